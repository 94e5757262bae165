package getftr

import (
	"strings"
	"time"

	"harvester/internal/standin"
	"harvester/internal/standin/madeup"
	"harvester/internal/standin/rawjson"
)

// addEntitlements answers for the organisation GetFTREntityID. Grants and reviews are unknown to GetFTR.
func addEntitlements(into standin.Entities, papers []madeup.Paper) {
	for _, w := range papers {
		if w.Kind == "grant" || w.Kind == "peer-review" {
			continue
		}
		version := func(field string) string {
			return rawjson.Fill(`%q:[{"contentType":"application/pdf","url":"https://journals.example.org/%[1]s/%s"}]`, field, w.DOI)
		}
		org := rawjson.Fill(`"org":{"entityID":%q}`, EntityID)
		answer := madeup.Nth(w.N,
			`"entitled":"yes","accessType":"paid",`+org+","+version("vor"),
			`"entitled":"no",`+org,
			`"entitled":"maybe","accessType":"paid",`+org+","+version("vor"),
			`"entitled":"no",`+org+","+version("av"),
			`"entitled":"yes","accessType":"free",`+version("vor"),
		)
		if w.Licence != "" {
			answer = rawjson.Fill(`"entitled":"yes","accessType":"open",%s,"licenses":[{"type":"cc_%s","url":%q,"startDate":%q}]`,
				version("vor"), strings.ReplaceAll(w.Licence, "-", "_"), madeup.CreativeCommons(w.Licence), w.Published.Format(time.DateOnly))
		}
		into.Add("entitlements", rawjson.Fill(`{"doi":%[1]q,"statusCode":200,%s,"document":"https://journals.example.org/%[1]s","source":"service_request"}`, w.DOI, answer))
	}
}
