package disk

import "golang.org/x/sys/windows"

// Free is the room that this user has left on the disk of dir.
func Free(dir string) (Size, error) {
	path, err := windows.UTF16PtrFromString(dir)
	if err != nil {
		return 0, err
	}
	var free uint64
	err = windows.GetDiskFreeSpaceEx(path, &free, nil, nil)
	return Size(free), err
}
