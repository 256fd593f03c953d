package baseline

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/problem"
)

const variables = 9

func randomExpr(rng *rand.Rand) problem.Expr {
	coef := func() float64 { return float64(rng.IntN(19)-9) / 2 }
	var e problem.Expr
	for _, v := range rng.Perm(variables)[:5] {
		e.Linear = append(e.Linear, problem.Term{Var: v, Coef: coef()})
	}
	for range rng.IntN(3) {
		e.Higher = append(e.Higher, problem.Monomial{Vars: rng.Perm(variables)[:2+rng.IntN(3)], Coef: coef()})
	}
	return e
}

func sumOf(vars ...int) (e problem.Expr) {
	for _, v := range vars {
		e.Linear = append(e.Linear, problem.Term{Var: v, Coef: 1})
	}
	return e
}

// randomProblem has rows of every kind, and in some a continuous variable or a rule.
func randomProblem(t *testing.T, rng *rand.Rand) *problem.Problem {
	m := problem.Model{Sense: problem.Sense(rng.IntN(2)), Variables: make([]problem.Variable, variables), Objective: randomExpr(rng)}
	switched := problem.AtMost("", randomExpr(rng), 0)
	switched.When = []problem.Literal{{Var: rng.IntN(variables), Negated: rng.IntN(2) == 0}}
	m.Constraints = []problem.Constraint{
		switched,
		problem.AtLeast("", randomExpr(rng), -2),
		problem.Equal("", sumOf(rng.Perm(variables)[:3]...), 1),
		problem.AtMost("", sumOf(rng.Perm(variables)[:4]...), 1),
	}
	switch rng.IntN(4) {
	case 0:
		m.Variables = append(m.Variables, problem.Variable{Kind: problem.Continuous, Upper: 1.5})
		m.Objective.Linear = append(m.Objective.Linear, problem.Term{Var: variables, Coef: 3})
		m.Constraints = append(m.Constraints, problem.AtLeast("", sumOf(0, 1, 2, variables), 2), problem.AtMost("", sumOf(3, 4, variables), 2))
	case 1:
		rule := &problem.Rule{Name: "wave", Evaluate: func(_ context.Context, points [][]float64, dst []float64) error {
			for i, x := range points {
				dst[i] = math.Sin(x[0] + 2*x[1] + 3*x[2])
			}
			return nil
		}}
		m.Objective.Rule = rule
		m.Constraints = append(m.Constraints, problem.AtMost("", problem.Expr{Rule: rule}, 0.5))
	}
	return testkit.Must(problem.New(m))(t)
}

func enumerate(p *problem.Problem) (best []bool) {
	for i := range 1 << p.Bits() {
		x := make([]bool, p.Bits())
		for bit := range x {
			x[bit] = i>>bit&1 == 1
		}
		if p.Feasible(x) && (best == nil || p.Compare(x, best) < 0) {
			best = x
		}
	}
	return best
}

func TestSmallProblemsAreSolved(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 40 {
		p := randomProblem(t, rng)
		best := enumerate(p)
		for _, solver := range []Solver{Random{}, Annealing{}} {
			got := testkit.Must(solver.Solve(t.Context(), p, Budget{Evaluations: 6000, Seed: uint64(trial)}))(t)
			if got.Feasible != (best != nil) || got.Feasible && math.Abs(got.Objective-p.Value(best)) > 1e-9 || got.Evaluations != 6000 {
				t.Errorf("problem %d: %s gives %+v, and the optimum is at %v", trial, solver.Name(), got, best)
			}
		}
	}
}

func TestAWalkerAgreesWithTheProblemAfterAnyMoves(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 40 {
		p := randomProblem(t, rng)
		m := newMover(newWalker(newLandscape(p)), rng)
		testkit.Must(m.change(t.Context()))(t)
		m.keep()
		start := p.Cost().At(m.x) - m.cost
		for range 100 {
			m.propose()
			if testkit.Must(m.change(t.Context()))(t); rng.IntN(2) == 0 {
				m.undo()
			} else {
				m.keep()
			}
			if (m.broken == 0) != p.Feasible(m.x) || math.Abs(start+m.cost-p.Cost().At(m.x)) > 1e-9 {
				t.Fatalf("at %v the walker has %+v", m.x, m.standing)
			}
			for place, bit := range m.order {
				if m.x[bit] != (place < m.ones) {
					t.Fatalf("%v has %d ones, in the order %v", m.x, m.ones, m.order)
				}
			}
		}
	}
}

// tour returns the problem of a shortest round trip through cities on a circle,
// and that trip's length.
func tour(t *testing.T, cities int) (*problem.Problem, float64) {
	places := rand.New(rand.NewPCG(3, 3)).Perm(cities)
	distance := func(steps int) float64 {
		return math.Round(1000 * math.Abs(math.Sin(math.Pi*float64(steps)/float64(cities))))
	}
	m := problem.Model{Variables: make([]problem.Variable, cities*cities)}
	for a := range cities {
		var city, stop []int
		for b := range cities {
			city, stop = append(city, a*cities+b), append(stop, b*cities+a)
			for k := range cities {
				leg := problem.Product{I: a*cities + k, J: b*cities + (k+1)%cities, Coef: distance(places[a] - places[b])}
				m.Objective.Quadratic = append(m.Objective.Quadratic, leg)
			}
		}
		m.Constraints = append(m.Constraints, problem.Equal("", sumOf(city...), 1), problem.Equal("", sumOf(stop...), 1))
	}
	return testkit.Must(problem.New(m))(t), float64(cities) * distance(1)
}

func TestAnnealingOrdersATourThatRandomBitsCannot(t *testing.T) {
	p, shortest := tour(t, 11)
	budget := Budget{Evaluations: 100_000}
	if got := testkit.Must(Annealing{}.Solve(t.Context(), p, budget))(t); !got.Feasible || got.Objective != shortest {
		t.Errorf("annealing gives %g (feasible: %t), want %g", got.Objective, got.Feasible, shortest)
	}
	if got := testkit.Must(Random{}.Solve(t.Context(), p, budget))(t); got.Feasible || len(got.X) != p.Bits() {
		t.Errorf("random bits give %+v", got)
	}
}

func TestTheSeedAloneFixesAnAnneal(t *testing.T) {
	p, _ := tour(t, 4)
	budget := Budget{Evaluations: 250_000, Seed: 7}
	want := testkit.Must(Annealing{}.Solve(t.Context(), p, budget))(t)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if got := testkit.Must(Annealing{}.Solve(t.Context(), p, budget))(t); !reflect.DeepEqual(got, want) {
		t.Errorf("one core gives %+v, and all give %+v", got, want)
	}
}

func TestFailuresComeBack(t *testing.T) {
	broken := errors.New("the rule broke")
	rule := &problem.Rule{Name: "r", Evaluate: func(context.Context, [][]float64, []float64) error { return broken }}
	ruled := testkit.Must(problem.New(problem.Model{Variables: make([]problem.Variable, 3), Objective: problem.Expr{Rule: rule}}))(t)
	plain, _ := tour(t, 4)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for _, solver := range []Solver{Random{}, Annealing{}} {
		if _, err := solver.Solve(t.Context(), ruled, Budget{Evaluations: 10}); !errors.Is(err, broken) {
			t.Errorf("%s with a broken rule: %v", solver.Name(), err)
		}
		if _, err := solver.Solve(ended, plain, Budget{Evaluations: math.MaxInt}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s after its context ended: %v", solver.Name(), err)
		}
		if _, err := solver.Solve(t.Context(), plain, Budget{}); !fault.IsBad(err) {
			t.Errorf("%s with no budget: %v", solver.Name(), err)
		}
	}
}

func TestTheExactSearchProvesWhatEnumerationFinds(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for trial := range 40 {
		p := randomProblem(t, rng)
		got, err := Exact{}.Solve(t.Context(), p, Budget{Evaluations: 1e7})
		if p.Features()&problem.Rules != 0 {
			if !fault.IsBad(err) {
				t.Errorf("problem %d has a rule, and gives %v", trial, err)
			}
			continue
		}
		best := enumerate(p)
		if err != nil || !got.Proved || got.Feasible != (best != nil) || got.Evaluations >= 1e7 ||
			got.Feasible && (p.Compare(got.X, best) != 0 || *got.Bound != got.Objective) {
			t.Errorf("problem %d gives %+v, %v, and the optimum is at %v", trial, got, err, best)
		}
	}
	p, shortest := tour(t, 11)
	if got := testkit.Must(Exact{}.Solve(t.Context(), p, Budget{Evaluations: 100}))(t); got.Proved || got.Evaluations != 100 || got.Bound != nil && *got.Bound > shortest {
		t.Errorf("a small budget gives %+v", got)
	}
}
