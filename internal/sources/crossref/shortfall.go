package crossref

import (
	"context"
	"slices"
	"time"

	"harvester/internal/checkpoint"
	api "harvester/internal/extract/crossref"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
)

const (
	// smallWindow is how many works a window that falls short is narrowed to, so that one request lists it again.
	smallWindow = 100
	// everyCount is the key of the one gap that stands for counts that are too high in every window.
	everyCount = "the count of every window"
)

// shortfall narrows the window to where its count and its works disagree.
func (l windowList) shortfall(ctx context.Context, j pipeline.Judgement, _ int64) (checkpoint.NewGap, error) {
	key, win := l.Gap, l.between(l.From, l.Until)
	if key == "" {
		narrowed, everywhere, err := l.locate(ctx)
		switch {
		case err == nil && everywhere:
			key, win = everyCount, narrowed
		case err == nil:
			win = narrowed
		case ctx.Err() != nil:
			return checkpoint.NewGap{}, err
		} // after any other failure the whole window is the gap
	}
	gap := l.gap(key, gapDetail{Window: &win})
	gap.Reason, gap.Records = j.Reason, j.Missing
	return gap, nil
}

// locate halves the window, comparing each half's count with the works that a listing shows in it. If both halves are
// as short as the whole, no work is hidden anywhere: the counts are too high everywhere.
func (l windowList) locate(ctx context.Context) (win window, everywhere bool, err error) {
	win = l.between(l.From, l.Until)
	times, err := l.indexTimes(ctx)
	if err != nil {
		return win, false, err
	}
	// The walks' shortfall will not do, as they count works that have left the window since.
	missing, err := l.shortBy(ctx, win, len(times))
	if err != nil || missing <= 0 {
		return win, false, err
	}
	for first := true; (first || len(times) > smallWindow) && win.Until.After(win.From); first = false {
		earlier, later := win.halves(times)
		inEarlier, _ := slices.BinarySearchFunc(times, later.From, time.Time.Compare)
		shortEarlier, err := l.shortBy(ctx, earlier, inEarlier)
		if err != nil {
			return win, false, err
		}
		shortLater, err := l.shortBy(ctx, later, len(times)-inEarlier)
		if err != nil {
			return win, false, err
		}
		excess := max(shortEarlier+shortLater-missing, 0) // what each count adds of itself
		everywhere = excess >= missing
		switch {
		case shortLater <= excess && (shortEarlier > excess || everywhere):
			if inEarlier == len(times) && earlier.Until.Equal(win.Until.Add(-time.Second)) {
				return earlier, everywhere, nil // they share a second, so it gets no smaller
			}
			win, times = earlier, times[:inEarlier]
		case shortEarlier <= excess && shortLater > excess:
			win, times = later, times[inEarlier:]
		default:
			return win, everywhere, nil
		}
	}
	return win, everywhere, nil
}

// halves cuts the window after the second of its median work or, if that is its last, before it.
func (w window) halves(times []time.Time) (earlier, later window) {
	middle := w.From
	if len(times) > 0 {
		middle = times[(len(times)-1)/2]
	}
	if middle.Before(w.From) || !middle.Before(w.Until) {
		middle = w.Until.Add(-time.Second)
	}
	return w.between(w.From, middle), w.between(middle.Add(time.Second), w.Until)
}

func (l windowList) shortBy(ctx context.Context, win window, listed int) (short int64, err error) {
	err = l.windowService(win).Ask(ctx, func(ctx context.Context) error {
		total, err := l.client.Count(ctx, "works", win.filter())
		short = total - int64(listed)
		return err
	})
	return short, err
}

// indexTimes lists the second in which each of the window's works was indexed, in order.
func (l windowList) indexTimes(ctx context.Context) (times []time.Time, _ error) {
	seen := map[string]bool{}
	for at := (api.Position{}); !at.Ended; {
		err := l.windowService(l.window).Ask(ctx, func(ctx context.Context) error {
			items, err := l.client.Next(ctx, l.request(position{Second: true}), &at)
			for _, item := range items {
				record, _ := transform.Apply(transform.Raw{Entity: l.works, Data: item})
				id := pipeline.IDOrHash(record.Key, item)
				if !seen[id] {
					seen[id] = true
					times = append(times, time.UnixMilli(record.Version).Truncate(time.Second))
				}
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	slices.SortFunc(times, time.Time.Compare)
	return times, nil
}
