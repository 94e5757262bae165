package ror

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"

	"harvester/internal/checkpoint"
	api "harvester/internal/extract/ror"
	"harvester/internal/pipeline"
	"harvester/internal/pipeline/fileimport"
	"harvester/internal/transform"
	tables "harvester/internal/transform/ror"
	"harvester/internal/warehouse"
)

const releaseKind pipeline.Kind[releaseSpec] = "ror release"

type releaseSpec struct {
	api.Release
	// Records is how many the last release had, which is what a file that cannot be downloaded may hide.
	Records int64 `json:"records"`
}

// releases keeps the organisations at the latest release. A pass loads that release's file, and then removes what it
// lacked. The mark's stamp is the file's checksum, so a night without a new release downloads nothing.
type releases struct {
	db     *warehouse.DB
	client *api.Client
}

type passState struct {
	MD5     string           `json:"md5"`
	Removal pipeline.Removal `json:"removal"`
}

func (r releases) plan(ctx context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
	if pass.Planned() {
		return r.planRemovals(ctx, pass)
	}
	latest, err := r.client.Latest(ctx)
	if err != nil {
		return checkpoint.Step{}, err
	}
	gaps, err := pass.Gaps(ctx)
	if err != nil {
		return checkpoint.Step{}, err
	}
	isLoaded := !pass.Unsure() && pass.Mark.Stamp == latest.MD5 && len(gaps) == 0
	isResting := slices.ContainsFunc(gaps, func(gap checkpoint.Gap) bool { return gap.Key == latest.File && !pass.GapIsDue(gap) })
	if isLoaded || isResting {
		return checkpoint.Step{}, nil
	}
	spec := releaseSpec{Release: latest, Records: 1}
	if pass.Mark.Listed != nil {
		spec.Records = *pass.Mark.Listed
	}
	task := releaseKind.Task(transform.Clean(latest.File), spec)
	return checkpoint.Step{State: passState{MD5: latest.MD5}, Tasks: []checkpoint.NewTask{task}}, nil
}

func (r releases) planRemovals(ctx context.Context, pass *pipeline.Pass) (checkpoint.Step, error) {
	var state passState
	if err := pass.ReadState(&state); err != nil {
		return checkpoint.Step{}, err
	}
	if err := pass.CloseUnmetGaps(ctx); err != nil {
		return checkpoint.Step{}, err
	}
	gaps, err := pass.Gaps(ctx)
	if err != nil || len(gaps) > 0 {
		return checkpoint.Step{State: state, Interim: true}, err // the file never came, so the mark stays
	}
	census, err := pass.Census(ctx)
	if err != nil {
		return checkpoint.Step{}, err
	}
	listing := pipeline.Listing{Entity: tables.Organisations, FetchedAll: true, StableKeys: true}
	tasks, err := pass.Remove(ctx, listing, &state.Removal)
	mark := checkpoint.Mark{Stamp: state.MD5, Listed: &census.Distinct}
	return checkpoint.Step{State: state, Tasks: tasks, Listing: true, Mark: mark}, err
}

// load reads no record of a file until all of it has passed its checksum. A task that is resumed downloads it again.
func (r releases) load(ctx context.Context, w *pipeline.Work, spec releaseSpec) error {
	file, err := os.CreateTemp("", "harvester-ror-*.zip")
	if err != nil {
		return fmt.Errorf("make a file for the download (TMPDIR chooses its folder): %w", err)
	}
	// Where an open file can lose its name, a kill leaves nothing behind. Elsewhere it goes at the end.
	if os.Remove(file.Name()) != nil {
		defer os.Remove(file.Name())
	}
	defer file.Close()

	var zip *io.SectionReader
	search := pipeline.Search[api.Release]{
		Service: pipeline.Service{Control: r.control, Refusals: []int{http.StatusNotFound, http.StatusGone}},
		Fetch: func(ctx context.Context, release api.Release) (err error) {
			zip, err = r.client.Download(ctx, release, file)
			return err
		},
		Gap: func(release api.Release, _ error) checkpoint.NewGap {
			return checkpoint.NewGap{Key: release.File, Records: spec.Records}
		},
	}
	lost, err := search.Run(ctx, w, spec.Release)
	if err != nil || len(lost) > 0 {
		return err
	}
	return fileimport.ReadDownload(ctx, w, spec.File, zip, formatOf(pipeline.Page{Walk: true}))
}

func (r releases) control(ctx context.Context) error {
	_, err := r.client.Latest(ctx)
	return err
}

// verify downloads nothing: it compares the checksum, and the count of the release that was loaded.
func (r releases) verify(ctx context.Context) (pipeline.Finding, error) {
	latest, err := r.client.Latest(ctx)
	if err != nil {
		return pipeline.Finding{}, err
	}
	mark, err := checkpoint.ReadMark(ctx, r.db, tables.Organisations.String())
	if err != nil {
		return pipeline.Finding{}, err
	}
	if mark.Stamp != latest.MD5 || mark.Listed == nil {
		return pipeline.Finding{Problem: "the release " + latest.File + " has not been loaded"}, nil
	}
	return pipeline.CompareCounts(ctx, r.db, tables.Organisations, *mark.Listed)
}
