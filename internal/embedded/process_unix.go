//go:build unix

package embedded

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"harvester/internal/programs"
)

// runner runs PostgreSQL's programs on the cluster.
//
// Each of them inherits a locked descriptor of the cluster folder and hands it on to its children,
// so the lock lasts exactly as long as the last of them. Unlike a pid file, it cannot go stale.
type runner struct {
	bin     programs.Folder
	cluster *os.File
	// seenAs is the path by which the programs reach the cluster folder.
	seenAs string
	// user is nil unless this process is root.
	user *syscall.Credential
}

func (s Server) newRunner(bin programs.Folder) (*runner, error) {
	cluster, err := os.OpenFile(s.clusterDir(), os.O_RDONLY|syscall.O_NOFOLLOW, 0)
	if err != nil {
		return nil, err
	}
	run := &runner{bin: bin, cluster: cluster, seenAs: s.clusterDir()}
	err = errors.Join(syscall.Flock(int(cluster.Fd()), syscall.LOCK_EX), cluster.Chmod(0o700))
	if err == nil && os.Geteuid() == 0 {
		err = run.dropPrivileges(s.home())
	}
	if err != nil {
		run.close()
		return nil, err
	}
	return run, nil
}

// close does not unlock, since that would release the lock for the server too.
func (r *runner) close() { _ = r.cluster.Close() }

func (r *runner) path(name string) string { return filepath.Join(r.seenAs, name) }

func (r *runner) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := r.bin.Command(ctx, program, args...)
	cmd.Dir = "/"
	cmd.Env = serverEnvironment(r.bin)
	cmd.ExtraFiles = []*os.File{r.cluster}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Credential: r.user}
	return cmd
}

// inUse reports whether any program that a runner started is still alive.
func (s Server) inUse() bool {
	cluster, err := os.Open(s.clusterDir())
	if err != nil {
		return errors.Is(err, fs.ErrPermission) // another user's; the next step will say so
	}
	defer func() { _ = cluster.Close() }()
	if err := syscall.Flock(int(cluster.Fd()), syscall.LOCK_SH|syscall.LOCK_NB); err != nil {
		return errors.Is(err, syscall.EWOULDBLOCK)
	}
	_ = syscall.Flock(int(cluster.Fd()), syscall.LOCK_UN)
	return false
}

func (s Server) pidFile() string { return filepath.Join(s.dataDir(), "postmaster.pid") }

func (s Server) spawn(ctx context.Context, run *runner) error {
	// The runner's lock proves these stale. PostgreSQL would believe them if their pid had been reused.
	for _, stale := range []string{s.pidFile(), filepath.Join(s.clusterDir(), socketName+".lock")} {
		if err := os.Remove(stale); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	log, err := os.OpenFile(s.logFile(), os.O_WRONLY|os.O_CREATE|os.O_APPEND|syscall.O_NOFOLLOW, 0o600)
	if err != nil {
		return err
	}
	defer func() { _ = log.Close() }()
	// The socket's folder is given relative to data/, which keeps its path short.
	cmd := run.command(context.WithoutCancel(ctx), "postgres", "-D", run.path("data"), "-p", port,
		"-c", "listen_addresses=", "-c", "unix_socket_directories=..", "-c", "unix_socket_permissions=0700")
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Start(); err != nil {
		return err
	}
	go func() { _ = cmd.Wait() }() // leaves no zombie if the server ends first
	return nil
}

// askToStop signals the server, and reports false if there is none to signal yet.
func (s Server) askToStop(_ context.Context, mode string) (bool, error) {
	text, _ := os.ReadFile(s.pidFile())
	pid := programs.FirstNumber(string(text))
	if pid <= 1 {
		return false, nil
	}
	signal := syscall.SIGINT
	if mode == "immediate" {
		signal = syscall.SIGQUIT
	}
	if err := syscall.Kill(pid, signal); err != nil && !errors.Is(err, syscall.ESRCH) {
		return false, fmt.Errorf("signal process %d: %w", pid, err)
	}
	return true, nil
}
