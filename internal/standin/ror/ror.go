// Package ror imitates Zenodo, as far as it serves the releases of the Research Organization Registry. Its one entity is
// organisations, and any change to them is a new release.
package ror

import (
	"archive/zip"
	"bytes"
	"crypto/md5"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"harvester/internal/standin"
	"harvester/internal/standin/rawjson"

	"github.com/tidwall/gjson"
)

const (
	entity = "organisations"
	// conceptPath is the record that stands for all releases.
	conceptPath = "/api/records/6347574"
	firstID     = 20_000_001
)

// Options choose between the behaviours that Zenodo and ROR have had, and two lasting flaws.
type Options struct {
	OldNames    bool // as in 2023: filename, links.download, and a checksum without md5:
	BothSchemas bool // as from v1.45 to v1.74: the plain JSON is in schema 1, beside one in schema 2
	FileFails   bool // every download is a 500
	FileDamaged bool // every download has one byte wrong
}

// Service imitates Zenodo's records API. Records are keyed by their bare ROR id.
type Service struct {
	*standin.Server
	*standin.Store[struct{}]
	standin.Switches[Options]

	mu       sync.Mutex
	releases []release
}

type release struct {
	name string
	zip  []byte
	// records and bothSchemas are what it was made from.
	records     []*standin.Record[struct{}]
	bothSchemas bool
}

func newService() *Service {
	read := func(_ string, raw []byte) standin.Record[struct{}] {
		return standin.Record[struct{}]{Key: strings.TrimPrefix(gjson.GetBytes(raw, "id").Str, "https://ror.org/")}
	}
	return &Service{Server: &standin.Server{}, Store: standin.NewStore([]string{entity}, read)}
}

// published lists the releases, after making a new one if the records have changed.
func (s *Service) published() []release {
	s.mu.Lock()
	defer s.mu.Unlock()
	next := release{records: s.List(entity), bothSchemas: s.Options().BothSchemas}
	if len(s.releases) > 0 {
		last := s.releases[len(s.releases)-1]
		if slices.Equal(last.records, next.records) && last.bothSchemas == next.bothSchemas {
			return s.releases
		}
	}
	stem := fmt.Sprintf("v2.%d-2026-06-23-ror-data", len(s.releases)+1)
	next.name, next.zip = stem+".zip", Zip(stem, standin.RawsOf(next.records), next.bothSchemas)
	s.releases = append(s.releases, next)
	return s.releases
}

var recordPath = regexp.MustCompile(`^/api/records/(\d+)(?:/files/([^/]+)/content)?$`)

func (s *Service) serve(w http.ResponseWriter, r *http.Request) {
	s.answer(w.Header(), r).ServeHTTP(w, r)
}

func (s *Service) answer(header http.Header, r *http.Request) standin.Reply {
	releases := s.published()
	parts := recordPath.FindStringSubmatch(r.URL.Path)
	switch {
	case strings.HasPrefix(r.UserAgent(), "Go-http-client"): // Zenodo tends to block a library's own
		return standin.WebPage(http.StatusForbidden, "Forbidden")
	case r.URL.Path == conceptPath:
		header.Set("Location", fmt.Sprint("/api/records/", firstID+len(releases)-1))
		return standin.WebPage(http.StatusFound, "Redirecting")
	case parts == nil:
		return standin.MessageReply(http.StatusNotFound, "Not Found")
	}
	id, _ := strconv.Atoi(parts[1])
	if id < firstID || id >= firstID+len(releases) {
		return standin.MessageReply(http.StatusNotFound, "The persistent identifier does not exist.")
	}
	if parts[2] == "" {
		return s.describe(id, releases[id-firstID])
	}
	return s.download(parts[2], releases[id-firstID])
}

// describe gives links to a host that does not exist, as the real ones would lead away from a mirror or a proxy.
func (s *Service) describe(id int, r release) standin.Reply {
	file := `{"key":%q,"size":%d,"checksum":"md5:%x","links":{"self":%q}}`
	if s.Options().OldNames {
		file = `{"filename":%q,"filesize":%d,"checksum":"%x","links":{"download":%q}}`
	}
	link := fmt.Sprintf("https://zenodo.invalid/api/records/%d/files/%s/content", id, r.name)
	version, _, _ := strings.Cut(r.name, "-")
	return standin.OK([]byte(rawjson.Fill(`{"id":%[1]d,"conceptrecid":"6347574","doi":"10.5555/zenodo.%[1]d",
		"metadata":{"title":"ROR Data","publication_date":"2026-06-23","version":%q},"files":[%s]}`,
		id, version, fmt.Sprintf(file, r.name, len(r.zip), md5.Sum(r.zip), link))))
}

func (s *Service) download(name string, r release) standin.Reply {
	body := r.zip
	switch {
	case name != r.name:
		return standin.MessageReply(http.StatusNotFound, "No such file")
	case s.Options().FileFails:
		return standin.WebPage(http.StatusInternalServerError, "Something went wrong")
	case s.Options().FileDamaged:
		body = slices.Clone(body)
		body[len(body)/2] ^= 1
	}
	return standin.Reply{Status: http.StatusOK, ContentType: "application/octet-stream", Body: body}
}

// Zip packs records as a release does: as one indented array, beside a CSV, in files whose names begin with stem.
func Zip(stem string, records [][]byte, bothSchemas bool) []byte {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	add := func(ending string, content []byte) {
		file, _ := archive.Create(stem + ending) // a buffer cannot fail
		_, _ = file.Write(content)
	}
	if bothSchemas {
		add(".json", Indented(InSchema1(records)))
		add("_schema_v2.json", Indented(records))
	} else {
		add(".json", Indented(records))
	}
	table := []byte("id,status\n")
	for _, record := range records {
		table = fmt.Appendf(table, "%s,%s\n", rawjson.Text(record, "id"), rawjson.Text(record, "status"))
	}
	add(".csv", table)
	_ = archive.Close()
	return packed.Bytes()
}

// Indented is a release's JSON. The records must be valid.
func Indented(records [][]byte) []byte {
	var indented bytes.Buffer
	_ = json.Indent(&indented, rawjson.Enclose("[", records, "]"), "", "    ")
	return indented.Bytes()
}

// InSchema1 rewrites records in the outline of the schema that ROR has withdrawn.
func InSchema1(records [][]byte) [][]byte {
	old := make([][]byte, len(records))
	for i, record := range records {
		old[i] = []byte(gjson.GetBytes(record, `{id,"name":names.0.value,types,status,established}`).Raw)
	}
	return old
}
