package circuit_test

import (
	"encoding/xml"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/circuit"
)

func built(t *testing.T, b *circuit.Builder) *circuit.Circuit {
	t.Helper()
	c, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// svgLabels parses a drawing and returns its texts.
func svgLabels(t *testing.T, c *circuit.Circuit) []string {
	t.Helper()
	var image struct {
		Labels []string `xml:"g>text"`
	}
	if err := xml.Unmarshal([]byte(c.SVG()), &image); err != nil {
		t.Fatal(err)
	}
	return image.Labels
}

func TestTextShowsEveryKindOfGate(t *testing.T) {
	b := circuit.NewBuilder(9).Physical()
	b.Rotate(circuit.RY, b.Param("a").Times(2).Plus(circuit.Const(-0.5)), 1)
	b.Gate(circuit.Sdg, 4).Gate(circuit.CX, 8, 1).Gate(circuit.Barrier).Gate(circuit.Swap, 1, 4).Gate(circuit.CZ, 4, 8)
	want := `$1: ─[RY(2*a-0.5)]───⊕────░────╳────────M→c2─
                     │         │
$4: ─────[Sdg]───────┼────░────╳────●────────
                     │              │
$8: ─────────────────●────░─────────●───M→c0─
`
	if got := built(t, b.Measure(8, -1, 1)).Text(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestDrawingsKeepNamesAsText(t *testing.T) {
	b := circuit.NewBuilder(1)
	c := built(t, b.Rotate(circuit.RX, b.Param("<b>&\x1b\n"), 0))
	if got, want := svgLabels(t, c), []string{"q0", "RX(<b>&??)", "c0"}; !slices.Equal(got, want) {
		t.Errorf("the SVG's labels are %q, want %q", got, want)
	}
	if text := c.Text(); !strings.Contains(text, "[RX(<b>&??)]") {
		t.Errorf("the text is %q", text)
	}
}

func TestLongCircuitsFoldAndHugeOnesAreCut(t *testing.T) {
	for _, tc := range []struct {
		qubits, reps int
		cut          bool
	}{{3, 30, false}, {1000, 1, false}, {3000, 1, true}, {200, 200, true}} {
		c, err := circuit.HardwareEfficient(tc.qubits, tc.reps, circuit.Linear)
		if err != nil {
			t.Fatal(err)
		}
		text := c.Text()
		if cut := strings.Contains(text, "not drawn"); cut != tc.cut {
			t.Errorf("%+v: cut is %v", tc, cut)
		}
		if drawn := strings.Count(text, "RY("); !tc.cut && drawn != len(c.Params()) {
			t.Errorf("%+v: %d rotations are drawn, want %d", tc, drawn, len(c.Params()))
		}
		for line := range strings.Lines(text) {
			if n := len([]rune(line)); n > 110 {
				t.Fatalf("%+v: a line has %d characters", tc, n)
			}
		}
		if cut := strings.Contains(c.SVG(), "not drawn"); cut != tc.cut {
			t.Errorf("%+v: the SVG's cut is %v", tc, cut)
		}
	}
}

func TestACircuitWithNothingInItDraws(t *testing.T) {
	c := built(t, circuit.NewBuilder(2).Gate(circuit.Barrier).Measure())
	if text, labels := c.Text(), svgLabels(t, c); text != "" || len(labels) != 0 {
		t.Errorf("got %q and %q, want nothing", text, labels)
	}
}
