package gtr

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"
	"github.com/zeebo/xxh3"
)

var (
	createdField = regexp.MustCompile(`"created"\s*:\s*\d+`)
	idMention    = regexp.MustCompile(`("id"\s*:\s*"|/projects/|/persons/)([^"/]+)"`)
)

// NewRelease stamps every record as loaded now. With reissueIDs, projects and persons also get new ids,
// links follow them, and every fifth project takes the id that another grant had before.
func (g *Service) NewRelease(reissueIDs bool) {
	projects := g.List("projects")
	stamp := time.Now().Truncate(time.Second).UnixMilli()
	for _, project := range projects {
		stamp = max(stamp, gjson.GetBytes(project.Raw, "created").Int()+1000)
	}
	newIDs := map[string]string{}
	if reissueIDs {
		for _, rec := range slices.Concat(projects, g.List("persons")) {
			newIDs[rec.Key] = uuid(rec.Key, stamp)
		}
		for i := 0; i+1 < len(projects); i += 5 {
			newIDs[projects[i].Key] = gjson.GetBytes(projects[i+1].Raw, "id").String()
		}
	}
	created := fmt.Appendf(nil, `"created":%d`, stamp)
	g.Rewrite(func(raw []byte) []byte {
		raw = createdField.ReplaceAllLiteral(raw, created)
		if !reissueIDs {
			return raw
		}
		return idMention.ReplaceAllFunc(raw, func(mention []byte) []byte {
			parts := idMention.FindSubmatch(mention)
			if id, ok := newIDs[strings.ToLower(string(parts[2]))]; ok {
				return fmt.Appendf(nil, `%s%s"`, parts[1], id)
			}
			return mention
		})
	})
}

// uuid makes an id in GtR's style, always the same for the same kind and name.
func uuid(kind string, name any) string {
	b := xxh3.HashString128(fmt.Sprint(kind, "/", name)).Bytes()
	return fmt.Sprintf("%X-%X-%X-%X-%X", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}
