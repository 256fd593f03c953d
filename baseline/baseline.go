// Package baseline solves a problem classically, to show what a circuit's answer is worth.
//
// [Random] is what a device that gives only noise would achieve, [Annealing] is a
// fair classical rival, and [Exact] can prove an optimum. Give each as many
// evaluations as the circuit took shots. A budget counts work and not time, so a
// seed fixes the result on any machine. Nothing here ever reaches a circuit's answer.
package baseline

import (
	"context"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/problem"
)

// A Solver is a classical method.
type Solver interface {
	// Name is the method's name in results.
	Name() string
	// Solve returns the best string that it finds. It fails if ctx ends first.
	Solve(ctx context.Context, p *problem.Problem, b Budget) (Result, error)
}

// A Budget is what a solver may use.
type Budget struct {
	// Evaluations is how many strings of bits may be judged. It must be positive.
	Evaluations int
	Seed        uint64
}

// A Result is the best string that a solver found.
type Result struct {
	// X has one value for each of the problem's bits. It is nil only if [Exact] found
	// nothing feasible.
	X []bool
	// Objective is X's, in the problem's own sense and units. It says little unless
	// Feasible is true.
	Objective float64
	Feasible  bool
	// Proved says that X is optimal or, if Feasible is false, that nothing is feasible.
	Proved bool
	// Bound, if not nil, is an objective that no feasible string beats.
	Bound *float64
	// Evaluations is how much of the budget was used.
	Evaluations int
}

func check(p *problem.Problem, b Budget) error {
	if p == nil {
		return fault.Badf("there is no problem to solve; make one with problem.New")
	}
	if b.Evaluations < 1 {
		return fault.Badf("Budget.Evaluations is %d; use 1 or more", b.Evaluations)
	}
	return nil
}

// judge returns the result that x makes, by the problem's exact arithmetic.
func judge(ctx context.Context, p *problem.Problem, x []bool, evaluations int) (Result, error) {
	e, err := p.Evaluate(ctx, x)
	if err != nil {
		return Result{}, err
	}
	return Result{X: x, Objective: e.Objective, Feasible: e.Feasible, Evaluations: evaluations}, nil
}
