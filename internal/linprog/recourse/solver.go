package recourse

import (
	"context"
	"errors"
	"math"

	"github.com/slackfree/slackfree/internal/linprog"
)

// A Solver solves a [Plan] for one set of shifts after another. Give each
// goroutine its own.
type Solver struct {
	// Values are the columns' values from the last call. Each is within its own bounds.
	Values []float64
	// Violations say how far each row lies outside its bounds at those values.
	Violations []float64

	plan           *Plan
	lower, upper   []float64 // of each column, under the rows that hold it alone
	plain, elastic *linprog.Solver
}

// NewSolver returns a solver that has no basis yet.
func (p *Plan) NewSolver() *Solver {
	columns := len(p.program.Cost)
	return &Solver{
		Values:     make([]float64, columns),
		Violations: make([]float64, len(p.program.Rows)),
		plan:       p,
		lower:      make([]float64, columns),
		upper:      make([]float64, columns),
		plain:      linprog.New(p.core),
	}
}

// Reset forgets the basis, so that the next values depend on no earlier call.
func (s *Solver) Reset() {
	s.plain.Reset()
	if s.elastic != nil {
		s.elastic.Reset()
	}
}

// Cost returns the cost of the values.
func (s *Solver) Cost() float64 {
	var sum float64
	for j, c := range s.plan.program.Cost {
		sum += c * s.Values[j]
	}
	return sum
}

// Solve finds the values when shifts[i] is added to the sum of row i. With
// [ErrUnbounded], the values and violations are still set.
func (s *Solver) Solve(ctx context.Context, shifts []float64) error {
	clear(s.Violations)
	crossed := s.narrow(shifts)
	unbounded := s.placeAtBounds()
	if crossed {
		defer s.measure(s.plan.bounds, shifts)
	}
	switch s.run(ctx, s.plain, shifts) {
	case linprog.Optimal:
	case linprog.Unbounded:
		unbounded = true
	case linprog.Infeasible:
		if s.elastic == nil {
			s.elastic = linprog.New(s.plan.elastic())
		}
		// If this finds no optimum, the values stay at their bounds, and break some row there.
		s.run(ctx, s.elastic, shifts)
		s.measure(s.plan.joint, shifts)
	case linprog.Stopped:
		if ctx.Err() == nil {
			return errors.New("the simplex method did not finish")
		}
	}
	if unbounded && ctx.Err() == nil {
		return ErrUnbounded
	}
	return ctx.Err()
}

// narrow applies the rows on one column to its bounds, and reports whether any
// bounds crossed. Such a column is fixed at its upper bound, within its own range.
func (s *Solver) narrow(shifts []float64) (crossed bool) {
	p := &s.plan.program
	copy(s.lower, p.Lower)
	copy(s.upper, p.Upper)
	for _, i := range s.plan.bounds {
		if shifts[i] == Off {
			continue
		}
		row := &p.Rows[i]
		t := row.Terms[0]
		from := (row.Lower - shifts[i]) / t.Coef
		to := (row.Upper - shifts[i]) / t.Coef
		if t.Coef < 0 {
			from, to = to, from
		}
		s.lower[t.Column] = max(s.lower[t.Column], from)
		s.upper[t.Column] = min(s.upper[t.Column], to)
	}
	for j, upper := range s.upper {
		if s.lower[j] > upper {
			s.upper[j] = max(upper, p.Lower[j])
			s.lower[j] = s.upper[j]
			crossed = true
		}
	}
	return crossed
}

// placeAtBounds puts each column at its cheaper bound, or as near 0 as it can be
// if it has none. It reports whether a column that is alone has none.
func (s *Solver) placeAtBounds() (unbounded bool) {
	for j, c := range s.plan.program.Cost {
		var wanted float64
		switch {
		case c > 0:
			wanted = s.lower[j]
		case c < 0:
			wanted = s.upper[j]
		}
		if math.IsInf(wanted, 0) {
			unbounded = unbounded || s.plan.Alone(j)
			wanted = 0
		}
		s.set(j, wanted)
	}
	return unbounded
}

func (s *Solver) set(j int, value float64) {
	if value < s.lower[j] {
		value = s.lower[j]
	} else if value > s.upper[j] {
		value = s.upper[j]
	}
	s.Values[j] = value
}

// run solves one of the two linear programs, and takes its values if they are optimal.
func (s *Solver) run(ctx context.Context, lp *linprog.Solver, shifts []float64) linprog.Status {
	if len(s.plan.joint) == 0 {
		return linprog.Optimal
	}
	for j, place := range s.plan.place {
		if place != alone {
			lp.SetBounds(place, s.lower[j], s.upper[j])
		}
	}
	for k, i := range s.plan.joint {
		if row := &s.plan.program.Rows[i]; shifts[i] == Off {
			lp.SetRowBounds(k, math.Inf(-1), math.Inf(1))
		} else {
			lp.SetRowBounds(k, row.Lower-shifts[i], row.Upper-shifts[i])
		}
	}
	status := lp.Solve(ctx, maxWork)
	if status == linprog.Stopped {
		lp.Reset()
		status = lp.Solve(ctx, maxWork)
	}
	for j, place := range s.plan.place {
		if place != alone && status == linprog.Optimal {
			s.set(j, lp.Value(place))
		}
	}
	return status
}

// measure sets the violations of some rows.
func (s *Solver) measure(rows []int, shifts []float64) {
	for _, i := range rows {
		if shifts[i] == Off {
			continue
		}
		row := &s.plan.program.Rows[i]
		sum, size := shifts[i], 1+math.Abs(shifts[i])
		for _, t := range row.Terms {
			sum += t.Coef * s.Values[t.Column]
			size += math.Abs(t.Coef * s.Values[t.Column])
		}
		if beyond := max(sum-row.Upper, row.Lower-sum); beyond > tolerance*size {
			s.Violations[i] = beyond
		}
	}
}
