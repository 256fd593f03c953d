package linprog

import (
	"context"
	"math"

	"github.com/slackfree/slackfree/internal/base/seed"
)

const (
	primalTolerance = 1e-8 // by which a variable may pass its bound
	dualTolerance   = 1e-7 // by which a reduced cost may have the wrong sign
	pivotTolerance  = 1e-8 // the smallest coefficient to pivot on

	refactorAfter = 80   // pivots
	stallAfter    = 30   // pivots in a row that gain nothing, after which costs are perturbed
	perturbation  = 1e-5 // the size of that change at first
	maxRounds     = 12   // of perturbing and restoring the costs
)

// A simplex is the state of the method. Every variable outside the basis stands
// at the bound that its reduced cost calls for, and each pivot brings one basic
// variable within its bounds.
type simplex struct {
	basis    []int // the variable at each position
	position []int // of each variable in the basis, or outside
	factors  factors
	weights  []float64 // of each position: the squared length of its row of the inverse

	x, reduced []float64
	price      []float64 // the costs in use: the true ones, or perturbed
	noise      float64   // the size of the next perturbation
	perturbed  bool

	work, stopAt float64
	pivotBuffers
}

const outside = -1

func (s *Solver) allocate() {
	size := s.n + s.m
	s.basis = make([]int, s.m)
	s.position = make([]int, size)
	s.weights = make([]float64, s.m)
	s.x = make([]float64, size)
	s.reduced = make([]float64, size)
	s.price = make([]float64, size)
	s.pivotBuffers = newPivotBuffers(s.m, size)
}

// Reset forgets the basis, so that the next result depends on no earlier call.
func (s *Solver) Reset() {
	for j := range s.position {
		s.position[j] = outside
	}
	for i := range s.basis {
		s.basis[i] = s.n + i
		s.position[s.n+i] = i
		s.weights[i] = 1
	}
	clear(s.x)
	s.factors.factor(s.basis, s.columns)
}

func (s *Solver) optimise(ctx context.Context) Status {
	s.noise = perturbation
	for range maxRounds {
		s.restoreCosts()
		if !s.place() {
			if status := s.findDualFeasible(ctx); status != Optimal {
				return status
			}
		}
		status := s.iterate(ctx)
		if status != Optimal || !s.perturbed {
			return status
		}
		s.noise /= 10
	}
	return Stopped
}

func (s *Solver) restoreCosts() {
	copy(s.price, s.cost)
	s.perturbed = false
	s.computeReduced()
}

// findDualFeasible looks for a basis in which no reduced cost calls for an
// infinite bound. The optimum of the program with every open side closed at ±1,
// and every other at 0, is one if any exists.
func (s *Solver) findDualFeasible(ctx context.Context) Status {
	lower, upper := s.lower, s.upper
	s.lower, s.upper = directions(lower), directions(upper)
	s.place()
	status := s.iterate(ctx)
	s.lower, s.upper = lower, upper
	if status != Optimal {
		return Stopped
	}
	if s.place() {
		return Optimal
	}
	// The cost falls for ever along some ray, so the question is only whether any point is feasible.
	clear(s.price)
	clear(s.reduced)
	s.place()
	if status := s.iterate(ctx); status != Optimal {
		return status
	}
	return Unbounded
}

func directions(bounds []float64) []float64 {
	unit := make([]float64, len(bounds))
	for j, bound := range bounds {
		if math.IsInf(bound, 0) {
			unit[j] = math.Copysign(1, bound)
		}
	}
	return unit
}

// place puts each variable outside the basis at the bound that its reduced cost
// calls for, and reports whether all those are finite.
func (s *Solver) place() (finite bool) {
	finite = true
	for j, d := range s.reduced {
		if s.position[j] != outside {
			continue
		}
		wanted, other := s.lower[j], s.upper[j]
		if d < -dualTolerance || d <= dualTolerance && s.x[j] == other {
			wanted, other = other, wanted
		}
		if !math.IsInf(wanted, 0) {
			s.x[j] = wanted
			continue
		}
		finite = finite && math.Abs(d) <= 10*dualTolerance
		s.x[j] = other
		if math.IsInf(other, 0) {
			s.x[j] = 0
		}
	}
	s.computeBasic()
	return finite
}

func (s *Solver) computeBasic() {
	clear(s.byRow)
	for j, v := range s.x {
		if s.position[j] == outside && v != 0 {
			s.addColumn(s.byRow, j, -v)
		}
	}
	s.factors.solve(s.column, s.byRow)
	for p, j := range s.basis {
		s.x[j] = s.column[p]
	}
	s.work += s.factors.size() + float64(len(s.x))
}

func (s *Solver) computeReduced() {
	for p, j := range s.basis {
		s.column[p] = s.price[j]
	}
	duals := s.byRow
	s.factors.solveTransposed(duals, s.column)
	for j, column := range s.columns {
		d := 0.0
		if s.position[j] == outside {
			d = s.price[j]
			for _, e := range column {
				d -= e.value * duals[e.index]
			}
		}
		s.reduced[j] = d
		s.work += float64(len(column))
	}
}

func (s *Solver) addColumn(dst []float64, j int, times float64) {
	for _, e := range s.columns[j] {
		dst[e.index] += times * e.value
	}
}

// iterate pivots until every variable is within its bounds, or one cannot be.
func (s *Solver) iterate(ctx context.Context) Status {
	stalled := 0
	for {
		leaving := s.chooseLeaving()
		if leaving == outside {
			return Optimal
		}
		if s.work > s.stopAt || ctx.Err() != nil {
			return Stopped
		}
		step, found := s.pivot(leaving)
		fresh := len(s.factors.updates) == 0
		switch {
		case !found && fresh:
			return Infeasible
		case !found || len(s.factors.updates) >= refactorAfter:
			s.refresh()
		case math.Abs(step) > dualTolerance:
			stalled = 0
		default:
			stalled++
		}
		if stalled >= stallAfter {
			s.perturb()
			stalled = 0
		}
	}
}

// refresh computes everything anew from the basis, to shed rounding errors.
func (s *Solver) refresh() {
	if !s.factors.factor(s.basis, s.columns) {
		s.Reset()
	}
	s.work += 20 * s.factors.size()
	s.computeReduced()
	if s.place() {
		return
	}
	for j, d := range s.reduced {
		if d > 0 && math.IsInf(s.lower[j], 0) || d < 0 && math.IsInf(s.upper[j], 0) {
			s.shiftPrice(j, -d)
		}
	}
}

// perturb breaks ties, by making each variable at a bound a little keener to stay there.
func (s *Solver) perturb() {
	random := seed.Rand(uint64(len(s.factors.updates)))
	for j, v := range s.x {
		amount := s.noise * (1 + math.Abs(s.cost[j])) * (1 + random.Float64())
		switch {
		case s.position[j] != outside:
		case v == s.lower[j]:
			s.shiftPrice(j, amount)
		case v == s.upper[j]:
			s.shiftPrice(j, -amount)
		}
	}
}

func (s *Solver) shiftPrice(j int, amount float64) {
	s.price[j] += amount
	s.reduced[j] += amount
	s.perturbed = true
}
