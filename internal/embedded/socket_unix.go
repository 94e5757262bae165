//go:build unix

package embedded

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
)

const (
	port       = "5432" // only names the socket; no TCP port is opened
	socketName = ".s.PGSQL." + port
	// maxSocketPath is the limit on macOS and the BSDs. Linux allows four bytes more.
	maxSocketPath = 103
)

// authentication needs no password, as only the cluster folder's owner and root can reach the socket.
func (Server) authentication() ([]string, error) {
	return []string{"--auth-local=trust", "--auth-host=reject"}, nil
}

func (s Server) endpoint() (endpoint, error) {
	dir := s.clusterDir()
	// Clients read a comma as the start of a second host.
	if len(filepath.Join(dir, socketName)) > maxSocketPath || strings.Contains(dir, ",") {
		var err error
		if dir, err = shortLink(dir); err != nil {
			return endpoint{}, err
		}
	}
	// libpq does not read "+" as a space, and slashes are easier on the eye unescaped.
	host := strings.NewReplacer("+", "%20", "%2F", "/").Replace(url.QueryEscape(dir))
	return endpoint{
		url:     fmt.Sprintf("postgresql://%s@/%s?host=%s&port=%s&sslmode=disable", superuser, database, host, port),
		network: "unix",
		address: filepath.Join(dir, socketName),
	}, nil
}

// shortLink returns a short path that leads to dir. It ignores TMPDIR, which differs between
// a shell and cron, so that the URL is the same in both.
func shortLink(dir string) (string, error) {
	sum := sha256.Sum256([]byte(dir))
	link := fmt.Sprintf("/tmp/harvester-%d-%x", os.Geteuid(), sum[:8])
	if _, err := os.Stat(dir); err == nil {
		if err := os.Symlink(dir, link); err != nil && !errors.Is(err, fs.ErrExist) {
			return "", fmt.Errorf("%w; choose a shorter data_dir", err)
		}
	}
	info, err := os.Lstat(link)
	if err != nil {
		return link, nil // there is no cluster to link to yet
	}
	if target, _ := os.Readlink(link); target != dir || int(ownerOf(info).Uid) != os.Geteuid() {
		return "", fmt.Errorf("%s should be this user's link to %s; remove it or choose a shorter data_dir", link, dir)
	}
	return link, nil
}
