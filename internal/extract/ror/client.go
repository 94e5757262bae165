// Package ror finds and downloads the latest release of the Research Organization Registry, which is a zip on Zenodo, and
// reads the records in a release's files. ROR's own API cannot list the registry, so it is not used.
package ror

import (
	"cmp"
	"context"
	"crypto/md5" //nolint:gosec // Zenodo gives no other checksum, and it guards against damage only
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"

	"harvester/internal/config"
	"harvester/internal/extract"
)

// Settings is the ror section. configs/harvester.example.yaml explains each.
type Settings struct {
	config.Service
	// URL is that of the Zenodo record which stands for all releases, and redirects to the latest.
	URL string `yaml:"url" check:"service_url"`
}

// Client calls Zenodo.
type Client struct {
	*extract.Client
	url string
}

// New makes a client.
func New(settings Settings, options extract.Options) *Client {
	service := extract.Service{Service: settings.Service, Name: "ror"}
	return &Client{extract.NewClient(service, options), strings.TrimRight(settings.URL, "/")}
}

// Release is one release's zip. Its JSON is stored as a task's spec.
type Release struct {
	// RecordID is Zenodo's number for the release.
	RecordID int64  `json:"record_id"`
	File     string `json:"file"`
	MD5      string `json:"md5"`
}

// zenodoFile has both the names that Zenodo has been seen to give a file's name.
type zenodoFile struct {
	Key      string `json:"key"`
	Filename string `json:"filename"`
	Checksum string `json:"checksum"`
}

var md5Checksum = regexp.MustCompile(`^(?:md5:)?([0-9a-f]{32})$`)

// Latest asks which release is the newest.
func (c *Client) Latest(ctx context.Context) (Release, error) {
	var release Release
	err := c.Do(ctx, extract.Request{URL: c.url, Read: func(body []byte) (err error) {
		var record struct {
			ID    extract.Record `json:"id"`
			Files []zenodoFile   `json:"files"`
		}
		if err := extract.Decode(body, &record); err != nil {
			return err
		}
		release, err = releaseOf(strings.Trim(string(record.ID), `"`), record.Files)
		if err != nil {
			return extract.Stop(fmt.Errorf("%w; check that ror.url is the Zenodo record of ROR's data", err))
		}
		return nil
	}})
	return release, err
}

func releaseOf(id string, files []zenodoFile) (Release, error) {
	recordID, err := strconv.ParseInt(id, 10, 64)
	if err != nil {
		return Release{}, errors.New("the answer has no id")
	}
	var zips []Release
	for _, file := range files {
		name := cmp.Or(file.Key, file.Filename)
		if !strings.HasSuffix(strings.ToLower(name), ".zip") {
			continue
		}
		checksum := md5Checksum.FindStringSubmatch(strings.ToLower(file.Checksum))
		if checksum == nil {
			return Release{}, errors.New("the release's zip has no MD5 checksum to verify it by")
		}
		zips = append(zips, Release{RecordID: recordID, File: name, MD5: checksum[1]})
	}
	if len(zips) != 1 {
		return Release{}, fmt.Errorf("the release has %d zip files, not one", len(zips))
	}
	return zips[0], nil
}

// Download writes the release's zip over the start of file, and returns it. It succeeds only if the checksum matches.
// The address is built from the configured one, and not taken from Zenodo's answer.
func (c *Client) Download(ctx context.Context, release Release, file *os.File) (*io.SectionReader, error) {
	records := c.url[:strings.LastIndex(c.url, "/")]
	var size int64
	err := c.Do(ctx, extract.Request{
		URL:    fmt.Sprintf("%s/%d/files/%s/content", records, release.RecordID, url.PathEscape(release.File)),
		Header: http.Header{"Accept": {"*/*"}},
		Stream: func(body io.Reader) (err error) {
			size, err = save(body, file, release.MD5)
			return err
		},
	})
	return io.NewSectionReader(file, 0, size), err
}

func save(body io.Reader, file *os.File, wantMD5 string) (int64, error) {
	hash := md5.New() //nolint:gosec // see the import
	size, err := io.Copy(io.MultiWriter(io.NewOffsetWriter(file, 0), hash), body)
	if _, ours := errors.AsType[*fs.PathError](err); ours {
		return 0, extract.Stop(fmt.Errorf("save the download: %w; make room, or set TMPDIR to another folder", err))
	}
	if err != nil {
		return 0, fmt.Errorf("the download was cut off: %w", err)
	}
	gotMD5 := hex.EncodeToString(hash.Sum(nil))
	if gotMD5 != wantMD5 {
		return 0, fmt.Errorf("the download has the checksum %s, where the release gives %s", gotMD5, wantMD5)
	}
	return size, nil
}
