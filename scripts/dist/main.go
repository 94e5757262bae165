// Command dist builds a static archive for each OS/ARCH given, and their checksums, into dist/. It is in Go so that a
// release needs no tar, zip or sha256sum. Run it by `make dist`.
package main

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const outDir = "dist"

// shipped matches the files and folders that go beside the binary. It names no settings file that could hold a key.
var shipped = []string{"README.md", "LICEN[CS]E*", "docs", "configs/*.example.*", "configs/*.service", "configs/*.timer", "questions/*.sql"}

func main() {
	log.SetFlags(0)
	version := flag.String("version", "dev", "the version in the archives' names")
	ldflags := flag.String("ldflags", "", "flags for the linker")
	flag.Parse()
	if err := release(*version, *ldflags, flag.Args()); err != nil {
		log.Fatal("dist: ", err)
	}
}

func release(version, ldflags string, platforms []string) error {
	documents, err := collect(os.DirFS("."), shipped)
	if err != nil {
		return err
	}
	if err := os.RemoveAll(outDir); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, platform := range platforms {
		goos, goarch, _ := strings.Cut(platform, "/")
		folder := fmt.Sprintf("harvester_%s_%s_%s", strings.ReplaceAll(version, "/", "-"), goos, goarch)
		name, program, pack := folder+".tar.gz", "harvester", packTar
		if goos == "windows" {
			name, program, pack = folder+".zip", "harvester.exe", packZip
		}
		log.Print(filepath.Join(outDir, name))
		binary, err := build(goos, goarch, ldflags)
		if err != nil {
			return fmt.Errorf("build for %s: %w", platform, err)
		}
		var archive bytes.Buffer
		if err := pack(&archive, folder, append([]member{{program, 0o755, binary}}, documents...)); err != nil {
			return fmt.Errorf("pack %s: %w", name, err)
		}
		if err := os.WriteFile(filepath.Join(outDir, name), archive.Bytes(), 0o644); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive.Bytes()), name)
	}
	return os.WriteFile(filepath.Join(outDir, "SHA256SUMS"), sums.Bytes(), 0o644)
}

func build(goos, goarch, ldflags string) ([]byte, error) {
	path := filepath.Join(outDir, "harvester")
	defer os.Remove(path)
	cmd := exec.Command("go", "build", "-trimpath", "-ldflags", ldflags, "-o", path, "./cmd/harvester")
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+goos, "GOARCH="+goarch)
	cmd.Stderr = os.Stderr
	if err := cmd.Run(); err != nil {
		return nil, err
	}
	return os.ReadFile(path)
}

// collect reads the files that patterns match, and those under the folders that they match.
func collect(root fs.FS, patterns []string) (members []member, err error) {
	add := func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(root, path)
		members = append(members, member{path, 0o644, content})
		return err
	}
	for _, pattern := range patterns {
		matches, err := fs.Glob(root, pattern)
		if err != nil {
			return nil, err
		}
		for _, match := range matches {
			if err := fs.WalkDir(root, match, add); err != nil {
				return nil, err
			}
		}
	}
	return members, nil
}
