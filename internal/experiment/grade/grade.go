// Package grade measures answers against a problem's optimum, by one rule for
// every experiment. Only a proved or a stated optimum makes an answer optimal,
// and no gap is given against a reference that the answer beats.
package grade

import (
	"context"
	"math"
	"time"

	"github.com/slackfree/slackfree/internal/exact"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
)

// A Reference is the best objective that is known. The zero value knows nothing.
type Reference struct {
	Optimum *float64 `json:"optimum"` // nil if nothing feasible is known
	Proved  bool     `json:"proved"`
	Stated  bool     `json:"stated,omitempty"` // by the problem's file

	x []bool // that reaches a proved optimum
}

// Known reports whether Optimum is the optimum, and not merely the best found.
func (r Reference) Known() bool { return r.Optimum != nil && (r.Proved || r.Stated) }

// Find searches classically for up to limit, which may be 0. It takes the file's
// own optimum unless the search proves or finds otherwise.
func Find(ctx context.Context, f *modelfile.File, limit time.Duration) Reference {
	var found exact.Result
	if limit > 0 {
		found = exact.Solve(ctx, f.Problem, limit)
	}
	switch {
	case found.Infeasible:
		return Reference{}
	case found.Proved:
		return Reference{Optimum: &found.Objective, Proved: true, x: found.X}
	case f.Optimum != nil && (!found.Found || shortfall(f.Problem, found.Objective, *f.Optimum) >= 0):
		return Reference{Optimum: f.Optimum, Stated: true}
	case found.Found:
		return Reference{Optimum: &found.Objective}
	}
	return Reference{}
}

// shortfall is how much worse an objective is than another.
func shortfall(p *problem.Problem, objective, other float64) float64 {
	if p.Sense() == problem.Maximize {
		return other - objective
	}
	return objective - other
}

// A Grade measures one string of bits.
type Grade struct {
	Objective float64 `json:"objective"`
	Feasible  bool    `json:"feasible"`
	Optimal   bool    `json:"optimal"`
	// Gap is the shortfall as a share of the reference. It is negative only for an
	// infeasible string that passes a known optimum, as in Lee and Lau's paper.
	Gap *float64 `json:"gap"`
	X   []int    `json:"x,omitempty"`
}

// Of grades a string. It leaves X empty.
func (r Reference) Of(p *problem.Problem, x []bool) *Grade {
	g := &Grade{Objective: p.Value(x), Feasible: p.Feasible(x)}
	if r.Optimum == nil {
		return g
	}
	miss := shortfall(p, g.Objective, *r.Optimum)
	if r.x != nil { // the problem subtracts before it rounds
		miss = float64(p.Compare(x, r.x)) * math.Abs(p.Difference(x, r.x))
	}
	g.Optimal = g.Feasible && r.Known() && miss == 0
	if gap := miss / math.Abs(*r.Optimum); *r.Optimum != 0 && (gap >= 0 || r.Known() && !g.Feasible) {
		g.Gap = &gap
	}
	return g
}

// WithBits is [Reference.Of] with X.
func (r Reference) WithBits(p *problem.Problem, x []bool) *Grade {
	g := r.Of(p, x)
	g.X = make([]int, p.Bits())
	for i := range g.X {
		if x[i] {
			g.X[i] = 1
		}
	}
	return g
}
