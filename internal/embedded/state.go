package embedded

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"harvester/internal/disk"
	"harvester/internal/programs"
)

const (
	// nearlyFull leaves no room for a few segments of the write-ahead log.
	nearlyFull   = 64 * disk.MB
	logTailBytes = 4096
)

// State is what can be told of a server without starting it. Its JSON is part of `harvester db status --json`.
type State struct {
	Folder  string `json:"folder"`
	Major   int    `json:"major_version"`
	Running bool   `json:"running"`
	// Programs is empty if they are no longer installed.
	Programs string    `json:"programs"`
	Used     disk.Size `json:"used_bytes"`
	Free     disk.Size `json:"free_bytes"`
	// Kept is the clusters that upgrades have left behind.
	Kept []Kept `json:"kept_clusters"`
}

// Kept is a cluster that is no longer used.
type Kept struct {
	Folder string    `json:"folder"`
	Used   disk.Size `json:"used_bytes"`
}

// Exists reports whether there is a cluster. One that this user may not look into counts, so that using it says why not.
func (s Server) Exists() bool {
	_, err := os.Stat(s.dataDir())
	return !os.IsNotExist(err) || s.upgrading()
}

// State describes a server that exists.
func (s Server) State(ctx context.Context) State {
	state := State{Folder: s.home(), Major: s.clusterVersion(), Running: s.Running(), Used: disk.Used(s.clusterDir()), Kept: []Kept{}}
	state.Free, _ = s.Free() // which leaves 0
	folder, _ := s.Finder().Installed(ctx, serverOf(state.Major))
	state.Programs = folder.Path
	for major := programs.OldestMajor; major < state.Major; major++ {
		kept := s.in(keptName(major))
		if kept.clusterVersion() != 0 {
			state.Kept = append(state.Kept, Kept{kept.clusterDir(), disk.Used(kept.clusterDir())})
		}
	}
	return state
}

// Free is the room left on the server's disk.
func (s Server) Free() (disk.Size, error) { return disk.Free(s.home()) }

// FullDisk says that the server's disk is full, and what to do. It is empty if there is room.
func (s Server) FullDisk() string {
	free, err := s.Free()
	if err != nil || free > nearlyFull {
		return ""
	}
	return fmt.Sprintf("the disk is full (%s free under %s): make room, but delete nothing in that folder, or move it and set data_dir",
		free, s.home())
}

// Diagnosis is the likeliest reason why the server is down: a full disk, or else its own last words.
func (s Server) Diagnosis() string {
	if full := s.FullDisk(); full != "" {
		return full
	}
	return fmt.Sprintf("%s ends:\n%s", s.logFile(), s.logTail())
}

func (s Server) logTail() string {
	log, err := os.Open(s.logFile())
	if err != nil {
		return err.Error()
	}
	defer log.Close()
	_, _ = log.Seek(-logTailBytes, io.SeekEnd) // a shorter log is read from its start
	text, _ := io.ReadAll(log)
	return programs.LastLines(string(text))
}

// clusterVersion returns the major version that made the cluster, or 0 if there is none yet.
func (s Server) clusterVersion() int {
	text, _ := os.ReadFile(filepath.Join(s.dataDir(), "PG_VERSION"))
	return programs.FirstNumber(string(text))
}
