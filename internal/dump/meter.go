package dump

import "io"

// meter reports the furthest point of a file that has been read, so skipped members count as done.
type meter struct {
	report   func(int64)
	furthest int64
	paused   bool
}

func (m *meter) reach(offset int64) {
	if m.report != nil && !m.paused && offset > m.furthest {
		m.furthest = offset
		m.report(offset)
	}
}

type meteredStream struct {
	stream io.Reader
	meter  *meter
}

func (s meteredStream) Read(p []byte) (int, error) {
	n, err := s.stream.Read(p)
	s.meter.reach(s.meter.furthest + int64(n))
	return n, err
}

type meteredFile struct {
	file  io.ReaderAt
	meter *meter
}

func (f meteredFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.file.ReadAt(p, offset)
	if n > 0 {
		f.meter.reach(offset + int64(n))
	}
	return n, err
}
