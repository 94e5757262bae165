package pipeline

import (
	"math/rand/v2"
	"strings"
	"testing"

	"harvester/internal/checkpoint"
)

// walked is the evidence after walks that had brought this many different records in all by the end of each.
func walked(expected int64, distinct ...int64) Evidence {
	last := len(distinct) - 1
	e := Evidence{Expected: expected}
	e.Walks, e.Distinct, e.Latest, e.Received = len(distinct), distinct[last], distinct[last], distinct[last]
	if last > 0 {
		e.Earlier = distinct[last-1]
	}
	return e
}

func (e Evidence) hiding(n int64) Evidence    { e.Hidden, e.HiddenBefore = n, n; return e }
func (e Evidence) receiving(n int64) Evidence { e.Received = n; return e }
func (e Evidence) derailed() Evidence         { e.Derailed = "the cursor died"; return e }
func (e Evidence) anonymous() Evidence        { e.Anonymous = true; return e }

// newlyHiding is for a last walk from which a gap hid a record that had arrived before.
func (e Evidence) newlyHiding() Evidence { e.Hidden, e.Latest = 1, e.Distinct-1; return e }

// shrinking is for a list that once had 1000, and had this many when its last walk began and brought latest.
func (e Evidence) shrinking(atStart, latest int64) Evidence {
	e.Before, e.Latest = Counts{Highest: 1000, AtStart: atStart}, latest
	return e
}

func TestJudge(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		evidence Evidence
		verdict  Verdict
		missing  int64
	}{
		"an empty list":                                {walked(0, 0), Whole, 0},
		"all arrived":                                  {walked(1000, 1000), Whole, 0},
		"the list grew meanwhile":                      {walked(1000, 1003), Whole, 0},
		"the rest lie in a recorded gap":               {walked(1000, 990).hiding(10), Whole, 0},
		"all arrived before the cursor died":           {walked(1000, 1000).derailed(), Whole, 0},
		"one short, once":                              {walked(1000, 999), Again, 1},
		"a repeat does not stand in for a record":      {walked(1000, 999).receiving(1000), Again, 1},
		"a gap does not excuse more than it hides":     {walked(1000, 989).hiding(10), Again, 1},
		"the second walk brought the rest":             {walked(1000, 999, 1000), Whole, 0},
		"one short, twice":                             {walked(1000, 999, 999), Short, 1},
		"the second walk brought some of the rest":     {walked(1000, 990, 998), Again, 2},
		"so did the third":                             {walked(1000, 990, 995, 998), Short, 2},
		"one left during the only walk":                {walked(999, 999).shrinking(1000, 999), Again, 1},
		"one left, and the next walk was whole":        {walked(999, 999, 1000).shrinking(999, 999), Whole, 0},
		"another left during the next walk":            {walked(998, 999, 999).shrinking(999, 998), Again, 1},
		"another left after that walk had brought it":  {walked(998, 999, 1000).shrinking(999, 999), Whole, 0},
		"one left during every walk":                   {walked(997, 999, 999, 999).shrinking(998, 997), Short, 1},
		"one that left does not stand in for another":  {walked(999, 999, 999, 999).shrinking(999, 998), Short, 1},
		"one that arrived lies in a gap now":           {walked(1000, 1000, 1000).newlyHiding(), Whole, 0},
		"it does not count twice":                      {walked(1000, 999, 999).newlyHiding(), Short, 1},
		"derailed twice":                               {walked(1000, 990, 990).derailed(), Again, 10},
		"derailed three times near the end":            {walked(1000, 990, 990, 990).derailed(), Short, 10},
		"half missing, twice":                          {walked(1000, 500, 500), Again, 500},
		"half missing, three times":                    {walked(1000, 500, 500, 500), Broken, 500},
		"a fifth missing":                              {walked(1000, 800, 800), Short, 200},
		"just over a fifth missing":                    {walked(1000, 799, 799, 799), Broken, 201},
		"most of a short list missing":                 {walked(25, 5, 5), Short, 20},
		"look-alikes are first walked again":           {walked(1000, 995).receiving(1000).anonymous(), Again, 5},
		"look-alikes that stay":                        {walked(1000, 995, 995).receiving(1000).anonymous(), Whole, 0},
		"too many to be look-alikes":                   {walked(1000, 950, 950).receiving(1000).anonymous(), Short, 50},
		"records without ids that were not sent":       {walked(1000, 995, 995).anonymous(), Short, 5},
		"records with ids are never taken to be alike": {walked(1000, 995, 995).receiving(1000), Short, 5},
	} {
		if got := Judge(c.evidence); got.Verdict != c.verdict || got.Missing != c.missing {
			t.Errorf("%s: %+v, not verdict %d with %d missing", name, got, c.verdict, c.missing)
		}
	}
}

func TestJudgementSaysWhatWasCounted(t *testing.T) {
	t.Parallel()
	j := Judge(walked(1000, 990, 990, 990).derailed())
	const want = "received 990 different records where the source counts 1000, in 3 walks; the cursor died"
	if gap := j.Gap("the count", nil); gap.Reason != want || gap.Records != 10 {
		t.Errorf("%+v", gap)
	}
	if err := j.Failure(); !strings.HasPrefix(err.Error(), want) {
		t.Error(err)
	}
}

func TestWalkingEndsAndNoIdentifiedRecordIsLostInSilence(t *testing.T) {
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 1))
	for range 10_000 {
		e := Evidence{Expected: rng.Int64N(300)}
		for judgement := (Judgement{Verdict: Again}); judgement.Verdict == Again; {
			e.Walks, e.Earlier, e.Hidden = e.Walks+1, e.Distinct, rng.Int64N(3)
			e.Distinct += rng.Int64N(e.Expected - e.Distinct + 1)
			e.Latest = rng.Int64N(e.Distinct + 1)
			e.Received = e.Distinct + rng.Int64N(50)
			judgement = Judge(e)
			if e.Walks > maxWalks || e.Distinct+e.Hidden+judgement.Missing < e.Expected {
				t.Fatalf("%+v: %+v", e, judgement)
			}
		}
	}
}

func TestTooManyGaps(t *testing.T) {
	t.Parallel()
	for toll, want := range map[checkpoint.Toll]bool{
		{Gaps: 20, Hidden: 20, Expected: 20}:                       false,
		{Gaps: 21, Hidden: 21, Received: 79, Expected: 100}:        true,
		{Gaps: 21, Hidden: 210, Received: 100, Expected: 100_000}:  false,
		{Gaps: 50, Hidden: 50}:                                     false,
		{Gaps: 101, Hidden: 101, Received: 500, Expected: 100_000}: true,
		{Gaps: 101, Hidden: 101, Received: 50_000}:                 false,
	} {
		if got := tooManyGaps(toll); got != want {
			t.Errorf("%+v: %t", toll, got)
		}
	}
}
