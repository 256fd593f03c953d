package exact

import (
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/linprog"
	"github.com/slackfree/slackfree/internal/linprog/relaxation"
	"github.com/slackfree/slackfree/problem"
)

// A relaxed problem is the linear program of the node that the search is at.
type relaxed struct {
	linprog.Program // with the node's bounds and costs; its last rows are the conditional ones
	conditional     []relaxation.Conditional
	solver          *linprog.Solver
	reduced         []float64 // the columns' costs under the multipliers of the last bound
	sizes           []float64 // the sum of the sizes of what went into each of those
}

func newRelaxed(p *problem.Problem, cost problem.Objective) *relaxed {
	r := relaxation.Of(p)
	lp := &relaxed{Program: r.Program, conditional: r.Conditional}
	for _, c := range r.Conditional {
		lp.Rows = append(lp.Rows, c.Row)
	}
	// The cost over bits takes in the variables that are substituted.
	column := copy(lp.Cost, cost.Linear)
	for v, variable := range p.Model().Variables {
		if variable.Kind != problem.Continuous {
			continue
		}
		if how := p.Derivation(v); how == "" || how == problem.BySubstitution {
			lp.Cost[column] = 0
		}
		column++
	}
	lp.solver = linprog.New(lp.Program)
	lp.reduced = make([]float64, len(lp.Cost))
	lp.sizes = make([]float64, len(lp.Cost))
	return lp
}

// bound returns a cost that nothing at this node gets under, and whether that is
// the optimum of the node's linear program.
func (s *search) bound() (bound float64, solved bool) {
	lp := s.lp
	constant := s.linearise()
	for i := range s.x {
		lp.solver.SetBounds(i, lp.Lower[i], lp.Upper[i])
		lp.solver.SetCost(i, lp.Cost[i])
	}
	for k, c := range lp.conditional {
		i := len(lp.Rows) - len(lp.conditional) + k
		lp.Rows[i].Lower, lp.Rows[i].Upper = math.Inf(-1), math.Inf(1)
		if _, open, possible := s.condition(c.When); possible && open == 0 {
			lp.Rows[i] = c.Row
		}
		lp.solver.SetRowBounds(i, lp.Rows[i].Lower, lp.Rows[i].Upper)
	}
	before := lp.solver.Work()
	status := lp.solver.Solve(s.ctx, s.left/simplexWeight)
	s.spend(200 + 30*len(lp.Cost) + 4*s.terms + int(simplexWeight*(lp.solver.Work()-before)))
	if status == linprog.Infeasible && lp.refuted() {
		return math.Inf(1), true
	}
	return constant + lp.lagrangian(lp.Cost, lp.solver.Dual), status == linprog.Optimal
}

// simplexWeight is how many units of work one of the sparse solver's takes.
const simplexWeight = 1.5

// linearise sets the bits' costs to a linear function that lies below the cost at
// this node, and returns its constant. A product of free bits is at least 0, and
// at most their mean.
func (s *search) linearise() (constant float64) {
	lp := s.lp
	copy(lp.Cost, s.cost.Linear)
	constant = s.cost.Constant
	for _, m := range s.products {
		free := 0
		for _, i := range m.Vars {
			if lp.Upper[i] == 0 {
				m.Coef = 0
			} else if lp.Lower[i] == 0 {
				free++
			}
		}
		if free == 0 {
			constant += m.Coef
		}
		if m.Coef == 0 || free > 1 && m.Coef > 0 {
			continue
		}
		for _, i := range m.Vars {
			if s.free(i) {
				lp.Cost[i] += m.Coef / float64(free)
			}
		}
	}
	return constant
}

// refuted reports whether the rows, summed as the solver says, truly cannot hold.
func (lp *relaxed) refuted() bool {
	return slices.ContainsFunc([]float64{1, -1}, func(sign float64) bool {
		return lp.lagrangian(nil, func(i int) float64 { return sign * lp.solver.Conflict(i) }) > 1e-9
	})
}

// lagrangian returns the bound on a cost that holds for any multipliers of the rows.
func (lp *relaxed) lagrangian(cost []float64, multiplier func(row int) float64) float64 {
	clear(lp.reduced)
	clear(lp.sizes)
	copy(lp.reduced, cost)
	var bound, size float64
	for i := range lp.Rows {
		row, y := &lp.Rows[i], multiplier(i)
		least := min(y*row.Lower, y*row.Upper)
		if y == 0 || math.IsInf(least, 0) {
			continue
		}
		bound += least
		size += math.Abs(least)
		for _, t := range row.Terms {
			lp.reduced[t.Column] -= y * t.Coef
			lp.sizes[t.Column] += math.Abs(y * t.Coef)
		}
	}
	for j, d := range lp.reduced {
		at := lp.Lower[j]
		if d < 0 {
			at = lp.Upper[j]
		}
		// Only here is there a tolerance: a continuous variable with an open side
		// counts as free of cost if its cost is no more than rounding.
		if math.IsInf(at, 0) && math.Abs(d) <= 1e-9*lp.sizes[j] {
			continue
		}
		bound += d * at
		size += lp.sizes[j] * math.Abs(at)
	}
	bound -= 1e-13 * size
	if !numeric.Finite(bound) {
		clear(lp.reduced)
		return -math.MaxFloat64
	}
	return bound
}
