package programs

import (
	"context"
	"fmt"
	"net/http"
	"path/filepath"
	"runtime"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres/v2"
)

// pinned are the releases whose checksums the download library carries.
var pinned = map[int]embeddedpostgres.PostgresVersion{
	15: embeddedpostgres.V15, 16: embeddedpostgres.V16, 17: embeddedpostgres.V17, 18: embeddedpostgres.V18,
}

func (f Finder) download(ctx context.Context, dir string, want Want) (string, error) {
	version, ok := pinned[newestWanted(want)]
	if !ok {
		return "", fmt.Errorf("there is none of version %d", newestWanted(want))
	}
	// The default client allows two minutes, too little on a slow line; ctx sets the limit.
	provider := embeddedpostgres.DownloadProvider{CacheDir: dir, BaseURL: f.Mirror, Client: &http.Client{}}
	installation, err := provider.Acquire(ctx, embeddedpostgres.BinaryRequest{Version: version, GOOS: runtime.GOOS, GOARCH: runtime.GOARCH})
	if err != nil {
		return "", fmt.Errorf("%w (postgres_mirror sets another address)", err)
	}
	return filepath.Join(installation.Dir, "bin"), installation.Release()
}
