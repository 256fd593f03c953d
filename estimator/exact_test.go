package estimator_test

import (
	"context"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

// richRows returns one row of each kind that the dynamic programme cannot take.
func richRows() []problem.Constraint {
	both := &problem.Rule{Name: "both", Evaluate: func(_ context.Context, points [][]float64, dst []float64) error {
		for i, x := range points {
			dst[i] = x[0]*x[3] - 0.5
		}
		return nil
	}}
	conditional := problem.AtMost("conditional", problem.Dot(1, 1), 1)
	conditional.When = []problem.Literal{{Var: 2}}
	return []problem.Constraint{
		problem.AtMost("cubic", problem.Expr{Higher: []problem.Monomial{{Vars: []int{0, 1, 2}, Coef: 1}}}, 0),
		conditional,
		problem.AtMost("coded", problem.Expr{Rule: both}, 0),
	}
}

func TestExactLossesOfRicherRowsAreRightOrRefusedByName(t *testing.T) {
	for _, row := range richRows() {
		lossOn := func(bits int) *penalty.Loss {
			m := problem.Model{Variables: make([]problem.Variable, bits), Objective: problem.Dot(-1, -2, -3, -4), Constraints: []problem.Constraint{row}}
			return lossOf(t, testkit.Must(problem.New(m))(t), penalty.Step)
		}
		narrow, wide := lossOn(5), lossOn(60)
		c := ansatz(t, narrow, 1)
		point := randomAngles(seed.Rand(1), c)
		got := estimateAt(t, testkit.Must(estimator.NewExact(narrow, c, nil))(t), point, estimator.WantRows)
		sameFigures(t, got, enumerate(narrow, naive(c, point)), 1e-12)

		_, onChain := estimator.NewExact(narrow, c, &estimator.Options{Engine: sim.MPS})
		_, tooWide := estimator.NewExact(wide, ansatz(t, wide, 1), nil)
		for _, err := range []error{onChain, tooWide} {
			if !fault.IsBad(err) || !strings.Contains(err.Error(), `row "`+row.Name+`"`) {
				t.Errorf("%s: the error is %v", row.Name, err)
			}
		}
	}
}

// At this width and depth the statevector fuses its gates.
func TestExactGradientsOfAForeignAnsatz(t *testing.T) {
	const qubits = 13
	r := seed.Rand(2)
	costs := gatestest.Angles(r, qubits)
	m := problem.Model{Variables: make([]problem.Variable, qubits), Objective: problem.Dot(costs...)}
	l := lossOf(t, testkit.Must(problem.New(m))(t), penalty.Step)
	c := testkit.Must(gatestest.Random(r, qubits, 6, 200).Build())(t)
	e := testkit.Must(estimator.NewExact(l, c, nil))(t)
	point := randomAngles(r, c)
	got := estimateAt(t, e, point, estimator.WantGradient)
	want := 0.0
	for key, p := range gatestest.Probabilities(t, c, point) {
		for bit, cost := range costs {
			want += p * cost * float64(key[qubits-1-bit]-'0')
		}
	}
	near(t, "loss", got.Loss, want, 1e-12, 1)
	checkGradient(t, r, got, point, func(at []float64) float64 { return estimateAt(t, e, at, 0).Loss })
}

func TestAnExactThatWasNotMadeIsAnError(t *testing.T) {
	for _, e := range []*estimator.Exact{nil, {}} {
		err := e.Clone().Estimate(t.Context(), estimator.Query{}, nil)
		if !fault.IsBad(err) || e.Bytes() != 0 || e.Engine() != sim.Auto {
			t.Errorf("%v gives the error %v", e, err)
		}
	}
}
