// Package exact finds a problem's reference optimum by branch and bound. It only
// measures answers: nothing that it finds reaches a circuit.
//
// Nodes are bounded by the linear relaxation. Each bound is recomputed from the
// duals and the original rows, so rounding in the simplex can cost time but not
// a proof. A search stops at a count of operations that follows from its time
// limit, so it repeats exactly unless the machine is too slow for that count.
// With continuous variables that are not substituted, a proof holds to one part in 10⁹.
package exact

import (
	"context"
	"math"
	"time"

	"github.com/slackfree/slackfree/problem"
)

// workPerSecond is a cautious figure for multiply-adds in a second.
const workPerSecond = 7e8

// A Result is what a search established.
type Result struct {
	Found      bool    // X is feasible, and Objective is its value
	Proved     bool    // X is optimal
	Infeasible bool    // no assignment is feasible
	Objective  float64 // in the problem's own sense and units
	Bound      float64 // no feasible assignment is better than this; always finite
	X          []bool
	Work       float64 // the multiply-adds that it took, roughly
}

// Check returns an error that names what the search cannot take, if p has any.
func Check(p *problem.Problem) error {
	return p.Require("the exact search", problem.HigherTerms|problem.Indicators|problem.ComputedValues)
}

// Solve searches until it has a proof, the limit passes or ctx ends. If [Check]
// fails, it establishes nothing.
func Solve(ctx context.Context, p *problem.Problem, limit time.Duration) Result {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	r, _ := Within(ctx, p, limit.Seconds()*workPerSecond)
	return r
}

// Within searches until it has a proof, so much work is spent or ctx ends. Its
// only error is that of [Check].
func Within(ctx context.Context, p *problem.Problem, work float64) (Result, error) {
	sign := signOf(p)
	if err := Check(p); err != nil {
		return Result{Bound: -sign * math.MaxFloat64}, err
	}
	s := newSearch(ctx, p, work)
	root, _ := s.bound()
	s.branch()
	r := Result{Found: s.best != nil, X: s.best, Work: s.spent}
	r.Bound = sign * max(-math.MaxFloat64, min(root, s.cutoff, math.MaxFloat64))
	if r.Found {
		r.Objective = p.Value(s.best)
	}
	if !s.stopped {
		r.Proved = r.Found
		r.Infeasible = !r.Found
		r.Bound = r.Objective
	}
	return r, nil
}

// LPBound returns a bound on the objective, and whether it is the linear relaxation's.
func LPBound(ctx context.Context, p *problem.Problem) (bound float64, ok bool) {
	if p.Objective().Features()&problem.Rules != 0 {
		return -signOf(p) * math.MaxFloat64, false
	}
	s := newSearch(ctx, p, math.Inf(1))
	bound, ok = s.bound()
	return signOf(p) * min(bound, math.MaxFloat64), ok && len(s.products) == 0 && bound > -math.MaxFloat64
}

// signOf returns what turns p's objective into a cost, and back.
func signOf(p *problem.Problem) float64 {
	if p.Sense() == problem.Maximize {
		return -1
	}
	return 1
}
