package checkpoint

import (
	"testing"
	"time"
)

// triedNights lists the nights of a year on which a gap that was met on night 0 is tried again.
func triedNights(gap Gap) (nights []int) {
	start := time.Date(2026, 1, 1, 2, 0, 0, 0, time.UTC)
	gap.FirstSeenAt, gap.LastTriedAt, gap.Tries = start, start, 1
	for night := 1; night <= 365; night++ {
		now := start.AddDate(0, 0, night).Add(-time.Duration(night%3) * time.Hour) // a job's start varies
		if gap.Due(now) {
			gap.LastTriedAt, gap.Tries = now, gap.Tries+1
			nights = append(nights, night)
		}
	}
	return nights
}

func longestWait(nights []int) (longest int) {
	for i := 1; i < len(nights); i++ {
		longest = max(longest, nights[i]-nights[i-1])
	}
	return longest
}

func TestGapIsTriedNightlyForAWeekAndThenAtLeastMonthly(t *testing.T) {
	t.Parallel()
	nights := triedNights(Gap{})
	if nights[5] != 6 || len(nights) > 30 || longestWait(nights) != 30 {
		t.Errorf("tried on nights %v", nights)
	}
}

func TestCostlyGapIsTriedTheNextNightAndThenSeldom(t *testing.T) {
	t.Parallel()
	nights := triedNights(Gap{Costly: true})
	if nights[0] != 1 || nights[1] != 3 || len(nights) > 10 || longestWait(nights) != 90 {
		t.Errorf("tried on nights %v", nights)
	}
}

func TestGapLastTriedInTheFutureIsDue(t *testing.T) {
	t.Parallel()
	now := time.Now()
	if gap := (Gap{FirstSeenAt: now.AddDate(-1, 0, 0), LastTriedAt: now.AddDate(1, 0, 0), Tries: 9}); !gap.Due(now) {
		t.Error("a wrong clock has put the gap off for a year")
	}
}
