package extract

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/klauspost/compress/gzip"
)

const (
	// MaxResponseSize is in bytes after decompression. An ordinary page of 1,000 works has 8 MB; a client that meets a
	// larger one asks for fewer records at a time.
	MaxResponseSize = 256 << 20
	// maxErrorBody is how much of an error's body is read.
	maxErrorBody = 16 << 10
	// maxStallsPerBody ends an answer that trickles in without ever quite stalling: 30 minutes by default.
	maxStallsPerBody = 30
)

var (
	// ErrTooLarge means that an answer passed MaxResponseSize.
	ErrTooLarge = fmt.Errorf("the answer is over the limit of %d MiB", MaxResponseSize>>20)
	errStalled  = errors.New("the answer stalled (retry.stall_timeout)")
)

// readBody reads the whole body or fails, and calls progress whenever bytes arrive.
func readBody(response *http.Response, progress func()) ([]byte, error) {
	progress()
	body, err := inflated(progressReader{response.Body, progress})
	if response.StatusCode != http.StatusOK {
		if err != nil {
			return nil, nil //nolint:nilerr // the status says enough without its body
		}
		start, _ := io.ReadAll(io.LimitReader(body, maxErrorBody))
		return start, nil
	}
	if response.ContentLength > MaxResponseSize {
		return nil, Stop(ErrTooLarge)
	}
	var data []byte
	if err == nil {
		data, err = readWithin(body, MaxResponseSize)
	}
	switch {
	case errors.Is(err, ErrTooLarge), errors.Is(err, errNoSpool):
		return nil, Stop(err)
	case err != nil:
		return nil, fmt.Errorf("the answer was cut off: %w", err)
	}
	return bytes.TrimPrefix(data, []byte("\uFEFF")), nil
}

// streamBody is readBody for a [Request.Stream].
func streamBody(response *http.Response, progress func(), stream func(io.Reader) error) error {
	if response.ContentLength > MaxResponseSize {
		return Stop(ErrTooLarge)
	}
	progress()
	body, err := inflated(progressReader{response.Body, progress})
	if err != nil {
		return fmt.Errorf("the answer was cut off: %w", err)
	}
	limited := &io.LimitedReader{R: body, N: MaxResponseSize + 1}
	err = stream(limited)
	if limited.N == 0 {
		return Stop(ErrTooLarge)
	}
	return err
}

// inflated goes by the content, as proxies drop and keep Content-Encoding wrongly.
func inflated(body io.Reader) (io.Reader, error) {
	buffered := bufio.NewReaderSize(body, 32<<10)
	magic, err := buffered.Peek(2)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case string(magic) == "\x1f\x8b":
		return gzip.NewReader(buffered)
	}
	return buffered, nil
}

type progressReader struct {
	io.Reader
	progress func()
}

func (r progressReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if n > 0 {
		r.progress()
	}
	return n, err
}
