//go:build unix

package disk

import "golang.org/x/sys/unix"

// Free is the room that a user other than root has left on the disk of dir.
func Free(dir string) (Size, error) {
	var stat unix.Statfs_t
	err := unix.Statfs(dir, &stat)
	return Size(stat.Bavail) * Size(stat.Bsize), err
}
