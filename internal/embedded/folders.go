package embedded

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
)

// DefaultDir returns the platform's data folder for this user. Root gets a system folder,
// because the unprivileged user that runs the server cannot enter root's home.
func DefaultDir() string {
	const name = "harvester"
	root := os.Geteuid() == 0
	home, _ := os.UserHomeDir() // without a home, the folder is relative to the working directory
	switch runtime.GOOS {
	case "windows":
		return filepath.Join(absoluteOr("LOCALAPPDATA", filepath.Join(home, "AppData", "Local")), name)
	case "darwin":
		if root {
			home = "/"
		}
		return filepath.Join(home, "Library", "Application Support", name)
	}
	if root {
		return filepath.Join("/var/lib", name)
	}
	return filepath.Join(absoluteOr("XDG_DATA_HOME", filepath.Join(home, ".local", "share")), name)
}

func absoluteOr(variable, fallback string) string {
	if dir := os.Getenv(variable); filepath.IsAbs(dir) {
		return dir
	}
	return fallback
}

func (s Server) home() string {
	dir := s.Dir
	if dir == "" {
		dir = DefaultDir()
	}
	if absolute, err := filepath.Abs(dir); err == nil {
		dir = absolute
	}
	return filepath.Join(dir, "postgres")
}

func (s Server) clusterDir() string { return filepath.Join(s.home(), cmp.Or(s.cluster, "cluster")) }
func (s Server) dataDir() string    { return filepath.Join(s.clusterDir(), "data") }
func (s Server) logFile() string    { return filepath.Join(s.home(), "server.log") }

func (s Server) makeHome() error {
	mode := os.FileMode(0o700)
	if os.Geteuid() == 0 {
		mode = 0o711 // the server's user has to pass through
	}
	return os.MkdirAll(s.home(), mode)
}
