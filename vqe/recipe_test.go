package vqe_test

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

// A journal is what a remote run leaves for its next attempt.
type journal struct {
	pins map[string][]float64
	jobs [][][]float64 // the angles of each
}

// An attempt is a remote backend that replays a journal, and then pays for a few more jobs.
type attempt struct {
	*witness
	*journal
	resumed bool
	delay   time.Duration // of each new job
}

func (j *journal) open(jobs int) *attempt {
	if j.pins == nil {
		j.pins = map[string][]float64{}
	}
	return &attempt{witness: &witness{given: map[string]bool{}, most: jobs}, journal: j, resumed: len(j.jobs) > 0}
}

func (a *attempt) Resumed() bool { return a.resumed }

func (a *attempt) Remember(name string, compute func() ([]float64, error)) ([]float64, error) {
	if values, ok := a.pins[name]; ok {
		return values, nil
	}
	values, err := compute()
	if err == nil {
		a.pins[name] = values
	}
	return values, err
}

func (a *attempt) Sample(ctx context.Context, req backend.Request) ([]*backend.Counts, error) {
	job := len(a.requests)
	counts, err := a.witness.Sample(ctx, req)
	switch {
	case err != nil:
	case job == len(a.jobs):
		a.jobs = append(a.jobs, a.requests[job].Params)
		time.Sleep(a.delay)
	case !reflect.DeepEqual(a.jobs[job], req.Params):
		err = errors.New("the request is not the one that was paid for")
	}
	return counts, err
}

func solveOn(t *testing.T, s backend.Sampler, p *problem.Problem, o vqe.Options) *vqe.Result {
	t.Helper()
	o.Sampler = s
	return testkit.Must(vqe.Solve(t.Context(), p, &o))(t)
}

func TestARunGoesOnByTheRecipeThatBeganIt(t *testing.T) {
	p := shapes(t, 0)["packing"]
	for recipe := 1; recipe <= vqe.LatestRecipe(); recipe++ {
		var j journal
		solveOn(t, j.open(3), p, vqe.Options{Shots: 64, Recipe: recipe})
		if recipe == 1 {
			clear(j.pins) // as the first release left it
		}
		if r := testkit.Must(vqe.Resolve(p, &vqe.Options{Sampler: j.open(0)}))(t); r.Recipe != recipe {
			t.Errorf("recipe %d resolves to %d", recipe, r.Recipe)
		}
		got := solveOn(t, j.open(100), p, vqe.Options{Shots: 64})
		want := solveOn(t, new(journal).open(100), p, vqe.Options{Shots: 64, Recipe: recipe})
		if got.Resolved.Recipe != recipe || !slices.Equal(got.Params, want.Params) || got.Circuits != want.Circuits {
			t.Errorf("recipe %d went on as %d, for %d circuits and not %d", recipe, got.Resolved.Recipe, got.Circuits, want.Circuits)
		}
		_, err := vqe.Solve(t.Context(), p, &vqe.Options{Sampler: j.open(100), Shots: 64, Recipe: 3 - recipe})
		if err == nil || !strings.Contains(err.Error(), "began with recipe") {
			t.Errorf("another recipe than %d gave %v", recipe, err)
		}
	}
}

func TestOnlySolvePinsARecipe(t *testing.T) {
	var j journal
	p := shapes(t, 0)["packing"]
	testkit.Must(vqe.Plan(p, &vqe.Options{Sampler: j.open(0)}))(t)
	if len(j.pins) > 0 {
		t.Errorf("a plan pinned %v", j.pins)
	}
	solveOn(t, j.open(1), p, vqe.Options{Shots: 64})
	if !slices.Equal(j.pins["recipe"], []float64{float64(vqe.LatestRecipe())}) {
		t.Errorf("a new run pinned %v", j.pins)
	}
	j.pins["recipe"] = []float64{float64(vqe.LatestRecipe()) + 1}
	later := j.open(1)
	if _, err := vqe.Solve(t.Context(), p, &vqe.Options{Sampler: later}); err == nil || len(later.requests) > 0 {
		t.Errorf("a later release's run sent %d requests, and gave %v", len(later.requests), err)
	}
}

func TestAResumedRunStopsWhereItsTimeRanOut(t *testing.T) {
	p := shapes(t, 0)["packing"]
	for recipe := 1; recipe <= vqe.LatestRecipe(); recipe++ {
		var j journal
		o := vqe.Options{Shots: 16, Iterations: 30, TimeLimit: 200 * time.Millisecond, Recipe: recipe}
		slow := j.open(100)
		slow.delay = 50 * time.Millisecond
		first := solveOn(t, slow, p, o)
		again := solveOn(t, j.open(100), p, o) // a replay is quick, and would have time for more
		if first.StopReason != vqe.StopTimeLimit || again.StopReason != vqe.StopTimeLimit || again.Circuits != first.Circuits || len(j.jobs) != first.Circuits {
			t.Errorf("recipe %d: %s after %d circuits, then %s after %d", recipe, first.StopReason, first.Circuits, again.StopReason, again.Circuits)
		}
	}
}

// A logger passes its requests on, and says to what.
type logger struct{ backend.Sampler }

func (l logger) Unwrap() backend.Sampler { return l.Sampler }

func TestAWrappedBackendKeepsItsBudgetAndItsJournal(t *testing.T) {
	var j journal
	r := solveOn(t, logger{j.open(100)}, shapes(t, 0)["covering"], vqe.Options{Shots: 64, WarmStart: true})
	if r.Resolved.Restarts != 1 || r.Circuits > 10 || len(j.pins) != 2 {
		t.Errorf("%d restarts ran %d circuits, and pinned %v", r.Resolved.Restarts, r.Circuits, j.pins)
	}
}

func TestTwoSolvesOnOneBackendKeepTheirOwnStarts(t *testing.T) {
	var j journal
	device := j.open(100)
	for s := range uint64(2) {
		p := shapes(t, s)["packing"]
		if r := solveOn(t, device, p, vqe.Options{WarmStart: true, SampleOnly: true, Shots: 8}); r.Objective != optimum(t, p) {
			t.Errorf("problem %d got %g", s, r.Objective)
		}
	}
}

func TestAResumedRunSeesTheSameValuesOfARule(t *testing.T) {
	calls := 0.0
	drifting := &problem.Rule{Name: "drifting", Evaluate: func(_ context.Context, points [][]float64, dst []float64) error {
		calls++
		for k, point := range points {
			dst[k] = point[int(calls)%len(point)] * calls
		}
		return nil
	}}
	var j journal
	var objectives []float64
	for _, jobs := range []int{3, 100, 100} {
		p := testkit.Must(problem.New(problem.Model{Sense: problem.Maximize, Variables: make([]problem.Variable, 20), Objective: problem.Expr{Rule: drifting}}))(t)
		objectives = append(objectives, solveOn(t, j.open(jobs), p, vqe.Options{Shots: 16, Iterations: 6}).Objective)
	}
	if len(j.jobs) != 7 || objectives[1] != objectives[2] {
		t.Errorf("%d jobs gave %v", len(j.jobs), objectives)
	}
}
