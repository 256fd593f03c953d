package baseline

import (
	"context"
	"math"

	"github.com/slackfree/slackfree/internal/exact"
	"github.com/slackfree/slackfree/problem"
)

// Exact is a branch and bound, which can prove that its answer is optimal or that
// there is none. It judges few whole strings, so an evaluation buys it as much
// arithmetic as judging one would take. It refuses a problem with a [problem.Rule].
type Exact struct{}

// Name returns "exact".
func (Exact) Name() string { return "exact" }

// Solve returns the best string that it found, and a bound on the objective.
func (Exact) Solve(ctx context.Context, p *problem.Problem, b Budget) (Result, error) {
	if err := check(p, b); err != nil {
		return Result{}, err
	}
	each := workOfOne(p)
	found, err := exact.Within(ctx, p, each*float64(b.Evaluations))
	if err != nil {
		return Result{}, err
	}
	if err := ctx.Err(); err != nil {
		return Result{}, err
	}
	r := Result{X: found.X, Objective: found.Objective, Feasible: found.Found, Proved: found.Proved || found.Infeasible}
	r.Evaluations = b.Evaluations
	if found.Work < each*float64(b.Evaluations) {
		r.Evaluations = int(math.Ceil(found.Work / each))
	}
	if !found.Infeasible && math.Abs(found.Bound) < math.MaxFloat64 {
		r.Bound = &found.Bound
	}
	return r, nil
}

// workOfOne counts the terms that judging one string reads.
func workOfOne(p *problem.Problem) float64 {
	m := p.Model()
	terms := func(e problem.Expr) int { return 1 + len(e.Linear) + len(e.Quadratic) + len(e.Higher) }
	work := p.Bits() + terms(m.Objective)
	for _, c := range m.Constraints {
		work += terms(c.Expr)
	}
	return float64(work)
}
