package dump

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func gz(content string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	must(io.WriteString(w, content))
	must(0, w.Close())
	return out.String()
}

func zst(content string) string {
	return string(must(zstd.NewWriter(nil)).EncodeAll([]byte(content), nil))
}

// tarOf and zipOf name their members 0, 1, 2…
func tarOf(contents ...string) string {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	must(0, w.WriteHeader(&tar.Header{Name: "folder/", Typeflag: tar.TypeDir}))
	for i, content := range contents {
		must(0, w.WriteHeader(&tar.Header{Name: fmt.Sprint(i), Size: int64(len(content))}))
		must(io.WriteString(w, content))
	}
	must(0, w.Close())
	return out.String()
}

func zipOf(method uint16, contents ...string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	must(w.Create("folder/"))
	for i, content := range contents {
		must(io.WriteString(must(w.CreateHeader(&zip.FileHeader{Name: fmt.Sprint(i), Method: method})), content))
	}
	must(0, w.Close())
	return out.String()
}

// sevenZip reads an archive that 7-Zip made, as no Go library writes them. It lists empty members first.
func sevenZip(name string) string { return string(must(os.ReadFile("testdata/" + name + ".7z"))) }

func save(t *testing.T, content string) File {
	path := filepath.Join(t.TempDir(), "misleading.csv")
	must(0, os.WriteFile(path, []byte(content), 0o600))
	return must(List([]string{path}))[0]
}

func readMember(member Member) (string, error) {
	r, err := member.Open()
	if err != nil {
		return "", err
	}
	content, err := io.ReadAll(r)
	return string(content), err
}

func TestMembers(t *testing.T) {
	deep := "a"
	for range MaxDepth {
		deep = gz(deep)
	}
	long := strings.Repeat("made up ", 20_000)
	two, packed := tarOf("a", "b"), gz(tarOf("a"))
	// A wanted value that starts with "!" is part of an error.
	for name, c := range map[string]struct {
		input string
		want  []string
	}{
		"plain":             {"a", []string{"a"}},
		"empty":             {"", []string{""}},
		"joined gzip":       {gz("a") + gz("b"), []string{"ab"}},
		"tar.gz of several": {gz(tarOf(gz("a"), zst("b"), "", "c")), []string{"a", "b", "", "c"}},
		"zips within":       {zipOf(zip.Store, zipOf(zip.Deflate, "a", zipOf(zip.Store, "b")), tarOf(zipOf(zip.Store, "c"))), []string{"a", "b", "c"}},
		"encodings":         {tarOf("\xef\xbb\xbfa", gz("\xff\xfe\xe9\x00"), "\x00a\x00b", "\xff"), []string{"a", "é", "ab", "\xff"}},
		"damaged member":    {tarOf("a", gz("bbb")[:14], "c"), []string{"a", "!:1: the file is cut short", "c"}},
		"bad zip checksum":  {strings.Replace(zipOf(zip.Store, "right", "b"), "right", "wrong", 1), []string{"!checksum", "b"}},
		"bad gzip checksum": {packed[:len(packed)-8] + "12345678", []string{"a", "!damaged"}},
		"tar cut at a seam": {two[:3*512], []string{"a", "!cut short"}},
		"joined tars":       {two + two, []string{"a", "b", "!more data follows"}},
		"cut zip":           {zipOf(zip.Store, "a")[:60], []string{"!cut short"}},
		"7z":                {sevenZip("solid"), []string{"", "a", "b", long}},
		"7z within":         {gz(tarOf(sevenZip("lzma"), "c")), []string{"", "a", "b", long, "c"}},
		"cut 7z":            {tarOf(sevenZip("solid")[:100], "b"), []string{"!cut short", "b"}},
		"bad 7z checksum":   {strings.Replace(sevenZip("stored"), "right", "wrong", 1), []string{"!checksum", "b"}},
		"7z with password":  {sevenZip("password"), []string{"!`7z x FILE`"}},
		"xz":                {tarOf("\xfd7zXZ\x00", "b"), []string{"!`xz -dk FILE`", "b"}},
		"huge zstd window":  {"\x28\xb5\x2f\xfd\x00\xa0\x09\x00\x00a", []string{"!--long=31"}},
		"deepest":           {deep, []string{"a"}},
		"too deep":          {gz(deep), []string{"!layers"}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, file := range []File{save(t, c.input), {Path: Stdin}} {
				var got []string
				var reached int64
				for member, err := range Members(file, strings.NewReader(c.input), func(n int64) { reached = n }) {
					content, readErr := readMember(member)
					if member.Index != len(got) || err != nil && readErr == nil {
						t.Errorf("member %d has index %d, errors %v and %v", len(got), member.Index, err, readErr)
					}
					if readErr != nil {
						content = "!" + readErr.Error()
					}
					got = append(got, content)
				}
				if !slices.EqualFunc(got, c.want, func(got, want string) bool {
					part, isError := strings.CutPrefix(want, "!")
					return got == want || isError && strings.Contains(got, part)
				}) {
					t.Errorf("%s: got %q, want %q", file.Path, got, c.want)
				}
				if reached != int64(len(c.input)) {
					t.Errorf("%s: progress ended at %d of %d", file.Path, reached, len(c.input))
				}
			}
		})
	}
}

func TestSevenZipDictionaryIsLimitedByWhatItsContentNeeds(t *testing.T) {
	const fourGB = 40
	open := func(size uint64) error {
		_, err := readLZMA2([]byte{fourGB}, size, []io.ReadCloser{io.NopCloser(strings.NewReader("\x00"))})
		return err
	}
	if small, large := open(1<<20), open(MaxDictionary+1); small != nil || !errors.Is(large, ErrUnsupported) {
		t.Errorf("a small archive gives %v, and a large one %v", small, large)
	}
}

func TestSkippingAndStopping(t *testing.T) {
	large := strings.Repeat("x", 1<<20)
	for _, input := range []string{tarOf(large, "b", large), zipOf(zip.Store, large, "b", large)} {
		file := save(t, input)
		var reports []int64
		for member, err := range Members(file, nil, func(n int64) { reports = append(reports, n) }) {
			must(0, err)
			if member.Index == 1 {
				if got := must(readMember(member)); got != "b" || member.Name != file.Path+":1" {
					t.Errorf("%s holds %q", member.Name, got)
				}
				break
			}
		}
		if last := reports[len(reports)-1]; len(reports) > 10 || last < 1<<20 || last > 3<<19 {
			t.Errorf("reads reached %v, want a jump over the first member and no further", reports)
		}
	}
}

func TestList(t *testing.T) {
	dir, elsewhere := t.TempDir(), save(t, "abc")
	t.Chdir(dir)
	must(0, errors.Join(os.Mkdir("b", 0o700), os.WriteFile("b/x", nil, 0o600), os.WriteFile("a", nil, 0o600),
		os.Symlink("..", "b/loop"), os.Symlink(elsewhere.Path, "c")))
	var got []string
	for _, file := range must(List([]string{"-", ".", "a", "-"})) {
		got = append(got, fmt.Sprintln(strings.TrimPrefix(file.Path, dir), file.Size, file.Stream))
	}
	if want := []string{"- 0 true\n", "/a 0 false\n", "/b/x 0 false\n", "/c 3 false\n"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if _, err := List([]string{"absent"}); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "absent") {
		t.Errorf("missing path: %v", err)
	}
}
