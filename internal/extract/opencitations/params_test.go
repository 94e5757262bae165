package opencitations_test

import (
	"strings"
	"testing"

	"harvester/internal/extract/opencitations"
)

type list = []string

func parse(t *testing.T, given opencitations.QueryParams, operation opencitations.Operation) opencitations.Params {
	t.Helper()
	params, err := opencitations.ParseParams(given, operation)
	if err != nil {
		t.Fatal(err)
	}
	return params
}

func TestParamsAreEncodedAsTheServerReadsThem(t *testing.T) {
	got := parse(t, opencitations.QueryParams{
		Require: list{"author"}, Filter: list{"type:journal article", "title:c\\+(?=x)", "pub_date:>2020"}, Sort: list{"DESC(pub_date)", "title"},
		JSON: list{`dict(", ", author, family, given)`},
	}, opencitations.Metadata).Encode()
	const want = "require=author&filter=type%3Ajournal%20article&filter=title%3Ac%5C%2B%28%3F%3Dx%29&filter=pub_date%3A%3E2020" +
		"&sort=desc%28pub_date%29&sort=asc%28title%29&format=json&json=dict%28%22%2C%20%22%2Cauthor%2Cfamily%2Cgiven%29"
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestMistakesInParamsNameTheFix(t *testing.T) {
	for want, given := range map[string]opencitations.QueryParams{
		"nearest is creation":     {Require: list{"creaton"}},
		`no field "pub_date"`:     {Sort: list{"asc(pub_date)"}},
		"write field:pattern":     {Filter: list{"creation"}},
		"only with =, < and >":    {Filter: list{"creation:>=2020"}},
		"compare with a date":     {Filter: list{"creation:>last year"}},
		"cannot compare timespan": {Filter: list{"timespan:>P1Y"}},
		"& or #":                  {Filter: list{"citing:a&b"}},
		"missing closing )":       {Filter: list{"citing:(a"}},
		`read \D as \d`:           {Filter: list{`citing:\D`}},
		"write asc(field)":        {Sort: list{"down(creation)"}},
		"write json or csv":       {Format: "xml"},
		"write array(":            {JSON: list{`dict(" ", citing)`}},
		"given twice":             {JSON: list{`dict(" ", citing, a, a)`}},
		"over the limit":          {Filter: list{"citing:" + strings.Repeat("a", 3000)}},
	} {
		if _, err := opencitations.ParseParams(given, opencitations.Citations); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %q, got %v", want, err)
		}
	}
}

func TestFingerprintFollowsTheRequest(t *testing.T) {
	of := func(given opencitations.QueryParams) string {
		return parse(t, given, opencitations.Citations).Fingerprint()
	}
	sorted := of(opencitations.QueryParams{Sort: list{"creation"}})
	if of(opencitations.QueryParams{Format: "json"}) != "" || sorted != of(opencitations.QueryParams{Sort: list{"asc(creation)"}}) {
		t.Error("another spelling of the same request changed the fingerprint")
	}
	if sorted == "" || sorted == of(opencitations.QueryParams{Require: list{"creation"}}) {
		t.Error("different requests share a fingerprint")
	}
}
