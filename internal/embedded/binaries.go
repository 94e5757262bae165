package embedded

import (
	"context"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres/v2"
	"go.uber.org/zap"
)

const (
	binVariable     = "HARVESTER_POSTGRES_BIN"
	oldestMajor     = 14
	downloadedMajor = 17
)

// usualFolders are where package managers put the server without adding it to PATH.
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

// pinned are the releases whose checksums the download library carries.
var pinned = map[int]embeddedpostgres.PostgresVersion{
	15: embeddedpostgres.V15, 16: embeddedpostgres.V16, 17: embeddedpostgres.V17, 18: embeddedpostgres.V18,
}

// binaries returns a folder with the programs of the given major version; 0 means any that is recent enough.
func (s Server) binaries(ctx context.Context, major int) (string, error) {
	suits := func(dir string) bool {
		found := installedVersion(ctx, dir)
		return found >= oldestMajor && (major == 0 || found == major)
	}
	wanted := fmt.Sprintf("PostgreSQL %d or later", oldestMajor)
	if major != 0 {
		wanted = fmt.Sprintf("PostgreSQL %d (the version that made this database)", major)
	}
	if dir := os.Getenv(binVariable); dir != "" {
		dir, err := filepath.Abs(dir)
		if err != nil || !suits(dir) {
			return "", fmt.Errorf("%s is %s, which lacks the initdb and postgres of %s; correct or unset it", binVariable, dir, wanted)
		}
		return dir, nil
	}
	for _, dir := range candidateFolders() {
		if suits(dir) {
			return dir, nil
		}
	}
	if ctx.Err() != nil {
		return "", context.Cause(ctx)
	}
	dir, err := s.download(ctx, major)
	if err != nil {
		return "", fmt.Errorf("%s is not installed, and downloading it failed: %w\n%s", wanted, err, installAdvice(major))
	}
	return dir, nil
}

// candidateFolders lists PATH, then the usual folders with the newest version first.
func candidateFolders() []string {
	dirs := slices.DeleteFunc(filepath.SplitList(os.Getenv("PATH")), func(dir string) bool { return !filepath.IsAbs(dir) })
	for _, pattern := range usualFolders {
		matches, _ := filepath.Glob(pattern)
		slices.Reverse(matches)
		dirs = append(dirs, matches...)
	}
	return dirs
}

// installedVersion returns the major version of the server in dir, or 0 if it holds none.
func installedVersion(ctx context.Context, dir string) int {
	if _, err := exec.LookPath(filepath.Join(dir, "initdb")); err != nil {
		return 0
	}
	output, _ := exec.CommandContext(ctx, filepath.Join(dir, "postgres"), "--version").Output() //nolint:gosec // a folder that was found to hold PostgreSQL
	return firstNumber(string(output))
}

var digits = regexp.MustCompile(`\d+`)

func firstNumber(text string) int {
	n, _ := strconv.Atoi(digits.FindString(text))
	return n
}

func (s Server) download(ctx context.Context, major int) (string, error) {
	if major == 0 {
		major = downloadedMajor
	}
	version, ok := pinned[major]
	if !ok {
		return "", fmt.Errorf("there is no download of version %d", major)
	}
	cache := filepath.Join(s.home(), "binaries")
	if _, err := os.Stat(cache); err != nil {
		s.logger().Info("PostgreSQL is not installed; downloading it", zap.String("version", string(version)), zap.String("folder", cache))
	}
	// The default client allows two minutes, too little on a slow line; ctx sets the limit.
	provider := embeddedpostgres.DownloadProvider{CacheDir: cache, BaseURL: s.Mirror, Client: &http.Client{}}
	installation, err := provider.Acquire(ctx, embeddedpostgres.BinaryRequest{Version: version, GOOS: runtime.GOOS, GOARCH: runtime.GOARCH})
	if err != nil {
		return "", err
	}
	defer func() { _ = installation.Release() }()
	bin := filepath.Join(installation.Dir, "bin")
	if installedVersion(ctx, bin) != major {
		return "", fmt.Errorf("%s does not run on this machine", filepath.Join(bin, "postgres"))
	}
	if os.Geteuid() == 0 {
		return bin, makeReadable(cache)
	}
	return bin, nil
}

// makeReadable lets the server's user run the programs that root downloaded.
func makeReadable(dir string) error {
	return filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.Type()&fs.ModeSymlink != 0 {
			return err
		}
		return os.Chmod(path, 0o755) //nolint:gosec // programs, which hold no data
	})
}

func installAdvice(major int) string {
	debian := fmt.Sprintf("postgresql-%d", major)
	if major == 0 {
		debian, major = "postgresql", downloadedMajor
	}
	command := fmt.Sprintf("`sudo apt install %s` or `sudo dnf install postgresql-server`", debian)
	switch runtime.GOOS {
	case "darwin":
		command = fmt.Sprintf("`brew install postgresql@%d`", major)
	case "windows":
		command = fmt.Sprintf("`winget install PostgreSQL.PostgreSQL.%d`", major)
	}
	return fmt.Sprintf("Install it with %s, set %s to its bin folder, or set database_url to a server of your own", command, binVariable)
}
