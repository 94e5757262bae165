//go:build unix

package embedded

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"

	"harvester/internal/programs"
)

// inheritedCluster is how a child on Linux reaches the cluster folder through the descriptor
// it inherited, without passing through the folders above it.
const inheritedCluster = "/proc/self/fd/3"

// dropPrivileges hands the cluster to an unprivileged user, as PostgreSQL refuses to run as root.
func (r *runner) dropPrivileges(home string) error {
	info, err := r.cluster.Stat()
	if err != nil {
		return err
	}
	if r.user = ownerOf(info); r.user.Uid == 0 {
		if r.user, err = unprivilegedUser(); err != nil {
			return err
		}
		if err := r.cluster.Chown(int(r.user.Uid), int(r.user.Gid)); err != nil {
			return fmt.Errorf("%w; set data_dir to a folder on a local disk, or run as another user", err)
		}
	}
	homeMode := fs.FileMode(0o711)
	if closed := r.closedFolder(filepath.Dir(home)); closed != "" {
		if _, err := os.Stat(filepath.Dir(inheritedCluster)); err != nil {
			return fmt.Errorf("PostgreSQL runs as user %d, who cannot enter %s; set data_dir to a folder outside it, such as %s",
				r.user.Uid, closed, DefaultDir())
		}
		// Closing home stops the server from climbing out of the cluster into root's own folders.
		r.seenAs, homeMode = inheritedCluster, 0o700
	}
	if err := os.Chmod(home, homeMode); err != nil {
		return err
	}
	if closed := r.closedFolder(r.bin.Path); closed != "" {
		return fmt.Errorf("PostgreSQL runs as user %d, who cannot enter %s to reach the programs in %s\n%s",
			r.user.Uid, closed, r.bin.Path, programs.InstallAdvice(programs.Want{}))
	}
	return nil
}

// closedFolder returns a folder on the way to dir that the server's user cannot enter, or "".
func (r *runner) closedFolder(dir string) string {
	resolved, _ := filepath.EvalSymlinks(dir)
	for _, path := range []string{dir, resolved} {
		for ; path != filepath.Dir(path) && path != ""; path = filepath.Dir(path) {
			if info, err := os.Stat(path); err != nil || !r.mayEnter(info) {
				return path
			}
		}
	}
	return ""
}

func (r *runner) mayEnter(dir fs.FileInfo) bool {
	switch owner := ownerOf(dir); {
	case owner.Uid == r.user.Uid:
		return dir.Mode()&0o100 != 0
	case owner.Gid == r.user.Gid:
		return dir.Mode()&0o010 != 0
	}
	return dir.Mode()&0o001 != 0
}

func unprivilegedUser() (*syscall.Credential, error) {
	for _, name := range []string{"harvester", "postgres", "_postgres", "nobody"} {
		account, err := user.Lookup(name)
		if err != nil {
			continue
		}
		uid, uidErr := strconv.ParseInt(account.Uid, 10, 64)
		gid, gidErr := strconv.ParseInt(account.Gid, 10, 64)
		if uidErr == nil && gidErr == nil && uid != 0 {
			return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, nil
		}
	}
	return nil, errors.New("PostgreSQL does not run as root and there is no user to run it as; add one with `useradd --system harvester`")
}
