package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"

	"harvester/internal/dump"
	"harvester/internal/homepath"
	"harvester/internal/registry"
	"harvester/internal/usage"
)

const maxImportJobs, maxDefaultJobs = 64, 4

// importFlags is those of every import, beyond a harvest's.
type importFlags struct {
	noRaw bool
	jobs  int
}

func importCommand(s *shell, command registry.Command[registry.Import]) *cobra.Command {
	var flags importFlags
	cmd := build(s, command, func(paths []string) (registry.Import, error) { return flags.shellFor(s, paths) })
	cmd.Args = cobra.MinimumNArgs(1)
	s.flags.addLong(cmd, "read files again even if they were imported before")
	s.flags.addDistributed(cmd)
	cmd.Flags().BoolVar(&flags.noRaw, "no-raw", false, "keep no raw copies: faster and smaller, but replay cannot rebuild these records")
	cmd.Flags().IntVar(&flags.jobs, "jobs", min(runtime.NumCPU(), maxDefaultJobs), "files to load at a time")
	return cmd
}

func (f importFlags) shellFor(s *shell, paths []string) (registry.Import, error) {
	if f.jobs < 1 || f.jobs > maxImportJobs {
		return registry.Import{}, usage.Errorf("--jobs must be between 1 and %d", maxImportJobs)
	}
	for i, path := range paths {
		paths[i] = homepath.Expand(path)
	}
	files, err := dump.List(paths)
	if err != nil {
		return registry.Import{}, usage.Mistake(err)
	}
	if s.flags.distributed && slices.ContainsFunc(files, func(file dump.File) bool { return file.Stream }) {
		return registry.Import{}, usage.Errorf("workers cannot read standard input or a pipe: name files that they all have, or leave out --distributed")
	}
	limitHeap(f.jobs)
	return registry.Import{Shell: s, Files: files, KeepRaw: !f.noRaw, Jobs: f.jobs}, nil
}

// limitHeap has garbage collected sooner near the limit, which keeps the default number of jobs within 512 MB.
func limitHeap(jobs int) {
	const bytesPerJob = 100 << 20
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(max(jobs, maxDefaultJobs)) * bytesPerJob)
	}
}
