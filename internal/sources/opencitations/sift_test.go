package opencitations

import (
	"fmt"
	"testing"
)

func TestIDSetHasAllThatWasAddedAndLittleElse(t *testing.T) {
	const n = 100_000
	set := make(idSet, mostWords)
	for i := range n {
		set.add(fmt.Sprint("br/06", i))
	}
	set = set.shrunk(n)
	strangers := 0
	for i := range n {
		if !set.mayHave(fmt.Sprint("br/06", i)) {
			t.Fatalf("id %d is lost", i)
		}
		if set.mayHave(fmt.Sprint("br/07", i)) {
			strangers++
		}
	}
	if len(set) > n || strangers > n/1000 {
		t.Errorf("%d words seem to hold %d of %d other ids", len(set), strangers, n)
	}
}

func TestOnlyCellsThatPlainlyNameAnotherWorkArePassedOver(t *testing.T) {
	set := make(idSet, 1024)
	set.add("br/061")
	set.add("10.5555/ours")
	set.add("10.5555/é")
	for cell, want := range map[string]bool{
		"omid:br/062": true, "doi:10.5555/theirs omid:br/062 pmid:1": true, " OMID:br/062": true,
		"omid:br/061": false, " OMID:br/061 ": false, "omid:br/062 omid:br/061": false, "omid:br/062 DOI:10.5555/OURS": false,
		"omid:br/062 doi:https://doi.org/10.5555/%6Furs": false, "omid:br/062 doi:10.5555/\xe9": false,
		// These are reported as rejects.
		"": false, "omid:br/": false, "omid:br/06x": false, "doi:10.5555/theirs": false,
	} {
		if got := set.lacks(cell); got != want {
			t.Errorf("%q is passed over: %t", cell, got)
		}
	}
}
