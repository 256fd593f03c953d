package compare

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
)

// randomPoint is a knapsack's loss, at random angles of one layer.
func randomPoint(t *testing.T, shape *mkp.Options, scheme penalty.Scheme) Point {
	p := testkit.Must(testkit.Must(mkp.Generate(shape))(t).Problem())(t)
	c := testkit.Must(circuit.HardwareEfficient(p.Bits(), 1, circuit.Linear))(t)
	return Point{Loss: testkit.Must(penalty.NewLoss(p, scheme))(t), Circuit: c, Params: RandomAngles(c, 1)}
}

func climb(t *testing.T, p Point, source Source, o Options) *Result {
	exact := testkit.Must(p.Exact(t.Context(), estimator.Options{}))(t)
	return testkit.Must(Ladder(t.Context(), p.Loss, source, exact, o))(t)
}

// measure takes shots of which each bit is misread at a chance, with the calibration that says so.
func measure(t *testing.T, p Point, shots int, chance float64) Source {
	counts := testkit.Must(sim.Flipped(sim.New(nil), chance).Sample(t.Context(), p.Request(shots)))(t)[0]
	if chance > 0 {
		readout := slices.Repeat([]backend.Readout{{ZeroAsOne: chance, OneAsZero: chance}}, counts.Bits())
		counts = testkit.Must(counts.WithReadout(readout))(t)
	}
	return testkit.Must(Pooled(p.Loss, counts))(t)
}

func TestErrorFallsAsTheRootOfShotsAndIntervalsHold(t *testing.T) {
	p := randomPoint(t, nil, penalty.Step)
	for name, source := range map[string]Source{"fresh": Fresh(sim.New(nil), p), "resampled": measure(t, p, 1<<20, 0)} {
		r := climb(t, p, source, Options{Levels: []int{1024, 64}, Repeats: 1500, Precision: Precision{units: 10}})
		// At 1,500 repeats the ratio has a standard error of 0.1, and a coverage 0.006.
		if ratio := r.Levels[0].RMSE / r.Levels[1].RMSE; math.Abs(ratio-4) > 0.35 {
			t.Errorf("%s: 16 times the shots cut the error %.2f times", name, ratio)
		}
		for _, level := range r.Levels {
			if math.Abs(level.Coverage-0.95) > 0.02 || r.Warnings != nil {
				t.Errorf("%s: %+v, and the warnings %q", name, level, r.Warnings)
			}
		}
		needed := climb(t, p, source, Options{Levels: []int{int(*r.ShotsNeeded)}, Repeats: 300})
		if got := 1.96 * needed.Levels[0].RMSE; math.Abs(got-10) > 1.5 {
			t.Errorf("%s: %g shots give ±%.1f, want ±10", name, *r.ShotsNeeded, got)
		}
	}
}

func TestAnIntervalThatFailsIsSaidTo(t *testing.T) {
	p := randomPoint(t, nil, penalty.Step)
	b := circuit.NewBuilder(12)
	b.Rotate(circuit.RY, b.Param("a"), 0)
	for q := range 11 {
		b.Gate(circuit.CX, q, q+1)
	}
	p.Circuit = testkit.Must(b.Measure(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11).Build())(t)
	p.Params = []float64{0.0632} // one shot in a thousand has every bit set
	r := climb(t, p, Fresh(sim.New(nil), p), Options{Levels: []int{1024}, Repeats: 400})
	if r.Levels[0].Coverage < 0.9 && (len(r.Warnings) == 0 || !strings.Contains(r.Warnings[0], "cannot be trusted")) {
		t.Errorf("the coverage is %g, and the warnings are %q", r.Levels[0].Coverage, r.Warnings)
	}
}

func TestNoAdviceWhereRareOutcomesHoldTheLoss(t *testing.T) {
	p := randomPoint(t, &mkp.Options{Items: 60, Knapsacks: 1}, penalty.Exp.With(penalty.Weights{Lambda: new(1.0), Lambda2: new(1.0)}))
	r := climb(t, p, Fresh(sim.New(nil), p), Options{Levels: []int{1024}, Repeats: 20})
	if r.ShotsNeeded != nil || r.Obstacle != rare || r.Levels[0].RMSE < *r.Exact/2 {
		t.Errorf("at an error of %g in %g: %s", r.Levels[0].RMSE, *r.Exact, r.sentence())
	}
}

func TestAdviceAllowsForBias(t *testing.T) {
	p := randomPoint(t, nil, penalty.Step)
	source := measure(t, p, 1<<18, 0.1)
	o := Options{Levels: []int{256}, Repeats: 20}
	first := climb(t, p, source, o)
	bias := math.Abs(source.whole().Loss - *first.Exact)

	o.Precision = Precision{units: 0.99 * bias}
	r := climb(t, p, source, o)
	if r.ShotsNeeded != nil || r.Obstacle != biased || r.Mitigated.ShotsNeeded == nil {
		t.Errorf("under a bias of %g: %s", bias, r.ladderTable().Note)
	}
	if m := r.Mitigated; math.Abs(m.Loss-*r.Exact) > 3*m.StdErr || math.Abs(r.Levels[0].Mitigated.Bias) > bias/2 {
		t.Errorf("mitigation left %+v of a bias of %g", r.Levels[0].Mitigated, bias)
	}

	const repeats = 400
	o.Precision = Precision{units: 1.5 * bias}
	shots := int(*climb(t, p, source, o).ShotsNeeded)
	within := 0
	for i := range uint64(repeats) {
		if e := testkit.Must(source.draw(t.Context(), shots, seed.Derive(5, i)))(t); math.Abs(e.Loss-*r.Exact) <= o.Precision.units {
			within++
		}
	}
	if share := float64(within) / repeats; math.Abs(share-0.95) > 0.035 {
		t.Errorf("the %d shots advised come within the precision %g of the time", shots, share)
	}
}

func TestPrecisionIsUnitsOrAPercentage(t *testing.T) {
	for text, want := range map[string]string{"1%": "1% of the loss (±2)", " 0.5 %": "0.5% of the loss (±1)", "3": "±3", "0": "1% of the loss (±2)"} {
		var p Precision
		testkit.Check(t, p.Set(text))
		if got := p.advise(-200, 0, 0).sentence(); !strings.Contains(got, "within "+want+",") || !strings.HasSuffix(got, " 1 shot.") {
			t.Errorf("%q: %s", text, got)
		}
	}
	for _, text := range []string{"", "%", "0%", "-1", "inf", "NaN%", "1%%"} {
		if new(Precision).Set(text) == nil {
			t.Errorf("%q is taken", text)
		}
	}
}

func TestTheEndOfTrainingNeedsFarFewerShots(t *testing.T) {
	p := randomPoint(t, nil, penalty.Step)
	stages := testkit.Must(Stages(t.Context(), p, settings.Method{Seed: 1}, Options{}))(t)
	start, end := stages[0], stages[2]
	if end.Exact >= start.Exact || stages[1].Exact >= start.Exact || *start.ShotsNeeded < *end.ShotsNeeded*100 {
		t.Errorf("the loss goes from %g to %g, and the shots from %g to %g", start.Exact, end.Exact, *start.ShotsNeeded, *end.ShotsNeeded)
	}
}

func TestStoredComparisonsOpenWhole(t *testing.T) {
	for _, name := range []string{"v1.json", "v1-mitigated.json"} {
		text := testkit.Must(os.ReadFile(filepath.Join("testdata", name)))(t)
		r := testkit.Must(Decode(name, text))(t)
		var before, after map[string]any
		testkit.Check(t, json.Unmarshal(text, &before))
		testkit.Check(t, json.Unmarshal(testkit.Must(json.Marshal(r))(t), &after))
		for key, want := range before {
			if !reflect.DeepEqual(after[key], want) {
				t.Errorf("%s: %s is %v, want %v", name, key, after[key], want)
			}
		}
		if !Is(text) || len(r.Tables()[0].Rows) != 2 {
			t.Errorf("%s: got %+v", name, r.Tables())
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(testkit.Must(os.ReadFile(filepath.Join("testdata", "v1-mitigated.json")))(f))
	f.Fuzz(func(t *testing.T, text []byte) {
		if r, err := Decode("in", text); err == nil && (r.Summary() == "" || len(r.Tables()) == 0 || len(r.Figures()) != 1) {
			t.Errorf("%+v is not described", r)
		}
	})
}
