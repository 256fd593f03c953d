package exact

import (
	"context"
	"math"
	"slices"

	"github.com/slackfree/slackfree/problem"
)

// A search minimises a problem's cost, depth first.
type search struct {
	budget
	problem  *problem.Problem
	cost     problem.Objective
	products []problem.Monomial // the cost's terms of two bits or more
	rows     []*problem.Row     // those that can fail, and whose integers are exact
	terms    int                // in the products and the relaxation
	lp       *relaxed           // its bounds on the bits are the node's
	trail    []int              // the bits fixed so far
	nodes    int

	best    []bool
	cutoff  float64 // the cost of best
	margin  float64 // a better answer is at least this much better
	typical float64 // the mean size of a cost; costly bits are branched on first
	x       []bool
}

// A budget ends a search.
type budget struct {
	ctx         context.Context
	left, spent float64
	stopped     bool
}

func (b *budget) spend(work int) {
	b.left -= float64(work)
	b.spent += float64(work)
	b.stopped = b.stopped || b.left < 0 || b.ctx.Err() != nil
}

func newSearch(ctx context.Context, p *problem.Problem, work float64) *search {
	s := &search{budget: budget{ctx: ctx, left: work}, problem: p, cost: p.Cost(), cutoff: math.Inf(1), x: make([]bool, p.Bits())}
	for j := range p.Rows() {
		if row := &p.Rows()[j]; row.Computed == nil && !row.Rounded && !row.Redundant() {
			s.rows = append(s.rows, row)
		}
	}
	for _, q := range s.cost.Quadratic {
		s.products = append(s.products, problem.Monomial{Vars: []int{q.I, q.J}, Coef: q.Coef})
	}
	s.products = append(s.products, s.cost.Higher...)
	s.lp = newRelaxed(p, s.cost)
	for _, row := range s.lp.Rows {
		s.terms += len(row.Terms)
	}
	var size float64
	for _, c := range s.cost.Linear {
		size += math.Abs(c)
	}
	for _, m := range s.products {
		size += math.Abs(m.Coef)
		s.terms += len(m.Vars)
	}
	s.margin = s.cost.Step - 1e-11*(size+math.Abs(s.cost.Constant))
	s.typical = size/float64(1+p.Bits()) + 1e-300
	return s
}

func (s *search) free(i int) bool { return s.lp.Lower[i] != s.lp.Upper[i] }

func (s *search) fix(i int, one bool) {
	s.trail = append(s.trail, i)
	if one {
		s.lp.Lower[i] = 1
	} else {
		s.lp.Upper[i] = 0
	}
}

func (s *search) undo(depth int) {
	for _, i := range s.trail[depth:] {
		s.lp.Lower[i], s.lp.Upper[i] = 0, 1
	}
	s.trail = s.trail[:depth]
}

func (s *search) hopeless(bound float64) bool {
	switch {
	case math.IsInf(bound, 1):
		return true
	case s.best == nil:
		return false
	case s.cost.Computed != nil:
		return bound >= s.cutoff-1e-9*math.Abs(s.cutoff)
	}
	return s.cost.Step == 0 || bound > s.cutoff-s.margin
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
	s.round()
	pick := s.choose(bound)
	if pick < 0 {
		s.offer(0.5)
		return
	}
	first, depth := s.lp.solver.Value(pick) > 0.3, len(s.trail)
	for _, one := range []bool{first, !first} {
		if s.hopeless(bound) {
			return
		}
		s.fix(pick, one)
		s.branch()
		s.undo(depth)
	}
}

// choose returns the bit to branch on, or −1 if none is free. It first fixes the
// bits whose other value would cost too much.
func (s *search) choose(bound float64) int {
	pick, doubt := -1, -1.0
	for i, d := range s.lp.reduced[:len(s.x)] {
		switch {
		case !s.free(i):
		case s.hopeless(bound + math.Abs(d)):
			s.fix(i, d < 0)
		default:
			if weighed := (s.fraction(i) + 1e-9) * (math.Abs(s.lp.Cost[i]) + s.typical); pick < 0 || weighed > doubt {
				pick, doubt = i, weighed
			}
		}
	}
	return pick
}

// fraction returns how far bit i lies from 0 and 1 in the relaxation.
func (s *search) fraction(i int) float64 {
	v := s.lp.solver.Value(i)
	return min(v, 1-v)
}

// round offers the relaxation's point. Where that takes a linear program of its
// own, it does so only if the point is whole, and now and then rounded up.
func (s *search) round() {
	if s.problem.Features()&problem.ComputedValues == 0 {
		s.offer(0.5)
		s.offer(1 - 1e-6)
		return
	}
	whole := true
	for i := range s.x {
		whole = whole && s.fraction(i) < 1e-6
	}
	if whole || s.nodes%64 == 0 {
		s.offer(1e-6)
	}
	s.nodes++
}

// offer keeps the relaxation's point, rounded up from a threshold, if it is the best so far.
func (s *search) offer(threshold float64) {
	for i := range s.x {
		s.x[i] = s.lp.Lower[i] == 1 || s.lp.Upper[i] == 1 && s.lp.solver.Value(i) > threshold
	}
	p := s.problem
	if p.Features()&problem.ComputedValues != 0 {
		s.spend(1000 + 20*s.terms + 10*len(s.lp.Rows)*len(s.lp.Cost))
	}
	if s.hopeless(s.cost.At(s.x)) || !p.Feasible(s.x) {
		return
	}
	if s.best == nil || p.Compare(s.x, s.best) < 0 {
		s.best = append([]bool{}, s.x...)
		s.cutoff = signOf(p) * p.Value(s.x)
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

// condition returns how many of some literals are open and the last of those, and
// whether all can still be true.
func (s *search) condition(when []problem.BitLiteral) (last problem.BitLiteral, open int, possible bool) {
	for _, l := range when {
		if s.free(l.Bit) {
			last = l
			open++
		} else if isOne := s.lp.Lower[l.Bit] == 1; isOne == l.Negated {
			return last, open, false
		}
	}
	return last, open, true
}

func (s *search) tighten(row *problem.Row) bool {
	literal, open, possible := s.condition(row.When)
	if !possible {
		return true
	}
	least, most := s.reach(&row.Form)
	canHold := least <= row.Upper && most >= row.Lower && row.Lower <= row.Upper
	if !canHold && open == 1 {
		s.fix(literal.Bit, literal.Negated)
	}
	if !canHold || open > 0 {
		return open > 0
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

// reach returns bounds on a form's polynomial at this node.
func (s *search) reach(f *problem.Form) (least, most int64) {
	low, high := s.lp.Lower, s.lp.Upper
	add := func(coef int64, mustBe, mayBe float64) {
		if mustBe == 1 {
			least += coef
			most += coef
		} else if mayBe == 1 {
			least += min(coef, 0)
			most += max(coef, 0)
		}
	}
	for _, t := range f.Linear {
		add(t.Coef, low[t.Bit], high[t.Bit])
	}
	for _, q := range f.Quadratic {
		add(q.Coef, low[q.I]*low[q.J], high[q.I]*high[q.J])
	}
	for _, m := range f.Higher {
		mustBe, mayBe := 1.0, 1.0
		for _, i := range m.Bits {
			mustBe *= low[i]
			mayBe *= high[i]
		}
		add(m.Coef, mustBe, mayBe)
	}
	work := float64(10 + 6*f.Terms())
	s.left -= work
	s.spent += work
	return least, most
}
