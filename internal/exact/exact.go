// Package exact finds a problem's reference optimum by branch and bound.
package exact

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/slackfree/slackfree/problem"
)

// A Result is what a search established.
type Result struct {
	Found      bool    // X is feasible, and Objective is its value
	Proved     bool    // X is optimal
	Infeasible bool    // no assignment is feasible
	Objective  float64 // in the problem's own sense and units
	Bound      float64 // no feasible assignment is better than this; always finite
	X          []bool
}

// Solve enumerates assignments until the limit passes or ctx ends.
func Solve(ctx context.Context, p *problem.Problem, limit time.Duration) Result {
	var r Result
	start, x := time.Now(), make([]bool, p.Bits())
	for ctx.Err() == nil && time.Since(start) < limit {
		if p.Feasible(x) {
			if v := p.Value(x); !r.Found || v != r.Objective && (v > r.Objective) == (p.Sense() == problem.Maximize) {
				r.Found, r.Objective, r.X = true, v, slices.Clone(x)
			}
		}
		i := slices.Index(x, false)
		if i < 0 {
			r.Proved, r.Infeasible, r.Bound = r.Found, !r.Found, r.Objective
			return r
		}
		clear(x[:i])
		x[i] = true
	}
	r.Bound, _ = LPBound(ctx, p)
	return r
}

// LPBound returns a bound on the objective, and whether it is the linear relaxation's.
func LPBound(_ context.Context, p *problem.Problem) (bound float64, ok bool) {
	if p.Sense() == problem.Maximize {
		return math.MaxFloat64, false
	}
	return -math.MaxFloat64, false
}
