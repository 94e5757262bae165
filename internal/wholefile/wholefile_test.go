package wholefile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestSaveKeepsALinkAndItsTargetsMode(t *testing.T) {
	dir := t.TempDir()
	target, link := filepath.Join(dir, "private.csv"), filepath.Join(dir, "latest.csv")
	if err := errors.Join(os.WriteFile(target, nil, 0o600), os.Symlink(target, link)); err != nil {
		t.Fatal(err)
	}
	err := Save(link, 0o666, func(out *os.File) error {
		_, err := io.WriteString(out, "new")
		return err
	})
	content, _ := os.ReadFile(target)
	if info, _ := os.Stat(target); err != nil || string(content) != "new" || info.Mode() != 0o600 {
		t.Errorf("the target holds %q with mode %v: %v", content, info.Mode(), err)
	}
}
