package programs

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// quotedLines is how much of a program's output an error quotes.
const quotedLines = 6

// Command prepares one of the programs. Its environment is this process's, without harvester's settings and keys.
func (f Folder) Command(ctx context.Context, name string, args ...string) *exec.Cmd {
	cmd := command(ctx, filepath.Join(f.Path, name), args...)
	cmd.Env = append(cmd.Env, f.Libraries()...)
	return cmd
}

func command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...) //nolint:gosec // PostgreSQL's programs and package managers, and no shell
	cmd.Env = slices.DeleteFunc(os.Environ(), func(pair string) bool { return strings.HasPrefix(pair, "HARVESTER_") })
	return cmd
}

// Run returns what a program prints, unless that is sent elsewhere. Its error quotes the program's own complaint.
func Run(cmd *exec.Cmd) (string, error) {
	var output, complaint bytes.Buffer
	if cmd.Stdout == nil {
		cmd.Stdout = &output
	}
	cmd.Stderr = &complaint
	err := cmd.Run()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", filepath.Base(cmd.Path), err, LastLines(output.String()+complaint.String()))
	}
	return output.String(), nil
}

// LastLines is the end of a log.
func LastLines(text string) string {
	lines := strings.Split(strings.TrimSpace(text), "\n")
	return strings.Join(lines[max(0, len(lines)-quotedLines):], "\n")
}
