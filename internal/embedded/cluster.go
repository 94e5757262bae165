package embedded

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"go.uber.org/zap"

	"harvester/internal/programs"
)

const maxLogBytes = 8 << 20

// Settings go in postgresql.conf, so that ALTER SYSTEM or an editor can change them.
var (
	bulkLoadSettings = []string{
		"timezone=UTC", "log_timezone=UTC", "max_connections=200", "jit=off",
		"shared_buffers=512MB", "work_mem=32MB", "maintenance_work_mem=256MB",
		"max_wal_size=4GB", "checkpoint_timeout=15min", "wal_compression=on",
		"random_page_cost=1.1", "max_locks_per_transaction=256",
	}
	// Not every build has lz4.
	optionalSettings  = []string{"wal_compression=lz4", "default_toast_compression=lz4"}
	throwawaySettings = []string{
		"fsync=off", "synchronous_commit=off", "full_page_writes=off",
		"wal_level=minimal", "max_wal_senders=0", "wal_init_zero=off",
		"shared_buffers=128MB", "max_wal_size=1GB",
	}
)

// characterTypes are tried in turn. The UTF-8 ones make lower() and ILIKE work beyond ASCII.
// Collation is always C: it is the fastest, and no system upgrade can reorder it under an index.
var characterTypes = []string{"C.UTF-8", "en_US.UTF-8", "C"}

// launch starts the server without waiting for it. Nothing else may be using the cluster.
func (s Server) launch(ctx context.Context) error {
	bin, err := s.findPrograms(ctx)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(s.clusterDir(), 0o700); err != nil {
		return err
	}
	run, err := s.newRunner(bin)
	if err != nil {
		return err
	}
	defer run.close()
	if s.clusterVersion() == 0 {
		s.logger().Info("creating the embedded PostgreSQL", zap.String("folder", s.home()), zap.String("binaries", bin.Path))
		if err := s.initialise(ctx, run); err != nil {
			return err
		}
	}
	if info, err := os.Stat(s.logFile()); err == nil && info.Size() > maxLogBytes {
		_ = os.Rename(s.logFile(), s.logFile()+".old") // an oversized log is no reason not to start
	}
	s.logger().Info("starting the embedded PostgreSQL; it stays up until `harvester db stop`")
	return s.spawn(ctx, run)
}

// initialise builds the cluster under another name and renames it, so that one is either whole or absent.
func (s Server) initialise(ctx context.Context, run *runner) error {
	const draft = "data.new"
	cluster, err := os.OpenRoot(s.clusterDir())
	if err != nil {
		return err
	}
	defer func() { _ = cluster.Close() }()
	if _, err := cluster.Lstat("data"); err == nil {
		return fmt.Errorf("%s has no readable PG_VERSION file; restore the folder, or move it away to start afresh", s.dataDir())
	}
	if err := cluster.RemoveAll(draft); err != nil {
		return err
	}
	args, err := s.authentication()
	if err != nil {
		return err
	}
	args = append(args, "--pgdata", run.path(draft), "--username", superuser, "--encoding=UTF8", "--locale=C")
	if s.Throwaway {
		args = append(args, "--no-sync")
	}
	for _, characterType := range characterTypes {
		_, err = programs.Run(run.command(ctx, "initdb", append(args, "--lc-ctype="+characterType)...))
		if err == nil {
			break
		}
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if err != nil {
		return err
	}
	if err := appendLines(cluster, filepath.Join(draft, "postgresql.conf"), s.settings(ctx, run, draft)); err != nil {
		return err
	}
	if ctx.Err() != nil {
		return context.Cause(ctx) // the optional settings went untested
	}
	return cluster.Rename(draft, "data")
}

// settings is the lines to add to a new cluster's postgresql.conf.
func (s Server) settings(ctx context.Context, run *runner, data string) []string {
	accepts := func(setting string) bool {
		return run.command(ctx, "postgres", "-C", "port", "-D", run.path(data), "-c", setting).Run() == nil
	}
	lines := append([]string{"# Set by harvester. Of two lines for one setting, the later counts."}, bulkLoadSettings...)
	for _, setting := range optionalSettings {
		if accepts(setting) {
			lines = append(lines, setting)
		}
	}
	if s.Throwaway {
		lines = append(lines, throwawaySettings...)
	}
	if s.heritage == nil {
		return lines
	}
	lines = append(lines, "# Taken over in an upgrade.")
	for _, old := range s.heritage.settings {
		if accepts(old.Name + "=" + old.Value) {
			lines = append(lines, old.Name+"='"+strings.NewReplacer(`'`, `''`, `\`, `\\`).Replace(old.Value)+"'")
		} else {
			s.heritage.refused = append(s.heritage.refused, old.Name)
		}
	}
	return lines
}

func appendLines(dir *os.Root, name string, lines []string) error {
	file, err := dir.OpenFile(name, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	if _, err := fmt.Fprintf(file, "\n%s\n", strings.Join(lines, "\n")); err != nil {
		return err
	}
	return file.Sync()
}

// serverEnvironment leaves out the user's PGPORT and the like, and the API keys, which the
// long-lived server has no use for.
func serverEnvironment(bin programs.Folder) []string {
	env := []string{"LC_ALL=C", "TZ=UTC"}
	for _, name := range []string{"PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "SYSTEMROOT", "COMSPEC", "TEMP"} {
		if value, ok := os.LookupEnv(name); ok {
			env = append(env, name+"="+value)
		}
	}
	return append(env, bin.Libraries()...)
}
