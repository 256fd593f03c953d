package relaxation_test

import (
	"math"
	"testing"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/format/modeltest"
	"github.com/slackfree/slackfree/internal/linprog"
	"github.com/slackfree/slackfree/internal/linprog/relaxation"
	"github.com/slackfree/slackfree/problem"
)

func TestWithItsBitsFixedALinearModelsRelaxationIsTheModel(t *testing.T) {
	for trial := range uint64(100) {
		m := modeltest.Mixed(seed.Rand(1, trial))
		m.Objective.Quadratic, m.Objective.Higher = nil, nil
		for j, c := range m.Constraints {
			m.Constraints[j] = problem.Constraint{Expr: problem.Expr{Constant: c.Expr.Constant, Linear: c.Expr.Linear}, Lower: c.Lower, Upper: c.Upper}
		}
		p := testkit.Must(problem.New(m))(t)
		r := relaxation.Of(p)
		solver := linprog.New(r.Program)
		for index, x := range modeltest.Strings(p.Bits()) {
			for i := range x {
				solver.SetBounds(i, float64(index>>i&1), float64(index>>i&1))
			}
			optimal := solver.Solve(t.Context(), math.Inf(1)) == linprog.Optimal
			if got := r.Constant + solver.Objective(); optimal != p.Feasible(x) || optimal && math.Abs(got-p.Cost().At(x)) > 1e-7 {
				t.Fatalf("trial %d at %v: got %g (feasible: %v), want %g", trial, x, got, optimal, p.Cost().At(x))
			}
		}
	}
}
