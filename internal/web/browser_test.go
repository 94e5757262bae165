package web

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"harvester/internal/analysis"
)

// chromium loads a page, and returns what the browser prints.
func chromium(t *testing.T, args ...string) string {
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not on PATH")
	}
	flags := []string{"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--hide-scrollbars", "--user-data-dir=" + t.TempDir(),
		"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"}
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox") // it does not start as root otherwise
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	out, err := exec.CommandContext(ctx, path, append(flags, args...)...).Output()
	must(t, err)
	return string(out)
}

// phone shows the page 360 pixels wide with every source unfolded, and writes what it measures there into its title.
const phone = `<!doctype html><body style="margin: 0"><iframe src="/" style="width: 360px; height: 100vh; border: 0" onload="
	const page = this.contentDocument, all = selector => [...page.querySelectorAll(selector)];
	all('details').forEach(d => d.open = true);
	document.title = [
		'width ' + page.documentElement.scrollWidth, 'layout ' + getComputedStyle(all('main')[0]).display,
		'foreign ' + all('script, img').length, 'fetched ' + this.contentWindow.performance.getEntriesByType('resource').length,
		'streams ' + all('details .line .state').filter(e => e.closest('li') && e.offsetWidth).length,
		'shown ' + all('.reason').some(e => e.innerText.startsWith('<img src=x>'))].join(', ')"></iframe>`

// framed serves such a page beside the site, whose policy is left as it is but for allowing the frame.
func (f fixture) framed(phone string) string {
	site, _ := url.Parse(f.url)
	proxy := httputil.NewSingleHostReverseProxy(site)
	proxy.ModifyResponse = func(r *http.Response) error {
		r.Header.Set("Content-Security-Policy", strings.Replace(r.Header.Get("Content-Security-Policy"), "frame-ancestors 'none'", "", 1))
		return nil
	}
	mux := http.NewServeMux()
	mux.Handle("/", proxy)
	mux.HandleFunc("/phone", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, phone) })
	server := httptest.NewServer(mux)
	f.t.Cleanup(server.Close)
	return server.URL + "/phone"
}

func TestPageOnAPhone(t *testing.T) {
	f := monthSite(t)
	odd := `<img src=x><script>document.title = 1</script>` + strings.Repeat("w", 200)
	f.exec(`UPDATE harvest.rejects SET reason = $1`, odd)
	f.exec(`UPDATE harvest.unknown_fields SET path = $1 || path, example_key = $1`, odd)
	f.exec(`UPDATE harvest.run_streams SET message = $1`, odd)
	streams := 0
	for _, source := range f.Sources {
		streams += len(source.Streams)
	}
	dom := chromium(t, "--dump-dom", f.framed(phone))
	if want := fmt.Sprintf("<title>width 360, layout grid, foreign 0, fetched 0, streams %d, shown true</title>", streams); !strings.Contains(dom, want) {
		t.Errorf("want %s in\n%s", want, dom)
	}
}

func TestReportOnAPhone(t *testing.T) {
	f := emptySite(t)
	odd := `<img src=x>"><script>document.title = 1</script>` + strings.Repeat("w", 200)
	f.exec(`INSERT INTO ours.organisation VALUES ('00x0x0000', ARRAY[$1], '2020-01-01')`, odd)
	f.exec(`WITH work AS (INSERT INTO crossref.works (work_id, doi, type, title, publisher, issued, issued_precision, is_deleted)
			VALUES (1, '10.5555/' || $1, 'journal-article', right($1, 200), right($1, 200), current_date, 'day', false)),
		funder AS (INSERT INTO crossref.work_funders (work_id, position, funder_doi) VALUES (1, 1, '10.13039/501100000266')),
		list AS (INSERT INTO ours.lists VALUES ($1, now()))
		INSERT INTO ours.list_dois VALUES ($1, '10.5555/' || $1)`, odd)
	must(t, analysis.Refresh(t.Context(), f.DB))
	dom := chromium(t, "--dump-dom", f.framed(`<!doctype html><iframe src="/report" style="width: 360px; border: 0" onload="
		const page = this.contentDocument, all = selector => [...page.querySelectorAll(selector)];
		document.title = [
			'width ' + page.documentElement.scrollWidth, 'foreign ' + all('script, img').length,
			'fetched ' + this.contentWindow.performance.getEntriesByType('resource').length,
			'styled ' + all('#charts rect').every(e => getComputedStyle(e).fill != 'rgb(0, 0, 0)'), 'bars ' + all('#charts rect').length,
			'shown ' + all('#chase a')[0].innerText.startsWith('10.5555/<img src=x>')].join(', ')"></iframe>`))
	if want := "<title>width 360, foreign 0, fetched 0, styled true, bars 4, shown true</title>"; !strings.Contains(dom, want) {
		t.Errorf("want %s in\n%s", want, dom)
	}
}

// TestScreenshots draws docs/status-page.png, and the phone's view, into the folder in HARVESTER_TEST_SCREENSHOTS.
func TestScreenshots(t *testing.T) {
	dir := os.Getenv("HARVESTER_TEST_SCREENSHOTS")
	if dir == "" {
		t.Skip("HARVESTER_TEST_SCREENSHOTS names no folder")
	}
	f := monthSite(t)
	chromium(t, "--screenshot="+filepath.Join(dir, "status-page.png"), "--window-size=1040,768", f.url)
	chromium(t, "--screenshot="+filepath.Join(dir, "phone.png"), "--window-size=500,1700", "--blink-settings=preferredColorScheme=0", f.framed(phone))
}
