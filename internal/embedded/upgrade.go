package embedded

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"time"

	"go.uber.org/zap"

	"harvester/internal/programs"
)

// During an upgrade both clusters have other names, and so other sockets: nobody else can write to either. Giving the
// new one the usual name is the moment at which the upgrade has happened.
const (
	// These are no names that an operator would give a copy, as settling an upgrade renames one and deletes the other.
	oldName = "upgrade-from"
	newName = "upgrade-to"
	// settlePatience is how long a cancelled upgrade has to put things back.
	settlePatience = 2 * time.Minute
)

func keptName(major int) string { return fmt.Sprint("cluster.", major) }

// in is the server of another of the folder's clusters.
func (s Server) in(cluster string) Server {
	s.cluster, s.Log = cluster, nil
	return s
}

func (s Server) upgrading() bool {
	_, err := os.Stat(s.in(oldName).clusterDir())
	return s.cluster == "" && err == nil
}

// Upgraded is what an upgrade did. From equals To if there was nothing to do.
type Upgraded struct {
	From, To int
	// Tables and Rows count what was found equal in the two clusters.
	Tables, Rows int64
	// Kept is the old cluster's folder.
	Kept string
	// LostSettings is those of the old server that the new one refuses.
	LostSettings []string
}

// Upgrade copies every role and database to a cluster of a newer major version: this one or, for 0, the newest at hand.
// That cluster takes over only when it has been checked, and the old one is kept. After a failure or a kill, the old
// one is in use again.
//
// It dumps and restores. pg_upgrade is faster, but needs two builds that agree on their options and libraries, which
// Debian's and conda-forge's need not.
func (s Server) Upgrade(ctx context.Context, major int) (done Upgraded, err error) {
	err = s.locked(ctx, func(ctx context.Context) error {
		done = Upgraded{From: s.clusterVersion(), To: s.clusterVersion()}
		target, err := s.findNewer(ctx, major)
		if err != nil || target.Major == done.From {
			return err
		}
		done.To, done.Kept = target.Major, s.in(keptName(done.From)).clusterDir()
		if err := s.setAside(ctx, done.Kept); err != nil {
			return err
		}
		s.logger().Info("copying the databases", zap.Int("from", done.From), zap.Int("to", done.To), zap.String("binaries", target.Path))
		err = s.replaceCluster(ctx, target, &done)
		settling, cancel := context.WithTimeout(context.WithoutCancel(ctx), settlePatience)
		defer cancel()
		return errors.Join(err, s.settleUpgrade(settling))
	})
	if err != nil && s.clusterVersion() == done.From {
		return done, fmt.Errorf("upgrade the embedded PostgreSQL (it is unchanged): %w", err)
	}
	if err != nil {
		return done, fmt.Errorf("upgrade the embedded PostgreSQL: %w", err)
	}
	return done, nil
}

// findNewer returns the cluster's own version if there is none to move to.
func (s Server) findNewer(ctx context.Context, major int) (programs.Folder, error) {
	current := programs.Folder{Major: s.clusterVersion()}
	switch {
	case major == current.Major:
		return current, nil
	case major != 0 && major < current.Major:
		return current, fmt.Errorf("it is version %d already, and cannot go back to %d", current.Major, major)
	}
	want := serverOf(major)
	want.Oldest, want.Near = max(major, current.Major+1), math.MaxInt16
	if major != 0 || current.Major < programs.NewestMajor {
		return s.Finder().Find(ctx, want)
	}
	if folder, found := s.Finder().Installed(ctx, want); found {
		return folder, nil
	}
	return current, nil
}

// setAside stops the server, and gives its cluster the name that it has during an upgrade.
func (s Server) setAside(ctx context.Context, keptAs string) error {
	if _, err := os.Lstat(keptAs); !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("the old cluster is to be kept as %s, which exists: move that away", keptAs)
	}
	s.Programs = s.Programs.Anywhere()
	if err := s.ensureReady(ctx); err != nil {
		return err
	}
	if err := s.checkIdleWithRoom(ctx); err != nil {
		return err
	}
	if err := s.ensureStopped(ctx, "fast"); err != nil {
		return err
	}
	return os.Rename(s.clusterDir(), s.in(oldName).clusterDir())
}

func (s Server) replaceCluster(ctx context.Context, target programs.Folder, done *Upgraded) (err error) {
	old, fresh := s.in(oldName), s.in(newName)
	old.Programs, fresh.Programs.Bin = s.Programs.Anywhere(), target.Path
	if err := old.ensureReady(ctx); err != nil {
		return err
	}
	fresh.heritage, err = old.readHeritage(ctx)
	if err != nil {
		return err
	}
	if err := fresh.ensureReady(ctx); err != nil {
		return err
	}
	done.LostSettings = fresh.heritage.refused
	if err := copyCluster(ctx, old, fresh); err != nil {
		return err
	}
	s.logger().Info("comparing the two clusters")
	done.Tables, done.Rows, err = compareClusters(ctx, old, fresh)
	if err != nil {
		return err
	}
	if err := fresh.ensureStopped(ctx, "fast"); err != nil {
		return err
	}
	return os.Rename(fresh.clusterDir(), s.clusterDir())
}

// settleUpgrade ends an upgrade, however far it got: it finishes one that has happened, and undoes any other.
func (s Server) settleUpgrade(ctx context.Context) error {
	if !s.upgrading() {
		return nil
	}
	old, fresh := s.in(oldName), s.in(newName)
	if err := errors.Join(fresh.ensureStopped(ctx, "immediate"), old.ensureStopped(ctx, "fast")); err != nil {
		return err
	}
	if err := os.RemoveAll(fresh.clusterDir()); err != nil {
		return err
	}
	if s.clusterVersion() != 0 {
		return os.Rename(old.clusterDir(), s.in(keptName(old.clusterVersion())).clusterDir())
	}
	s.logger().Warn("an upgrade did not finish, so the old cluster stays in use")
	return os.Rename(old.clusterDir(), s.clusterDir())
}
