package extract

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// heldBytes is how much of an answer is kept in memory before it is known to be within its limit.
const heldBytes = 24 << 20

var errNoSpool = errors.New("keep a large answer in a temporary file (TMPDIR sets the folder)")

// readWithin reads all of r, or returns [ErrTooLarge]. What passes heldBytes waits in a temporary file, so that refusing
// an endless answer takes little memory, and a large one takes no more than its size.
func readWithin(r io.Reader, limit int64) ([]byte, error) {
	head, err := io.ReadAll(io.LimitReader(r, heldBytes))
	if err != nil || len(head) < heldBytes {
		return head, err
	}
	spool, err := os.CreateTemp("", "harvester-answer-")
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errNoSpool, err)
	}
	if os.Remove(spool.Name()) != nil { // at once where that can be done, so that not even a kill leaves it behind
		defer os.Remove(spool.Name())
	}
	defer spool.Close()
	size, err := io.Copy(spool, io.LimitReader(r, limit-heldBytes+1))
	if _, ofFile := errors.AsType[*fs.PathError](err); ofFile {
		return nil, fmt.Errorf("%w: %w", errNoSpool, err)
	}
	switch {
	case err != nil:
		return nil, err
	case heldBytes+size > limit:
		return nil, ErrTooLarge
	}
	whole := make([]byte, heldBytes+size)
	_, err = spool.ReadAt(whole[copy(whole, head):], 0)
	return whole, err
}
