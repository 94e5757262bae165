package programs

import (
	"bytes"
	"errors"
	"io"
	"os/exec"
	"regexp"
	"slices"
)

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

// headBytes covers the statements that come before a dump's data. A warehouse's take under 1 MB.
const headBytes = 16 << 20

// Edit rewrites statements of a dump, as [regexp.Regexp.ReplaceAll] does.
type Edit struct {
	Pattern *regexp.Regexp
	With    string
}

// portability covers what one server has and another may lack.
var portability = []Edit{
	// The setting came with version 17.
	{regexp.MustCompile(`(?m)^SET transaction_timeout = 0;$`), ""},
	// 15.20 keeps this option for itself, and a pg_dump from before that release copies it.
	{regexp.MustCompile(`(?m)^ALTER .* SET \(pg_attver=\d+\);$`), ""},
	// Not every build has lz4.
	{regexp.MustCompile(`(?m)^ALTER .* SET COMPRESSION lz4;$`), "DO $$lz4$$ BEGIN $0 EXCEPTION WHEN feature_not_supported THEN NULL; END $$lz4$$;"},
}

// Portable makes a dump's script fit for another server, with these further edits. Its data is left as it is.
func Portable(script io.Reader, further ...Edit) io.Reader {
	head, _ := io.ReadAll(io.LimitReader(script, headBytes)) // the writer reports its own failure
	opening, _, _ := bytes.Cut(head, []byte("\nCOPY "))
	data := head[len(opening):]
	for _, edit := range slices.Concat(portability, further) {
		opening = edit.Pattern.ReplaceAll(opening, []byte(edit.With))
	}
	return io.MultiReader(bytes.NewReader(opening), bytes.NewReader(data), script)
}
