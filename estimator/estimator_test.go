package estimator_test

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

const everything = estimator.WantRows | estimator.WantGradient

// checkAgainstEnumeration compares every figure, and the gradient, at random angles.
func checkAgainstEnumeration(t *testing.T, e estimator.Estimator, l *penalty.Loss, c *circuit.Circuit, alpha, shrink float64) {
	t.Helper()
	rng := seed.Rand(uint64(len(c.Ops())))
	point := randomAngles(rng, c)
	for i := range point {
		point[i] *= shrink
	}
	got, value := estimateAt(t, e, point, everything), func(at []float64) float64 { return sortedMean(l, naive(c, at), alpha) }
	sameFigures(t, got, enumerate(l, naive(c, point)), 1e-10)
	near(t, "Value", got.Value, value(point), 1e-10, 1)
	checkGradient(t, rng, got, point, value)
}

func TestBothEnginesAgreeWithEnumeration(t *testing.T) {
	for _, k := range everyKind {
		for reps := range 5 {
			for _, engine := range []sim.Engine{sim.Statevector, sim.MPS} {
				t.Run(fmt.Sprint(k, reps, engine), func(t *testing.T) {
					l := lossOf(t, mixedProblem(t, false), k)
					c := ansatz(t, l, reps)
					checkAgainstEnumeration(t, testkit.Must(estimator.NewExact(l, c, &estimator.Options{Engine: engine}))(t), l, c, 0, 1)
				})
			}
		}
	}
}

// otherCircuits share, scale and cross what the plain ansatz keeps apart.
func otherCircuits(t testing.TB, l *penalty.Loss) map[string]*circuit.Circuit {
	b := circuit.NewBuilder(6)
	x, y := b.Param("x"), b.Param("y")
	for q := range 6 {
		b.Rotate(circuit.RX, x.Times(float64(q)-2.5).Plus(y), q).Gate(circuit.CX, q, (q+2)%6).Rotate(circuit.RZ, y.Times(3), q).Gate(circuit.H, (q+1)%6)
	}
	return map[string]*circuit.Circuit{
		"linear": ansatz(t, l, 1), "circular": testkit.Must(circuit.HardwareEfficient(6, 2, circuit.Circular))(t), "full": testkit.Must(circuit.HardwareEfficient(6, 1, circuit.Full))(t),
		"shared": testkit.Must(b.Measure(3, 0, 5, 1, 2, 4).Build())(t), "qaoa": testkit.Must(circuit.QAOA(l, 2))(t),
	}
}

func TestEveryCircuitAgreesWithEnumeration(t *testing.T) {
	l := lossOf(t, mixedProblem(t, true), penalty.Graded)
	for name, c := range otherCircuits(t, l) {
		for _, alpha := range []float64{0, 0.3} {
			t.Run(fmt.Sprint(name, alpha), func(t *testing.T) {
				o := &estimator.Options{CVaR: alpha}
				checkAgainstEnumeration(t, testkit.Must(estimator.NewExact(l, c, o))(t), l, c, alpha, 0.3)
				device := new(ideal)
				checkAgainstEnumeration(t, testkit.Must(estimator.NewShots(l, c, device, o))(t), l, c, alpha, 0.3)
				if len(device.requests) != 1 {
					t.Errorf("the gradient took %d requests", len(device.requests))
				}
			})
		}
	}
}

func TestEnginesAgreeOnWideCircuits(t *testing.T) {
	l := lossOf(t, knapsack(t, mkp.Options{Items: 6, Knapsacks: 3, Seed: 4}), penalty.Hinge)
	for reps := range 4 {
		c := ansatz(t, l, reps)
		point := randomAngles(seed.Rand(9), c)
		want := estimateAt(t, testkit.Must(estimator.NewExact(l, c, &estimator.Options{Engine: sim.Statevector}))(t), point, everything)
		got := estimateAt(t, testkit.Must(estimator.NewExact(l, c, &estimator.Options{Engine: sim.MPS}))(t), point, everything)
		sameFigures(t, got, want, 1e-10)
		for i := range point {
			near(t, "a derivative", got.Gradient[i], want.Gradient[i], 1e-10, math.Abs(want.Loss))
		}
	}
}

func TestShotsMatchTheExactLossAt200Qubits(t *testing.T) {
	l := lossOf(t, knapsack(t, mkp.Options{Items: 50, Knapsacks: 4, MaxWeight: 30, Tightness: 1, Seed: 1}), penalty.Step)
	c := ansatz(t, l, 2)
	point := randomAngles(seed.Rand(3), c)
	exact := estimateAt(t, testkit.Must(estimator.NewExact(l, c, nil))(t), point, estimator.WantRows)
	got := estimateAt(t, testkit.Must(estimator.NewShots(l, c, sim.New(nil), &estimator.Options{Shots: 20_000}))(t), point, estimator.WantRows)
	near(t, "Loss", got.Loss, exact.Loss, 4*got.StdErr/exact.Loss, 0)
	for j, row := range got.Rows {
		near(t, "PViolated", row.PViolated, exact.Rows[j].PViolated, 4*0.5/math.Sqrt(20_000), 1)
	}
}

func TestWorkersAndLimitsChangeNothing(t *testing.T) {
	l := lossOf(t, knapsack(t, mkp.Options{Items: 6, Knapsacks: 3}), penalty.Step)
	c := ansatz(t, l, 2)
	point := randomAngles(seed.Rand(2), c)
	both := func(workers int) [2]estimator.Estimate {
		o := &estimator.Options{Workers: workers, Shots: 200, Engine: sim.Statevector}
		return [2]estimator.Estimate{estimateAt(t, testkit.Must(estimator.NewExact(l, c, o))(t), point, everything),
			estimateAt(t, testkit.Must(estimator.NewShots(l, c, sim.New(&sim.Options{Workers: workers}), o))(t), point, everything)}
	}
	if !reflect.DeepEqual(both(1), both(3)) {
		t.Error("one worker and three differ")
	}
	small := lossOf(t, mixedProblem(t, false), penalty.Step)
	device := &ideal{limits: backend.Limits{Rows: 4}}
	checkAgainstEnumeration(t, testkit.Must(estimator.NewShots(small, ansatz(t, small, 1), device, nil))(t), small, ansatz(t, small, 1), 0, 1)
	if len(device.requests) != 7 {
		t.Errorf("25 rows took %d requests of 4", len(device.requests))
	}
}

func TestAnEvaluationAllocatesNothing(t *testing.T) {
	l := lossOf(t, knapsack(t, mkp.Options{}), penalty.Step)
	c, o := ansatz(t, l, 1), func(e sim.Engine) *estimator.Options { return &estimator.Options{Engine: e, Workers: 1} }
	for name, e := range map[string]estimator.Estimator{
		"statevector": testkit.Must(estimator.NewExact(l, c, o(sim.Statevector)))(t), "mps": testkit.Must(estimator.NewExact(l, c, o(sim.MPS)))(t),
	} {
		q, dst := estimator.Query{Points: [][]float64{randomAngles(seed.Rand(1), c)}, Want: estimator.WantGradient}, make([]estimator.Estimate, 1)
		if n := testing.AllocsPerRun(20, func() { testkit.Check(t, e.Estimate(context.Background(), q, dst)) }); n > 0 {
			t.Errorf("%s: %g allocations", name, n)
		}
	}
}

func TestTheScoreLoopAllocatesNothing(t *testing.T) {
	l := lossOf(t, knapsack(t, mkp.Options{Items: 20, Knapsacks: 3}), penalty.Adaptive)
	c := ansatz(t, l, 1)
	e := testkit.Must(estimator.NewScore(l, c, sim.New(&sim.Options{Workers: 1}), 100, &estimator.Options{Shots: 1024, Workers: 1}))(t)
	q, dst := estimator.Query{Points: [][]float64{randomAngles(seed.Rand(1), c)}, Want: estimator.WantGradient}, make([]estimator.Estimate, 1)
	if n := testing.AllocsPerRun(20, func() { testkit.Check(t, e.Estimate(context.Background(), q, dst)) }); n > 0 {
		t.Errorf("%g allocations", n)
	}
	if best := dst[0].Best; best.Objective != l.Problem().Value(best.X) || best.Feasible != l.Problem().Feasible(best.X) {
		t.Errorf("the best shot is misdescribed: %+v", best)
	}
}

func TestAnObservableGivesTheLoss(t *testing.T) {
	l := lossOf(t, mixedProblem(t, true), penalty.Step)
	c := ansatz(t, l, 1)
	point := randomAngles(seed.Rand(5), c)
	want := estimateAt(t, testkit.Must(estimator.NewExact(l, c, nil))(t), point, estimator.WantGradient)
	got := estimateAt(t, testkit.Must(estimator.NewObservable(testkit.Must(l.Pauli())(t), c, sim.New(nil), &estimator.Options{Shots: 50_000}))(t), point, estimator.WantGradient)
	near(t, "Loss", got.Loss, want.Loss, 4*got.StdErr+1e-9, 1)
	for i := range point {
		near(t, "a derivative", got.Gradient[i], want.Gradient[i], 0.5/max(1, math.Abs(want.Gradient[i])), 1)
	}
}

func TestMitigationUndoesReadoutAtASupportOf50(t *testing.T) {
	const n, shots = 50, 20_000
	rng, weights, readout := seed.Rand(8), make([]float64, n), make([]backend.Readout, n)
	for i := range weights {
		weights[i], readout[i] = float64(1+rng.IntN(30)), backend.Readout{ZeroAsOne: 0.005 + 0.02*rng.Float64(), OneAsZero: 0.01 * rng.Float64()}
	}
	l := lossOf(t, testkit.Must(problem.New(problem.Model{Variables: make([]problem.Variable, n), Objective: problem.Dot(1),
		Constraints: []problem.Constraint{problem.AtMost("room", problem.Dot(weights...), 100)}}))(t), penalty.Step)
	var words []uint64
	var truth float64
	for range shots {
		x := make([]bool, n)
		for i := range x {
			x[i] = rng.Float64() < 0.1
		}
		if !l.Problem().Feasible(x) {
			truth += 1.0 / shots
		}
		for i, r := range readout {
			x[i] = x[i] != (rng.Float64() < map[bool]float64{false: r.ZeroAsOne, true: r.OneAsZero}[x[i]])
		}
		words = append(words, pack(x)...)
	}
	row := testkit.Must(estimator.FromCounts(l, testkit.Must(testkit.Must(backend.NewCounts(n, words, nil))(t).WithReadout(readout))(t), nil))(t).Rows[0]
	if m := row.Mitigated; math.Abs(m.PViolated-truth) > 3*m.PViolatedStdErr || row.PViolated-truth < 10*m.PViolatedStdErr {
		t.Errorf("raw %.4f, mitigated %.4f ± %.4f, true %.4f", row.PViolated, m.PViolated, m.PViolatedStdErr, truth)
	}
}

func TestMitigatedErrorsAllowForAViolationThatWasNotSeen(t *testing.T) {
	const shots = 4096
	l := lossOf(t, testkit.Must(problem.New(problem.Model{Variables: make([]problem.Variable, 2), Objective: problem.Dot(-3, -5),
		Constraints: []problem.Constraint{problem.AtMost("one", problem.Dot(1, 1), 1), problem.AtMost("idle", problem.Dot(1, 1), 2)}}))(t), penalty.Step)
	// Each bit is misread as often as its calibration says, but never both at once.
	counts := testkit.Must(backend.ParseCounts(map[string]int{"00": shots - 82, "01": 41, "10": 41}))(t)
	readout := backend.Readout{ZeroAsOne: 0.01, OneAsZero: 0.01}
	rows := testkit.Must(estimator.FromCounts(l, testkit.Must(counts.WithReadout([]backend.Readout{readout, readout}))(t), nil))(t).Rows
	m := rows[0].Mitigated
	if math.Abs(m.PViolated) > 2*m.PViolatedStdErr || math.Abs(m.Penalty) > 2*m.PenaltyStdErr || m.PViolatedStdErr > 2.0/shots {
		t.Errorf("the true figures are 0, but got %+v", *m)
	}
	if m := rows[1].Mitigated; *m != (estimator.Mitigated{}) {
		t.Errorf("a row that always holds has %+v", *m)
	}
}

func TestWhatCannotBeDoneSaysWhatToChange(t *testing.T) {
	l := lossOf(t, knapsack(t, mkp.Options{Items: 20, Knapsacks: 3}), penalty.Step)
	_, tooLarge := estimator.NewExact(l, testkit.Must(circuit.HardwareEfficient(60, 1, circuit.Full))(t), nil)
	_, wrongWidth := estimator.NewExact(l, testkit.Must(circuit.HardwareEfficient(3, 1, circuit.Linear))(t), nil)
	wrongAngles := testkit.Must(estimator.NewExact(l, ansatz(t, l, 1), nil))(t).Estimate(t.Context(),
		estimator.Query{Points: [][]float64{slices.Repeat([]float64{1}, 7)}}, make([]estimator.Estimate, 1))
	for want, err := range map[string]error{"Options.": tooLarge, "exactly 60": wrongWidth, "120": wrongAngles} {
		if !fault.IsBad(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q in it", err, want)
		}
	}
}
