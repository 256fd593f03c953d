package problem_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/format/modeltest"
	"github.com/slackfree/slackfree/problem"
)

func build(t *testing.T, m problem.Model) *problem.Problem {
	t.Helper()
	p, err := problem.New(m)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func bitsOf(index, n int) []bool {
	x := make([]bool, n)
	for i := range x {
		x[i] = index>>i&1 == 1
	}
	return x
}

func randomModel(rng *rand.Rand) problem.Model {
	number := func() float64 { return float64(rng.IntN(41)-20) / []float64{1, 10, 100}[rng.IntN(3)] }
	m := problem.Model{Variables: []problem.Variable{
		{}, {Kind: problem.Integer, Lower: float64(-rng.IntN(4)), Upper: float64(rng.IntN(6))}, {Kind: problem.Fixed, Lower: number()}, {}, {},
	}}
	expr := func() problem.Expr {
		e := problem.Expr{Constant: number()}
		for range 1 + rng.IntN(5) {
			e.Linear = append(e.Linear, problem.Term{Var: rng.IntN(5), Coef: number()})
		}
		for range rng.IntN(3) {
			e.Quadratic = append(e.Quadratic, problem.Product{I: rng.IntN(5), J: rng.IntN(5), Coef: number()})
		}
		return e
	}
	m.Objective = expr()
	m.Constraints = []problem.Constraint{
		problem.AtMost("", expr(), number()), problem.AtLeast("", expr(), number()), problem.Equal("", expr(), number()),
		{Expr: expr(), Lower: -1.5, Upper: 2.25},
	}
	return m
}

func TestEncodingAgreesWithRationals(t *testing.T) {
	for trial := range 150 {
		m := randomModel(seed.Rand(1, uint64(trial)))
		p := build(t, m)
		for index := range 1 << p.Bits() {
			x := bitsOf(index, p.Bits())
			values := p.Decode(x)
			want, _ := modeltest.Value(m.Objective, values).Float64()
			if p.Value(x) != want || math.Abs(p.Objective().At(x)-want) > 1e-9 {
				t.Fatalf("trial %d: objective %v and %v, want %v", trial, p.Value(x), p.Objective().At(x), want)
			}
			for j, c := range m.Constraints {
				row, v := &p.Rows()[j], modeltest.Value(c.Expr, values)
				g := row.At(x)
				over := row.HasUpper() && v.Cmp(modeltest.Rational(c.Upper)) > 0
				under := row.HasLower() && v.Cmp(modeltest.Rational(c.Lower)) < 0
				activity, _ := v.Float64()
				switch holds := !over && !under; {
				case p.Holds(j, x) != holds, holds && row.Impossible(), !holds && row.Redundant(), g < row.Min, g > row.Max, p.Activity(j, x) != activity:
					t.Fatalf("trial %d row %d at %v: holds is %v in %+v", trial, j, x, holds, row)
				case row.HasUpper() && (row.Excess(g) > 0 != over || math.Abs(row.Excess(g)-(activity-c.Upper)) > 1e-9),
					row.HasLower() && (row.Shortfall(g) > 0 != under || math.Abs(row.Shortfall(g)-(c.Lower-activity)) > 1e-9):
					t.Fatalf("trial %d row %d at %v: wrong h in %+v", trial, j, x, row)
				}
			}
		}
	}
}

func TestIntegersDecodeToExactlyTheirRange(t *testing.T) {
	for upper := -3; upper < 20; upper++ {
		p := build(t, problem.Model{Variables: []problem.Variable{{Name: "k", Kind: problem.Integer, Lower: -3.5, Upper: float64(upper)}}})
		var seen []float64
		for index := range 1 << p.Bits() {
			seen = append(seen, p.Decode(bitsOf(index, p.Bits()))[0])
		}
		slices.Sort(seen)
		if seen = slices.Compact(seen); len(seen) != upper+4 || seen[0] != -3 || seen[len(seen)-1] != float64(upper) {
			t.Errorf("upper %d decodes to %v", upper, seen)
		}
	}
}

func TestFeasibilityIsExact(t *testing.T) {
	for _, c := range []struct {
		row            problem.Constraint
		holds, rounded bool
	}{
		{problem.AtMost("", problem.Dot(0.1, 0.2), 0.3), true, false},
		{problem.Equal("", problem.Dot(0.1, 0.2), 0.3), true, false},
		{problem.AtMost("", problem.Dot(1, 1.001), 2), false, false},
		{problem.AtMost("", problem.Dot(1, 1), 1.9999999999999998), false, false},
		{problem.AtMost("", problem.Dot(1, 1), 1e30), true, false},
		{problem.AtLeast("", problem.Dot(1, 1), 1e30), false, false},
		{problem.AtMost("", problem.Dot(1e30, 1e30), 2e30), true, false},
		{problem.AtMost("", problem.Dot(1e15, 1e-15), 1e15), false, true},
	} {
		p := build(t, problem.Model{Variables: make([]problem.Variable, 2), Constraints: []problem.Constraint{c.row}})
		if got := p.Feasible([]bool{true, true}); got != c.holds || p.Rows()[0].Rounded != c.rounded {
			t.Errorf("%+v: feasible is %v, rounded is %v", c.row, got, p.Rows()[0].Rounded)
		}
	}
}

func TestImpossibleRows(t *testing.T) {
	p := build(t, problem.Model{Variables: make([]problem.Variable, 2), Constraints: []problem.Constraint{
		problem.Equal("", problem.Dot(0, 0), 1), problem.Equal("", problem.Dot(2, -4), 1), problem.Equal("", problem.Dot(1, 1), 0.5),
	}})
	for j := range p.Rows() {
		if !p.Rows()[j].Impossible() {
			t.Errorf("row %d is not seen to be impossible", j)
		}
	}
}

func TestBadModels(t *testing.T) {
	one := []problem.Variable{{Name: "a"}}
	for want, m := range map[string]problem.Model{
		"no variables":                 {},
		`two variables are named "a"`:  {Variables: []problem.Variable{{Name: "a"}, {Name: "a"}}},
		"uses variable 1":              {Variables: one, Objective: problem.Dot(1, 1)},
		`"r" has the number NaN`:       {Variables: one, Constraints: []problem.Constraint{problem.AtMost("r", problem.Dot(1), math.NaN())}},
		"objective has the number +In": {Variables: one, Objective: problem.Dot(math.Inf(1))},
		"finite bounds":                {Variables: []problem.Variable{{Kind: problem.Integer, Upper: math.Inf(1)}}},
		"no whole value":               {Variables: []problem.Variable{{Kind: problem.Integer, Lower: 0.2, Upper: 0.8}}},
	} {
		_, err := problem.New(m)
		if bad := (*problem.InputError)(nil); !errors.As(err, &bad) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an InputError with %q", err, want)
		}
	}
}

func ExampleNew() {
	p, err := problem.New(problem.Model{
		Sense:       problem.Maximize,
		Variables:   []problem.Variable{{Name: "open"}, {Name: "trucks", Kind: problem.Integer, Upper: 5}},
		Objective:   problem.Dot(-4, 3),
		Constraints: []problem.Constraint{problem.AtMost("budget", problem.Dot(0.1, 0.1), 0.3)},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	x := []bool{true, false, true, false}
	fmt.Println(p.Bits(), p.BitName(2), p.Decode(x), p.Value(x), p.Feasible(x))
	// Output: 4 trucks@1 [1 2] 2 true
}
