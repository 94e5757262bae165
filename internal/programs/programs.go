// Package programs finds PostgreSQL's programs on this machine, and obtains them where there are none.
//
//	folder, err := programs.Finder{Store: dir}.Find(ctx, programs.Want{Names: []string{"pg_dump"}, Oldest: 15})
//	err = folder.Command(ctx, "pg_dump", "--version").Run()
package programs

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.uber.org/zap"
)

// The major versions that the tests have passed on. A later one is used if it is installed, but never obtained.
const (
	OldestMajor = 14
	NewestMajor = 18
)

// usualFolders are where package managers put the programs without adding them to PATH.
var usualFolders = []string{
	"/usr/lib/postgresql/*/bin",
	"/usr/pgsql-*/bin",
	"/usr/libexec/postgresql*",
	"/usr/local/pgsql/bin",
	"/opt/homebrew/opt/postgresql*/bin",
	"/usr/local/opt/postgresql*/bin",
	"/home/linuxbrew/.linuxbrew/opt/postgresql*/bin",
	"/Applications/Postgres.app/Contents/Versions/*/bin",
	`C:\Program Files\PostgreSQL\*\bin`,
}

// Want says which programs are needed.
type Want struct {
	// Names must all be in one folder. The first is asked for its version.
	Names []string
	// Oldest and Newest bound the major version. Zero sets no bound, beyond [OldestMajor].
	Oldest, Newest int
	// Near, if set, chooses the installed version that is nearest to it. Otherwise the first on PATH is taken.
	Near int
}

func (w Want) admits(major int) bool {
	return major >= max(w.Oldest, OldestMajor) && (w.Newest == 0 || major <= w.Newest)
}

func (w Want) String() string {
	if w.Oldest == w.Newest && w.Newest != 0 {
		return fmt.Sprint("PostgreSQL ", w.Newest)
	}
	return fmt.Sprintf("PostgreSQL %d or later", max(w.Oldest, OldestMajor))
}

// Finder says where to look.
type Finder struct {
	// Bin, if set, is the only folder that is looked in: the setting postgres_bin.
	Bin string
	// Also is further folders to look in, as patterns for [filepath.Glob].
	Also []string
	// Store is the folder for what has to be obtained.
	Store string
	// Mirror replaces the address of the pinned download: the setting postgres_mirror.
	Mirror string
	// Log may be nil.
	Log *zap.Logger
}

// Anywhere returns a finder that looks beyond Bin too, for programs other than those that the setting is meant for.
func (f Finder) Anywhere() Finder {
	f.Also, f.Bin = append([]string{f.Bin}, f.Also...), ""
	return f
}

// Find returns installed programs, or else obtains them. Several processes may call it at once.
func (f Finder) Find(ctx context.Context, want Want) (Folder, error) {
	folder, found := f.Installed(ctx, want)
	switch {
	case found:
		return folder, nil
	case ctx.Err() != nil:
		return Folder{}, context.Cause(ctx)
	case f.Bin != "":
		return Folder{}, fmt.Errorf("postgres_bin (HARVESTER_POSTGRES_BIN) is %s, which lacks the %s of %s; correct or unset it",
			f.Bin, strings.Join(want.Names, " and "), want)
	}
	return f.obtain(ctx, want)
}

// Installed is Find without obtaining anything.
func (f Finder) Installed(ctx context.Context, want Want) (best Folder, found bool) {
	distance := func(folder Folder) int { return max(folder.Major-want.Near, want.Near-folder.Major) }
	for _, dir := range f.candidates() {
		folder, err := inspect(ctx, dir, want)
		if err != nil {
			continue
		}
		if want.Near == 0 || distance(folder) == 0 {
			return folder, true
		}
		if !found || distance(folder) < distance(best) {
			best, found = folder, true
		}
	}
	return best, found
}

// candidates lists PATH, the usual folders with the newest version first, and what was obtained before.
func (f Finder) candidates() []string {
	if f.Bin != "" {
		return []string{f.Bin}
	}
	dirs := slices.DeleteFunc(filepath.SplitList(os.Getenv("PATH")), func(dir string) bool { return !filepath.IsAbs(dir) })
	for _, pattern := range slices.Concat(usualFolders, f.Also) {
		matches, _ := filepath.Glob(pattern) // a folder that cannot be read holds nothing for us
		slices.Reverse(matches)
		dirs = append(dirs, matches...)
	}
	return append(dirs, f.stored()...)
}

// Folder is the programs of one version.
type Folder struct {
	Path  string
	Major int
}

// inspect says why dir will not do.
func inspect(ctx context.Context, dir string, want Want) (Folder, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return Folder{}, err
	}
	// A folder on PATH may hold links to only some of the programs.
	target, err := filepath.EvalSymlinks(filepath.Join(dir, want.Names[0]))
	if err == nil && lacks(filepath.Dir(target), want.Names) == nil {
		dir = filepath.Dir(target)
	}
	if err := lacks(dir, want.Names); err != nil {
		return Folder{}, err
	}
	folder := Folder{Path: dir}
	output, err := Run(folder.Command(ctx, want.Names[0], "--version"))
	if err != nil {
		return Folder{}, err
	}
	folder.Major = FirstNumber(output)
	if !want.admits(folder.Major) {
		return Folder{}, fmt.Errorf("it is version %d", folder.Major)
	}
	return folder, nil
}

func lacks(dir string, names []string) error {
	for _, name := range names {
		if _, err := exec.LookPath(filepath.Join(dir, name)); err != nil {
			return fmt.Errorf("it has no %s", name)
		}
	}
	return nil
}

var digits = regexp.MustCompile(`\d+`)

// FirstNumber reads the major version, or the process id, with which PostgreSQL begins a text. It is 0 if there is none.
func FirstNumber(text string) int {
	n, _ := strconv.Atoi(digits.FindString(text))
	return n
}
