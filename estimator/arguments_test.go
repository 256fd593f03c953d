package estimator_test

import (
	"math"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/pauli"
	"github.com/slackfree/slackfree/penalty"
)

func failure[T any](_ T, err error) error { return err }

func TestBadArgumentsAreErrors(t *testing.T) {
	l := lossOf(t, mixedProblem(t, false), penalty.Step)
	c := ansatz(t, l, 0)
	simulator := sim.New(nil)
	counts := testkit.Must(backend.ParseCounts(map[string]int{"000000": 1}))(t)
	shots := testkit.Must(estimator.NewShots(l, c, simulator, nil))(t)
	at := func(e estimator.Estimator, point []float64, room int) error {
		return e.Estimate(t.Context(), estimator.Query{Points: [][]float64{point}}, make([]estimator.Estimate, room))
	}
	outOfRange := &pauli.Sum{Width: 6, Terms: []pauli.Term{{Qubits: []int{6}, Coef: 1}}}
	for name, err := range map[string]error{
		"a zero loss for counts": failure(estimator.FromCounts(new(penalty.Loss), counts, nil)),
		"a zero loss for shots":  failure(estimator.NewShots(new(penalty.Loss), c, simulator, nil)),
		"a zero loss, exactly":   failure(estimator.NewExact(new(penalty.Loss), c, nil)),
		"no counts":              failure(estimator.FromCounts(l, nil, nil)),
		"zero counts":            failure(estimator.FromCounts(l, new(backend.Counts), nil)),
		"no circuit":             failure(estimator.NewShots(l, nil, simulator, nil)),
		"no sampler":             failure(estimator.NewShots(l, c, nil, nil)),
		"a CVaR of NaN":          failure(estimator.FromCounts(l, counts, &estimator.Options{CVaR: math.NaN()})),
		"no operator":            failure(estimator.NewObservable(nil, c, simulator, nil)),
		"a qubit out of range":   failure(estimator.NewObservable(outOfRange, c, simulator, nil)),
		"a zero Shots":           at(new(estimator.Shots), nil, 1),
		"a nil Observable":       at((*estimator.Observable)(nil), nil, 1),
		"too few angles":         at(shots, []float64{1}, 1),
		"an angle of NaN":        at(shots, []float64{0, 0, 0, 0, 0, math.NaN()}, 1),
		"no room":                at(shots, make([]float64, 6), 0),
	} {
		if !fault.IsBad(err) {
			t.Errorf("%s gave %v", name, err)
		}
	}
}

func TestShotsThatWouldNotFitAreRefusedFirst(t *testing.T) {
	l := lossOf(t, knapsack(t, mkp.Options{Items: 20_000, Knapsacks: 1}), penalty.Step)
	_, err := estimator.NewShots(l, ansatz(t, l, 0), sim.New(nil), &estimator.Options{Shots: backend.MaxShots})
	if fault.SettingOf(err) != "shots" {
		t.Errorf("got %v", err)
	}
}
