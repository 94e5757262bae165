package pipeline

import (
	"context"
	"io"

	"go.uber.org/zap"

	"harvester/internal/checkpoint"
	"harvester/internal/config"
	"harvester/internal/extract"
	"harvester/internal/idlist"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// Env is what a source is opened with.
type Env struct {
	Config *config.Config
	// DB is nil for commands that need no warehouse, so opening a source must not use it.
	DB    *warehouse.DB
	HTTP  extract.Options
	Log   *zap.Logger
	Stdin io.Reader
	// DOIs is those of the warehouse that the source has said it wants.
	DOIs DOIs
	// RefreshAnalyses is for a planner that goes by [OurPapers], and wants those that this run has brought. Like DB, it
	// may be nil.
	RefreshAnalyses func(context.Context) error
}

// Storable makes a message safe to show and to keep: it hides keys, and drops what PostgreSQL's text cannot hold.
func (e Env) Storable(message string) string { return transform.Clean(e.HTTP.Secrets.Hide(message)) }

// Source is one service, opened with its settings.
type Source struct {
	// Name, Settings and Entities are filled in from the source's definition. Set Entities only where the settings
	// change how a record is read.
	Name     string
	Settings config.Service
	Entities []*transform.Entity
	// Skip, if set, says why `run` leaves the source out, such as a missing key.
	Skip string
	// Advice, if set, is said once before a harvest, and by `check`.
	Advice string
	// OnDemand means that being skipped is the normal state, and not worth a remark every night.
	OnDemand bool
	// Streams is what `run` keeps current.
	Streams []Stream
	Tasks   []TaskKind
	// Check makes one cheap request to test the address and the key, and says what it found. It is nil without a key to test.
	Check func(ctx context.Context) (string, error)
	// Fetch, if set, loads particular records for `fetch`.
	Fetch *Fetcher
	// Knows, if set, tells which spelling of a typed DOI the service has. It must not use the warehouse.
	Knows idlist.Knows
	// Tidy, if set, removes what may no longer be kept. Every command that writes ends with it, skipped source or not.
	Tidy func(ctx context.Context) error
}

// Fetcher loads the records that a user names.
type Fetcher struct {
	IDs   idlist.Kind
	Tasks func(ids []string) []checkpoint.NewTask
}
