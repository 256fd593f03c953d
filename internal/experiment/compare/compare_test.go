package compare

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
)

func need[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestErrorFallsAsTheRootOfShotsAndIntervalsHold(t *testing.T) {
	l := need(penalty.NewLoss(need(need(mkp.Generate(nil)).Problem()), penalty.Step))
	req := backend.Request{Circuit: need(circuit.HardwareEfficient(12, 1, circuit.Linear)), Params: [][]float64{gatestest.Angles(seed.Rand(1), 24)}}
	exact := make([]estimator.Estimate, 1)
	need(0, need(estimator.NewExact(l, req.Circuit, nil)).Estimate(t.Context(), estimator.Query{Points: req.Params, Want: estimator.WantRows}, exact))
	fresh := Fresh(sim.New(nil), req)
	for name, source := range map[string]Source{"fresh": fresh, "resampled": Resample(need(fresh(t.Context(), 1<<20, 1)))} {
		r := need(Ladder(t.Context(), l, source, exact[0], true, Options{Levels: []int{1024, 64}, Repeats: 1500, Precision: 10}))
		// At 1,500 repeats the ratio has a standard error of 0.1, and a coverage 0.006.
		if ratio := r.Levels[0].RMSE / r.Levels[1].RMSE; math.Abs(ratio-4) > 0.35 {
			t.Errorf("%s: 16 times the shots cut the error %.2f times", name, ratio)
		}
		for _, level := range r.Levels {
			if math.Abs(level.Coverage-0.95) > 0.02 {
				t.Errorf("%s: %+v", name, level)
			}
		}
		needed := need(Ladder(t.Context(), l, source, exact[0], true, Options{Levels: []int{int(*r.ShotsNeeded)}, Repeats: 300}))
		if got := 1.96 * needed.Levels[0].RMSE; math.Abs(got-10) > 1.5 {
			t.Errorf("%s: %g shots give ±%.1f, want ±10", name, *r.ShotsNeeded, got)
		}
	}
}

func TestVersion1OpensWhole(t *testing.T) {
	text := need(os.ReadFile(filepath.Join("testdata", "v1.json")))
	r := need(Decode("v1", text))
	var before, after map[string]any
	need(0, json.Unmarshal(text, &before))
	need(0, json.Unmarshal(need(json.Marshal(r)), &after))
	for key, want := range before {
		if !reflect.DeepEqual(after[key], want) {
			t.Errorf("%s is %v, want %v", key, after[key], want)
		}
	}
	if !Is(text) || len(r.Tables()[0].Rows) != 2 {
		t.Errorf("got %+v", r.Tables())
	}
}
