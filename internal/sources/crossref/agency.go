package crossref

import (
	"context"
	"errors"
	"strings"
	"sync"

	"harvester/internal/checkpoint"
	"harvester/internal/extract"
	api "harvester/internal/extract/crossref"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

const (
	crossrefAgency = "crossref"
	// agencyTopic is the look-ups of prefixes. The outcome is the agency.
	agencyTopic = "crossref/agency"
)

func isOther(agency string) bool { return agency != "" && agency != crossrefAgency }

// agencies remembers which agency registers each prefix, so that one answer stands for all of the prefix's DOIs.
type agencies struct{ byPrefix sync.Map }

func prefixOf(doi string) string {
	prefix, _, _ := strings.Cut(doi, "/")
	return prefix
}

// noteCrossref is for a DOI that Crossref has had, which outweighs any other answer about its prefix.
func (a *agencies) noteCrossref(doi string) { a.byPrefix.Store(prefixOf(doi), crossrefAgency) }

// agencyOfPrefix names the agency of the DOI's prefix, or "" if it is not known. justAsked means that the answer is
// about this very DOI.
func (f *doiFetch) agencyOfPrefix(ctx context.Context, doi string) (agency string, justAsked bool, err error) {
	if f.kind == retryKind {
		return "", false, nil // it was Crossref's to fail on
	}
	prefix := prefixOf(doi)
	known, ok := f.agencies.byPrefix.Load(prefix)
	if ok {
		return known.(string), false, nil
	}
	agency, err = f.storedAgency(ctx, prefix)
	if err != nil {
		return "", false, err
	}
	if agency == "" {
		agency, err = f.client.Agency(ctx, doi)
		switch {
		case errors.Is(err, api.ErrNotFound):
			return "", true, nil
		case extract.IsFlaw(err):
			return "", false, nil // the work itself may still be served
		case err != nil:
			return "", false, err
		}
		agency, justAsked = transform.Clean(agency), true
		f.page.Lookups = append(f.page.Lookups, checkpoint.Lookup{Topic: agencyTopic, Key: prefix, Outcome: agency})
	}
	f.agencies.byPrefix.LoadOrStore(prefix, agency)
	return agency, justAsked, nil
}

// storedAgency is what the warehouse knows of a prefix, or "".
func (h *harvester) storedAgency(ctx context.Context, prefix string) (string, error) {
	isCrossrefs, err := warehouse.Value[bool](ctx, h.db, `
		SELECT EXISTS (SELECT FROM crossref.member_prefixes WHERE prefix = $1) OR EXISTS (SELECT FROM crossref.prefixes WHERE prefix = $1)`, prefix)
	if err != nil {
		return "", err
	}
	if isCrossrefs {
		return crossrefAgency, nil
	}
	answers, err := checkpoint.ReadLookups(ctx, h.db, agencyTopic, []string{prefix})
	answer := answers[prefix]
	if answer.Age < 0 || answer.Age > askAgainAfter {
		return "", err
	}
	return answer.Outcome, err
}
