// Package getftr asks GetFTR whether an organisation can read a work. Nothing from an answer reaches a log or an error.
package getftr

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"harvester/internal/extract"
)

const (
	// BatchSize is the most DOIs that GetFTR takes in one call.
	BatchSize = 20
	// itemTries is how often a DOI is asked about while its publisher fails: for about 15 seconds by default.
	itemTries = 5
)

// Answer is what GetFTR said about one DOI.
type Answer struct {
	DOI string `json:"doi"`
	// Status is the item's own, or 0 if GetFTR left the DOI out. Only with 200 are the other fields set.
	Status     int    `json:"statusCode"`
	Entitled   string `json:"entitled"` // yes, no or maybe
	AccessType string `json:"accessType"`
	Source     string `json:"source"`
	Document   string `json:"document"`
	// VersionOfRecord and Alternative are links to the full text.
	VersionOfRecord []Link         `json:"vor"`
	Alternative     []Link         `json:"av"`
	Raw             extract.Record `json:"-"`
}

// Link leads to a version of a work.
type Link struct {
	ContentType string `json:"contentType"`
	URL         string `json:"url"`
}

// Settled is true when GetFTR decided, or does not know the DOI. Anything else is a failure, and never a no.
func (a Answer) Settled() bool { return a.Status == http.StatusOK || a.Status == http.StatusNotFound }

// Remark says why the answer is not a decision, or is "".
func (a Answer) Remark() string {
	switch {
	case a.Status == 0:
		return "GetFTR gave no usable answer"
	case a.Status == http.StatusNotFound:
		return "GetFTR does not know this DOI"
	case a.Status != http.StatusOK:
		return fmt.Sprintf("the check failed with status %d", a.Status)
	case strings.HasSuffix(a.Source, "_not_supported"): // GetFTR spells the first word in two ways
		return "the publisher does not take part in GetFTR"
	}
	return ""
}

func (a Answer) worthRetrying() bool {
	return a.Status == 0 || a.Status >= http.StatusInternalServerError || a.Status == http.StatusTooManyRequests
}

// Client asks on behalf of one organisation.
type Client struct {
	Org  Org
	http *extract.Client
	url  string
}

// New makes a client. Its error is a mistake in the settings.
func New(settings Settings, options extract.Options) (*Client, error) {
	org, err := ParseOrg(settings.Org)
	if err != nil {
		return nil, fmt.Errorf("getftr.org: %w", err)
	}
	return &Client{Org: org, url: settings.URL, http: extract.NewClient(extract.Service{
		Service: settings.Service, Name: "getftr", KeySetting: "getftr.api_key",
		Header: http.Header{"X-Api-Key": {settings.APIKey}, "Content-Type": {"application/json"}},
	}, options)}, nil
}

var errUnsettled = errors.New("some of the DOIs got no answer")

// Ask returns an answer for each of up to BatchSize DOIs, in their order. It takes any text for a DOI.
func (c *Client) Ask(ctx context.Context, dois []string) ([]Answer, error) {
	answers := make([]Answer, len(dois))
	for i, doi := range dois {
		answers[i].DOI = doi
	}
	if err := c.AskAgain(ctx, answers); err != nil {
		return nil, err
	}
	return answers, nil
}

// AskAgain replaces those of the answers that are worth asking for again.
func (c *Client) AskAgain(ctx context.Context, answers []Answer) error {
	if !slices.ContainsFunc(answers, Answer.worthRetrying) {
		return nil
	}
	tries := 0
	err := c.http.Do(ctx, extract.Request{
		URL: c.url,
		Prepare: func(request *extract.Request) {
			request.Body, request.Header = c.question(answers), http.Header{"X-Request-Id": {requestID()}}
		},
		Read: func(body []byte) error {
			if err := fill(answers, body); err != nil {
				return err
			}
			if tries++; tries < itemTries && slices.ContainsFunc(answers, Answer.worthRetrying) {
				return errUnsettled
			}
			return nil
		},
	})
	if errors.Is(err, errUnsettled) {
		return nil
	}
	return err
}

// question asks about the DOIs that have no answer yet.
func (c *Client) question(answers []Answer) []byte {
	request := struct {
		Org  Org      `json:"org,omitempty"`
		DOIs []string `json:"dois"`
	}{Org: c.Org}
	for _, answer := range answers {
		if answer.worthRetrying() {
			request.DOIs = append(request.DOIs, answer.DOI)
		}
	}
	body, _ := json.Marshal(request) // strings cannot fail
	return body
}

// fill matches items by DOI, as neither their order nor their letter case is promised.
func fill(answers []Answer, body []byte) error {
	var envelope struct {
		Items []extract.Record `json:"entitlements"`
	}
	if extract.Decode(body, &envelope) != nil || envelope.Items == nil {
		return errors.New("the answer is not a whole list of entitlements")
	}
	for _, raw := range envelope.Items {
		item := Answer{Raw: raw}
		if extract.Decode(raw, &item) != nil || item.Status == http.StatusOK && item.Entitled == "" {
			continue
		}
		if item.Status != http.StatusOK {
			item = Answer{DOI: item.DOI, Status: item.Status, Raw: raw}
		}
		for i, asked := range answers {
			if asked.worthRetrying() && strings.EqualFold(asked.DOI, item.DOI) {
				answers[i] = item
				answers[i].DOI = asked.DOI
			}
		}
	}
	return nil
}

// requestID is a random UUID.
func requestID() string {
	var id [16]byte
	_, _ = rand.Read(id[:]) // never fails
	id[6], id[8] = id[6]&0x0f|0x40, id[8]&0x3f|0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
}
