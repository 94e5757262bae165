package ror

import (
	"fmt"
	"slices"
	"strings"

	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
)

// Organisation writes a made-up record in schema 2.1, with more members given as JSON in the place of the empty ones.
// Its display name is not its first.
func Organisation(id, name string, more ...string) []byte {
	record := []byte(rawjson.Fill(`{"admin":{"created":{"date":"2018-11-14","schema_version":"1.0"},
		"last_modified":{"date":"2025-03-17","schema_version":"2.1"}},"domains":[],"established":null,"external_ids":[],
		"id":"https://ror.org/%s","links":[{"type":"website","value":"https://organisation.example.org"}],
		"locations":[{"geonames_details":{"continent_code":"EU","continent_name":"Europe","country_code":"GB",
		"country_name":"United Kingdom","country_subdivision_code":"ENG","country_subdivision_name":"England","lat":54,"lng":-1.5,
		"name":"Made-up Town"},"geonames_id":99000001}],
		"names":[{"lang":null,"types":["acronym"],"value":"MU"},{"lang":"en","types":["ror_display","label"],"value":%q}],
		"relationships":[],"status":"active","types":["education"]}`, id, name))
	for _, member := range more {
		name, value, _ := strings.Cut(member, ":")
		record = rawjson.With(record, strings.Trim(name, `"`), value)
	}
	return record
}

// Relationships writes that member from types and bare ids, given in turn.
func Relationships(pairs ...string) string {
	return `"relationships":` + rawjson.ArrayOf(slices.Collect(slices.Chunk(pairs, 2)), func(pair []string) string {
		return rawjson.Fill(`{"label":"Made-up relation","type":%q,"id":"https://ror.org/%s"}`, pair[0], pair[1])
	})
}

func universityID(n int) string {
	return strings.TrimPrefix(madeup.UniversityROR(n), "https://ror.org/")
}

func instituteID(n int) string { return fmt.Sprintf("00z0z0%d00", n) }

// MadeUp writes the funders and universities of every plan. Each university has an institute, and the first has taken
// over from a college.
func MadeUp() standin.Entities {
	var records [][]byte
	for _, funder := range madeup.Funders {
		more := []string{`"types":["funder"]`, rawjson.Fill(`"external_ids":[{"all":[%q],"preferred":null,"type":"fundref"}]`, funder.FundRef)}
		if funder != madeup.UKRI && funder != madeup.Charity {
			more = append(more, Relationships("parent", madeup.UKRI.ROR)) // without a mirror, as real ones can be
		}
		records = append(records, Organisation(funder.ROR, funder.Name+" (made-up record)", more...))
	}
	for n := range madeup.UniversityCount {
		records = append(records,
			Organisation(universityID(n), madeup.UniversityName(n), Relationships("child", instituteID(n)),
				fmt.Sprintf(`"established":%d`, 1900+n), fmt.Sprintf(`"domains":["university%d.example.org"]`, n+1)),
			Organisation(instituteID(n), fmt.Sprint("Made-up Institute ", n+1), Relationships("parent", universityID(n)), `"types":["facility"]`))
	}
	college := Organisation("00z0z0900", "Made-up College", Relationships("successor", universityID(0)), `"status":"inactive"`)
	return standin.Entities{entity: append(records, college)}
}
