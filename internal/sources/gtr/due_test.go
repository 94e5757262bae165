package gtr

import (
	"slices"
	"testing"
)

func TestSampleHasBothEndsAndNoPageTwice(t *testing.T) {
	t.Parallel()
	for pages, size := range map[int]int{0: 0, 1: 1, 2: 2, 3: 3, 50: 3, 200: 10, 9841: 20} {
		sample := slices.Compact(slices.Sorted(slices.Values(samplePages(pages, 1))))
		if len(sample) != size || size > 0 && (sample[0] != 1 || sample[size-1] != pages) {
			t.Errorf("of %d pages: %v", pages, sample)
		}
	}
	if slices.Equal(samplePages(9841, 1), samplePages(9841, 2)) {
		t.Error("every week has the same sample")
	}
}
