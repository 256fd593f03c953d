package estimator_test

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

var everyKind = []penalty.Kind{penalty.Step, penalty.Graded, penalty.Hinge, penalty.Exp,
	penalty.Sigmoid, penalty.Tanh, penalty.Unbalanced, penalty.Slack}

// mixedProblem has negative and decimal coefficients, a quadratic objective,
// and a row of every kind, one of which always holds.
func mixedProblem(t testing.TB, quadraticRow bool) *problem.Problem {
	m := problem.Model{Sense: problem.Maximize, Variables: make([]problem.Variable, 6), Objective: problem.Dot(3, -1.5, 4, 2, 0, 7)}
	m.Objective.Constant, m.Objective.Quadratic = 2, []problem.Product{{I: 0, J: 1, Coef: 2}, {I: 1, J: 5, Coef: -3}}
	m.Constraints = []problem.Constraint{
		problem.AtMost("room", problem.Dot(0.1, 0.2, 0, 0.1, 0, 0.3), 0.3),
		problem.AtLeast("always", problem.Dot(5), 0),
		problem.Equal("pick", problem.Dot(0, 1, 1, 0, 1), 1),
		{Name: "band", Expr: problem.Dot(1, 0, -1, 1, -1), Lower: -1, Upper: 0},
	}
	if quadraticRow {
		m.Constraints = append(m.Constraints, problem.AtMost("clash",
			problem.Expr{Linear: []problem.Term{{Var: 4, Coef: 1}}, Quadratic: []problem.Product{{I: 0, J: 5, Coef: 2}, {I: 2, J: 3, Coef: -1}}}, 0))
	}
	return testkit.Must(problem.New(m))(t)
}

func knapsack(t testing.TB, o mkp.Options) *problem.Problem {
	return testkit.Must(testkit.Must(mkp.Generate(&o))(t).Problem())(t)
}

func lossOf(t testing.TB, p *problem.Problem, s penalty.Scheme) *penalty.Loss {
	return testkit.Must(penalty.NewLoss(p, s))(t)
}

func ansatz(t testing.TB, l *penalty.Loss, reps int) *circuit.Circuit {
	return testkit.Must(circuit.HardwareEfficient(l.Qubits(), reps, circuit.Linear))(t)
}

func randomAngles(rng *rand.Rand, c *circuit.Circuit) []float64 {
	point := make([]float64, len(c.Params()))
	for i := range point {
		point[i] = 2 * math.Pi * rng.Float64()
	}
	return point
}

func estimateAt(tb testing.TB, e estimator.Estimator, point []float64, want estimator.Want) estimator.Estimate {
	tb.Helper()
	dst := make([]estimator.Estimate, 1)
	if err := e.Estimate(context.Background(), estimator.Query{Points: [][]float64{point}, Want: want}, dst); err != nil {
		tb.Fatal(err)
	}
	return dst[0]
}

// near compares to a tolerance relative to the larger of want and scale.
func near(tb testing.TB, what string, got, want, tolerance, scale float64) {
	tb.Helper()
	if !(math.Abs(got-want) <= tolerance*max(math.Abs(want), scale)) {
		tb.Errorf("%s = %.15g, want %.15g", what, got, want)
	}
}

// An outcome is a string of classical bits and its chance.
type outcome struct {
	x []bool
	p float64
}

// naive simulates a circuit one amplitude at a time, sharing no code with the engines.
func naive(c *circuit.Circuit, point []float64) []outcome {
	state := make([]complex128, 1<<c.Qubits())
	state[0] = 1
	for _, op := range c.Ops() {
		applyNaive(state, op, op.Angle.At(point))
	}
	outcomes := make([]outcome, len(state))
	for i, a := range state {
		outcomes[i] = outcome{make([]bool, len(c.Measured())), real(a)*real(a) + imag(a)*imag(a)}
		for bit, q := range c.Measured() {
			outcomes[i].x[bit] = q >= 0 && i>>q&1 == 1
		}
	}
	return outcomes
}

func applyNaive(state []complex128, op circuit.Op, angle float64) {
	if op.Gate == circuit.Evolve {
		values := make([]float64, len(state))
		op.Diagonal.Fill(values)
		for i, v := range values {
			state[i] *= cmplx.Rect(1, -angle*v)
		}
		return
	}
	c, s, h := complex(math.Cos(angle/2), 0), complex(math.Sin(angle/2), 0), complex(1/math.Sqrt2, 0)
	m := map[circuit.Gate][4]complex128{
		circuit.RX: {c, -1i * s, -1i * s, c}, circuit.RY: {c, -s, s, c}, circuit.RZ: {c - 1i*s, 0, 0, c + 1i*s},
		circuit.H: {h, h, h, -h}, circuit.X: {0, 1, 1, 0}, circuit.CX: {0, 1, 1, 0}, circuit.CZ: {1, 0, 0, -1},
	}[op.Gate]
	target := 1 << op.Qubits[len(op.Qubits)-1]
	for i := range state {
		if i&target == 0 && (len(op.Qubits) == 1 || i>>op.Qubits[0]&1 == 1) {
			a, b := state[i], state[i|target]
			state[i], state[i|target] = m[0]*a+m[1]*b, m[2]*a+m[3]*b
		}
	}
}

// enumerate gives the figures of a distribution straight from their definitions.
func enumerate(l *penalty.Loss, outcomes []outcome) estimator.Estimate {
	p := l.Problem()
	e := estimator.Estimate{Rows: make([]estimator.RowEstimate, len(p.Rows()))}
	for _, o := range outcomes {
		e.Loss += o.p * l.At(o.x)
		e.Objective += o.p * p.Value(o.x)
		if p.Feasible(o.x) {
			e.PFeasible += o.p
		}
		for j := range e.Rows {
			if !p.Holds(j, o.x) {
				e.Rows[j].PViolated += o.p
			}
		}
		for _, t := range l.Terms() {
			e.Rows[t.Row].Penalty += o.p * t.Penalty(t.At(o.x))
		}
	}
	return e
}

// sortedMean returns the mean of the lowest share alpha of the losses; 0 means all.
func sortedMean(l *penalty.Loss, outcomes []outcome, alpha float64) (mean float64) {
	pairs := make([][2]float64, len(outcomes))
	for i, o := range outcomes {
		pairs[i] = [2]float64{l.At(o.x), o.p}
	}
	left := math.Inf(1)
	if alpha != 0 {
		left = alpha
		slices.SortFunc(pairs, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) })
	}
	for _, pair := range pairs {
		taken := min(pair[1], left)
		mean, left = mean+taken*pair[0], left-taken
	}
	return mean / cmp.Or(alpha, 1)
}

func sameFigures(tb testing.TB, got, want estimator.Estimate, tolerance float64) {
	tb.Helper()
	near(tb, "Loss", got.Loss, want.Loss, tolerance, 1)
	near(tb, "Objective", got.Objective, want.Objective, tolerance, 1)
	near(tb, "PFeasible", got.PFeasible, want.PFeasible, tolerance, 1)
	if len(got.Rows) != len(want.Rows) {
		tb.Fatalf("%d rows, want %d", len(got.Rows), len(want.Rows))
	}
	for j, row := range got.Rows {
		near(tb, "a row's PViolated", row.PViolated, want.Rows[j].PViolated, tolerance, 1)
		near(tb, "a row's Penalty", row.Penalty, want.Rows[j].Penalty, tolerance, 1)
	}
}

// slope returns the central difference of f along a direction.
func slope(f func([]float64) float64, point, direction []float64, step float64) float64 {
	at := func(distance float64) float64 {
		moved := slices.Clone(point)
		for i := range moved {
			moved[i] += distance * direction[i]
		}
		return f(moved)
	}
	return (at(step) - at(-step)) / (2 * step)
}

// checkGradient compares along a random direction, which an error in any element would show in.
func checkGradient(tb testing.TB, rng *rand.Rand, got estimator.Estimate, point []float64, f func([]float64) float64) {
	tb.Helper()
	if len(got.Gradient) != len(point) {
		tb.Fatalf("the gradient has %d elements, want %d", len(got.Gradient), len(point))
	}
	direction := make([]float64, len(point))
	var along float64
	for i := range direction {
		direction[i] = rng.NormFloat64()
		along += direction[i] * got.Gradient[i]
	}
	near(tb, "the slope", along, slope(f, point, direction, 1e-6), 1e-6, max(1, math.Abs(got.Value)))
}

// ideal is a backend whose counts are its probabilities, so that anything
// computed from them can be checked without sampling error.
type ideal struct {
	limits   backend.Limits
	requests []backend.Request
}

func (b *ideal) Limits() backend.Limits { return b.limits }

func (b *ideal) Sample(_ context.Context, req backend.Request) (all []*backend.Counts, _ error) {
	b.requests = append(b.requests, req)
	for _, row := range req.Params {
		var packed []uint64
		var times []int
		for _, o := range naive(req.Circuit, row) {
			packed, times = append(packed, pack(o.x)...), append(times, int(math.Round(o.p*(1<<50))))
		}
		counts, err := backend.NewCounts(len(req.Circuit.Measured()), packed, times)
		if err != nil {
			return nil, err
		}
		all = append(all, counts)
	}
	return all, req.Check()
}

func pack(x []bool) []uint64 {
	words := make([]uint64, backend.Words(len(x)))
	for i, one := range x {
		if one {
			words[i/64] |= 1 << (i % 64)
		}
	}
	return words
}
