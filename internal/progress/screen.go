package progress

import (
	"io"
	"os"
	"sync"
	"sync/atomic"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

const barSteps = 1000

// Screen is standard error. What is written to it while there are bars appears above them.
type Screen struct {
	out      io.Writer
	terminal bool

	mu   sync.Mutex
	bars *mpb.Progress
}

// NewScreen wraps out. It gets bars if it is a terminal and they are wanted.
func NewScreen(out io.Writer, wantBars bool) *Screen {
	file, isFile := out.(*os.File)
	return &Screen{out: out, terminal: wantBars && isFile && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"}
}

func (s *Screen) Write(line []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.bars != nil {
		return s.bars.Write(line)
	}
	return s.out.Write(line)
}

type bars struct {
	screen   *Screen
	progress *mpb.Progress
	bySource map[string]*bar
}

type bar struct {
	*mpb.Bar
	text atomic.Value
}

func (s *Screen) startBars() *bars {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.bars = mpb.New(mpb.WithOutput(s.out), mpb.WithWidth(24))
	return &bars{s, s.bars, map[string]*bar{}}
}

func (b *bars) show(r reading) {
	line := b.bySource[r.source]
	if line == nil {
		line = new(bar)
		line.text.Store("")
		line.Bar = b.progress.AddBar(barSteps,
			mpb.PrependDecorators(decor.Name(r.source, decor.WC{W: 14, C: decor.DindentRight})),
			mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return line.text.Load().(string) })))
		b.bySource[r.source] = line
	}
	line.text.Store(r.String())
	line.SetCurrent(min(int64(r.share*barSteps), barSteps-1)) // a full bar would end, and a later stream may add to it
}

func (b *bars) end() {
	b.screen.mu.Lock()
	defer b.screen.mu.Unlock()
	for _, line := range b.bySource {
		line.Abort(true)
	}
	b.progress.Wait()
	b.screen.bars = nil
}
