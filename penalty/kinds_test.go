package penalty_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/format/modeltest"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

func TestTablesAndPauliFormsOnEveryKindOfRow(t *testing.T) {
	for trial := range uint64(200) {
		m := modeltest.Any(seed.Rand(8, trial))
		if trial%8 == 0 { // so that the terms straddle the blocks of Fill
			m = modeltest.Logical(seed.Rand(8, trial))
			m.Variables = slices.Clone(m.Variables)
			m.Variables[4] = problem.Variable{Kind: problem.Integer, Upper: 255}
			m.Variables[5] = problem.Variable{}
		}
		p := testkit.Must(problem.New(m))(t)
		l := testkit.Must(penalty.NewLoss(p, []penalty.Kind{penalty.Step, penalty.Graded, penalty.Unbalanced}[trial%3]))(t)
		values := table(l)
		scale := 1 + max(slices.Max(values), -slices.Min(values))
		sum, err := l.Pauli()
		if computed := p.Features()&(problem.ComputedValues|problem.Rules) != 0; computed != (err != nil) {
			t.Fatalf("trial %d: the Pauli form gave %v", trial, err)
		}
		fromPauli := slices.Clone(values)
		if err == nil {
			sum.Fill(fromPauli)
		}
		for index, x := range modeltest.Strings(p.Bits()) {
			if p.Features()&problem.ComputedValues != 0 && !p.Feasible(x) {
				continue // linear programs that tie may blame different rows
			}
			if want := l.At(x); math.Abs(values[index]-want) > 1e-9*scale || math.Abs(fromPauli[index]-want) > 1e-9*scale {
				t.Fatalf("trial %d at %b: the table has %g and the Pauli form %g, want %g", trial, index, values[index], fromPauli[index], want)
			}
		}
	}
}

func TestAutomaticWeightsKeepTheOptimumOfLogicalModels(t *testing.T) {
	for trial := range uint64(200) {
		p := testkit.Must(problem.New(modeltest.Logical(seed.Rand(9, trial))))(t)
		values := table(testkit.Must(penalty.NewLoss(p, []penalty.Kind{penalty.Step, penalty.Exp, penalty.Hinge}[trial%3]))(t))
		lowest := bitsOf(slices.Index(values, slices.Min(values)), p.Bits())
		for _, x := range modeltest.Strings(p.Bits()) {
			if p.Feasible(x) && (!p.Feasible(lowest) || p.Compare(x, lowest) < 0) {
				t.Fatalf("trial %d: the loss is least at %v, and %v is better", trial, lowest, x)
			}
		}
	}
}

func TestTheAutomaticExpPenaltyNeverOverflows(t *testing.T) {
	p := model(t, problem.Dot(90, 140, 35), 3, problem.AtMost("hours", problem.Dot(300, 200, 160.25), 400))
	l := testkit.Must(penalty.NewLoss(p, penalty.Exp))(t)
	values := table(l)
	if slices.Min(values) != values[0b110] || !(values[0b111] > values[0b011] && values[0b011] > values[0b101]) || slices.Max(values) > 1e12 {
		t.Errorf("the losses are %g", values)
	}
	if len(l.Warnings()) != 1 || !strings.Contains(l.Warnings()[0], `"hours"`) {
		t.Errorf("the warnings are %q", l.Warnings())
	}
}

func TestAPolynomialPenaltyExpandsByAlgebra(t *testing.T) {
	const n = 40
	rng := seed.Rand(10)
	weights := make([]float64, n)
	for i := range weights {
		weights[i] = float64(1+rng.IntN(9000)) / 100
	}
	e := problem.Dot(weights...)
	for _, tc := range []struct {
		text  string
		row   problem.Constraint
		terms int // 0 if it must be refused
	}{
		{"lambda*h^2", problem.Equal("", e, 700), 821},
		{"(h/s + 1)*(h - 2*exp(1))/3", problem.Constraint{Expr: e, Lower: 500, Upper: 900.005}, 821},
		{"-h + pow(h, 3)/100", problem.AtLeast("", e, 700), 10701},
		{"h^3", problem.Equal("", e, 700), 0}, // which is |h|³
		{"max(h, 0)^2", problem.AtMost("", e, 700), 0},
	} {
		l := testkit.Must(penalty.NewLoss(model(t, e, n, tc.row), testkit.Must(penalty.Parse(tc.text, penalty.Weights{}))(t)))(t)
		sum, err := l.Pauli()
		if (err != nil) != (tc.terms == 0) || err == nil && len(sum.Terms) != tc.terms {
			t.Fatalf("%s: got %v, want %d terms", tc.text, err, tc.terms)
		}
		for k := 0; k < 20 && err == nil; k++ {
			x := bitsOf(rng.IntN(1<<30)<<10|k, n)
			if got, want := sum.At(x), l.At(x); math.Abs(got-want) > 1e-9*(math.Abs(want)+math.Abs(sum.Terms[0].Coef)) {
				t.Fatalf("%s: got %g, want %g", tc.text, got, want)
			}
		}
	}
}

func TestTheSlackPenaltyRefusesAnIndicatorByName(t *testing.T) {
	row := problem.AtMost("if_a", problem.Dot(0, 1, 1), 1)
	row.When = []problem.Literal{{Var: 0}}
	if _, err := penalty.NewLoss(model(t, problem.Dot(1), 3, row), penalty.Slack); err == nil || !strings.Contains(err.Error(), `row "if_a"`) {
		t.Errorf("got %v", err)
	}
}
