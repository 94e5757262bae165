package programs

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	serverPackage = regexp.MustCompile(`(?m)^postgresql-(\d+)$`)
	// missingLibrary reads what a simulated installation would add.
	missingLibrary = regexp.MustCompile(`(?m)^Inst (lib[^ :]+)`)
	// needless is large, and only for compiling queries and for Debian's own scripts.
	needless = regexp.MustCompile(`llvm|libz3|perl|^libc6|^libc-`)
)

// ownLists keeps apt's package lists in a folder of ours, and runs none of the hooks that would write elsewhere.
const ownLists = `Dir::State::Lists "%[1]s/lists"; Dir::Cache "%[1]s"; Debug::NoLocking "true";
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
`

// apt runs Debian's tools in a folder for downloads. Nothing that it does needs root, or changes the machine.
type apt struct {
	dir     string
	options []string
}

func (a apt) run(ctx context.Context, program string, args ...string) (string, error) {
	cmd := command(ctx, program, slices.Concat(a.options, args)...)
	cmd.Dir, cmd.Env = a.dir, append(cmd.Env, "LC_ALL=C")
	return Run(cmd)
}

// unpackDebian takes the packages from the machine's own apt sources, which checks their signatures.
func unpackDebian(ctx context.Context, dir string, want Want) (string, error) {
	if _, err := exec.LookPath("apt-get"); err != nil {
		return "", errors.New("apt-get is not on PATH")
	}
	a := apt{dir: filepath.Join(dir, "downloads")}
	if err := os.MkdirAll(filepath.Join(a.dir, "lists", "partial"), 0o700); err != nil {
		return "", err
	}
	defer os.RemoveAll(a.dir)
	major, err := a.download(ctx, want)
	if err != nil { // the machine's lists may be empty or out of date, and only root can update those
		major, err = a.downloadWithOwnLists(ctx, want)
	}
	if err != nil {
		return "", err
	}
	if err := a.unpack(ctx, dir); err != nil {
		return "", err
	}
	if _, err := os.Stat("/usr/share/zoneinfo/UTC"); err != nil {
		return "", errors.New("they need the machine's time zones, which the package tzdata has")
	}
	home := filepath.Join(dir, "usr", "lib", "postgresql", strconv.Itoa(major))
	// Without this module the server compiles no query, and so does not miss LLVM.
	return filepath.Join(home, "bin"), os.RemoveAll(filepath.Join(home, "lib", "llvmjit.so"))
}

func (a apt) downloadWithOwnLists(ctx context.Context, want Want) (major int, err error) {
	settings := filepath.Join(a.dir, "apt.conf")
	if err := os.WriteFile(settings, fmt.Appendf(nil, ownLists, a.dir), 0o600); err != nil {
		return 0, err
	}
	a.options = []string{"--config-file", settings}
	_, updateErr := a.run(ctx, "apt-get", "update", "-qq") // a source that fails need not be the one with PostgreSQL
	major, err = a.download(ctx, want)
	if err != nil {
		return 0, errors.Join(err, updateErr)
	}
	return major, nil
}

// download fetches the newest version that will do, and the libraries that the machine lacks.
func (a apt) download(ctx context.Context, want Want) (major int, err error) {
	names, err := a.run(ctx, "apt-cache", "pkgnames", "postgresql-")
	if err != nil {
		return 0, err
	}
	for _, match := range serverPackage.FindAllStringSubmatch(names, -1) {
		offered := FirstNumber(match[1])
		if want.admits(offered) && offered <= newestWanted(want) {
			major = max(major, offered)
		}
	}
	if major == 0 {
		return 0, fmt.Errorf("apt's sources list no %s", want)
	}
	packages := []string{fmt.Sprint("postgresql-", major), fmt.Sprint("postgresql-client-", major), "libpq5"}
	plan, err := a.run(ctx, "apt-get", append([]string{"install", "--simulate", "--no-install-recommends"}, packages...)...)
	if err != nil {
		return 0, err
	}
	for _, match := range missingLibrary.FindAllStringSubmatch(plan, -1) {
		if !needless.MatchString(match[1]) && !slices.Contains(packages, match[1]) {
			packages = append(packages, match[1])
		}
	}
	_, err = a.run(ctx, "apt-get", append([]string{"download", "-qq"}, packages...)...)
	return major, err
}

func (a apt) unpack(ctx context.Context, root string) error {
	files, err := os.ReadDir(a.dir)
	for _, file := range files {
		if err == nil && filepath.Ext(file.Name()) == ".deb" {
			_, err = a.run(ctx, "dpkg", "-x", file.Name(), root)
		}
	}
	return err
}

// Libraries is what a program's environment needs if it comes from unpacked packages, whose libraries lie beside it.
func (f Folder) Libraries() []string {
	root, _, unpacked := strings.Cut(f.Path, "/usr/lib/postgresql/")
	if !unpacked || root == "" {
		return nil
	}
	var dirs []string
	for _, parent := range []string{filepath.Join(root, "usr", "lib"), filepath.Join(root, "lib")} {
		entries, _ := os.ReadDir(parent) // not every package has both
		for _, entry := range entries {
			if strings.Contains(entry.Name(), "-linux-") {
				dirs = append(dirs, filepath.Join(parent, entry.Name()))
			}
		}
	}
	return []string{"LD_LIBRARY_PATH=" + strings.Join(dirs, ":")}
}
