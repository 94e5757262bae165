package getftr

import (
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"harvester/internal/config"
)

// maxIDLength is SAML's limit on an entityID, the longest of the ids.
const maxIDLength = 1024

var orgKeys = []string{"ipv4", "ipv6", "entityID", "openAthensOrgID", "eduPersonScopedAffiliation", "ringgoldID", "gridID", "rorID"}

// Org is the ids of one organisation, under the keys as GetFTR spells them. Without any, GetFTR names only what is
// free to all.
type Org map[string]string

// String spells the ids as a query string, in key order.
func (o Org) String() string {
	values := url.Values{}
	for key, id := range o {
		values.Set(key, id)
	}
	// These two cannot be taken for a separator, and an entityID is hard to read without them.
	return strings.NewReplacer("%3A", ":", "%2F", "/").Replace(values.Encode())
}

// ParseOrg checks the ids, whose keys may be in any letter case.
func ParseOrg(given map[string]string) (Org, error) {
	org := Org{}
	// Backwards, so that the capitals of an environment variable come last, and win over the file.
	for _, name := range slices.Backward(slices.Sorted(maps.Keys(given))) {
		i := slices.IndexFunc(orgKeys, func(key string) bool { return strings.EqualFold(key, strings.ReplaceAll(name, "_", "")) })
		if i < 0 {
			return nil, fmt.Errorf("unknown key %q; the nearest is %s, out of %s",
				name, config.Nearest(strings.ToLower(name), orgKeys), strings.Join(orgKeys, ", "))
		}
		if id := strings.TrimSpace(given[name]); id != "" {
			if err := checkID(orgKeys[i], id); err != nil {
				return nil, fmt.Errorf("%s %w", orgKeys[i], err)
			}
			org[orgKeys[i]] = id
		}
	}
	for _, key := range []string{"openAthensOrgID", "eduPersonScopedAffiliation"} {
		if org[key] != "" && org["entityID"] == "" {
			return nil, fmt.Errorf("%s needs an entityID beside it", key)
		}
	}
	return org, nil
}

func checkID(key, id string) error {
	address, _ := netip.ParseAddr(id)
	switch {
	case len(id) > maxIDLength:
		return fmt.Errorf("is over the limit of %d bytes", maxIDLength)
	case key == "ipv4" && !address.Is4():
		return errors.New("must be one address, such as 192.0.2.1")
	case key == "ipv6" && !address.Is6():
		return errors.New("must be one address, such as 2001:db8::1")
	}
	return nil
}
