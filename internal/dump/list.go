// Package dump streams the contents of dump files: folders, archives and compressed files are
// told apart by content and never unpacked to disk.
package dump

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// File is one input.
type File struct {
	// Path is absolute, or Stdin.
	Path    string
	Size    int64
	ModTime time.Time
	// Stream marks standard input and pipes. They have no Size or ModTime, and hold something
	// else next time, so work on them cannot be resumed.
	Stream bool
}

// List returns the files that paths name, in the order given, with each folder's contents
// sorted by name. Links are followed, and a file reached twice is listed once.
func List(paths []string) ([]File, error) {
	list := lister{seen: map[string]bool{}}
	for _, path := range paths {
		if path == Stdin {
			list.addStream(Stdin)
			continue
		}
		if path == "" {
			return nil, errors.New("a path is empty; name a file, a folder, or - for standard input")
		}
		absolute, err := filepath.Abs(path)
		if err == nil {
			err = list.add(absolute, true)
		}
		if err != nil {
			return nil, err
		}
	}
	return list.files, nil
}

type lister struct {
	files []File
	seen  map[string]bool
}

func (l *lister) firstVisit(path string) bool {
	seen := l.seen[path]
	l.seen[path] = true
	return !seen
}

func (l *lister) addStream(path string) {
	if l.firstVisit(path) {
		l.files = append(l.files, File{Path: path, Stream: true})
	}
}

func (l *lister) add(path string, named bool) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if target, err := os.Readlink(path); err == nil {
			return fmt.Errorf("%s links to %s: %w; mend or remove the link", path, target, fs.ErrNotExist)
		}
		return fmt.Errorf("%s: %w; name a file, a folder, or - for standard input", path, fs.ErrNotExist)
	case err != nil:
		return err
	case !info.IsDir() && !info.Mode().IsRegular():
		if named { // a pipe that merely lies in a folder would block for ever
			l.addStream(path)
		}
		return nil
	}
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil || !l.firstVisit(resolved) {
		return err
	}
	if !info.IsDir() {
		l.files = append(l.files, File{Path: path, Size: info.Size(), ModTime: info.ModTime()})
		return nil
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if err := l.add(filepath.Join(path, entry.Name()), false); err != nil {
			return err
		}
	}
	return nil
}
