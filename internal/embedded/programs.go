package embedded

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"

	"harvester/internal/programs"
)

// serverOf wants the server of this major version; 0 means any that is recent enough.
func serverOf(major int) programs.Want {
	return programs.Want{Names: []string{"postgres", "initdb"}, Oldest: major, Newest: major}
}

// Finder finds PostgreSQL's programs, among them those that this server has used.
func (s Server) Finder() programs.Finder {
	finder := s.Programs
	finder.Log = cmp.Or(finder.Log, s.Log)
	finder.Store = cmp.Or(finder.Store, s.store())
	if !isOwn(s.home()) {
		return finder // or that folder's owner could choose what root runs
	}
	finder.Also = []string{filepath.Join(s.home(), "binaries", "*", "*", "bin")} // where the first release put its download
	last, err := os.ReadFile(s.programsFile(s.clusterVersion()))
	if err == nil {
		finder.Also = append(finder.Also, string(last))
	}
	return finder
}

// store is one for all of a user's data folders, and lies beside the default one, so that it stays when that is moved. A
// user without a home gets one in each.
func (s Server) store() string {
	shared := DefaultDir() + "-programs"
	if !filepath.IsAbs(shared) || !couldMake(shared) {
		return filepath.Join(s.home(), "programs")
	}
	return shared
}

// programsFile lets an upgrade find the old programs after postgres_bin has been pointed at the new.
func (s Server) programsFile(major int) string {
	return filepath.Join(s.home(), fmt.Sprint("programs-", major))
}

// findPrograms returns those that can run the cluster, or make one.
func (s Server) findPrograms(ctx context.Context) (programs.Folder, error) {
	major := s.clusterVersion()
	folder, err := s.Finder().Find(ctx, serverOf(major))
	if err != nil && major != 0 {
		return folder, fmt.Errorf("version %d made this database, and must open it, even for `harvester db upgrade`: %w", major, err)
	}
	if err == nil {
		_ = os.WriteFile(s.programsFile(folder.Major), []byte(folder.Path), 0o600) // a full disk is reported by what follows
	}
	return folder, err
}
