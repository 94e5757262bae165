package standin

import (
	"cmp"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

// OpenCitationsOptions choose between the behaviours OpenCitations is reported to have.
type OpenCitationsOptions struct {
	MaxIDs      int  // most ids in one Meta call before a 500; zero is 14
	BackendDown bool // every answer is an empty 200
	// TooCited is a DOI whose citations always run into the time limit.
	TooCited string
}

// OpenCitations imitates Index v2 and Meta v1. Citations are keyed by OCI, and Meta rows by OMID (br/0601).
type OpenCitations struct {
	*Server
	*store[struct{}]
	options[OpenCitationsOptions]
}

var (
	citationColumns = strings.Fields("oci citing cited creation timespan journal_sc author_sc")
	metaColumns     = strings.Fields("id title author pub_date issue volume venue type page publisher editor")

	indexPath = regexp.MustCompile(`^/index/v2/(citations|references|citation-count|reference-count)/((?:doi:|pmid:|omid:br/).+)$`)
	edgePath  = regexp.MustCompile(`^/index/v2/citation/(\d+-\d+)$`)
	metaPath  = regexp.MustCompile(`^/meta/v1/metadata/((?:doi|issn|isbn|omid|openalex|pmid|pmcid):.+)$`)
)

func newOpenCitations() *OpenCitations {
	return &OpenCitations{Server: &Server{}, store: newStore([]string{"citations", "meta"}, readOpenCitations)}
}

func readOpenCitations(entity string, raw []byte) record[struct{}] {
	ids := func(field string) []string { return strings.Fields(strings.ToLower(gjson.GetBytes(raw, field).Str)) }
	var rec record[struct{}]
	if entity == "meta" {
		rec.tags = ids("id")
		for _, id := range rec.tags {
			if omid, ok := strings.CutPrefix(id, "omid:"); ok {
				rec.key = omid
			}
		}
		return rec
	}
	rec.key = gjson.GetBytes(raw, "oci").Str
	for _, end := range []string{"citing", "cited"} {
		for _, id := range ids(end) {
			rec.tags = append(rec.tags, end+" "+id)
		}
	}
	return rec
}

// IndexURL is the Index address to configure.
func (o *OpenCitations) IndexURL() string { return o.URL + "/index/v2" }

// MetaURL is the Meta address to configure.
func (o *OpenCitations) MetaURL() string { return o.URL + "/meta/v1" }

func (o *OpenCitations) serve(w http.ResponseWriter, r *http.Request) {
	o.send(w, r, o.unlessPoisoned(o.answer(r)))
}

// plainFailure is text labelled as JSON, as the service sends it.
func plainFailure(status int, text string) reply {
	return replyf(status, jsonType, "HTTP status code %d: %s", status, text)
}

func (o *OpenCitations) answer(r *http.Request) reply {
	if token := r.Header.Get("Authorization"); token != "" && token != OpenCitationsToken {
		return plainFailure(http.StatusForbidden, "invalid token")
	}
	// The server parses the decoded path again, so a DOI is cut at # or ? even when they were encoded.
	path := r.URL.Path
	if cut := strings.IndexAny(path, "#?"); cut >= 0 {
		path = path[:cut]
	}
	if doi := o.Options().TooCited; doi != "" && path == "/index/v2/citations/doi:"+doi {
		return webPage(http.StatusGatewayTimeout, "Gateway Time-out")
	}
	var result resultTable
	var ok bool
	if parts := indexPath.FindStringSubmatch(path); parts != nil {
		result, ok = o.index(parts[1], strings.ToLower(parts[2]))
	} else if parts := metaPath.FindStringSubmatch(path); parts != nil {
		result, ok = o.metadata(strings.Split(strings.ToLower(parts[1]), "__"))
	} else if parts := edgePath.FindStringSubmatch(path); parts != nil {
		result, ok = resultTable{columns: citationColumns, untyped: true}, true
		if edge := o.Get("citations", parts[1]); edge != nil {
			result.rows = [][]byte{edge}
		}
	} else if strings.HasPrefix(path, "/index/v1/metadata") {
		return plainFailure(http.StatusGone, "this operation has been retired")
	} else {
		return plainFailure(http.StatusNotFound, "no such operation")
	}
	if !ok {
		return plainFailure(http.StatusInternalServerError, "the query failed")
	}
	return result.answer(r)
}

func (o *OpenCitations) index(operation, id string) (resultTable, bool) {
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

func (o *OpenCitations) metadata(ids []string) (resultTable, bool) {
	broken := func(id string) bool { return !strings.Contains(id, ":") || strings.ContainsAny(id, `"\`) }
	if len(ids) > cmp.Or(o.Options().MaxIDs, 14) || slices.ContainsFunc(ids, broken) {
		return resultTable{}, false
	}
	slices.Reverse(ids) // no order is promised
	return resultTable{columns: metaColumns, rows: o.rows("meta", ids...)}, true
}

func (o *OpenCitations) rows(entity string, tags ...string) [][]byte {
	if o.Options().BackendDown {
		return nil
	}
	var found []*record[struct{}]
	for _, tag := range tags {
		earlier := found
		found = append(found, where(o.tagged(entity, tag), func(row *record[struct{}]) bool { return !slices.Contains(earlier, row) })...)
	}
	return rawsOf(found)
}
