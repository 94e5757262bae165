package config

import (
	"os"
	"path/filepath"
	"strings"

	"harvester/internal/homepath"
)

// expandPaths reads a leading ~ in every path as the home folder.
func (c *Config) expandPaths() {
	c.PostgresBin = homepath.Expand(c.PostgresBin)
	for key, setting := range c.settings {
		if strings.HasSuffix(key, fileSuffix) {
			setting.SetString(homepath.Expand(setting.String()))
		}
	}
	meant := homepath.Meant(c.DataDir)
	if meant == c.DataDir {
		return
	}
	// The first release took the ~ for a folder's name, and a warehouse that it made there must not be lost from sight.
	if _, err := os.Stat(filepath.Join(c.DataDir, "postgres", "cluster", "data")); os.IsNotExist(err) {
		c.DataDir = meant
		return
	}
	literal, _ := filepath.Abs(c.DataDir) // the Stat has just found the current folder
	c.warn("data_dir means %s, but the warehouse is in %s, and is used there. To move it, run `harvester db stop`, "+
		"and move the second folder to the place of the first. Give both paths in full: to a shell, a bare ~ is your home folder", meant, literal)
	c.DataDir = literal
}
