package backup

import (
	"bytes"
	"errors"
	"io"
	"os"
	"regexp"

	"harvester/internal/programs"
)

const (
	magic = "PGDMP"
	// headerBytes covers an archive's header, which ends with the versions of the server and of pg_dump.
	headerBytes = 512
)

// headerVersion matches those: each follows its length, whose last bytes are zero.
var headerVersion = regexp.MustCompile(`\x00\x00\x00(\d\d)(?:\.\d|beta|rc|devel)`)

// Archive is a file that begins as a backup does.
type Archive struct {
	path string
	// major is the version of the pg_dump that wrote it, or 0. An older pg_restore may refuse it.
	major int
}

// Open says why a file cannot be a backup. It needs no database.
func Open(path string) (Archive, error) {
	info, err := os.Stat(path)
	if err != nil {
		return Archive{}, err
	}
	if !info.Mode().IsRegular() {
		return Archive{}, errors.New("it is read twice, so it must be a file, and not a folder or a pipe")
	}
	file, err := os.Open(path)
	if err != nil {
		return Archive{}, err
	}
	defer file.Close()
	header, err := io.ReadAll(io.LimitReader(file, headerBytes))
	if err == nil && !bytes.HasPrefix(header, []byte(magic)) {
		err = errors.New("it is not a file that `harvester db backup` wrote; if it has been compressed since, unpack it first")
	}
	archive := Archive{path: path}
	for _, match := range headerVersion.FindAllSubmatch(header, 2) {
		archive.major = programs.FirstNumber(string(match[1]))
	}
	return archive, err
}

func checkReplaceable(path string) error {
	old, err := os.Stat(path)
	switch {
	case err != nil:
		return nil // writing it will say if anything is wrong
	case old.IsDir():
		return errors.New("it is a folder: name a file in it")
	case old.Size() == 0:
		return nil
	}
	if _, err := Open(path); err != nil {
		return errors.New("the file exists, and is not an earlier backup: choose another name")
	}
	return nil
}
