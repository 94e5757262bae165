package analysis

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// mostKeysToLookUp is where reading every grant becomes cheaper.
const mostKeysToLookUp = 50_000

// listGrantKeys fills the rows of analysis.grant_keys.
func listGrantKeys(ctx context.Context, tx pgx.Tx, within scope) error {
	rows, _ := tx.Query(ctx, sqlFile("grant_keys"), unprepared, within)
	grants, err := pgx.CollectRows(rows, pgx.RowToAddrOfStructByPos[grant])
	if err != nil {
		return err
	}
	columns := []string{"grant_reference", "grant_family", "council", "start_year", "end_year", "identifiers", "keys"}
	_, err = tx.CopyFrom(ctx, wanted, columns, pgx.CopyFromSlice(len(grants), func(i int) ([]any, error) {
		g := grants[i]
		keys := slices.Sorted(maps.Keys(newGrantIndex(grants[i : i+1]).spellings))
		return []any{g.Reference, g.Family, g.Council, g.StartYear, g.EndYear, g.OtherIdentifiers, keys}, nil
	}))
	return err
}

// indexFor reads the grants that these awards could mean. It tries the matcher, reads the grants under the keys that
// it asked for, and tries again until it asks for nothing new. So it need not know how the matcher reads a string.
func indexFor(ctx context.Context, tx pgx.Tx, awards []storedAward) (*grantIndex, error) {
	index, asked := newGrantIndex(nil), map[string]bool{}
	for {
		index.asked = asked
		known := len(asked)
		for _, a := range awards {
			index.match(a.award)
			if len(asked) > mostKeysToLookUp {
				return readIndex(ctx, tx, nil)
			}
		}
		if len(asked) == known {
			return index, nil
		}
		var err error
		if index, err = readIndex(ctx, tx, slices.Collect(maps.Keys(asked))); err != nil {
			return nil, err
		}
	}
}

// readIndex indexes the grants that have any of the keys or, with nil, all of them.
func readIndex(ctx context.Context, tx pgx.Tx, keys []string) (*grantIndex, error) {
	rows, _ := tx.Query(ctx, `
		SELECT grant_reference, grant_family, council, start_year, end_year, identifiers FROM analysis.grant_keys
		WHERE $1::text[] IS NULL OR grant_reference = ANY (ARRAY(
			SELECT grant_reference FROM unnest($1) key, LATERAL (SELECT grant_reference FROM analysis.grant_keys WHERE keys @> ARRAY[key] OFFSET 0) found))
		ORDER BY length(grant_reference), grant_reference`, unprepared, keys)
	grants, err := pgx.CollectRows(rows, pgx.RowToAddrOfStructByPos[grant])
	return newGrantIndex(grants), err
}

// noteAwardsOfChangedGrants finds the works whose award strings could mean a grant that has come, gone or changed. No
// index can tell which strings hold a key, so it reads them all, but it spares the rest the matching and the writing.
func noteAwardsOfChangedGrants(ctx context.Context, tx pgx.Tx) error {
	rows, _ := tx.Query(ctx, `SELECT unnest(keys::text[]) FROM harvest.changed('analysis.grant_keys.keys') keys`)
	keys, err := pgx.CollectRows(rows, pgx.RowTo[string])
	if err != nil || len(keys) == 0 {
		return err
	}
	changed := newKeySieve(keys)
	var (
		works []int64
		work  int64
		text  string
	)
	rows, _ = tx.Query(ctx, fmt.Sprintf(`SELECT work_id, left(award, %d) FROM crossref.work_awards WHERE award IS NOT NULL`, maxAwardLength))
	_, err = pgx.ForEachRow(rows, []any{&work, &text}, func() error {
		if changed.mayBeIn(text) {
			works = append(works, work)
		}
		return nil
	})
	if err != nil {
		return err
	}
	_, err = tx.Exec(ctx, `
		INSERT INTO harvest.changes (writer, backlog, column_name, keys)
		VALUES ('analysis.grant_keys', 0, 'crossref.work_awards.work_id', $1::bigint[]::text[])`, append([]int64{}, works...))
	return err
}

// keySieve tells whether the matcher could read any of some keys in an award string. It may say so wrongly, but never
// wrongly denies it: each reading is a run of the string's letters and digits, but for those that look alike.
type keySieve struct {
	keys    map[string]bool
	lengths []int
}

func newKeySieve(keys []string) keySieve {
	s := keySieve{keys: map[string]bool{}}
	for _, key := range keys {
		s.keys[asDigits.Replace(key)] = true
		if !slices.Contains(s.lengths, len(key)) {
			s.lengths = append(s.lengths, len(key))
		}
	}
	return s
}

func (s keySieve) mayBeIn(text string) bool {
	chars := asDigits.Replace(compact(strings.ToUpper(text)))
	for _, length := range s.lengths {
		for from := 0; from+length <= len(chars); from++ {
			if s.keys[chars[from:from+length]] {
				return true
			}
		}
	}
	return false
}
