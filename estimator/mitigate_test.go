package estimator_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

// lopsided returns a calibration in which each bit has its own two chances, of up to most.
func lopsided(rng *rand.Rand, bits int, most float64) []backend.Readout {
	readout := make([]backend.Readout, bits)
	for i := range readout {
		readout[i] = backend.Readout{ZeroAsOne: most / 3 * rng.Float64(), OneAsZero: most * rng.Float64()}
	}
	return readout
}

func chanceToMisread(r backend.Readout, bit bool) float64 {
	if bit {
		return r.OneAsZero
	}
	return r.ZeroAsOne
}

// misread flips each bit of each shot as a calibration says.
func misread(t testing.TB, rng *rand.Rand, counts *backend.Counts, readout []backend.Readout) *backend.Counts {
	var words []uint64
	for k := range counts.Len() {
		_, times := counts.At(k)
		for range times {
			x := counts.Unpack(k)
			for i, r := range readout {
				x[i] = x[i] != (rng.Float64() < chanceToMisread(r, x[i]))
			}
			words = append(words, pack(x)...)
		}
	}
	read := testkit.Must(backend.NewCounts(counts.Bits(), words, nil))(t)
	return testkit.Must(read.WithReadout(readout))(t)
}

// misreadExactly returns counts in proportion to the chance of reading each string when x is measured.
func misreadExactly(t testing.TB, x []bool, readout []backend.Readout) *backend.Counts {
	var words []uint64
	var times []int
	for read := range uint64(1) << len(x) {
		chance := 1.0
		for i, r := range readout {
			if flipped := (read>>i&1 == 1) != x[i]; flipped {
				chance *= chanceToMisread(r, x[i])
			} else {
				chance *= 1 - chanceToMisread(r, x[i])
			}
		}
		words = append(words, read)
		times = append(times, int(math.Round(chance*(1<<50))))
	}
	counts := testkit.Must(backend.NewCounts(len(x), words, times))(t)
	return testkit.Must(counts.WithReadout(readout))(t)
}

// richProblem has terms of three bits, and a row that another variable switches on.
func richProblem(t testing.TB) *problem.Problem {
	cubic := problem.Dot(2, -1, 0, 3)
	cubic.Higher = []problem.Monomial{{Vars: []int{0, 1, 4}, Coef: -5}}
	switched := problem.AtMost("switched", problem.Dot(1, 2, 1), 1)
	switched.When = []problem.Literal{{Var: 3}}
	return testkit.Must(problem.New(problem.Model{
		Variables: make([]problem.Variable, 5), Objective: cubic,
		Constraints: []problem.Constraint{switched, problem.AtLeast("cubic", cubic, 1)},
	}))(t)
}

func TestTheMitigatedLossIsUnbiased(t *testing.T) {
	rng := seed.Rand(4)
	losses := slices.Repeat([]*penalty.Loss{lossOf(t, richProblem(t), penalty.Hinge)}, 8)
	for _, kind := range everyKind {
		losses = append(losses, lossOf(t, mixedProblem(t, true), kind))
	}
	for _, l := range losses {
		x := make([]bool, l.Qubits())
		for i := range x {
			x[i] = rng.IntN(2) == 1
		}
		e := testkit.Must(estimator.FromCounts(l, misreadExactly(t, x, lopsided(rng, len(x), 0.2)), nil))(t)
		near(t, string(l.Kind())+": the mitigated loss", e.Mitigated.Loss, l.At(x), 1e-6, math.Abs(e.Loss))
	}
}

// The error bar is tested as it is read, at 1.96 standard errors, and so is the interval.
func TestMitigatedIntervalsHoldTheExactLoss(t *testing.T) {
	if testing.Short() {
		t.Skip("statistical, and slow under the race detector")
	}
	const instances, repeats, shots = 30, 10, 512
	for _, r := range []regime{atRandom, atTrained} {
		for _, noise := range []float64{0.003, 0.05} {
			var byErrorBar, byInterval float64
			for i := range uint64(instances) {
				rng := seed.Rand(7, i)
				l := lossOf(t, knapsack(t, mkp.Options{Seed: i}), penalty.Step)
				c := ansatz(t, l, 1)
				point := r.angles(t, rng, l, c)
				truth := estimateAt(t, testkit.Must(estimator.NewExact(l, c, nil))(t), point, 0).Loss
				readout := lopsided(rng, l.Qubits(), noise)
				for range repeats {
					req := backend.Request{Circuit: c, Params: [][]float64{point}, Seeds: []uint64{rng.Uint64()}, Shots: shots}
					clean := testkit.Must(sim.New(nil).Sample(t.Context(), req))(t)[0]
					m := testkit.Must(estimator.FromCounts(l, misread(t, rng, clean, readout), nil))(t).Mitigated
					if math.Abs(m.Loss-truth) <= 1.96*m.StdErr {
						byErrorBar += 1.0 / (instances * repeats)
					}
					if m.Interval[0] <= truth && truth <= m.Interval[1] {
						byInterval += 1.0 / (instances * repeats)
					}
				}
			}
			t.Logf("%s angles, read-out up to %g: %.3f by the error bar, %.3f by the interval", r.name, noise, byErrorBar, byInterval)
			if min(byErrorBar, byInterval) < 0.9 {
				t.Error("that is under 90%")
			}
		}
	}
}

func TestABitThatIsACoinIsNotMitigated(t *testing.T) {
	l := lossOf(t, mixedProblem(t, false), penalty.Step)
	readout := make([]backend.Readout, l.Qubits())
	readout[1] = backend.Readout{ZeroAsOne: 0.49, OneAsZero: 0.49}
	counts := misreadExactly(t, make([]bool, l.Qubits()), readout)
	if m := testkit.Must(estimator.FromCounts(l, counts, nil))(t).Mitigated; m != nil {
		t.Errorf("got %g ± %g", m.Loss, m.StdErr)
	}
}

func TestARuleHasAnIntervalButNoMitigation(t *testing.T) {
	rule := &problem.Rule{Name: "both", Evaluate: func(_ context.Context, points [][]float64, dst []float64) error {
		for i, x := range points {
			dst[i] = x[0] * x[1]
		}
		return nil
	}}
	variables := make([]problem.Variable, 2)
	for name, model := range map[string]problem.Model{
		"a cost": {Variables: variables, Objective: problem.Expr{Rule: rule}},
		"a row":  {Variables: variables, Constraints: []problem.Constraint{problem.AtMost("r", problem.Expr{Rule: rule}, 0)}},
	} {
		l := lossOf(t, testkit.Must(problem.New(model))(t), penalty.Step)
		e := testkit.Must(estimator.FromCounts(l, misreadExactly(t, []bool{true, false}, make([]backend.Readout, 2)), nil))(t)
		if e.Mitigated != nil || e.Interval[1] <= e.Loss {
			t.Errorf("%s: the interval is %v, and the mitigated loss %v", name, e.Interval, e.Mitigated)
		}
	}
}
