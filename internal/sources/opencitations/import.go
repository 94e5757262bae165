package opencitations

import (
	"context"
	"errors"

	"github.com/spf13/pflag"

	"harvester/internal/checkpoint"
	"harvester/internal/pipeline"
	"harvester/internal/pipeline/fileimport"
	"harvester/internal/registry"
	"harvester/internal/warehouse"
)

const (
	metaFileKind  pipeline.Kind[fileimport.File[importOptions]] = "opencitations meta file"
	indexFileKind pipeline.Kind[fileimport.File[importOptions]] = "opencitations index file"

	metaStream  = name + "/import-meta"
	indexStream = name + "/import-index"
	// diskPerByte is what a dump's rows take with their indexes, for each byte of its CSV: 200,000 of the Index's took 130 MB.
	diskPerByte = 7
)

// importOptions says what an import keeps. A file counts as finished only under the same options.
type importOptions struct {
	// All keeps every row, and not only those that touch the warehouse's DOIs.
	All     bool `json:"all"`
	KeepRaw bool `json:"keep_raw"`
	// OtherDump is how far the import of the other dump had come, as each decides which rows of the other are wanted.
	OtherDump int64 `json:"other_dump"`
}

const importHelp = `

Files may be CSV, gzip, zstd, zip, 7z or tar, or folders of them. Columns are found by their headers. An
import resumes inside a file, skips finished files, and never replaces what the API gave.

The Index dump names works by OMID only. So import opencitations-meta (to match the warehouse's DOIs), then
opencitations-index, then opencitations-meta again (to give DOIs to the works at the other ends).`

func importCommand(use, short string, prepare func(importer, context.Context) (pipeline.Stream, error)) registry.Command[registry.Import] {
	define := func(flags *pflag.FlagSet) registry.Action[registry.Import] {
		all := flags.Bool("all", false, "keep every row, and not only those that touch the warehouse's DOIs")
		return func(ctx context.Context, shell registry.Import, _ []string) error {
			return shell.Write(ctx, func(job registry.Job) error {
				stream, err := prepare(importer{job.Env(), shell, importOptions{All: *all, KeepRaw: shell.KeepRaw}}, ctx)
				if err != nil {
					return err
				}
				_, err = job.Harvest(ctx, stream)
				return err
			})
		}
	}
	return registry.Command[registry.Import]{Use: use + " PATH...", Short: short, Long: short + "." + importHelp, Define: define}
}

// importer prepares the import of one dump's files.
type importer struct {
	pipeline.Env
	shell   registry.Import
	options importOptions
}

// meta keeps the works that have one of the warehouse's DOIs, and those at either end of a stored citation.
func (im importer) meta(ctx context.Context) (stream pipeline.Stream, err error) {
	if im.options.All {
		return im.stream(metaStream, metaFileKind), nil
	}
	im.options.OtherDump, err = fileimport.CountFinished(ctx, im.DB, indexStream)
	if err != nil {
		return stream, err
	}
	err = im.require(ctx, im.DOIs.Exist()+` OR EXISTS (SELECT FROM opencitations.citations)`,
		"the warehouse holds no DOIs yet, so no row would be kept: harvest or import "+im.DOIs.By()+" first, or give --all")
	return im.stream(metaStream, metaFileKind), err
}

// index keeps the citations to and from the warehouse's DOIs.
func (im importer) index(ctx context.Context) (pipeline.Stream, error) {
	metaFiles, err := fileimport.CountFinished(ctx, im.DB, metaStream)
	if err != nil {
		return pipeline.Stream{}, err
	}
	const why = "the Index dump names works by OMID only"
	advice := why + ", so run `harvester import opencitations-meta` now, to give DOIs to the works at the other ends"
	if !im.options.All {
		im.options.OtherDump = min(metaFiles, 1)
		err = im.require(ctx, `EXISTS (SELECT FROM opencitations.work_ids i WHERE scheme = 'doi' AND `+im.DOIs.Include("i.value")+`)`,
			why+", and none of the warehouse's DOIs has an OMID yet: run `harvester import opencitations-meta` first, or give --all")
		if metaFiles == 0 {
			advice = why + ", so only DOIs already looked up were matched: run `harvester import opencitations-meta` first to match them all"
		}
	}
	stream := im.stream(indexStream, indexFileKind)
	plan := stream.Plan
	stream.Plan = func(ctx context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
		if pass.Planned() {
			pass.Note("%s", advice)
		}
		return plan(ctx, pass)
	}
	return stream, err
}

func (im importer) stream(name string, kind pipeline.Kind[fileimport.File[importOptions]]) pipeline.Stream {
	files := fileimport.New(im.DB, name, kind, im.shell.Files, im.options)
	stream := files.Stream(im.shell.Jobs)
	if im.options.All {
		stream.Growth = files.Growth(diskPerByte)
	}
	return stream
}

func (im importer) require(ctx context.Context, condition, otherwise string) error {
	holds, err := warehouse.Value[bool](ctx, im.DB, `SELECT `+condition)
	if err == nil && !holds {
		return errors.New(otherwise)
	}
	return err
}
