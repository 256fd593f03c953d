package report

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/experiment/compare"
	"github.com/slackfree/slackfree/internal/experiment/figure"
	"github.com/slackfree/slackfree/internal/experiment/study"
)

const hostile = `<b>=1+1</b>&</text><script>console.error(1)</script>`

func need[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// everything returns a report of each kind of section, with hostile names.
func everything() *Report {
	rename := strings.NewReplacer("capacity_0", hostile, `"bag"`, `"`+hostile+`"`, `"line"`, `"`+hostile+`"`)
	fixture := func(pkg string) []byte {
		return []byte(rename.Replace(string(need(os.ReadFile(filepath.Join("..", pkg, "testdata", "v1.json"))))))
	}
	r, summary := new(Report), need(study.Open(filepath.Join("..", "study", "testdata", "v1"))).Summary()
	summary.Name, summary.Groups[0].Label = hostile, hostile
	r.AddResult(hostile, need(record.Decode("result", fixture("record"))))
	r.AddComparison(hostile, need(compare.Decode("comparison", fixture("compare"))))
	r.AddStudy(summary)
	return r
}

func TestNamesStayText(t *testing.T) {
	r := everything()
	page := string(need(r.HTML()))
	if strings.Contains(page, "<b>") || strings.Count(page, "<script") != 1 || !strings.Contains(page, "&lt;b&gt;=1") {
		t.Error("a name became markup, or went missing")
	}
	files := need(r.Files())
	for _, name := range []string{"1-loads", "1-convergence", "1-distribution", "1-layout", "1-penalties", "1-circuit", "2-error-against-shots"} {
		if files[name+".svg"] == nil {
			t.Errorf("%s is not among %v", name, slices.Sorted(maps.Keys(files)))
		}
	}
	for name, data := range files {
		if strings.HasSuffix(name, ".png") {
			need(png.Decode(bytes.NewReader(data)))
			continue
		}
		for in := xml.NewDecoder(bytes.NewReader(data)); ; {
			token, err := in.Token()
			if start, ok := token.(xml.StartElement); err != nil && !errors.Is(err, io.EOF) || ok && (start.Name.Local == "b" || start.Name.Local == "script") {
				t.Errorf("%s: %v, %v", name, token, err)
			}
			if err != nil {
				break
			}
		}
	}
}

func TestAwkwardNumbersAreDrawn(t *testing.T) {
	for _, y := range [][]float64{{0, 0}, {5}, {1e140, -1e140}, {1e-300, 1e300, 1}, {1e15, 1e15 + 0.25}} {
		for _, log := range []bool{false, true} {
			p := lines(figure.Figure{LogY: log, Series: []figure.Series{{X: []float64{1, 2, 3}[:len(y)], Y: y}}})
			if p == nil && (!log || slices.Max(y) > 0) || p != nil && strings.Contains(need(p.asSVG()), "NaN") {
				t.Errorf("%v (logarithmic: %v) is not drawn properly", y, log)
			}
		}
	}
}

// probe presses every button, and writes into the page what would have been saved.
const probe = `<script>
const saved = [];
HTMLAnchorElement.prototype.click = function () {
  saved.push(this.href.slice(5, 14));
  if (saved.length === document.querySelectorAll("button").length) {
    const wide = document.documentElement.scrollWidth > innerWidth;
    document.title = "saved " + [...new Set(saved)].sort() + "; overflow " + wide + "; loaded " + performance.getEntriesByType("resource").length;
  }
};
document.querySelectorAll("button").forEach((button) => button.click());
</script>`

func TestChromiumOpensItCleanly(t *testing.T) {
	chromium := os.Getenv("SLACKFREE_TEST_CHROMIUM")
	if chromium == "" {
		t.Skip("set SLACKFREE_TEST_CHROMIUM to a browser's path")
	}
	page := append(need(everything().HTML()), probe...)
	// The server is also the browser's proxy, so nothing can leave this machine.
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/report.html" {
			_, _ = w.Write(page)
		} else if r.Referer() != "" {
			t.Errorf("the page asked for %s", r.URL)
		}
	}))
	defer server.Close()
	for _, size := range []string{"1280,900", "400,800"} {
		cmd := exec.CommandContext(t.Context(), chromium, "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
			"--proxy-server="+server.URL, "--user-data-dir="+t.TempDir(), "--enable-logging=stderr", "--window-size="+size,
			"--virtual-time-budget=20000", "--dump-dom", server.URL+"/report.html")
		var log bytes.Buffer
		cmd.Stderr = &log
		dom, err := cmd.Output()
		if want := "<title>saved image/png,image/svg; overflow false; loaded 0</title>"; err != nil || !bytes.Contains(dom, []byte(want)) || strings.Contains(log.String(), "CONSOLE") {
			t.Errorf("at %s: %v\n%.900s\n%s", size, err, dom, &log)
		}
	}
}
