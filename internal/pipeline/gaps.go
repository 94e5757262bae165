package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"harvester/internal/checkpoint"
	"harvester/internal/transform"
)

// OpenGap commits a gap. It fails if the pass now has so many that the service must be broken.
func (w *Work) OpenGap(ctx context.Context, gap checkpoint.NewGap) error {
	gap = w.Env.storableGap(gap)
	if err := w.Emit(ctx, Page{Progress: checkpoint.Progress{Gaps: []checkpoint.NewGap{gap}}}); err != nil {
		return err
	}
	if err := w.Flush(ctx); err != nil {
		return err
	}
	toll, err := w.task.Toll(ctx, w.Env.DB)
	if err != nil || !tooManyGaps(toll) {
		return err
	}
	return BrokenService.Of(fmt.Errorf("%d requests failed for good, such as that for %s (%s). That is too many for gaps, so the "+
		"service is taken to be broken and none was recorded; the next run tries again", toll.Gaps, gap.Key, gap.Reason))
}

func (w *Work) findGap(ctx context.Context, gap checkpoint.NewGap) (*checkpoint.Gap, error) {
	return checkpoint.FindGap(ctx, w.Env.DB, cmp.Or(gap.RetriedBy, w.task.Stream), transform.Clean(gap.Key))
}

// storableGap makes a gap safe to show and to keep.
func (e Env) storableGap(gap checkpoint.NewGap) checkpoint.NewGap {
	gap.Key, gap.Reason = transform.Clean(gap.Key), e.Storable(gap.Reason)
	return gap
}

// Gaps lists the unhealed gaps that are this stream's to try again.
func (p *Pass) Gaps(ctx context.Context) ([]checkpoint.Gap, error) {
	return checkpoint.GapsOf(ctx, p.env.DB, p.Stream)
}

// GapIsDue reports whether this pass should try the gap. No run tries one twice.
func (p *Pass) GapIsDue(gap checkpoint.Gap) bool {
	return gap.RunID != p.RunID && (p.Full || gap.Due(p.books.Now))
}

// WithDueGaps is for a stream whose gaps are single ids. It puts those that are due before the ids that the planner
// wants, and leaves out those that are not.
func (p *Pass) WithDueGaps(ctx context.Context, wanted []string) ([]string, error) {
	gaps, err := p.Gaps(ctx)
	var due []string
	inGap := map[string]bool{}
	for _, gap := range gaps {
		inGap[gap.Key] = true
		if gap.Detail == nil && p.GapIsDue(gap) {
			due = append(due, gap.Key)
		}
	}
	return append(due, slices.DeleteFunc(slices.Clone(wanted), func(id string) bool { return inGap[id] })...), err
}

// OpenGaps commits gaps that the planner has met.
func (p *Pass) OpenGaps(ctx context.Context, gaps ...checkpoint.NewGap) error {
	for i, gap := range gaps {
		gaps[i] = p.env.storableGap(gap)
	}
	return checkpoint.SaveGaps(ctx, p.env.DB, p.meeting(), gaps, checkpoint.GapKeys{})
}

// CloseGaps closes those with these keys, apart from any that the pass has met. The pass must have been saved.
func (p *Pass) CloseGaps(ctx context.Context, keys []string) error {
	return checkpoint.SaveGaps(ctx, p.env.DB, p.meeting(), nil, checkpoint.GapKeys{Keys: keys})
}

// CloseUnmetGaps closes every gap that the pass has not met, after it has walked the whole list.
func (p *Pass) CloseUnmetGaps(ctx context.Context) error {
	gaps, err := p.Gaps(ctx)
	if err != nil {
		return err
	}
	return p.CloseGaps(ctx, KeysOf(gaps))
}

func (p *Pass) meeting() checkpoint.Meeting {
	return checkpoint.Meeting{RunID: p.RunID, PassID: p.ID, Stream: p.Stream}
}

// Lead is a gap that may have healed, with its Detail decoded.
type Lead[Detail any] struct {
	Key    string
	Detail Detail
}

// Probe tries each due gap that has a Detail with one cheap look, and returns those that may have healed. The others
// are noted as tried. look may fail as the gap's own request did.
func Probe[Detail any](ctx context.Context, p *Pass, service Service, look func(context.Context, Detail) (changed bool, err error)) ([]Lead[Detail], error) {
	gaps, err := p.Gaps(ctx)
	if err != nil {
		return nil, err
	}
	var leads []Lead[Detail]
	for _, gap := range gaps {
		if gap.Detail == nil || !p.GapIsDue(gap) {
			continue
		}
		var detail Detail
		if err := json.Unmarshal(gap.Detail, &detail); err != nil {
			return nil, err
		}
		var changed bool
		err := service.Ask(ctx, func(ctx context.Context) (err error) {
			changed, err = look(ctx, detail)
			return err
		})
		switch {
		case err != nil && !IsFlaw(err):
			return nil, err
		case err == nil && changed:
			leads = append(leads, Lead[Detail]{gap.Key, detail})
		default:
			if err := p.OpenGaps(ctx, gap.Again()); err != nil {
				return nil, err
			}
		}
	}
	return leads, nil
}

// KeysOf lists the gaps' keys.
func KeysOf(gaps []checkpoint.Gap) []string {
	keys := make([]string, len(gaps))
	for i, gap := range gaps {
		keys[i] = gap.Key
	}
	return keys
}
