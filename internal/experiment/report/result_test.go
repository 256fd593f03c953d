package report

import (
	"html"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/experiment/compare"
	"github.com/slackfree/slackfree/problem/modelfile"
)

// solved returns the report of a short run on a problem file.
func solved(t *testing.T, name, text string, o *modelfile.Options, req app.Request) *Report {
	req.File = testkit.Must(modelfile.Read(name, strings.NewReader(text), o))(t)
	req.ReferenceTime = app.DefaultReferenceTime
	req.Settings.Restarts, req.Settings.Iterations = 1, 3
	result := testkit.Must(app.Solve(t.Context(), req, app.Frontend{}))(t)
	r := new(Report)
	r.AddResult(name, result, compare.Preview(t.Context(), result, 1)...)
	return r
}

// shows requires the phrases on the page, in their order.
func shows(t *testing.T, r *Report, phrases ...string) string {
	t.Helper()
	page := html.UnescapeString(string(testkit.Must(r.HTML())(t)))
	rest := page
	for _, phrase := range phrases {
		var found bool
		if _, rest, found = strings.Cut(rest, phrase); !found {
			t.Fatalf("%q is missing, or out of order", phrase)
		}
	}
	return page
}

const sheet = "Item,Value (€),Weight\ntent,120,4.5 kg\nstove,45,1.2 kg\nlamp,25,0.9 kg\n"

func TestAResultKeepsTheSheetsWords(t *testing.T) {
	r := solved(t, "items.csv", sheet, &modelfile.Options{Capacities: []float64{5, 1}}, app.Request{Settings: settings.Method{Seed: 7}})
	page := shows(t, r, "Best shot: Value (€) 145", "load: Weight (kg)", "What was run", "--seed 7", "training recipe", "stove, at most once", "OPENQASM 3.0;", "Copy OpenQASM")
	for _, unwanted := range []string{"item_1", "capacity_0", ">infeasible<"} {
		if strings.Contains(page, unwanted) {
			t.Errorf("the page has %q", unwanted)
		}
	}
}

func TestAHardwareRunLeadsWithItsControls(t *testing.T) {
	req := app.Request{Backend: app.Backend{Name: "ibm:emulator", StateDir: t.TempDir()}, Baselines: true, Top: 2}
	req.Settings.Shots = 256
	r := solved(t, "items.csv", sheet, &modelfile.Options{Capacities: []float64{5}}, req)
	shows(t, r, "(signal ", "rehearsal", "Controls", "annealing", "noiseless", "The answer", "The best distinct shots", "QPU seconds", "Layout on", ">155<", "Device settings")
	if svg := figures(t, r, SVG)["simulated-error-against-shots.svg"]; !strings.Contains(string(svg), "simulated without noise, at random angles") {
		t.Error("the simulated figure does not say that it is")
	}
}

func TestAMinimumThatIsPassedIsNoOverload(t *testing.T) {
	r := solved(t, "cover.lp", "min\n obj: - x - y\nst\n need: x + y >= 1\nbinary\n x y\nend\n", nil, app.Request{})
	shows(t, r, "<li>x = 1</li><li>y = 1</li>", "need: 2 for at least 1", ">holds<", "must reach")
	if figures(t, r, SVG)["loads.svg"] != nil {
		t.Error("the row is drawn as a load")
	}
}

func TestAResultKeepsTheTerminalsWarnings(t *testing.T) {
	const impossible = "min\n obj: x + y\nst\n a: x + y >= 2\n b: x + y <= 1\nbinary\n x y\nend\n"
	req := app.Request{Settings: settings.Method{Model: settings.Model{Ansatz: settings.QAOA, MaxOrder: 1}}}
	r := solved(t, "none.lp", impossible, nil, req)
	shows(t, r, "Warning:", "proved", "Rows that failed most")
	shows(t, r, "Warning:", "Pauli")
}
