package vqe_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/exact"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
	"github.com/slackfree/slackfree/vqe"
)

func knapsack(t *testing.T, o mkp.Options) *problem.Problem {
	return testkit.Must(testkit.Must(mkp.Generate(&o))(t).Problem())(t)
}

func optimum(t *testing.T, p *problem.Problem) float64 {
	t.Helper()
	r := exact.Solve(t.Context(), p, time.Minute)
	if !r.Proved {
		t.Fatal("the problem has no proved optimum")
	}
	return r.Objective
}

// shapes has one 24-bit problem of each kind, far too large to hit by chance.
func shapes(t *testing.T, s uint64) map[string]*problem.Problem {
	const n = 24
	rng := seed.Rand(s)
	dot := func(low, high int, density float64) problem.Expr {
		coefs := make([]float64, n)
		for i := range coefs {
			if rng.Float64() < density {
				coefs[i] = float64(low + rng.IntN(high-low+1))
			}
		}
		return problem.Dot(coefs...)
	}
	models := map[string]problem.Model{
		"packing":  {Sense: problem.Maximize, Objective: dot(1, 50, 1), Constraints: []problem.Constraint{problem.AtMost("", dot(1, 30, 1), 90), problem.AtMost("", dot(1, 30, 1), 90)}},
		"equality": {Objective: dot(1, 50, 1), Constraints: []problem.Constraint{problem.Equal("", dot(1, 9, 1), 41)}},
		"signs":    {Objective: dot(-30, 30, 1), Constraints: []problem.Constraint{{Expr: dot(-9, 9, 1), Lower: 4, Upper: 8}, problem.AtLeast("", dot(-9, 9, 1), 15)}},
	}
	cover, groups := problem.Model{Objective: dot(1, 50, 1)}, problem.Model{Sense: problem.Maximize, Objective: dot(1, 50, 1)}
	quadratic := problem.Model{Sense: problem.Maximize, Objective: dot(1, 9, 1), Constraints: []problem.Constraint{problem.AtMost("", dot(1, 9, 1), 30)}}
	for g := range n / 4 {
		cover.Constraints = append(cover.Constraints, problem.AtLeast("", dot(1, 1, 0.4), 1), problem.AtLeast("", dot(1, 1, 0.5), 2))
		groups.Constraints = append(groups.Constraints, problem.Equal("", problem.Dot(append(make([]float64, 4*g), 1, 1, 1, 1)...), 1))
		for range 5 {
			quadratic.Objective.Quadratic = append(quadratic.Objective.Quadratic, problem.Product{I: rng.IntN(n), J: rng.IntN(n), Coef: float64(rng.IntN(21) - 10)})
		}
	}
	groups.Constraints = append(groups.Constraints, problem.AtMost("", dot(1, 20, 1), 55))
	models["covering"], models["one-hot"], models["quadratic"] = cover, groups, quadratic
	problems := map[string]*problem.Problem{}
	for name, m := range models {
		m.Variables = make([]problem.Variable, n)
		problems[name] = testkit.Must(problem.New(m))(t)
	}
	return problems
}

func TestOneSetOfDefaultsServesEveryShape(t *testing.T) {
	for s := range uint64(2) {
		for name, p := range shapes(t, s) {
			for reps := range 4 {
				if reps != 1 && (testing.Short() || s > 0) {
					continue
				}
				r := testkit.Must(vqe.Solve(t.Context(), p, &vqe.Options{Ansatz: vqe.HardwareEfficient(reps, circuit.Linear)}))(t)
				if want := optimum(t, p); !r.Feasible || r.Objective != want || !slices.Equal(r.MostLikely.X, r.X) {
					t.Errorf("%s %d with %d layers: got %g (feasible: %v), want %g", name, s, reps, r.Objective, r.Feasible, want)
				}
			}
		}
	}
}

var methods = map[string]vqe.Options{
	"score":          {},
	"score, fixed":   {Penalty: penalty.Graded},
	"score, ring":    {Ansatz: vqe.HardwareEfficient(1, circuit.Circular)},
	"lbfgs":          {Optimizer: vqe.LBFGS{}},
	"lbfgs, cvar":    {Optimizer: vqe.LBFGS{}, CVaR: 0.5},
	"lbfgs, mps":     {Optimizer: vqe.LBFGS{}, Engine: sim.MPS},
	"lbfgs, shots":   {Optimizer: vqe.LBFGS{}, Shots: 256, Iterations: 15},
	"spsa":           {Optimizer: vqe.SPSA{}},
	"spsa, shots":    {Optimizer: vqe.SPSA{}, Shots: 256, CVaR: 0.5},
	"nft":            {Optimizer: vqe.NFT{}},
	"nft, observed":  {Optimizer: vqe.NFT{}, Estimation: vqe.Observable, Shots: 256},
	"ladders":        {Ansatz: vqe.Ladders(), Top: 3},
	"ladders, lbfgs": {Ansatz: vqe.Ladders(), Optimizer: vqe.LBFGS{}},
	"local":          {Optimizer: vqe.Local{}},
	"qaoa":           {Ansatz: vqe.QAOA(3)},
}

func TestEveryMethodLearnsAndRepeats(t *testing.T) {
	p := knapsack(t, mkp.Options{Items: 4, Knapsacks: 2, Seed: 3})
	for name, o := range methods {
		o.Workers = 1
		r := testkit.Must(vqe.Solve(t.Context(), p, &o))(t)
		// A uniformly random string is feasible about a tenth of the time.
		if r.Objective != optimum(t, p) || !r.Feasible || r.PFeasible < 0.4 {
			t.Errorf("%s: got %g with %.2f of shots feasible, want %g", name, r.Objective, r.PFeasible, optimum(t, p))
		}
		o.Workers = 3
		again := testkit.Must(vqe.Solve(t.Context(), p, &o))(t)
		if again.Circuit = r.Circuit; !reflect.DeepEqual(r, again) {
			t.Errorf("%s: three workers give another result", name)
		}
	}
}

// A witness is a remote backend that notes what it was asked and what it gave.
type witness struct {
	mu       sync.Mutex
	requests []backend.Request
	given    map[string]bool
	most     int
}

func (w *witness) Sample(ctx context.Context, req backend.Request) ([]*backend.Counts, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if len(w.requests) == w.most {
		return nil, backend.ErrCap
	}
	kept := req
	kept.Params = nil
	for _, row := range req.Params { // the caller reuses its rows
		kept.Params = append(kept.Params, slices.Clone(row))
	}
	w.requests = append(w.requests, kept)
	all, err := sim.New(nil).Sample(ctx, req)
	for _, counts := range all {
		for k := range counts.Len() {
			w.given[fmt.Sprint(counts.Unpack(k))] = true
		}
	}
	return all, err
}

// shots returns the distinct strings that it gave.
func (w *witness) shots() (all [][]bool) {
	for shot := range w.given {
		var x []bool
		for word := range strings.FieldsSeq(strings.Trim(shot, "[]")) {
			x = append(x, word == "true")
		}
		all = append(all, x)
	}
	return all
}

func (*witness) Usage() backend.Usage { return backend.Usage{} }

func (*witness) Quote(context.Context, backend.Request) (backend.Usage, error) {
	return backend.Usage{}, nil
}

func TestARemoteRunKeepsToItsPlanAndAnswersFromItsShots(t *testing.T) {
	p := shapes(t, 0)["packing"]
	for name, o := range map[string]vqe.Options{
		"default": {}, "restarts": {Restarts: 3, Iterations: 4}, "spsa": {Optimizer: vqe.SPSA{}, Restarts: 2},
		"warm": {WarmStart: true}, "one job": {WarmStart: true, SampleOnly: true}, "capped": {Iterations: 200},
	} {
		w := &witness{given: map[string]bool{}, most: 40}
		o.Sampler, o.Shots = w, 64
		var planned, sent []int
		for _, b := range testkit.Must(vqe.Plan(p, &o))(t) {
			planned = append(planned, slices.Repeat([]int{len(b.Request.Params)}, b.Times)...)
		}
		r := testkit.Must(vqe.Solve(t.Context(), p, &o))(t)
		for i, req := range w.requests {
			if sent = append(sent, len(req.Params)); i >= len(planned) || len(req.Params) > planned[i] {
				t.Fatalf("%s: planned %v and sent %v", name, planned, sent)
			}
		}
		if !w.given[fmt.Sprint(r.X)] || !w.given[fmt.Sprint(r.MostLikely.X)] {
			t.Errorf("%s: an answer is not one of the backend's shots", name)
		}
		if (r.StopReason == vqe.StopCap) != (name == "capped") || name == "one job" && len(sent) != 1 {
			t.Errorf("%s: stopped as %s after %d requests", name, r.StopReason, len(sent))
		}
	}
}

func TestAnInterruptedRunGivesItsBestSoFar(t *testing.T) {
	for name, o := range methods {
		ctx, stop := context.WithCancel(t.Context())
		o.Progress = func(vqe.Progress) { stop() }
		r, err := vqe.Solve(ctx, knapsack(t, mkp.Options{Seed: 3}), &o)
		if !errors.Is(err, context.Canceled) || r == nil || r.StopReason != vqe.StopInterrupted || len(r.X) != 12 {
			t.Errorf("%s: got %+v and %v", name, r, err)
		}
	}
}

func TestWithNothingFeasibleTheRowsAreNamed(t *testing.T) {
	p := testkit.Must(problem.New(problem.Model{Variables: make([]problem.Variable, 3), Objective: problem.Dot(1, 2, 3),
		Constraints: []problem.Constraint{problem.AtMost("easy", problem.Dot(1, 1, 1), 3), problem.Equal("odd", problem.Dot(2, 2, 2), 3)}}))(t)
	r := testkit.Must(vqe.Solve(t.Context(), p, nil))(t)
	if r.Feasible || len(r.Failures) != 1 || r.Failures[0].Name != "odd" || !strings.Contains(fmt.Sprint(r.Warnings), "odd") {
		t.Errorf("got %+v, with the warnings %q", r.Failures, r.Warnings)
	}
}

func TestContradictoryOptionsAreRefused(t *testing.T) {
	for want, o := range map[string]vqe.Options{
		"Options.CVaR": {CVaR: 2}, "Options.Initial": {Initial: []float64{1}}, "Options.SampleOnly": {SampleOnly: true},
		"Options.Repair": {Repair: true, Optimizer: vqe.SPSA{}}, "Options.Near": {Near: map[string]float64{"nobody": 1}},
		"no ladders": {Recipe: 1, Ansatz: vqe.Ladders()}, "Options.Start": {Start: vqe.StartLP, Ansatz: vqe.QAOA(1)},
		"Options.Ansatz": {Optimizer: vqe.Score{}, Ansatz: vqe.QAOA(1)}, "local simulator": {Estimation: vqe.Exact, Sampler: new(witness)},
	} {
		_, err := vqe.Solve(t.Context(), knapsack(t, mkp.Options{}), &o)
		if _, ok := errors.AsType[*problem.InputError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q in it", err, want)
		}
	}
}

func TestThePapersProtocolOnPublicInstances(t *testing.T) {
	files := testkit.Must(modelfile.ReadAll("instances", bytes.NewReader(testkit.Must(os.ReadFile(testkit.Path(t, "paper", "instances.json")))(t)), nil))(t)
	var feasible, optimal float64
	for _, f := range files {
		if mode := testkit.Must(vqe.Solve(t.Context(), f.Problem, vqe.Paper()))(t).MostLikely; mode.Feasible {
			if feasible++; mode.Objective == *f.Optimum {
				optimal++
			}
		}
	}
	if n := float64(len(files)); feasible < 0.97*n || optimal < 0.85*n {
		t.Errorf("of %g, %g are feasible and %g optimal", n, feasible, optimal)
	}
}
