package programs

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
)

// createConda has each conda client that is installed try to make an environment, from conda-forge alone.
func createConda(ctx context.Context, dir string, want Want) (string, error) {
	spec := fmt.Sprintf("postgresql>=%d,<%d", max(want.Oldest, OldestMajor), newestWanted(want)+1)
	var failures []error
	for _, client := range []string{"micromamba", "mamba", "conda"} {
		if _, err := exec.LookPath(client); err != nil {
			continue
		}
		prefix := filepath.Join(dir, client)
		_, err := Run(command(ctx, client, "create", "--yes", "--quiet", "--prefix", prefix, "--override-channels", "--channel", "conda-forge", spec))
		switch {
		case err != nil:
			failures = append(failures, err)
		case runtime.GOOS == "windows":
			return filepath.Join(prefix, "Library", "bin"), nil
		default:
			return filepath.Join(prefix, "bin"), nil
		}
	}
	if failures == nil {
		return "", errors.New("none of micromamba, mamba and conda is on PATH")
	}
	return "", errors.Join(failures...)
}
