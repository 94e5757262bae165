//go:build unix

package embedded

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"
)

// couldMake reports whether this user may write in dir, or else in the nearest folder above it that exists.
func couldMake(dir string) bool {
	err := unix.Access(dir, unix.W_OK)
	if errors.Is(err, fs.ErrNotExist) && dir != filepath.Dir(dir) {
		return couldMake(filepath.Dir(dir))
	}
	return err == nil
}

func isOwn(dir string) bool {
	info, err := os.Stat(dir)
	return err == nil && int(ownerOf(info).Uid) == os.Geteuid()
}

func ownerOf(info fs.FileInfo) *syscall.Credential {
	stat := info.Sys().(*syscall.Stat_t)
	return &syscall.Credential{Uid: stat.Uid, Gid: stat.Gid}
}
