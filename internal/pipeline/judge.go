package pipeline

import (
	"fmt"

	"harvester/internal/checkpoint"
	"harvester/internal/plural"
)

const (
	// maxWalks is how often a list is walked in one pass.
	maxWalks = 3

	// A service is broken, and not just flawed, when more than fewGaps gaps or missing records come to over a fifth of
	// what it promised, or when more than manyGaps hide over a hundredth of what it has given.
	fewGaps  = 20
	manyGaps = 100
)

// Evidence is what is known when a list has been walked, whatever its source.
type Evidence struct {
	checkpoint.Census
	// Expected is how many records the source says that the list has.
	Expected int64
	// Before is what it said earlier. A record that was received and has left since must not stand in for a missing one.
	Before Counts
	// Derailed says why the last walk could not reach the end, such as a dead cursor. It is empty if it did.
	Derailed string
	// Anonymous is for records without ids, where two that are alike cannot be told from one that is sent twice.
	Anonymous bool
	// Exhausted is for a list that has been walked in every way that could bring more.
	Exhausted bool
}

// Counts is what a source has said of the length of a list that can shrink.
type Counts struct {
	// Highest is of all the walks, and AtStart from when the last one began.
	Highest, AtStart int64
}

// Verdict is what to do about a walk.
type Verdict int

// The verdicts.
const (
	// Whole means that every record arrived, or lies in a gap that the walk has recorded.
	Whole Verdict = iota
	// Again means that the list must be walked once more, if possible with other page boundaries.
	Again
	// Short means that walking will not bring the missing records. They are a gap.
	Short
	// Broken means that too much is missing for a gap.
	Broken
)

// Judgement is a verdict and its grounds.
type Judgement struct {
	Verdict Verdict
	Missing int64
	Reason  string
}

// Judge decides on every walk. What any of its walks received counts, as an unstable order hides another record each time.
// A list that has shrunk needs a walk that is whole by itself, by the count at its start.
func Judge(e Evidence) Judgement {
	received := e.received()
	missing := e.Expected - received - e.Hidden
	if missing <= 0 {
		return e.judgeDepartures(received)
	}
	reason := fmt.Sprintf("received %d different records where the source counts %d, in %s", received, e.Expected, plural.Of(e.Walks, "walk"))
	if e.Derailed != "" {
		reason += "; " + e.Derailed
	}
	lookAlike := e.Anonymous && e.Received+e.Hidden >= e.Expected && missing <= LookAlikes(e.Expected)
	tooMany := missing > fewGaps && 5*missing > e.Expected
	stillGaining := e.Earlier > 0 && e.Distinct > e.Earlier || e.shrunk() && e.Distinct > received

	verdict := Short
	switch {
	case e.Walks < 2 && !e.Exhausted:
		verdict = Again
	case lookAlike:
		return Judgement{Verdict: Whole}
	case e.Walks < maxWalks && !e.Exhausted && (e.Derailed != "" || tooMany || stillGaining):
		verdict = Again
	case tooMany:
		verdict = Broken
	}
	return Judgement{verdict, missing, reason}
}

func (e Evidence) shrunk() bool { return e.Expected < e.Before.Highest }

// received counts the records that have arrived, apart from any that may have left the list or lie in a gap since.
func (e Evidence) received() int64 {
	if e.shrunk() {
		return e.Latest
	}
	newlyHidden := max(e.Hidden-e.HiddenBefore, 0)
	return max(e.Distinct-newlyHidden, e.Latest)
}

// judgeDepartures is for a walk that has as many records as the list has now.
func (e Evidence) judgeDepartures(received int64) Judgement {
	doubted := e.Before.AtStart - received - e.Hidden
	if doubted <= 0 {
		return Judgement{Verdict: Whole}
	}
	verdict := Short
	if e.Walks < maxWalks {
		verdict = Again
	}
	return Judgement{verdict, doubted, "records left the list while it was walked, so the walk may not be whole"}
}

// LookAlikes is how many records without ids may be the same as another in a whole list of this size.
func LookAlikes(total int64) int64 { return max(10, total/200) }

// Failure is the error for a Broken walk.
func (j Judgement) Failure() error {
	return fmt.Errorf("%s. That is too many for a gap, so nothing was removed; the next run walks the list again", j.Reason)
}

// Gap is the gap for a Short walk.
func (j Judgement) Gap(key string, detail any) checkpoint.NewGap {
	return checkpoint.NewGap{Key: key, Reason: j.Reason, Records: j.Missing, Detail: detail}
}

// tooManyGaps reports whether a pass should stop searching.
func tooManyGaps(toll checkpoint.Toll) bool {
	return toll.Gaps > fewGaps && toll.Expected > 0 && 5*toll.Hidden > toll.Expected ||
		toll.Gaps > manyGaps && 100*toll.Hidden > toll.Received
}
