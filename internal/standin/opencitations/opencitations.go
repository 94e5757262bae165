package opencitations

import (
	"cmp"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"harvester/internal/standin"
)

// Token is the made-up one that the stand-in accepts.
const Token = "made-up-opencitations-token"

// Options choose between the behaviours OpenCitations is reported to have.
type Options struct {
	MaxIDs      int  // most ids in one Meta call before a 500; zero is 14
	BackendDown bool // every answer is an empty 200
	// TooCited is a DOI whose citations always run into the time limit.
	TooCited string
}

// Service imitates Index v2 and Meta v1. Citations are keyed by OCI, and Meta rows by OMID (br/0601).
type Service struct {
	*standin.Server
	*standin.Store[struct{}]
	standin.Switches[Options]
}

var (
	citationColumns = strings.Fields("oci citing cited creation timespan journal_sc author_sc")
	metaColumns     = strings.Fields("id title author pub_date issue volume venue type page publisher editor")

	indexPath = regexp.MustCompile(`^/index/v2/(citations|references|citation-count|reference-count)/((?:doi:|pmid:|omid:br/).+)$`)
	edgePath  = regexp.MustCompile(`^/index/v2/citation/(\d+-\d+)$`)
	metaPath  = regexp.MustCompile(`^/meta/v1/metadata/((?:doi|issn|isbn|omid|openalex|pmid|pmcid):.+)$`)
)

func newService() *Service {
	return &Service{Server: &standin.Server{}, Store: standin.NewStore([]string{"citations", "meta"}, read)}
}

func read(entity string, raw []byte) standin.Record[struct{}] {
	ids := func(field string) []string { return strings.Fields(strings.ToLower(gjson.GetBytes(raw, field).Str)) }
	var rec standin.Record[struct{}]
	if entity == "meta" {
		rec.Tags = ids("id")
		for _, id := range rec.Tags {
			omid, ok := strings.CutPrefix(id, "omid:")
			if ok {
				rec.Key = omid
			}
		}
		return rec
	}
	rec.Key = gjson.GetBytes(raw, "oci").Str
	for _, end := range []string{"citing", "cited"} {
		for _, id := range ids(end) {
			rec.Tags = append(rec.Tags, end+" "+id)
		}
	}
	return rec
}

// IndexURL is the Index address to configure.
func (o *Service) IndexURL() string { return o.URL + "/index/v2" }

// MetaURL is the Meta address to configure.
func (o *Service) MetaURL() string { return o.URL + "/meta/v1" }

func (o *Service) serve(w http.ResponseWriter, r *http.Request) {
	o.Send(w, r, o.UnlessPoisoned(o.answer(r)))
}

// plainFailure is text labelled as JSON, as the service sends it.
func plainFailure(status int, text string) standin.Reply {
	return standin.Replyf(status, standin.JSONType, "HTTP status code %d: %s", status, text)
}

func (o *Service) answer(r *http.Request) standin.Reply {
	token := r.Header.Get("Authorization")
	if token != "" && token != Token {
		return plainFailure(http.StatusForbidden, "invalid token")
	}
	// The server parses the decoded path again, so a DOI is cut at # or ? even when they were encoded.
	path := r.URL.Path
	cut := strings.IndexAny(path, "#?")
	if cut >= 0 {
		path = path[:cut]
	}
	doi := o.Options().TooCited
	if doi != "" && path == "/index/v2/citations/doi:"+doi {
		return standin.WebPage(http.StatusGatewayTimeout, "Gateway Time-out")
	}
	var result resultTable
	var ok bool
	index, meta, edge := indexPath.FindStringSubmatch(path), metaPath.FindStringSubmatch(path), edgePath.FindStringSubmatch(path)
	switch {
	case index != nil:
		result, ok = o.index(index[1], strings.ToLower(index[2]))
	case meta != nil:
		result, ok = o.metadata(strings.Split(strings.ToLower(meta[1]), "__"))
	case edge != nil:
		result, ok = resultTable{columns: citationColumns, untyped: true}, true
		row := o.Get("citations", edge[1])
		if row != nil {
			result.rows = [][]byte{row}
		}
	case strings.HasPrefix(path, "/index/v1/metadata"):
		return plainFailure(http.StatusGone, "this operation has been retired")
	default:
		return plainFailure(http.StatusNotFound, "no such operation")
	}
	if !ok {
		return plainFailure(http.StatusInternalServerError, "the query failed")
	}
	return result.answer(r)
}

func (o *Service) index(operation, id string) (resultTable, bool) {
	if strings.ContainsAny(id, `'\`) || strings.Contains(id, "omid") && !strings.HasPrefix(id, "omid:") {
		return resultTable{}, false
	}
	end := "citing "
	if strings.HasPrefix(operation, "citation") {
		end = "cited "
	}
	edges := o.rows("citations", end+id)
	if strings.HasSuffix(operation, "-count") {
		return resultTable{columns: []string{"count"}, rows: [][]byte{[]byte(`{"count":"` + strconv.Itoa(len(edges)) + `"}`)}}, true
	}
	return resultTable{columns: citationColumns, rows: edges}, true
}

func (o *Service) metadata(ids []string) (resultTable, bool) {
	broken := func(id string) bool { return !strings.Contains(id, ":") || strings.ContainsAny(id, `"\`) }
	if len(ids) > cmp.Or(o.Options().MaxIDs, 14) || slices.ContainsFunc(ids, broken) {
		return resultTable{}, false
	}
	slices.Reverse(ids) // no order is promised
	return resultTable{columns: metaColumns, rows: o.rows("meta", ids...)}, true
}

func (o *Service) rows(entity string, tags ...string) [][]byte {
	if o.Options().BackendDown {
		return nil
	}
	var found []*standin.Record[struct{}]
	for _, tag := range tags {
		earlier := found
		found = append(found, standin.Where(o.Tagged(entity, tag), func(row *standin.Record[struct{}]) bool { return !slices.Contains(earlier, row) })...)
	}
	return standin.RawsOf(found)
}
