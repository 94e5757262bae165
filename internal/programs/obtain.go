package programs

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/gofrs/flock"
	"go.uber.org/zap"
)

const (
	// Each copy in the store has a folder of its own. That cannot be a renamed draft, as conda writes its path into the
	// programs. So a copy counts once it has a file of this name, which holds the way to its programs.
	finishedMark = "programs.txt"
	copyPrefix   = "postgresql-"
	lockPoll     = 50 * time.Millisecond
)

// way is one way to obtain the programs. fetch fills an empty folder, and returns where in it they are.
type way struct {
	name  string
	fetch func(ctx context.Context, dir string, want Want) (bin string, err error)
}

func (f Finder) ways() []way {
	return []way{{"Debian's packages", unpackDebian}, {"conda-forge", createConda}, {"the pinned download", f.download}}
}

// stored lists the programs of the finished copies.
func (f Finder) stored() (dirs []string) {
	for _, dir := range f.copies() {
		bin, err := os.ReadFile(filepath.Join(dir, finishedMark))
		if err == nil && len(bin) > 0 {
			dirs = append(dirs, filepath.Join(dir, string(bin)))
		}
	}
	return dirs
}

func (f Finder) copies() (dirs []string) {
	entries, _ := os.ReadDir(f.Store) // there is no store until something is obtained
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), copyPrefix) {
			dirs = append(dirs, filepath.Join(f.Store, entry.Name()))
		}
	}
	return dirs
}

// obtain tries each way in turn. If all fail, its error gives each one's reason.
func (f Finder) obtain(ctx context.Context, want Want) (Folder, error) {
	unlock, err := f.lockStore(ctx)
	if err != nil {
		return Folder{}, fmt.Errorf("%s is not installed, and there is nowhere to put it: %w\n%s", want, err, InstallAdvice(want))
	}
	defer unlock()
	if folder, found := f.Installed(ctx, want); found {
		return folder, nil // another process got there first
	}
	f.removeUnfinished()
	if f.Log != nil {
		f.Log.Info(want.String()+" is not installed; obtaining it, which takes a minute or two", zap.String("folder", f.Store))
	}
	var reasons []error
	for _, way := range f.ways() {
		folder, err := f.try(ctx, way, want)
		switch {
		case err == nil:
			return folder, nil
		case ctx.Err() != nil:
			return Folder{}, context.Cause(ctx)
		}
		reasons = append(reasons, fmt.Errorf("- %s: %w", way.name, err))
	}
	return Folder{}, fmt.Errorf("%s is not installed, and could not be obtained:\n%w\n%s", want, errors.Join(reasons...), InstallAdvice(want))
}

func (f Finder) lockStore(ctx context.Context) (unlock func(), err error) {
	if err := os.MkdirAll(f.Store, 0o700); err != nil {
		return nil, err
	}
	if os.Geteuid() == 0 {
		_ = os.Chmod(f.Store, 0o711) //nolint:gosec // the server's user has to pass through, and says so if it cannot
	}
	lock := flock.New(filepath.Join(f.Store, "lock"))
	_, err = lock.TryLockContext(ctx, lockPoll)
	return func() { _ = lock.Unlock() }, err
}

func (f Finder) removeUnfinished() {
	for _, dir := range f.copies() {
		if _, err := os.Stat(filepath.Join(dir, finishedMark)); errors.Is(err, fs.ErrNotExist) {
			_ = os.RemoveAll(dir) // what stays only takes up room
		}
	}
}

func (f Finder) try(ctx context.Context, way way, want Want) (Folder, error) {
	dir, err := os.MkdirTemp(f.Store, copyPrefix)
	if err != nil {
		return Folder{}, err
	}
	defer f.removeUnfinished()
	bin, err := way.fetch(ctx, dir, want)
	if err != nil {
		return Folder{}, err
	}
	folder, err := inspect(ctx, bin, want)
	if err != nil {
		return Folder{}, fmt.Errorf("the copy is of no use: %w", err)
	}
	if err := openToOthers(dir); err != nil {
		return Folder{}, err
	}
	return folder, os.WriteFile(filepath.Join(dir, finishedMark), []byte(strings.TrimPrefix(bin, dir)), 0o600)
}

// openToOthers lets the server's user run what root has obtained, whatever root's umask.
func openToOthers(dir string) error {
	if os.Geteuid() != 0 {
		return nil
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	return fs.WalkDir(root.FS(), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.Type()&fs.ModeSymlink != 0 {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		readAndRun := info.Mode().Perm() & 0o500
		return root.Chmod(path, info.Mode().Perm()|readAndRun>>3|readAndRun>>6)
	})
}

// InstallAdvice gives the command that installs what is wanted.
func InstallAdvice(want Want) string {
	debian, major := "postgresql", newestWanted(want)
	if want.Oldest > OldestMajor || want.Newest != 0 {
		debian = fmt.Sprint("postgresql-", major)
	}
	command := fmt.Sprintf("`sudo apt install %s` or `sudo dnf install postgresql-server`", debian)
	switch runtime.GOOS {
	case "darwin":
		command = fmt.Sprintf("`brew install postgresql@%d`", major)
	case "windows":
		command = fmt.Sprintf("`winget install PostgreSQL.PostgreSQL.%d`", major)
	}
	return fmt.Sprintf("Install it with %s, or set postgres_bin (HARVESTER_POSTGRES_BIN) to its bin folder. "+
		"With database_url set to a server of your own, only backups need it", command)
}

// newestWanted is the version to obtain, where there is a choice.
func newestWanted(want Want) int {
	if want.Newest != 0 {
		return want.Newest
	}
	return max(want.Oldest, NewestMajor)
}
