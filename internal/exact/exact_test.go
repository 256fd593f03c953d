package exact

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/format/modeltest"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
)

func build(t *testing.T, m problem.Model) *problem.Problem {
	t.Helper()
	p, err := problem.New(m)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func randomModel(rng *rand.Rand) problem.Model {
	n := 1 + rng.IntN(10)
	expr := func(products int) (e problem.Expr) {
		for i := range n {
			e.Linear = append(e.Linear, problem.Term{Var: i, Coef: float64(rng.IntN(3)*(rng.IntN(25)-8)) / 10})
			if rng.IntN(10) < products {
				e.Quadratic = append(e.Quadratic, problem.Product{I: i, J: rng.IntN(n), Coef: float64(rng.IntN(9) - 4)})
			}
		}
		return e
	}
	m := problem.Model{Sense: problem.Sense(rng.IntN(2)), Variables: make([]problem.Variable, n), Objective: expr(7 * rng.IntN(2))}
	for range rng.IntN(5) {
		side := []func(string, problem.Expr, float64) problem.Constraint{problem.AtMost, problem.AtMost, problem.AtLeast, problem.Equal}[rng.IntN(4)]
		m.Constraints = append(m.Constraints, side("", expr(rng.IntN(2)), float64(rng.IntN(30)-3)/10))
	}
	return m
}

func TestAgreesWithEnumeration(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for trial := range 1500 {
		p := build(t, randomModel(rng))
		sign := 1 - 2*float64(p.Sense())
		want, x := math.Inf(1), make([]bool, p.Bits())
		for k := range 1 << len(x) {
			for i := range x {
				x[i] = k>>i&1 == 1
			}
			if p.Feasible(x) {
				want = min(want, sign*p.Value(x))
			}
		}
		r := Solve(t.Context(), p, time.Minute)
		if r.Infeasible != math.IsInf(want, 1) || !r.Infeasible && (!r.Proved || sign*r.Objective != want || !p.Feasible(r.X)) {
			t.Fatalf("trial %d: got %+v, want the cost %g", trial, r, want)
		}
		if bound, _ := LPBound(t.Context(), p); sign*bound > want+1e-9 {
			t.Fatalf("trial %d: the bound %g cuts off the cost %g", trial, bound, want)
		}
	}
}

func TestLPBoundIsTheFractionalKnapsack(t *testing.T) {
	p := build(t, problem.Model{Sense: problem.Maximize, Variables: make([]problem.Variable, 3), Objective: problem.Dot(60, 100, 120),
		Constraints: []problem.Constraint{problem.AtMost("", problem.Dot(10, 20, 30), 50)}})
	if bound, ok := LPBound(t.Context(), p); !ok || math.Abs(bound-240) > 1e-9 {
		t.Errorf("got %g, %v; want 240", bound, ok)
	}
}

func TestALimitLeavesAnAnswerAndABound(t *testing.T) {
	in, err := mkp.Generate(&mkp.Options{Items: 60, Knapsacks: 12, MaxWeight: 1000, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	p, err := in.Problem()
	if err != nil {
		t.Fatal(err)
	}
	s := newSearch(t.Context(), p, 3e7)
	root, _ := s.bound()
	if s.branch(); !s.stopped || !p.Feasible(s.best) || s.cutoff < root || s.cutoff > 0.8*root {
		t.Errorf("stopped %v at the cost %g, with the bound %g", s.stopped, s.cutoff, root)
	}
}

func TestPublishedOptima(t *testing.T) {
	for name, want := range map[string]float64{"orlib/sac94/weish30.dat": 11191, "orlib/sac94/pb4.dat": 95168, "lp/miplib3_p0033.mps": 3089, "orlib/gap1.txt": 336} {
		data, err := os.ReadFile(testkit.Path(t, "data", name))
		if err != nil {
			t.Fatal(err)
		}
		f, err := modelfile.Read(name, bytes.NewReader(data), nil)
		if err != nil {
			t.Fatal(err)
		}
		if r := Solve(t.Context(), f.Problem, time.Minute); !r.Proved || r.Objective != want {
			t.Errorf("%s: got %g (proved: %v), want %g", name, r.Objective, r.Proved, want)
		}
	}
}

func TestAgreesWithEnumerationOnEveryKindOfRow(t *testing.T) {
	for trial := range uint64(600) {
		p := build(t, modeltest.Any(seed.Rand(7, trial)))
		r, err := Within(t.Context(), p, 1e9)
		if p.Features()&problem.Rules != 0 {
			if err == nil || r.Found || r.Infeasible || !strings.Contains(err.Error(), "rule") {
				t.Fatalf("trial %d: a rule gave %+v, %v", trial, r, err)
			}
			continue
		}
		if err != nil || r.Proved == r.Infeasible || r.Proved && !p.Feasible(r.X) {
			t.Fatalf("trial %d: got %+v, %v", trial, r, err)
		}
		for _, x := range modeltest.Strings(p.Bits()) {
			if p.Feasible(x) && (r.Infeasible || p.Compare(x, r.X) < 0) {
				t.Fatalf("trial %d: got %+v, and %v has %g", trial, r, x, p.Value(x))
			}
		}
	}
}

func TestAGainTooSmallForAFloatStillCounts(t *testing.T) {
	p := build(t, problem.Model{Sense: problem.Maximize, Variables: make([]problem.Variable, 3), Objective: problem.Dot(4e12, 1e-6, 2e-6),
		Constraints: []problem.Constraint{problem.AtMost("", problem.Dot(0, 2, 3), 4)}})
	if r := Solve(t.Context(), p, time.Minute); !r.Proved || !slices.Equal(r.X, []bool{true, false, true}) {
		t.Errorf("got %+v", r)
	}
}
