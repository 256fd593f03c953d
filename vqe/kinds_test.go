package vqe_test

import (
	"context"
	"errors"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/baseline"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/format/modeltest"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

// namesAFeature reports whether err is a refusal by [problem.Problem.Require].
func namesAFeature(err error) bool {
	return err != nil && strings.Contains(err.Error(), "cannot take")
}

// enumeratedBest returns an optimum of p, or nil if nothing is feasible.
func enumeratedBest(p *problem.Problem) (best []bool) {
	for _, x := range modeltest.Strings(p.Bits()) {
		if p.Feasible(x) && (best == nil || p.Compare(x, best) < 0) {
			best = x
		}
	}
	return best
}

// These models have at most 64 strings, so a method that judges every row rightly finds the optimum.
func TestEveryMethodSolvesEveryKindOfRowOrRefusesItByName(t *testing.T) {
	methods := map[string]vqe.Options{
		"default":     {},
		"ladders":     {Ansatz: vqe.Ladders(), Top: 3},
		"fixed score": {Penalty: penalty.Graded, Optimizer: vqe.Score{}},
		"SPSA":        {Penalty: penalty.Hinge, Optimizer: vqe.SPSA{}, Estimation: vqe.Shots, Restarts: 4, Iterations: 3},
	}
	for trial := range uint64(45) {
		p := testkit.Must(problem.New(modeltest.Any(seed.Rand(1, trial))))(t)
		best := enumeratedBest(p)
		if best == nil {
			continue
		}
		for name, o := range methods {
			r, err := vqe.Solve(t.Context(), p, &o)
			if !namesAFeature(err) && (err != nil || !r.Feasible || p.Compare(r.X, best) != 0 || r.Objective != p.Value(r.X)) {
				t.Errorf("trial %d, %s: got %+v, %v; want %g", trial, name, r, err, p.Value(best))
			}
		}
		r, err := baseline.Annealing{}.Solve(t.Context(), p, baseline.Budget{Evaluations: 5000})
		if err != nil || !r.Feasible || p.Compare(r.X, best) != 0 {
			t.Errorf("trial %d, annealing: got %+v, %v; want %g", trial, r, err, p.Value(best))
		}
	}
}

func TestExactValuesLeaveOutNoKindOfRow(t *testing.T) {
	for trial := range uint64(60) {
		p := testkit.Must(problem.New(modeltest.Any(seed.Rand(2, trial))))(t)
		l := testkit.Must(penalty.NewLoss(p, penalty.Step))(t)
		c := testkit.Must(circuit.HardwareEfficient(p.Bits(), 0, circuit.Linear))(t)
		angles := make([]float64, p.Bits())
		for q := range angles {
			angles[q] = math.Pi / 2 // so every string is as likely
		}
		var loss, feasible float64
		for _, x := range modeltest.Strings(p.Bits()) {
			loss += math.Ldexp(l.At(x), -p.Bits())
			if p.Feasible(x) {
				feasible += math.Ldexp(1, -p.Bits())
			}
		}
		for _, engine := range []sim.Engine{sim.Statevector, sim.MPS} {
			got := make([]estimator.Estimate, 1)
			e, err := estimator.NewExact(l, c, &estimator.Options{Engine: engine})
			if err != nil && engine == sim.MPS { // it takes only linear rows
				continue
			}
			testkit.Check(t, err)
			testkit.Check(t, e.Estimate(t.Context(), estimator.Query{Points: [][]float64{angles}, Want: estimator.WantRows}, got))
			// Where linear programs tie, an infeasible string may break other rows.
			lossAgrees := math.Abs(got[0].Loss-loss) <= 1e-9*(1+math.Abs(loss)) || p.Features()&problem.ComputedValues != 0
			if !lossAgrees || !got[0].PFeasibleSampled && math.Abs(got[0].PFeasible-feasible) > 1e-9 {
				t.Errorf("trial %d, %s: the loss is %g and %g is feasible, want %g and %g", trial, engine, got[0].Loss, got[0].PFeasible, loss, feasible)
			}
		}
	}
}

func TestARulesErrorOrPanicEndsTheSolve(t *testing.T) {
	for name, evaluate := range map[string]func(context.Context, [][]float64, []float64) error{
		"error": func(context.Context, [][]float64, []float64) error { return io.ErrClosedPipe },
		"panic": func(context.Context, [][]float64, []float64) error { panic(io.ErrClosedPipe) },
	} {
		row := problem.AtMost("", problem.Expr{Rule: &problem.Rule{Name: "broken", Evaluate: evaluate}}, 0)
		m := problem.Model{Variables: make([]problem.Variable, 5), Objective: problem.Dot(1, -2), Constraints: []problem.Constraint{row}}
		p := testkit.Must(problem.New(m))(t)
		for _, o := range []vqe.Options{{}, {Estimation: vqe.Exact}, {Optimizer: vqe.SPSA{}, Estimation: vqe.Shots}} {
			o.Workers = 4
			if _, err := vqe.Solve(t.Context(), p, &o); !errors.Is(err, io.ErrClosedPipe) {
				t.Errorf("%s under %+v: got %v", name, o, err)
			}
		}
	}
}
