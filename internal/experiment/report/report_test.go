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

	"golang.org/x/image/font/gofont/goregular"
	"gonum.org/v1/plot/font"

	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/experiment/compare"
	"github.com/slackfree/slackfree/internal/experiment/figure"
	"github.com/slackfree/slackfree/internal/experiment/study"
)

const hostile = `<b>=1+1</b>&</text><script>console.error(1)</script>`

const japanese = "容量の上限"

// fixture returns a stored file of another package, with hostile names.
func fixture(t testing.TB, path string) []byte {
	rename := strings.NewReplacer("capacity_0", hostile, `"bag"`, `"`+hostile+`"`, `"line"`, `"`+hostile+`"`)
	return []byte(rename.Replace(string(testkit.Must(os.ReadFile(filepath.FromSlash(path)))(t))))
}

// everything returns a report of each kind of section.
func everything(t testing.TB) *Report {
	r := new(Report)
	r.AddResult(hostile, testkit.Must(record.Decode("result", fixture(t, "../../app/record/testdata/v1.json")))(t))
	for _, name := range []string{"v1.json", "v1-mitigated.json"} {
		r.AddComparison(name, testkit.Must(compare.Decode(name, fixture(t, "../compare/testdata/"+name)))(t))
	}
	summary := testkit.Must(study.Open(filepath.FromSlash("../study/testdata/v1-recipe2")))(t).Summary(true)
	summary.Name, summary.Groups[0].Label = hostile, hostile
	r.AddStudy(summary)
	return r
}

func figures(t *testing.T, r *Report, formats ...Format) map[string][]byte {
	files, _, err := r.Figures(formats...)
	testkit.Check(t, err)
	return files
}

func TestNamesStayText(t *testing.T) {
	r := everything(t)
	page := string(testkit.Must(r.HTML())(t))
	if strings.Contains(page, "<b>") || strings.Count(page, "<script") != 1 || !strings.Contains(page, "&lt;b&gt;=1") {
		t.Error("a name became markup, or went missing")
	}
	files := figures(t, r, SVG)
	for _, name := range []string{"1-loads", "1-convergence", "1-distribution", "1-layout", "1-penalties", "1-circuit",
		"2-error-against-shots", "errors-of-all-comparisons", "4-best-shot-by-setting"} {
		if files[name+".svg"] == nil {
			t.Errorf("%s is not among %v", name, slices.Sorted(maps.Keys(files)))
		}
	}
	for name, data := range files {
		in := xml.NewDecoder(bytes.NewReader(data))
		for token, err := in.Token(); !errors.Is(err, io.EOF); token, err = in.Token() {
			if start, ok := token.(xml.StartElement); err != nil || ok && (start.Name.Local == "b" || start.Name.Local == "script") {
				t.Fatalf("%s: %v, %v", name, token, err)
			}
		}
	}
}

func TestTablesStayText(t *testing.T) {
	r := &Report{sections: []section{{Tables: tables(wording.Table{
		Title: "It's 100%\nodd", Header: []string{"row", "gap"}, Rows: [][]string{{`[\input{x}] a_b & $c`, "-5% ± 1%"}, {"=1+1", "-2.5"}},
	})}}}
	want := map[string]string{
		"its-100-odd.csv": "row,gap\n[\\input{x}] a_b & $c,'-5% ± 1%\n'=1+1,-2.5\n",
		"its-100-odd.tex": `% It's 100%\nodd
\begin{tabular}{ll}
\hline
row & gap \\
\hline
{[}\textbackslash{}input\{x\}] a\_b \& \$c & -5\% $\pm$ 1\% \\
=1+1 & -2.5 \\
\hline
\end{tabular}
`}
	got := r.Tables()
	for name, text := range want {
		if string(got[name]) != text {
			t.Errorf("%s is\n%s", name, got[name])
		}
	}
}

func TestALongTableSaysThatItGoesOn(t *testing.T) {
	long := wording.Table{Header: []string{"n"}, Rows: slices.Repeat([][]string{{"cell"}}, 2500)}
	page := string(testkit.Must((&Report{sections: []section{{Tables: tables(long)}}}).HTML())(t))
	if strings.Count(page, ">cell<") != 2000 || !strings.Contains(page, "goes on for 1970 more rows") || !strings.Contains(page, "500 further rows") {
		t.Error("the table looks complete")
	}
}

func oneLine(names ...string) *picture {
	f := figure.Figure{Title: "Figure 2. A caption"}
	for _, name := range names {
		f.Line(name).Add(1, 1)
	}
	return draws(f)
}

func TestAFigureHasWholeNamesAndNoCaption(t *testing.T) {
	long := strings.Repeat("optimizer=nft ", 8)
	svg := testkit.Must(oneLine(long+"shots=16", long+"shots=64").asSVG())(t)
	if strings.Contains(svg, "caption") || !strings.Contains(svg, "shots=16") || !strings.Contains(svg, "shots=64") {
		t.Errorf("got %s", svg)
	}
}

func TestACharacterThatNoFontHasIsShownAndWarnedOf(t *testing.T) {
	letters := &typesetter{folders: []string{t.TempDir()}}
	drawn := testkit.Must(oneLine(japanese).encode(PNG, letters))(t)
	testkit.Must(png.Decode(bytes.NewReader(drawn)))(t)
	if bytes.Equal(drawn, testkit.Must(oneLine("重さの上限").encode(PNG, letters))(t)) {
		t.Error("two names look the same")
	}
	pdf := testkit.Must(oneLine("λ ± é").encode(PDF, letters))(t)
	if w := letters.warnings(); !bytes.HasPrefix(pdf, []byte("%PDF")) || len(w) != 1 || !strings.Contains(w[0], "容") || strings.Contains(w[0], "λ") {
		t.Errorf("got the warnings %q", w)
	}
}

func TestAnInstalledFontSuppliesACharacter(t *testing.T) {
	const gopher = '\uf800' // which only the Go fonts have
	letters := &typesetter{folders: []string{t.TempDir()}}
	testkit.Check(t, os.WriteFile(filepath.Join(letters.folders[0], "go.TTF"), goregular.TTF, 0o600))
	own := font.DefaultCache.Lookup(style(labelSize).Font, labelSize)
	if outline, found := letters.outline(own.Face, gopher, labelSize, labelSize); !found || len(outline) == 0 || letters.warnings() != nil {
		t.Errorf("got %d strokes, and the warnings %q", len(outline), letters.warnings())
	}
}

func TestAwkwardNumbersAreDrawn(t *testing.T) {
	for _, y := range [][]float64{{0, 0}, {5}, {1e140, -1e140}, {1e-300, 1e300, 1}, {1e15, 1e15 + 0.25}} {
		for _, log := range []bool{false, true} {
			p := draws(figure.Figure{LogY: log, Series: []figure.Series{{X: []float64{1, 2, 3}[:len(y)], Y: y}}})
			if p == nil && (!log || slices.Max(y) > 0) || p != nil && strings.Contains(testkit.Must(p.asSVG())(t), "NaN") {
				t.Errorf("%v (logarithmic: %v) is not drawn properly", y, log)
			}
		}
	}
}

// probe presses every button that saves, and writes into the title what would have
// been saved, and how many things are cut off or lie beyond the page.
const probe = `<script>
const saved = [];
const buttons = document.querySelectorAll("[data-save], [data-qasm=save]");
HTMLAnchorElement.prototype.click = function () {
  saved.push(this.href.slice(5, 14));
  if (saved.length === buttons.length) {
    document.querySelectorAll("details").forEach((d) => { d.open = true; });
    const width = document.documentElement.clientWidth;
    const cut = [...document.querySelectorAll("td, th, li, p, pre, figure > svg")].filter(
      (e) => e.getBoundingClientRect().right > width || e.tagName !== "svg" && e.scrollWidth > e.clientWidth + 1);
    document.title = "saved " + [...new Set(saved)].sort() + "; cut " + cut.length + "; loaded " + performance.getEntriesByType("resource").length;
  }
};
buttons.forEach((button) => button.click());
</script>`

func TestChromiumOpensItCleanly(t *testing.T) {
	chromium := os.Getenv("SLACKFREE_TEST_CHROMIUM")
	if chromium == "" {
		t.Skip("set SLACKFREE_TEST_CHROMIUM to a browser's path")
	}
	page := append(testkit.Must(everything(t).HTML())(t), probe...)
	// The server is also the browser's proxy, so nothing can leave this machine.
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/report.html" {
			_, _ = w.Write(page)
		} else if r.Referer() != "" {
			t.Errorf("the page asked for %s", r.URL)
		}
	}))
	defer server.Close()
	flags := strings.Fields(`--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
		--disable-component-update --disable-sync --enable-logging=stderr --virtual-time-budget=20000 --dump-dom`)
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox") // without which it does not start as root
	}
	for _, size := range []string{"1280,900", "390,800"} {
		cmd := exec.CommandContext(t.Context(), chromium, slices.Concat(flags,
			[]string{"--proxy-server=" + server.URL, "--user-data-dir=" + t.TempDir(), "--window-size=" + size, server.URL + "/report.html"})...)
		var log bytes.Buffer
		cmd.Stderr = &log
		dom, err := cmd.Output()
		if want := "<title>saved image/png,image/svg,text/plai; cut 0; loaded 0</title>"; err != nil || !bytes.Contains(dom, []byte(want)) || strings.Contains(log.String(), "CONSOLE") {
			t.Errorf("at %s: %v\n%.900s\n%s", size, err, dom, &log)
		}
	}
}

func TestEveryAxisCanBeRead(t *testing.T) {
	marks := func(f figure.Figure, xs ...float64) string {
		f.Series = []figure.Series{{X: xs, Y: xs}}
		axis := draws(f).plot.X
		var labels []string
		for _, tick := range axis.Tick.Marker.Ticks(axis.Min, axis.Max) {
			labels = append(labels, tick.Label)
		}
		return strings.Join(labels, " ")
	}
	if got := marks(figure.Figure{WholeX: true}, 1, 2, 3); got != "1 2 3" {
		t.Errorf("three steps are marked %s", got)
	}
	if got := marks(figure.Figure{LogX: true}, 64); got != "50 60 70 80" {
		t.Errorf("one level of shots is marked %s", got)
	}
}

func TestAStudysFiguresComeBeforeItsInstances(t *testing.T) {
	page := testkit.Must(everything(t).HTML())(t)
	if lastFigure := bytes.LastIndex(page, []byte("<figure")); bytes.Index(page, []byte("By instance")) < lastFigure {
		t.Error("the tables by instance are missing, or bury the figures")
	}
}
