package penalty_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

var exactKinds = []penalty.Kind{penalty.Step, penalty.Graded, penalty.Hinge, penalty.Exp, penalty.Sigmoid, penalty.Tanh, penalty.Slack}

func bitsOf(index, n int) []bool {
	x := make([]bool, n)
	for i := range x {
		x[i] = index>>i&1 == 1
	}
	return x
}

func table(l *penalty.Loss) []float64 {
	values := make([]float64, 1<<l.Qubits())
	l.Fill(values)
	return values
}

func model(t testing.TB, objective problem.Expr, n int, rows ...problem.Constraint) *problem.Problem {
	return testkit.Must(problem.New(problem.Model{Sense: problem.Maximize, Variables: make([]problem.Variable, n), Objective: objective, Constraints: rows}))(t)
}

// randomProblem mixes every kind of row, with signs, decimals and products.
func randomProblem(t testing.TB, rng *rand.Rand, n, rows int) *problem.Problem {
	planted := bitsOf(rng.IntN(1<<n), n)
	expr := func(divisor float64) (e problem.Expr, atPlanted float64) {
		var sum int
		for range min(n, 6) {
			i, j, c := rng.IntN(n), rng.IntN(n), rng.IntN(7)-2
			if rng.IntN(5) > 0 {
				j = i
			}
			e.Quadratic = append(e.Quadratic, problem.Product{I: i, J: j, Coef: float64(c) / divisor})
			if planted[i] && planted[j] {
				sum += c
			}
		}
		return e, float64(sum) / divisor
	}
	m := problem.Model{Sense: problem.Sense(rng.IntN(2)), Variables: make([]problem.Variable, n)}
	m.Objective, _ = expr(4)
	for range rows {
		e, v := expr([]float64{1, 1, 10}[rng.IntN(3)])
		m.Constraints = append(m.Constraints, []problem.Constraint{
			problem.AtMost("", e, v+0.25), problem.AtLeast("", e, v), problem.Equal("", e, v), {Expr: e, Lower: v, Upper: v + 0.5},
		}[rng.IntN(4)])
	}
	return testkit.Must(problem.New(m))(t)
}

func TestFormulas(t *testing.T) {
	// One row, 3a + 5b ≤ 4, so h is −4, −1, 1 and 4, and the scale is 4.
	p := model(t, problem.Dot(2, 1), 2, problem.AtMost("r", problem.Dot(3, 5), 4))
	for text, want := range map[string]func(h float64) float64{
		"step":       func(h float64) float64 { return 7 * max(0, h) / math.Abs(h) },
		"graded":     func(h float64) float64 { return 7 * (1 + h/4) * max(0, h) / math.Abs(h) },
		"hinge":      func(h float64) float64 { return 7 * max(0, h) },
		"exp":        func(h float64) float64 { return 7 * math.Exp(h/2) },
		"sigmoid":    func(h float64) float64 { return 7 / (1 + math.Exp(-h/2)) },
		"tanh":       func(h float64) float64 { return 7 * (1 + math.Tanh(h/2)) / 2 },
		"unbalanced": func(h float64) float64 { return 7*h + h*h/2 },

		"lambda*max(h,0)^2/s - -h**2 + 2^-1*(h>=1)": func(h float64) float64 {
			return 7*max(h, 0)*max(h, 0)/4 + h*h + max(0, h)/math.Abs(h)/2
		},
	} {
		w := penalty.Weights{Lambda: new(1.0), RowLambda: map[string]float64{"r": 7}}
		if slices.Contains([]string{"exp", "sigmoid", "tanh", "unbalanced"}, text) {
			w.Lambda2 = new(0.5)
		}
		l := testkit.Must(penalty.NewLoss(p, testkit.Must(penalty.Parse(text, w))(t)))(t)
		for index, h := range []float64{-4, -1, 1, 4} {
			x := bitsOf(index, 2)
			if got, want := l.At(x), want(h)-p.Value(x); math.Abs(got-want) > 1e-12 {
				t.Errorf("%s at h = %v: got %v, want %v", text, h, got, want)
			}
		}
	}
}

func TestPaperWeightAndSlackLayout(t *testing.T) {
	p := testkit.Must(mkp.Instance{Values: []float64{22, 28, 38}, Weights: []float64{4, 3, 8}, Capacities: []float64{2, 6, 5}}.Problem())(t)
	if lambda, _ := testkit.Must(penalty.NewLoss(p, nil))(t).Weights(0); lambda != 3*88 {
		t.Errorf("λ is %v, want 264", lambda)
	}
	l := testkit.Must(penalty.NewLoss(p, penalty.Slack.With(penalty.Weights{Lambda: new(1.0)})))(t)
	x := make([]bool, 20)
	x[10], x[11] = true, true // 2 of capacity_0's slack and 1 of capacity_1's
	if want := 0.0 + 25 + 25 + 3; l.Qubits() != 20 || penalty.SlackQubits(p) != 11 || l.At(x) != want {
		t.Errorf("%d qubits and loss %v, want 20 and %v", l.Qubits(), l.At(x), want)
	}
}

func TestAutomaticWeightsKeepTheOptimum(t *testing.T) {
	problems := []*problem.Problem{
		model(t, problem.Dot(1000, 1000), 2, problem.AtMost("", problem.Dot(1, 1.001), 2)),
		model(t, problem.Dot(5), 1, problem.AtMost("", problem.Dot(3), 2)), // the plain sum would tie
		model(t, problem.Expr{}, 2, problem.Equal("", problem.Dot(1, 1), 1)),
	}
	handMade := len(problems)
	for trial := range uint64(200) {
		problems = append(problems, randomProblem(t, seed.Rand(2, trial), 5, 2))
	}
	for i, p := range problems {
		for _, kind := range exactKinds {
			l, err := penalty.NewLoss(p, kind)
			if err != nil && kind == penalty.Exp && strings.Contains(err.Error(), "overflows") {
				continue
			} else if err != nil {
				t.Fatal(err)
			}
			if l.Qubits() > 14 {
				continue
			}
			best := math.Inf(1)
			for index := range 1 << p.Bits() {
				if x := bitsOf(index, p.Bits()); p.Feasible(x) {
					best = min(best, l.Cost().At(x))
				}
			}
			values := table(l)
			least := slices.Min(values)
			found := false
			for index, v := range values {
				x := bitsOf(index, l.Qubits())
				optimal := p.Feasible(x) && l.Cost().At(x) == best
				found = found || optimal && v <= least+1e-12
				// A violation may tie only if the optimum is the worst value conceivable.
				if v == least && !optimal && (i < handMade || best < worstCost(l)) {
					t.Fatalf("problem %d, %s: %v is a minimum but not the optimum", i, kind, x)
				}
			}
			if !found {
				t.Fatalf("problem %d, %s: the optimum is not a minimum", i, kind)
			}
		}
	}
}

func worstCost(l *penalty.Loss) float64 {
	worst := l.Cost().Constant
	for _, c := range l.Cost().Linear {
		worst += max(c, 0)
	}
	for _, q := range l.Cost().Quadratic {
		worst += max(q.Coef, 0)
	}
	return worst
}

func TestFillAgreesWithAt(t *testing.T) {
	for trial := range uint64(12) {
		p := randomProblem(t, seed.Rand(3, trial), 2+int(trial), 4)
		for _, s := range []penalty.Scheme{penalty.Graded, penalty.Unbalanced, penalty.Func(math.Sin)} {
			l := testkit.Must(penalty.NewLoss(p, s))(t)
			for index, got := range table(l) {
				if want := l.At(bitsOf(index, l.Qubits())); math.Abs(got-want) > 1e-9 {
					t.Fatalf("trial %d at %b: got %v, want %v", trial, index, got, want)
				}
			}
		}
	}
}

func TestDegenerateRows(t *testing.T) {
	p := model(t, problem.Dot(1), 1, problem.AtLeast("free", problem.Dot(5), 0), problem.Equal("never", problem.Dot(0), 1))
	for _, text := range []string{"step", "hinge", "50*max(h,0)^2"} {
		l := testkit.Must(penalty.NewLoss(p, testkit.Must(penalty.Parse(text, penalty.Weights{}))(t)))(t)
		if len(l.Terms()) != 1 || l.Terms()[0].Row != 1 || len(l.Warnings()) != 1 || !strings.Contains(l.Warnings()[0], `"never" can never hold`) {
			t.Errorf("%s: terms %+v, warnings %q", text, l.Terms(), l.Warnings())
		}
	}
}

func TestFaults(t *testing.T) {
	p := model(t, problem.Dot(1, 1), 2, problem.AtMost("room", problem.Dot(900, 700), 1000))
	for _, c := range []struct {
		text    string
		weights penalty.Weights
		want    string
	}{
		{"exp", penalty.Weights{Lambda2: new(10.0)}, `row "room": the exp penalty overflows at h = 600`},
		{"sqrt(h)", penalty.Weights{}, `row "room": the penalty is not a number`},
		{"stpe", penalty.Weights{}, "did you mean step"},
		{"2*(h", penalty.Weights{}, `needs ")" at its end`},
		{"2 h", penalty.Weights{}, "at column 3"},
		{"3+4", penalty.Weights{}, "does not depend on h"},
		{"h", penalty.Weights{Lambda: new(2.0)}, "no such weight"},
		{"step", penalty.Weights{Lambda: new(-2.0)}, "0 or more"},
		{"step", penalty.Weights{RowLambda: map[string]float64{"rom": 1}}, `the nearest is "room"`},
		{strings.Repeat("(", 5000), penalty.Weights{}, "the limit is 2000"},
	} {
		s, err := penalty.Parse(c.text, c.weights)
		if err == nil {
			_, err = penalty.NewLoss(p, s)
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.20s: got %v, want %q", c.text, err, c.want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{"step", "50*max(h,0)^2", "-h**2/(1e-3+abs(h))", "lambda*(h>0)", "min(h"} {
		f.Add(text)
	}
	p := model(f, problem.Dot(1, 2), 2, problem.AtMost("", problem.Dot(3, 5), 4))
	f.Fuzz(func(t *testing.T, text string) {
		s, err := penalty.Parse(text, penalty.Weights{})
		if err != nil {
			return
		}
		if l, err := penalty.NewLoss(p, s); err == nil && slices.ContainsFunc(table(l), math.IsNaN) {
			t.Errorf("%q was accepted and gives NaN", text)
		}
	})
}

func ExampleFunc() {
	p, _ := mkp.Instance{Values: []float64{7, 4}, Weights: []float64{4, 3}, Capacities: []float64{5}}.Problem()
	l, err := penalty.NewLoss(p, penalty.Func(func(h float64) float64 { return 10 * max(h, 0) * max(h, 0) }))
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(l.Qubits(), l.At([]bool{true, false}), l.At([]bool{true, true}))
	// Output: 2 -7 29
}
