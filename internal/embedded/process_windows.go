package embedded

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"

	"harvester/internal/programs"
)

// On Windows the server listens on a loopback port and asks for a password. Both are chosen
// once and kept in the cluster folder, which takes its access rules from the user's profile.

const createNoWindow = 0x08000000

func (s Server) passwordFile() string { return filepath.Join(s.clusterDir(), "password") }
func (s Server) addressFile() string  { return filepath.Join(s.clusterDir(), "address") }

func (s Server) authentication() ([]string, error) {
	probe, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	return []string{"--auth=scram-sha-256", "--pwfile", s.passwordFile()}, errors.Join(
		os.WriteFile(s.passwordFile(), []byte(rand.Text()), 0o600),
		os.WriteFile(s.addressFile(), []byte(probe.Addr().String()), 0o600),
		probe.Close())
}

func (s Server) endpoint() (endpoint, error) {
	address, err := os.ReadFile(s.addressFile())
	if errors.Is(err, fs.ErrNotExist) {
		return endpoint{}, errors.New("it has not been created yet; run `harvester db start`")
	}
	password, passwordErr := os.ReadFile(s.passwordFile())
	return endpoint{
		url:     fmt.Sprintf("postgresql://%s:%s@%s/%s?sslmode=disable", superuser, password, address, database),
		network: "tcp",
		address: string(address),
	}, errors.Join(err, passwordErr)
}

// runner runs PostgreSQL's programs on the cluster.
type runner struct {
	bin     programs.Folder
	cluster string
}

func (s Server) newRunner(bin programs.Folder) (*runner, error) {
	return &runner{bin, s.clusterDir()}, nil
}

func (r *runner) close() {}

func (r *runner) path(name string) string { return filepath.Join(r.cluster, name) }

func (r *runner) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := r.bin.Command(ctx, program, args...)
	cmd.Env = serverEnvironment(r.bin)
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP | createNoWindow}
	return cmd
}

// inUse is left to pg_ctl, which waits for each start and stop to finish.
func (Server) inUse() bool { return false }

// spawn goes through pg_ctl, which sheds an administrator's rights.
func (s Server) spawn(ctx context.Context, run *runner) error {
	at, err := s.endpoint()
	if err != nil {
		return err
	}
	host, port, _ := strings.Cut(at.address, ":")
	err = run.command(ctx, "pg_ctl", "start", "--wait", "--timeout", fmt.Sprint(patience.Seconds()),
		"-D", s.dataDir(), "-l", s.logFile(), "-o", "-h "+host+" -p "+port).Run()
	if err != nil {
		return fmt.Errorf("pg_ctl start: %w; %s", err, s.Diagnosis())
	}
	return nil
}

func (s Server) askToStop(ctx context.Context, mode string) (bool, error) {
	bin, err := s.findPrograms(ctx)
	if err != nil {
		return false, err
	}
	run := runner{bin, s.clusterDir()}
	if output, err := run.command(ctx, "pg_ctl", "stop", "--wait", "-m", mode, "-D", s.dataDir()).CombinedOutput(); err != nil {
		return false, fmt.Errorf("pg_ctl stop: %w\n%s", err, output)
	}
	return true, nil
}
