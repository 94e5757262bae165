package programs

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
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

// Pipe gives one program's output to another, through edit. The two end together, even if this process is killed.
func Pipe(from *exec.Cmd, edit func(io.Reader) io.Reader, to *exec.Cmd) error {
	reader, writer := io.Pipe()
	from.Stdout = writer
	wrote := make(chan error, 1)
	go func() {
		_, err := Run(from)
		wrote <- err // before the pipe ends, so that a failure here is seen to be the first
		_ = writer.Close()
	}()
	to.Stdin, to.Stdout = edit(reader), io.Discard
	_, err := Run(to)
	select {
	case first := <-wrote:
		return errors.Join(first, err)
	default:
		_ = reader.Close()
		<-wrote // whatever it says now only echoes the closed pipe
		return err
	}
}

// headBytes covers the settings and the roles with which a dump begins.
const headBytes = 1 << 20

// Without drops a line from the opening statements of a dump, and reads the rest unchanged.
func Without(script io.Reader, line string) io.Reader {
	head, _ := io.ReadAll(io.LimitReader(script, headBytes)) // the writer reports its own failure
	opening, _, _ := bytes.Cut(head, []byte("\nCOPY "))      // a row of data could be any text
	opening, rest := bytes.Replace(opening, []byte("\n"+line), []byte("\n"), 1), head[len(opening):]
	return io.MultiReader(bytes.NewReader(opening), bytes.NewReader(rest), script)
}
