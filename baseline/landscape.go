package baseline

import (
	"math"
	"slices"

	"github.com/slackfree/slackfree/problem"
)

// A landscape is a problem arranged by bit, so that a flip costs only the terms
// that hold the bit. It never changes, and all walkers share it.
type landscape struct {
	problem *problem.Problem
	costs   problem.Objective // to minimise
	sign    float64           // of the cost, against the objective
	bits    []bitLinks
	perStep []float64 // for each row, one step of its sum in mean coefficients

	// typicalCost is the mean size of the cost's coefficients, or 1 if it has none.
	typicalCost float64
	computed    bool // some values need a linear program or a rule
	rounded     bool // some row's integers are not exact
}

// bitLinks lists where one bit appears.
type bitLinks struct {
	terms        []term
	products     []product[int64]
	costProducts []product[float64]
	conditions   []condition
	choices      []int // the rows that allow at most one of their bits
}

type term struct {
	row  int
	coef int64
}

// A product counts only while all its other bits are 1.
type product[T int64 | float64] struct {
	row    int
	coef   T
	others []int
}

// A condition switches a row on.
type condition struct {
	row     int
	negated bool
}

func newLandscape(p *problem.Problem) *landscape {
	l := &landscape{
		problem:  p,
		costs:    p.Cost(),
		sign:     1,
		bits:     make([]bitLinks, p.Bits()),
		perStep:  make([]float64, len(p.Rows())),
		computed: p.Features()&(problem.ComputedValues|problem.Rules) != 0,
	}
	if p.Sense() == problem.Maximize {
		l.sign = -1
	}
	l.linkCost()
	for j := range p.Rows() {
		l.linkRow(j, &p.Rows()[j])
	}
	return l
}

// withOthers calls f with each of the bits, and the rest of them.
func withOthers(bits []int, f func(bit int, others []int)) {
	for k, bit := range bits {
		f(bit, slices.Concat(bits[:k], bits[k+1:]))
	}
}

func (l *landscape) linkCost() {
	var total, terms float64
	count := func(coef float64) {
		if coef != 0 {
			total += math.Abs(coef)
			terms++
		}
	}
	link := func(coef float64, bits ...int) {
		count(coef)
		withOthers(bits, func(bit int, others []int) {
			l.bits[bit].costProducts = append(l.bits[bit].costProducts, product[float64]{coef: coef, others: others})
		})
	}
	for _, coef := range l.costs.Linear {
		count(coef)
	}
	for _, q := range l.costs.Quadratic {
		link(q.Coef, q.I, q.J)
	}
	for _, m := range l.costs.Higher {
		link(m.Coef, m.Vars...)
	}
	l.typicalCost = 1
	if terms > 0 {
		l.typicalCost = total / terms
	}
}

func (l *landscape) linkRow(j int, row *problem.Row) {
	l.perStep[j] = row.Unit / row.Scale()
	l.rounded = l.rounded || row.Rounded
	link := func(coef int64, bits ...int) {
		withOthers(bits, func(bit int, others []int) {
			l.bits[bit].products = append(l.bits[bit].products, product[int64]{j, coef, others})
		})
	}
	choice := isChoice(row)
	for _, t := range row.Linear {
		links := &l.bits[t.Bit]
		links.terms = append(links.terms, term{j, t.Coef})
		if choice {
			links.choices = append(links.choices, j)
		}
	}
	for _, q := range row.Quadratic {
		link(q.Coef, q.I, q.J)
	}
	for _, m := range row.Higher {
		link(m.Coef, m.Bits...)
	}
	for _, literal := range row.When {
		links := &l.bits[literal.Bit]
		links.conditions = append(links.conditions, condition{j, literal.Negated})
	}
}

// isChoice reports whether a row lets exactly one, or at most one, of its bits be 1.
func isChoice(row *problem.Row) bool {
	if row.Features() != 0 || len(row.Quadratic) > 0 || len(row.Linear) < 2 {
		return false
	}
	coef := row.Linear[0].Coef
	differs := func(t problem.BitTerm) bool { return t.Coef != coef }
	return !slices.ContainsFunc(row.Linear, differs) && row.Holds(coef) && !row.Holds(2*coef)
}
