package baseline

import (
	"context"

	"github.com/slackfree/slackfree/internal/base/bitstring"
	"github.com/slackfree/slackfree/problem"
)

// A walker holds one string of bits, with its cost and each row's sum. A move is
// some calls of flip, one of change, and then keep or undo.
type walker struct {
	*landscape
	x    []bool
	rows []rowState
	standing

	// The move so far, and what it replaced.
	flipped []int
	touched []savedRow
	before  standing

	computer *problem.Computer
	packed   []uint64 // x, for the computer
}

// A standing is how good a string is.
type standing struct {
	cost        float64
	broken      int // rows
	computation problem.Computation
}

type rowState struct {
	sum       int64
	unmet     int     // how many of the row's conditions are false
	violation float64 // in mean coefficients
	weight    float64 // what a unit of violation costs
	touched   bool
}

type savedRow struct {
	row int
	was rowState
}

// newWalker starts with every bit 0, which it does not yet count as judged.
func newWalker(l *landscape) *walker {
	w := &walker{landscape: l, x: make([]bool, len(l.bits)), rows: make([]rowState, len(l.perStep))}
	for j := range w.rows {
		w.rows[j].weight = l.typicalCost
		for _, literal := range l.problem.Rows()[j].When {
			if !literal.Negated {
				w.rows[j].unmet++
			}
		}
		w.touch(j)
	}
	w.packed = make([]uint64, len(l.bits)/64+1)
	if l.computed {
		w.computer = l.problem.NewComputer()
	}
	return w
}

// touch returns a row's state, which the move may now alter.
func (w *walker) touch(j int) *rowState {
	r := &w.rows[j]
	if !r.touched {
		w.touched = append(w.touched, savedRow{j, *r})
		r.touched = true
	}
	return r
}

func (w *walker) allSet(bits []int) bool {
	for _, bit := range bits {
		if !w.x[bit] {
			return false
		}
	}
	return true
}

func (w *walker) toggle(bit int) {
	w.x[bit] = !w.x[bit]
	bitstring.Flip(w.packed, bit)
}

func (w *walker) flip(bit int) {
	w.toggle(bit)
	w.flipped = append(w.flipped, bit)
	direction := int64(-1)
	if w.x[bit] {
		direction = 1
	}
	links := &w.bits[bit]
	cost := w.costs.Linear[bit]
	for i := range links.costProducts {
		if p := &links.costProducts[i]; w.allSet(p.others) {
			cost += p.coef
		}
	}
	w.cost += float64(direction) * cost
	for _, t := range links.terms {
		w.touch(t.row).sum += direction * t.coef
	}
	for i := range links.products {
		if p := &links.products[i]; w.allSet(p.others) {
			w.touch(p.row).sum += direction * p.coef
		}
	}
	for _, c := range links.conditions {
		if c.negated == w.x[bit] {
			w.touch(c.row).unmet++
		} else {
			w.touch(c.row).unmet--
		}
	}
}

// change judges the move, and returns what it adds to the cost and the weighted violations.
func (w *walker) change(ctx context.Context) (float64, error) {
	if w.computer != nil {
		if err := w.compute(ctx); err != nil {
			return 0, err
		}
	}
	change := w.cost - w.before.cost
	rows := w.problem.Rows()
	for i := range w.touched {
		j, was := w.touched[i].row, w.touched[i].was.violation
		r, row := &w.rows[j], &rows[j]
		r.touched = false
		switch {
		case r.unmet > 0 || row.Holds(r.sum):
			r.violation = 0
		case r.sum > row.Upper:
			r.violation = leastViolation + float64(r.sum-row.Upper)*w.perStep[j]
		default:
			r.violation = leastViolation + float64(row.Lower-r.sum)*w.perStep[j]
		}
		if was > 0 {
			w.broken--
		}
		if r.violation > 0 {
			w.broken++
		}
		change += r.weight * (r.violation - was)
	}
	return change, nil
}

// leastViolation is added to any violation, so that a walker does not settle just outside a row.
const leastViolation = 0.3

// compute replaces the computed parts of the cost and the rows.
func (w *walker) compute(ctx context.Context) error {
	var fresh [1]problem.Computation
	if err := w.computer.Compute(ctx, w.packed, fresh[:]); err != nil {
		return err
	}
	for _, v := range w.computation.Broken {
		w.touch(v.Row).sum = 0
	}
	for _, v := range fresh[0].Broken {
		w.touch(v.Row).sum = v.Steps
	}
	w.cost += w.sign * (fresh[0].Objective - w.computation.Objective)
	w.computation = fresh[0]
	return nil
}

func (w *walker) keep() {
	w.before = w.standing
	w.flipped = w.flipped[:0]
	w.touched = w.touched[:0]
}

func (w *walker) undo() {
	for _, bit := range w.flipped {
		w.toggle(bit)
	}
	for i := range w.touched {
		w.rows[w.touched[i].row] = w.touched[i].was
	}
	w.standing = w.before
	w.keep()
}
