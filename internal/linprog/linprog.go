// Package linprog solves sparse linear programs by the dual simplex method.
//
// A [Solver] keeps its basis, so after a change of bounds it usually needs only
// a few pivots. It never drops a row, takes free and one-sided variables, and
// counts its work in operations and not in time, so the same calls always give
// the same result. Give each goroutine its own.
package linprog

import (
	"context"
	"math"
)

// A Program minimises the sum of Cost[j]·x[j], with Lower[j] ≤ x[j] ≤ Upper[j],
// subject to its rows. An open side is an infinity.
type Program struct {
	Cost, Lower, Upper []float64
	Rows               []Row
}

// A Row requires that Lower ≤ the sum of its terms ≤ Upper.
type Row struct {
	Terms        []Term // at most one for each column
	Lower, Upper float64
}

// A Term is Coef times the variable of a column.
type Term struct {
	Column int
	Coef   float64
}

// A Status says how a call of [Solver.Solve] ended.
type Status int

// The ways to end.
const (
	// Stopped means that the work ran out or the context ended. The values are
	// then those of the last basis, and may lie outside their bounds.
	Stopped Status = iota
	Optimal
	Infeasible
	Unbounded
)

// An entry is one non-zero of a sparse vector.
type entry struct {
	index int
	value float64
}

// A Solver holds a scaled program and a basis of it.
//
// Row i has a variable of its own, numbered n+i, which equals the row's sum. The
// constraints are then A·x − s = 0, and all else is a bound on a variable.
type Solver struct {
	n, m     int
	columns  [][]entry // of all n+m variables
	rows     [][]entry // likewise
	unit     []float64 // a variable's true value is its scaled one times this
	costUnit float64

	cost, lower, upper []float64
	simplex
}

// New returns a solver for p, and keeps no reference to it.
func New(p Program) *Solver {
	s := &Solver{n: len(p.Cost), m: len(p.Rows)}
	size := s.n + s.m
	s.unit = units(p)
	s.columns = make([][]entry, size)
	s.rows = make([][]entry, s.m)
	s.cost = make([]float64, size)
	s.lower = make([]float64, size)
	s.upper = make([]float64, size)

	for i, row := range p.Rows {
		for _, t := range row.Terms {
			s.addCoefficient(i, t.Column, t.Coef*s.unit[t.Column]/s.unit[s.n+i])
		}
		s.addCoefficient(i, s.n+i, -1)
		s.SetRowBounds(i, row.Lower, row.Upper)
	}
	var typical geometricMean
	for j, c := range p.Cost {
		typical.add(c * s.unit[j])
		s.SetBounds(j, p.Lower[j], p.Upper[j])
	}
	s.costUnit = typical.powerOfTwo()
	for j, c := range p.Cost {
		s.SetCost(j, c)
	}
	s.allocate()
	s.Reset()
	return s
}

func (s *Solver) addCoefficient(row, variable int, coef float64) {
	if coef != 0 {
		s.rows[row] = append(s.rows[row], entry{variable, coef})
		s.columns[variable] = append(s.columns[variable], entry{row, coef})
	}
}

// SetBounds changes the bounds of column j.
func (s *Solver) SetBounds(j int, lower, upper float64) {
	s.lower[j] = lower / s.unit[j]
	s.upper[j] = upper / s.unit[j]
}

// SetCost changes the cost of column j.
func (s *Solver) SetCost(j int, cost float64) { s.cost[j] = cost * s.unit[j] / s.costUnit }

// SetRowBounds changes the bounds of row i.
func (s *Solver) SetRowBounds(i int, lower, upper float64) { s.SetBounds(s.n+i, lower, upper) }

// Solve goes on from the current basis, for about so many multiply-adds at most.
// The work may be infinite.
func (s *Solver) Solve(ctx context.Context, work float64) Status {
	for j := range s.lower {
		if s.lower[j] > s.upper[j]+primalTolerance {
			return Infeasible
		}
	}
	s.stopAt = s.work + work
	return s.optimise(ctx)
}

// Work returns the multiply-adds of all calls so far, roughly.
func (s *Solver) Work() float64 { return s.work }

// Value returns the value of column j.
func (s *Solver) Value(j int) float64 { return s.x[j] * s.unit[j] }

// Dual returns how much the optimum rises when the bound that holds row i rises by 1.
func (s *Solver) Dual(i int) float64 { return s.reduced[s.n+i] * s.costUnit / s.unit[s.n+i] }

// Conflict returns the weight of row i, up to a sign that all rows share, in a sum
// of rows that cannot hold. It means something only after the status Infeasible.
func (s *Solver) Conflict(i int) float64 { return s.inverseRow[i] / s.unit[s.n+i] }

// Objective returns the cost of the current values.
func (s *Solver) Objective() float64 {
	var sum float64
	for j, c := range s.cost[:s.n] {
		sum += c * s.x[j]
	}
	return sum * s.costUnit
}

// units gives each variable, the rows' own included, a power of two that brings
// the coefficients near 1.
func units(p Program) []float64 {
	const passes = 3
	n := len(p.Cost)
	unit := make([]float64, n+len(p.Rows))
	columns := make([]geometricMean, n)
	for pass := 0; ; pass++ {
		for j, mean := range columns {
			unit[j] = 1 / mean.powerOfTwo()
		}
		clear(columns)
		for i, row := range p.Rows {
			var mean geometricMean
			for _, t := range row.Terms {
				mean.add(t.Coef * unit[t.Column])
			}
			unit[n+i] = mean.powerOfTwo()
			for _, t := range row.Terms {
				columns[t.Column].add(t.Coef / unit[n+i])
			}
		}
		if pass == passes {
			return unit
		}
	}
}

// A geometricMean is that of the sizes of some non-zero numbers, to within a factor of two.
type geometricMean struct{ exponents, count int }

func (g *geometricMean) add(v float64) {
	if v != 0 {
		g.exponents += math.Ilogb(v)
		g.count++
	}
}

func (g geometricMean) powerOfTwo() float64 { return math.Ldexp(1, g.exponents/max(g.count, 1)) }
