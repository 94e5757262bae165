package registry

import (
	"context"
	"io"

	"github.com/spf13/pflag"

	"harvester/internal/checkpoint"
	"harvester/internal/dump"
	"harvester/internal/idlist"
	"harvester/internal/pipeline"
	"harvester/internal/transform"
	"harvester/internal/warehouse"
)

// Command is a command that a source adds. S is what its action can call on, which depends on the kind of command.
type Command[S any] struct {
	// Use is its name, and then the arguments that it takes.
	Use, Short, Long, Example string
	// TakesIDs adds the flag --file, for [Shell.ReadIDs]. A fetch always has it.
	TakesIDs bool
	// Define declares the command's own flags, and returns what it does. Those that all of its kind have are added.
	Define func(flags *pflag.FlagSet) Action[S]
}

// Action is what a command does. An error that the usage package has marked makes the exit status 2, and any other 1.
type Action[S any] func(ctx context.Context, shell S, args []string) error

// Shell is the program, as a source's command sees it.
type Shell interface {
	// Env has the settings, and no warehouse. Source was opened with it.
	Env() pipeline.Env
	Source() *pipeline.Source

	// Stdout is for results. Remark and Warn tell the user something beside them.
	Stdout() io.Writer
	Remark(format string, args ...any)
	Warn(format string, args ...any)

	// ReadIDs gathers ids from the arguments and --file, or else from standard input, and settles them.
	ReadIDs(ctx context.Context, kind idlist.Kind, args []string) (idlist.List, error)
	// Settle has [pipeline.Source.Knows] decide a list's doubtful spellings, and says what was mended or cannot be used.
	Settle(ctx context.Context, list *idlist.List)
	// GaveIDs reports whether there are arguments or a --file.
	GaveIDs(args []string) bool

	// Read opens the warehouse for reading. Write migrates it first, records a run, and tidies up afterwards.
	Read(ctx context.Context, do func(*warehouse.DB) error) error
	Write(ctx context.Context, do func(Job) error) error
}

// Job is a run that a command has begun with [Shell.Write].
type Job interface {
	// Env has the warehouse.
	Env() pipeline.Env
	// Harvest runs streams under the command's flags, with progress on show, and prints what became of each. complete is
	// false if one failed, or stopped at a limit.
	Harvest(ctx context.Context, streams ...pipeline.Stream) (complete bool, err error)
	// DeferIndexes speeds up the first import of an entity. Its indexes and foreign keys come back when the job ends.
	DeferIndexes(ctx context.Context, entity *transform.Entity) error
}

// Fetch is the shell of a command under `fetch`.
type Fetch interface {
	Shell
	// ByID reads ids, loads their records, and names those that were not found.
	ByID(ctx context.Context, fetcher *pipeline.Fetcher, args []string) error
	// Load executes tasks that the command has made itself.
	Load(ctx context.Context, tasks ...checkpoint.NewTask) error
	// AnswerInJSON does what --json would, for a command that declares a flag of that name itself.
	AnswerInJSON()
}

// FetchByID is the Define of a fetch that only loads what the source's [pipeline.Source.Fetch] finds.
func FetchByID(*pflag.FlagSet) Action[Fetch] {
	return func(ctx context.Context, shell Fetch, args []string) error {
		return shell.ByID(ctx, shell.Source().Fetch, args)
	}
}

// Import is the shell of a command under `import`.
type Import struct {
	Shell
	// Files is those that the arguments name, folders opened.
	Files []dump.File
	// KeepRaw is false after --no-raw. Jobs is how many files to load at a time.
	KeepRaw bool
	Jobs    int
}
