package loss_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/format/modeltest"
	"github.com/slackfree/slackfree/internal/loss"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-7*(1+math.Abs(b)) }

// checkBatch compares a batch of random strings with the problem's own judgement of each.
func checkBatch(t *testing.T, p *problem.Problem, rng *rand.Rand) {
	t.Helper()
	const shots = 70 // more than a block, and not a whole number of them
	b := loss.NewBatch(p, p.Bits())
	masks := b.Masks(shots)
	for k := range masks {
		masks[k] = rng.Uint64()
	}
	strings := make([][]bool, shots)
	for s := range strings {
		strings[s] = make([]bool, p.Bits())
		b.Unpack(strings[s], s)
	}
	b.LoadStrings(slices.Clone(b.Strings()), shots) // there and back
	testkit.Check(t, b.Evaluate(t.Context()))
	floats := make([]float64, shots)
	b.FloatCosts(floats)
	for s, x := range strings {
		if feasible := b.Feasible()[s/64]>>(s%64)&1 == 1; feasible != p.Feasible(x) {
			t.Fatalf("at %v feasible is %v\n%+v", x, feasible, p.Model())
		}
		// Where linear programs tie, infeasible strings may differ in their cost and in the rows that they break.
		if p.Features()&problem.ComputedValues != 0 && !p.Feasible(x) {
			continue
		}
		if want := p.Cost().At(x); !near(b.Costs()[s], want) || !near(floats[s], want) {
			t.Fatalf("at %v the cost is %g or %g, want %g", x, b.Costs()[s], floats[s], want)
		}
		for j := range p.Rows() {
			if got, want := b.Sums(j)[s], p.Rows()[j].At(x); got != want {
				t.Fatalf("at %v row %d is %d, want %d", x, j, got, want)
			}
		}
	}
}

func TestABatchAgreesWithTheProblemOnEveryKindOfRow(t *testing.T) {
	for trial := range uint64(300) {
		rng := seed.Rand(1, trial)
		checkBatch(t, testkit.Must(problem.New(modeltest.Any(rng)))(t), rng)
	}
}

func TestWideStringsLargeCoefficientsAndManyProducts(t *testing.T) {
	const bits = 150
	rng := seed.Rand(2)
	for _, size := range []float64{9, 1e13, 1e19} { // one limb, several, and a rounded row
		e := problem.Dot(0.001)
		for range 200 {
			coef := math.Round(size * rng.NormFloat64())
			e.Linear = append(e.Linear, problem.Term{Var: rng.IntN(bits), Coef: coef})
			e.Quadratic = append(e.Quadratic, problem.Product{I: rng.IntN(bits), J: rng.IntN(bits), Coef: -coef})
			e.Higher = append(e.Higher, problem.Monomial{Vars: rng.Perm(bits)[:3], Coef: coef})
		}
		masked := problem.AtLeast("", e, 0)
		masked.When = []problem.Literal{{Var: bits - 1}, {Var: 64, Negated: true}}
		m := problem.Model{Variables: make([]problem.Variable, bits), Objective: e, Constraints: []problem.Constraint{problem.AtMost("", e, 5*size), masked}}
		checkBatch(t, testkit.Must(problem.New(m))(t), rng)
	}
}

func TestARankerOfEveryStringFindsTheOptimum(t *testing.T) {
	for trial := range uint64(150) {
		p := testkit.Must(problem.New(modeltest.Any(seed.Rand(3, trial))))(t)
		l := testkit.Must(penalty.NewLoss(p, []penalty.Kind{penalty.Adaptive, penalty.Graded}[trial%2]))(t)
		var outcomes []uint64
		var times []int
		var mean, shots float64
		least := math.Inf(1)
		for index, x := range modeltest.Strings(p.Bits()) {
			outcomes, times = append(outcomes, uint64(index)), append(times, 1+index%3)
			mean += float64(1+index%3) * l.At(x)
			shots += float64(1 + index%3)
			if p.Feasible(x) {
				least = min(least, l.Cost().At(x))
			}
		}
		r := loss.NewRanker(l, 5, 10)
		r.Load(testkit.Must(backend.NewCounts(p.Bits(), outcomes, times))(t))
		ranking := testkit.Must(r.Rank(t.Context(), trial))(t)
		if best := r.Best(); best.Feasible == math.IsInf(least, 1) || best.Feasible && !near(best.Cost, least) {
			t.Fatalf("trial %d: the best is %+v, want the cost %g", trial, best, least)
		}
		if p.Features()&problem.ComputedValues == 0 && !near(ranking.Mean, mean/shots) {
			t.Fatalf("trial %d: the mean loss is %g, want %g", trial, ranking.Mean, mean/shots)
		}
	}
}

func TestPinnedRulesReplayTheirValues(t *testing.T) {
	var calls float64
	drifting := &problem.Rule{Name: "drifting", Evaluate: func(_ context.Context, _ [][]float64, dst []float64) error {
		calls++
		dst[0] = calls
		return nil
	}}
	p := testkit.Must(problem.New(problem.Model{Variables: make([]problem.Variable, 1), Objective: problem.Expr{Rule: drifting}}))(t)
	journal := map[string][]float64{}
	remember := func(name string, compute func() ([]float64, error)) (values []float64, err error) {
		if journal[name] == nil {
			journal[name], err = compute()
		}
		return journal[name], err
	}
	for range 2 {
		pinned := testkit.Must(loss.Pinned(p, remember))(t)
		if off, on := pinned.Value([]bool{false}), pinned.Value([]bool{true}); off != 1 || on != 2 {
			t.Errorf("the rule gave %g and %g", off, on)
		}
	}
}
