package vqe_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/vqe"
)

// reordered is the default ansatz with its CZ gates in another order, and then some more gates.
func reordered(more ...circuit.Op) vqe.Ansatz {
	return func(l *penalty.Loss) (*circuit.Circuit, error) {
		n := l.Qubits()
		b := circuit.NewBuilder(n)
		for i := range 2 * n {
			for q := 1; i == n && q < n; q++ {
				b.Gate(circuit.CZ, q-1, q)
			}
			b.Rotate(circuit.RY, b.Param(fmt.Sprint("a", i)), i%n)
		}
		return b.Add(more...).Build()
	}
}

func TestTheOrderOfCommutingGatesChangesNothing(t *testing.T) {
	p := shapes(t, 0)["packing"]
	want := solveOn(t, nil, p, vqe.Options{Restarts: 1, Iterations: 10})
	got := solveOn(t, nil, p, vqe.Options{Restarts: 1, Iterations: 10, Ansatz: reordered()})
	if got.Resolved != want.Resolved || !slices.Equal(got.Restarts[0].Params, want.Restarts[0].Params) {
		t.Errorf("got %+v, want %+v", got.Resolved, want.Resolved)
	}
	if first := testkit.Must(vqe.Resolve(p, &vqe.Options{Recipe: 1, Shots: 8, Ansatz: reordered()}))(t); first.Optimizer != "spsa" {
		t.Errorf("recipe 1 now takes %s", first.Optimizer)
	}
}

func TestAWideAnsatzOfOnesOwnIsEstimatedFromShots(t *testing.T) {
	own := reordered(circuit.Op{Gate: circuit.CX, Qubits: []int{0, 1}})
	r := solveOn(t, nil, cover(t, 70), vqe.Options{Ansatz: own, Restarts: 1, Iterations: 2})
	if r.Resolved.Estimation != vqe.Shots || len(r.Warnings) != 1 {
		t.Errorf("got %+v, with the warnings %q", r.Resolved, r.Warnings)
	}
}

func TestASimulatorsOwnEngineIsUsed(t *testing.T) {
	p := knapsack(t, mkp.Options{Seed: 3})
	o := vqe.Options{Restarts: 1, Iterations: 5}
	got := solveOn(t, sim.New(&sim.Options{Engine: sim.Statevector}), p, o)
	o.Engine = sim.Statevector
	if want := solveOn(t, nil, p, o); got.Resolved.Engine != sim.Statevector || !slices.Equal(got.Restarts[0].Params, want.Restarts[0].Params) {
		t.Errorf("the engine is %q", got.Resolved.Engine)
	}
}

// A faulty backend does something else once its witness has reached its cap.
type faulty struct {
	*witness
	fault func() error
}

func (f faulty) Sample(ctx context.Context, req backend.Request) ([]*backend.Counts, error) {
	counts, err := f.witness.Sample(ctx, req)
	if errors.Is(err, backend.ErrCap) {
		err = f.fault()
	}
	return counts, err
}

func failingAfter(jobs int, fault func() error) faulty {
	return faulty{&witness{given: map[string]bool{}, most: jobs}, fault}
}

// local hides that a backend is remote.
type local struct{ backend.Sampler }

func TestAFailureComesWithTheBestSoFar(t *testing.T) {
	outage := errors.New("the service is down")
	p := shapes(t, 0)["packing"]
	for name, o := range map[string]vqe.Options{"score": {}, "spsa": {Optimizer: vqe.SPSA{}}} {
		o.Shots, o.Iterations = 64, 5
		for _, jobs := range []int{0, 3, 5} { // the last fails at the final sample
			o.Sampler = failingAfter(jobs, func() error { return outage })
			r, err := vqe.Solve(t.Context(), p, &o)
			if !errors.Is(err, outage) || (r == nil) != (jobs == 0) || r != nil && (r.StopReason != vqe.StopFailed || len(r.X) != p.Bits()) {
				t.Errorf("%s after %d jobs: got %+v and %v", name, jobs, r, err)
			}
		}
	}
}

// panicking is an optimiser that gives up after one estimate.
type panicking struct{}

func (panicking) Minimize(ctx context.Context, e estimator.Estimator, run vqe.Run) (vqe.Outcome, error) {
	if err := e.Estimate(ctx, estimator.Query{Points: [][]float64{run.Start}}, make([]estimator.Estimate, 1)); err != nil {
		return vqe.Outcome{}, err
	}
	panic("own")
}

func TestAPanicReachesTheCaller(t *testing.T) {
	giveUp := func() error { panic("own") }
	for name, o := range map[string]vqe.Options{
		"a remote sampler":          {Sampler: failingAfter(2, giveUp)},
		"a local sampler":           {Sampler: local{failingAfter(2, giveUp)}},
		"an optimiser, in lockstep": {Sampler: failingAfter(9, giveUp), Optimizer: panicking{}},
	} {
		func() {
			defer func() {
				if got := recover(); got != "own" {
					t.Errorf("%s: recovered %v", name, got)
				}
			}()
			o.Shots, o.Restarts, o.Workers = 16, 4, 4
			_, _ = vqe.Solve(t.Context(), shapes(t, 0)["packing"], &o)
		}()
	}
}
