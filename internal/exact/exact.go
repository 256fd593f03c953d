// Package exact finds a problem's reference optimum by branch and bound. It only
// measures answers: nothing that it finds reaches a circuit.
//
// Nodes are bounded by the linear relaxation. Each bound is recomputed from the
// duals and the original rows, so rounding in the simplex can cost time but not
// a proof. A search stops at a count of operations that follows from its time
// limit, so it repeats exactly unless the machine is too slow for that count.
package exact

import (
	"context"
	"math"
	"slices"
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
}

// Solve searches until it has a proof, the limit passes or ctx ends.
func Solve(ctx context.Context, p *problem.Problem, limit time.Duration) Result {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	s := newSearch(ctx, p, limit.Seconds()*workPerSecond)
	root, _ := s.bound()
	s.branch()
	r := Result{Found: s.best != nil, X: s.best, Bound: s.sign * min(root, s.cutoff, math.MaxFloat64)}
	if r.Found {
		r.Objective = p.Value(s.best)
	}
	if !s.stopped {
		r.Proved, r.Infeasible, r.Bound = r.Found, !r.Found, r.Objective
	}
	return r
}

// LPBound returns a bound on the objective, and whether it is the linear relaxation's.
func LPBound(ctx context.Context, p *problem.Problem) (bound float64, ok bool) {
	s := newSearch(ctx, p, math.Inf(1))
	bound, ok = s.bound()
	return s.sign * min(bound, math.MaxFloat64), ok && len(p.Objective().Quadratic) == 0
}

// A search minimises sign times the objective, depth first.
type search struct {
	budget
	problem *problem.Problem
	sign    float64
	rows    []*problem.Row // those that can fail, and whose integers are exact
	lp      *relaxation    // its bounds on the bits are the node's
	trail   []int          // the bits fixed so far
	best    []bool
	cutoff  float64 // the cost of best
	margin  float64 // a better answer is at least this much better
	typical float64 // the mean size of a cost; costly bits are branched on first
	x       []bool
}

// A budget ends a search.
type budget struct {
	ctx     context.Context
	left    float64
	stopped bool
}

func (b *budget) spend(work int) bool {
	b.left -= float64(work)
	b.stopped = b.stopped || b.left < 0 || b.ctx.Err() != nil
	return !b.stopped
}

func newSearch(ctx context.Context, p *problem.Problem, work float64) *search {
	s := &search{budget: budget{ctx: ctx, left: work}, problem: p, sign: 1, cutoff: math.Inf(1), x: make([]bool, p.Bits())}
	if p.Sense() == problem.Maximize {
		s.sign = -1
	}
	for j := range p.Rows() {
		if row := &p.Rows()[j]; !row.Rounded && !row.Redundant() {
			s.rows = append(s.rows, row)
		}
	}
	s.lp = newRelaxation(p.Bits(), s.rows, &s.budget)
	o := p.Objective()
	size := math.Abs(o.Constant)
	for _, c := range o.Linear {
		size += math.Abs(c)
	}
	for _, q := range o.Quadratic {
		size += math.Abs(q.Coef)
	}
	s.margin, s.typical = o.Step-1e-11*size, (size-math.Abs(o.Constant))/float64(1+p.Bits())+1e-300
	return s
}

func (s *search) free(i int) bool { return s.lp.low[i] != s.lp.high[i] }

func (s *search) fix(i int, one bool) {
	if s.trail = append(s.trail, i); one {
		s.lp.low[i] = 1
	} else {
		s.lp.high[i] = 0
	}
}

func (s *search) undo(depth int) {
	for _, i := range s.trail[depth:] {
		s.lp.low[i], s.lp.high[i] = 0, 1
	}
	s.trail = s.trail[:depth]
}

// bound returns a cost that nothing at this node gets under. A product of two
// free bits is replaced by a linear function below it.
func (s *search) bound() (bound float64, solved bool) {
	o, cost := s.problem.Objective(), s.lp.cost
	for i, c := range o.Linear {
		cost[i] = s.sign * c
	}
	for _, q := range o.Quadratic {
		switch c := s.sign * q.Coef; {
		case !s.free(q.I):
			cost[q.J] += c * s.lp.low[q.I]
		case !s.free(q.J):
			cost[q.I] += c * s.lp.low[q.J]
		case c < 0:
			cost[q.I], cost[q.J] = cost[q.I]+c/2, cost[q.J]+c/2
		}
	}
	s.spend(100 + 20*len(cost) + 4*len(o.Quadratic))
	bound, solved = s.lp.solve()
	return bound + s.sign*o.Constant, solved
}

func (s *search) hopeless(bound float64) bool {
	return math.IsInf(bound, 1) || bound > s.cutoff-s.margin || s.best != nil && s.problem.Objective().Step == 0
}

func (s *search) branch() {
	defer s.undo(len(s.trail))
	if !s.propagate() || s.stopped {
		return
	}
	bound, _ := s.bound()
	if s.hopeless(bound) {
		return
	}
	s.offer(0.5)
	s.offer(1 - 1e-6)
	pick, doubt := -1, -1.0
	for i, d := range s.lp.reduced {
		v := s.lp.value[i]
		switch {
		case !s.free(i):
		case s.hopeless(bound + math.Abs(d)):
			s.fix(i, d < 0)
		default:
			if weighed := (min(v, 1-v) + 1e-9) * (math.Abs(s.lp.cost[i]) + s.typical); pick < 0 || weighed > doubt {
				pick, doubt = i, weighed
			}
		}
	}
	if pick < 0 {
		s.offer(0.5)
		return
	}
	first, depth := s.lp.value[pick] > 0.3, len(s.trail)
	for _, one := range []bool{first, !first} {
		if s.hopeless(bound) {
			return
		}
		s.fix(pick, one)
		s.branch()
		s.undo(depth)
	}
}

// offer keeps the relaxation's point, rounded up from a threshold, if it is the best so far.
func (s *search) offer(threshold float64) {
	for i := range s.x {
		s.x[i] = s.lp.low[i] == 1 || s.lp.high[i] == 1 && s.lp.value[i] > threshold
	}
	p := s.problem
	if s.hopeless(s.sign*p.Objective().At(s.x)) || !p.Feasible(s.x) {
		return
	}
	if cost := s.sign * p.Value(s.x); cost < s.cutoff {
		s.best, s.cutoff = append([]bool{}, s.x...), cost
	}
}

// propagate fixes the bits that the rows force, and reports whether all can still hold.
func (s *search) propagate() bool {
	for before := -1; before < len(s.trail) && !s.stopped; {
		before = len(s.trail)
		if slices.ContainsFunc(s.rows, func(row *problem.Row) bool { return !s.tighten(row) }) {
			return false
		}
	}
	return true
}

func (s *search) tighten(row *problem.Row) bool {
	low, high := s.lp.low, s.lp.high
	var least, most int64
	add := func(coef int64, mustBe, mayBe float64) {
		if mustBe == 1 {
			least, most = least+coef, most+coef
		} else if mayBe == 1 {
			least, most = least+min(coef, 0), most+max(coef, 0)
		}
	}
	for _, t := range row.Linear {
		add(t.Coef, low[t.Bit], high[t.Bit])
	}
	for _, q := range row.Quadratic {
		add(q.Coef, low[q.I]*low[q.J], high[q.I]*high[q.J])
	}
	s.left -= float64(10 + 6*(len(row.Linear)+len(row.Quadratic)))
	if least > row.Upper || most < row.Lower || row.Lower > row.Upper {
		return false
	}
	for _, t := range row.Linear {
		switch size := max(t.Coef, -t.Coef); {
		case !s.free(t.Bit):
		case least+size > row.Upper:
			s.fix(t.Bit, t.Coef < 0)
		case most-size < row.Lower:
			s.fix(t.Bit, t.Coef > 0)
		}
	}
	return true
}
