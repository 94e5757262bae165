package job

import (
	"context"
	"fmt"
	"slices"
	"time"

	"harvester/internal/checkpoint"
	"harvester/internal/disk"
	"harvester/internal/pipeline"
)

const (
	// headroom is for the write-ahead log, and for sorting.
	headroom = disk.GB
	// estimatePatience keeps a service that is down from holding up the harvest of the others.
	estimatePatience = 10 * time.Second
)

// LacksRoom warns that these streams will probably fill the embedded server's disk. It is empty if they should fit, and
// for a server in database_url, whose disk cannot be seen.
func (j *Job) LacksRoom(ctx context.Context, streams []pipeline.Stream) string {
	if j.DB.Embedded == nil {
		return ""
	}
	free, err := j.DB.Embedded.Free()
	if err != nil {
		return ""
	}
	needed := headroom + j.growth(ctx, streams)
	if needed <= free {
		return ""
	}
	return fmt.Sprintf("This may not fit: it needs about %s of disk, and %s is free under data_dir. Make room, or harvest less. "+
		"If the disk fills, the run stops, and nothing that was loaded is lost.", needed, free)
}

// growth leaves out what cannot be estimated just now: the harvest itself will say what is wrong.
func (j *Job) growth(ctx context.Context, streams []pipeline.Stream) (total disk.Size) {
	ctx, cancel := context.WithTimeout(ctx, estimatePatience)
	defer cancel()
	known, _ := checkpoint.StreamStates(ctx, j.DB)
	for _, stream := range streams {
		filled := slices.ContainsFunc(known, func(state checkpoint.StreamState) bool {
			return state.Name == stream.Name && state.LastSuccessAt != nil
		})
		if stream.Growth == nil || filled && stream.Mode != pipeline.Fresh {
			continue
		}
		size, _ := stream.Growth(ctx)
		total += size
	}
	return total
}
