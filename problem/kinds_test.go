package problem_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/format/modeltest"
	"github.com/slackfree/slackfree/problem"
)

func TestEveryKindOfRowAgreesWithRationals(t *testing.T) {
	var seen problem.Feature
	for trial := range uint64(400) {
		m := modeltest.Logical(seed.Rand(1, trial))
		if trial%4 == 0 {
			m = modeltest.Ruled(seed.Rand(1, trial))
		}
		p := build(t, m)
		seen |= p.Features()
		for _, x := range modeltest.Strings(p.Bits()) {
			if err := judge(p, m, x); err != nil {
				t.Fatalf("trial %d at %v: %v\n%+v", trial, x, err, m)
			}
		}
	}
	if want := problem.HigherTerms | problem.Indicators | problem.Rules; seen != want {
		t.Errorf("the models had the features %b, want %b", seen, want)
	}
}

func judge(p *problem.Problem, m problem.Model, x []bool) error {
	e, err := p.Evaluate(context.Background(), x)
	if err != nil {
		return err
	}
	feasible := !slices.ContainsFunc(m.Constraints, func(c problem.Constraint) bool { return !modeltest.Holds(c, e.Values) })
	if e.Feasible != feasible || p.Feasible(x) != feasible {
		return fmt.Errorf("feasible is %v", e.Feasible)
	}
	for j, c := range m.Constraints {
		row := &p.Rows()[j]
		g := row.At(x)
		if g < row.Min || g > row.Max || g%row.Stride() != 0 || row.Redundant() && !row.Rounded && !e.Holds[j] || row.Impossible() && e.Holds[j] {
			return fmt.Errorf("row %d is %d, which its range or stride rules out", j, g)
		}
		if want := modeltest.Holds(c, e.Values); e.Holds[j] != want {
			return fmt.Errorf("row %d holds: %v", j, e.Holds[j])
		}
		if c.SOS == 0 && c.Lower == c.Upper && !e.Holds[j] && len(m.Variables) > 6 {
			return nil // a defined variable may have been moved within its bounds, which the later rows do not see
		}
	}
	want, _ := modeltest.Value(m.Objective, e.Values).Float64()
	if e.Objective != want || math.Abs(p.Objective().At(x)-want) > 1e-9*(1+math.Abs(want)) {
		return fmt.Errorf("the objective is %g or %g, want %g", e.Objective, p.Objective().At(x), want)
	}
	return nil
}

func TestEncodeUndoesDecode(t *testing.T) {
	for upper := 0.0; upper < 20; upper++ {
		p := build(t, problem.Model{Variables: []problem.Variable{{}, {Kind: problem.Integer, Lower: -3, Upper: upper}}})
		for _, x := range modeltest.Strings(p.Bits()) {
			if back := testkit.Must(p.Encode(p.Decode(x)))(t); !slices.Equal(p.Decode(back), p.Decode(x)) {
				t.Fatalf("%v comes back as %v", p.Decode(x), p.Decode(back))
			}
		}
		for _, values := range [][]float64{{0}, {0, upper + 1}, {0, -4}, {0.5, 0}, {math.NaN(), 0}} {
			if _, err := p.Encode(values); err == nil {
				t.Fatalf("%v was encoded", values)
			}
		}
	}
}

func TestIntegerBoundsFollowFromTheRows(t *testing.T) {
	inf := math.Inf(1)
	for name, tc := range map[string]struct {
		objective problem.Expr
		rows      []problem.Constraint
		lower     float64
		want      string
	}{
		"one row": {problem.Dot(-1, -1), []problem.Constraint{problem.AtMost("", problem.Dot(0.1, 0.3), 0.9)}, 0, "0 9 0 3"},
		"a chain": {problem.Dot(-1, -1), []problem.Constraint{problem.AtMost("", problem.Dot(1, -2), 0), problem.AtMost("", problem.Dot(0, 2), 7)}, 0, "0 6 0 3"},
		"both rows together": {problem.Dot(-1, -1),
			[]problem.Constraint{problem.AtMost("", problem.Dot(1, -1), 1), problem.AtMost("", problem.Dot(-1, 2), 3)}, 0, "0 5 0 4"},
		"free below": {problem.Dot(1, 1), []problem.Constraint{
			{Expr: problem.Dot(1, 1), Lower: -2, Upper: 2}, {Expr: problem.Dot(1, -1), Lower: -4, Upper: 4}}, -inf, "-3 3 -3 3"},
		"more would only cost": {problem.Dot(2, 3), []problem.Constraint{problem.AtLeast("", problem.Dot(4, 5), 10)}, 0, "0 3 0 2"},
		"more would pay":       {problem.Dot(-2, 3), []problem.Constraint{problem.AtLeast("", problem.Dot(4, 5), 10)}, 0, "unbounded"},
		"beside a product": {problem.Dot(-1, -1), []problem.Constraint{problem.AtMost("",
			problem.Expr{Linear: problem.Dot(2, 3).Linear, Quadratic: []problem.Product{{I: 2, J: 2, Coef: -2}, {I: 0, J: 1, Coef: 1}}}, 7)}, 0, "0 4 0 3"},
		"a product makes room": {problem.Dot(-1, -1), []problem.Constraint{problem.AtMost("",
			problem.Expr{Linear: problem.Dot(2, 3).Linear, Quadratic: []problem.Product{{I: 0, J: 2, Coef: -2}}}, 7)}, 0, "unbounded"},
		"only under a condition": {problem.Dot(-1, -1),
			[]problem.Constraint{{Expr: problem.Dot(1, 1), Upper: 5, When: []problem.Literal{{Var: 2}}}}, 0, "unbounded"},
	} {
		open := problem.Variable{Kind: problem.Integer, Lower: tc.lower, Upper: inf}
		p, err := problem.New(problem.Model{Variables: []problem.Variable{open, open, {}}, Objective: tc.objective, Constraints: tc.rows})
		got := fmt.Sprint(err)
		if err == nil {
			v := p.Model().Variables
			got = fmt.Sprint(v[0].Lower, v[0].Upper, v[1].Lower, v[1].Upper)
		}
		if !strings.Contains(got, tc.want) {
			t.Errorf("%s: got %s, want %s", name, got, tc.want)
		}
	}
}

func TestRequireNamesTheFirstRowBeyond(t *testing.T) {
	cubic := problem.Expr{Higher: []problem.Monomial{{Vars: []int{0, 1, 2}, Coef: 1}}}
	logic := problem.AtMost("logic", problem.Dot(1, 1), 1)
	logic.When = []problem.Literal{{Var: 2}}
	p := build(t, problem.Model{Variables: make([]problem.Variable, 3), Constraints: []problem.Constraint{problem.AtMost("cubic", cubic, 0), logic}})
	for supported, want := range map[problem.Feature]string{
		0:                                        `row "cubic" has a term of degree 3 or more, which a test cannot take`,
		problem.HigherTerms:                      `row "logic" has an indicator's condition, which a test cannot take`,
		problem.HigherTerms | problem.Indicators: "<nil>",
	} {
		if got := fmt.Sprint(p.Require("a test", supported)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestObjectivesAreComparedExactly(t *testing.T) {
	p := build(t, problem.Model{Sense: problem.Maximize, Variables: make([]problem.Variable, 2), Objective: problem.Dot(4e12, 2e-6)})
	both, one := []bool{true, true}, []bool{true, false}
	if p.Value(both) != p.Value(one) || p.Compare(both, one) != -1 || p.Compare(one, both) != 1 || p.Compare(one, one) != 0 || p.Difference(both, one) != 2e-6 {
		t.Errorf("the difference is %g, and compares as %d", p.Difference(both, one), p.Compare(both, one))
	}
}

func ruled(t *testing.T, evaluate func(context.Context, [][]float64, []float64) error) *problem.Problem {
	t.Helper()
	rule := problem.Expr{Rule: &problem.Rule{Name: "mine", Evaluate: evaluate}}
	return build(t, problem.Model{Variables: make([]problem.Variable, 3), Constraints: []problem.Constraint{problem.AtMost("", rule, 1)}})
}

func TestARuleSeesEachStringOnceAndInBatches(t *testing.T) {
	var batches []int
	computer := ruled(t, func(_ context.Context, points [][]float64, dst []float64) error {
		batches = append(batches, len(points))
		for k, point := range points {
			dst[k] = point[0] + 1.5*point[2]
		}
		return nil
	}).NewComputer()
	got := make([]problem.Computation, 5)
	testkit.Check(t, computer.Compute(t.Context(), []uint64{1, 5, 1, 4, 5}, got))
	testkit.Check(t, computer.Compute(t.Context(), []uint64{4, 5, 7, 1, 7}, got))
	if !slices.Equal(batches, []int{3, 1}) || got[0].Steps(0) != 500_000 || got[2].Steps(0) != 1_500_000 || got[3].Broken != nil {
		t.Errorf("batches of %v gave %v", batches, got)
	}
	if computer.Compute(t.Context(), []uint64{1, 2, 3}, got) == nil {
		t.Error("three words were taken for five strings")
	}
}

func TestARulesFailureComesBack(t *testing.T) {
	for want, evaluate := range map[string]func(context.Context, [][]float64, []float64) error{
		`rule "mine": EOF`:           func(context.Context, [][]float64, []float64) error { return io.EOF },
		`rule "mine" panicked: EOF`:  func(context.Context, [][]float64, []float64) error { panic(io.EOF) },
		`rule "mine" panicked: oops`: func(context.Context, [][]float64, []float64) error { panic("oops") },
		`rule "mine" gave NaN`:       func(ctx context.Context, _ [][]float64, dst []float64) error { dst[0] = math.NaN(); return ctx.Err() },
	} {
		p := ruled(t, evaluate)
		_, err := p.Evaluate(t.Context(), nil)
		if err == nil || !strings.Contains(err.Error(), want) || errors.Is(err, io.EOF) != strings.HasSuffix(want, "EOF") {
			t.Errorf("got %v, want %s", err, want)
		}
		if p.Feasible(nil) || p.Holds(0, nil) || !math.IsNaN(p.Value(nil)) {
			t.Errorf("%s: a string was judged without its rule", want)
		}
	}
}

func TestBadRichModels(t *testing.T) {
	free := problem.Variable{Name: "y", Kind: problem.Continuous, Upper: math.Inf(1)}
	variables := []problem.Variable{{Name: "a"}, {Name: "k", Kind: problem.Integer, Upper: 1e9}, free}
	with := func(c problem.Constraint) problem.Model {
		return problem.Model{Variables: variables, Constraints: []problem.Constraint{c}}
	}
	for want, m := range map[string]problem.Model{
		"set its Kind":         {Variables: []problem.Variable{{Lower: 2, Upper: 10}}},
		"no discrete variable": {Variables: []problem.Variable{free}},
		"unbounded":            {Variables: variables, Objective: problem.Dot(0, 0, -1)},
		"is in a product":      {Variables: variables, Objective: problem.Expr{Quadratic: []problem.Product{{I: 0, J: 2, Coef: 1}}}},
		"terms over its bits":  {Variables: variables, Objective: problem.Expr{Higher: []problem.Monomial{{Vars: []int{1, 1, 1, 1, 1, 1}, Coef: 1}}}},
		"term of 0 variables":  {Variables: variables, Objective: problem.Expr{Higher: []problem.Monomial{{Coef: 1}}}},
		"lacks its Name":       {Variables: variables, Objective: problem.Expr{Rule: &problem.Rule{}}},
		"is not binary":        with(problem.Constraint{When: []problem.Literal{{Var: 1}}}),
		"uses variable 7":      with(problem.Constraint{When: []problem.Literal{{Var: 7}}}),
		"use 1 or 2":           with(problem.Constraint{SOS: 3}),
		"continuous member":    with(problem.Constraint{SOS: 1, Expr: problem.Dot(1, 0, 2)}),
	} {
		_, err := problem.New(m)
		if _, bad := errors.AsType[*problem.InputError](err); !bad || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an InputError with %q", err, want)
		}
	}
}
