package extract

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
)

func TestLinesEndInAnyWayAndALongOneCostsOnlyItself(t *testing.T) {
	text := "a\r\nb\rc\n\n" + strings.Repeat("x", 41) + "\r\n" + strings.Repeat("y", 40) + "\rd"
	for _, in := range []io.Reader{strings.NewReader(text), iotest.OneByteReader(strings.NewReader(text))} {
		lines := NewLines(bufio.NewReaderSize(in, 16), 40)
		var got []string
		for err := error(nil); !errors.Is(err, io.EOF); {
			var line []byte
			line, err = lines.Next()
			if _, passedOver := errors.AsType[TooLong](err); passedOver {
				line = []byte("long")
			}
			got = append(got, fmt.Sprintf("%d:%s", lines.Number, line))
		}
		if want := "1:a 2:b 3:c 4: 5:long 6:" + strings.Repeat("y", 40) + " 7:d"; strings.Join(got, " ") != want {
			t.Errorf("got %q", got)
		}
	}
}

func TestJSONStreamGoesOnAfterALongValue(t *testing.T) {
	long := strings.Repeat(`]}\"\\`, 1000)
	s := NewJSONStream(strings.NewReader(`{"a": {"items": [1, {"t": ["`+long+`"]} , "`+long+`", {"b":2}]}, "c": 3}`), 500)
	var got []string
	for s.Next() != 0 {
		if s.StackDepth() < 3 || s.Next() == ']' {
			token, _ := s.Token()
			got = append(got, token.String())
			continue
		}
		value, err := s.Value()
		if _, passedOver := errors.AsType[TooLong](err); passedOver {
			value = []byte("long")
		} else if err != nil {
			t.Fatal(err)
		}
		got = append(got, string(value))
	}
	if want := `{ a { items [ 1 long long {"b":2} ] } c 3 }`; strings.Join(got, " ") != want {
		t.Errorf("got %q", got)
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestAnswerOverTheSizeLimitIsRefusedInLittleMemory(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := readWithin(endless{}, MaxResponseSize)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; !errors.Is(err, ErrTooLarge) || used > MaxResponseSize/2 {
		t.Errorf("allocated %d MiB in all: %v", used>>20, err)
	}

	large := bytes.Repeat([]byte("0123456789"), heldBytes/8)
	if got, err := readWithin(bytes.NewReader(large), int64(len(large))); err != nil || !bytes.Equal(got, large) {
		t.Errorf("an answer at the limit came back with %d bytes of %d: %v", len(got), len(large), err)
	}
}
