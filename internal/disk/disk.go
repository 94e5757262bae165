// Package disk measures room on this machine's disks.
package disk

import (
	"fmt"
	"io/fs"
	"path/filepath"
)

// Size is a number of bytes. It prints in decimal units, as in 1.5 GB.
type Size int64

// The units.
const (
	KB Size = 1000
	MB      = 1000 * KB
	GB      = 1000 * MB
)

func (s Size) String() string {
	value, unit := float64(s), "B"
	for _, larger := range []string{"kB", "MB", "GB", "TB"} {
		if value < 999.5 {
			break
		}
		value, unit = value/1000, larger
	}
	if value < 9.95 && unit != "B" {
		return fmt.Sprintf("%.1f %s", value, unit)
	}
	return fmt.Sprintf("%.0f %s", value, unit)
}

// Used is the size of the files under dir. Those that vanish meanwhile, or cannot be read, count for nothing.
func Used(dir string) (total Size) {
	_ = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, _ error) error {
		if entry == nil || entry.IsDir() {
			return nil
		}
		if info, err := entry.Info(); err == nil {
			total += Size(info.Size())
		}
		return nil
	})
	return total
}
