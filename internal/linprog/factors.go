package linprog

import "math"

// negligible is the size below which a computed coefficient counts as zero.
const negligible = 1e-13

// factors solve equations in a basis. They are the steps of its Gaussian
// elimination, and then one update for each column replaced since.
type factors struct {
	steps   []elimination
	updates []update
	entries []entry // where the slices of both live
	active  activeMatrix
}

// An elimination is one pivot.
type elimination struct {
	row, position int
	pivot         float64
	rest          []entry // of the pivot's row, by position
	multiples     []entry // of that row that were taken from the others, by row
}

// An update is a new column, in terms of the basis before it.
type update struct {
	position int
	pivot    float64
	rest     []entry
}

// size is about the number of operations in one solve.
func (f *factors) size() float64 { return float64(len(f.entries) + 2*len(f.steps)) }

// factor starts anew from a basis, and reports whether it is invertible.
func (f *factors) factor(basis []int, columns [][]entry) bool {
	f.steps = f.steps[:0]
	f.updates = f.updates[:0]
	f.entries = f.entries[:0]
	f.active.load(basis, columns)
	for range basis {
		row, position, found := f.active.choosePivot()
		if !found {
			return false
		}
		step := elimination{row: row, position: position, pivot: f.active.remove(row, position)}
		start := len(f.entries)
		f.entries = append(f.entries, f.active.rows[row]...)
		step.rest = f.entries[start:]
		start = len(f.entries)
		f.entries = f.active.eliminate(f.entries, step)
		step.multiples = f.entries[start:]
		f.steps = append(f.steps, step)
	}
	return true
}

// update replaces the column at a position by one that [factors.solve] returned.
func (f *factors) update(position int, column []float64) {
	start := len(f.entries)
	for p, v := range column {
		if p != position && math.Abs(v) > negligible {
			f.entries = append(f.entries, entry{p, v})
		}
	}
	f.updates = append(f.updates, update{position, column[position], f.entries[start:]})
}

// solve sets x, by position, so that the basis times x is b. It destroys b.
func (f *factors) solve(x, b []float64) {
	for i := range f.steps {
		if step := &f.steps[i]; len(step.multiples) > 0 {
			subtract(b, step.multiples, b[step.row])
		}
	}
	for i := len(f.steps) - 1; i >= 0; i-- {
		step := &f.steps[i]
		x[step.position] = (b[step.row] - dot(step.rest, x)) / step.pivot
	}
	for _, u := range f.updates {
		x[u.position] /= u.pivot
		subtract(x, u.rest, x[u.position])
	}
}

// solveTransposed sets y, by row, so that y times the basis is c. It destroys c.
func (f *factors) solveTransposed(y, c []float64) {
	for i := len(f.updates) - 1; i >= 0; i-- {
		u := &f.updates[i]
		c[u.position] = (c[u.position] - dot(u.rest, c)) / u.pivot
	}
	for i := range f.steps {
		step := &f.steps[i]
		y[step.row] = c[step.position] / step.pivot
		subtract(c, step.rest, y[step.row])
	}
	for i := len(f.steps) - 1; i >= 0; i-- {
		if step := &f.steps[i]; len(step.multiples) > 0 {
			y[step.row] -= dot(step.multiples, y)
		}
	}
}

func dot(sparse []entry, dense []float64) (sum float64) {
	for _, e := range sparse {
		sum += e.value * dense[e.index]
	}
	return sum
}

func subtract(dense []float64, sparse []entry, times float64) {
	if math.Abs(times) < negligible {
		return
	}
	for _, e := range sparse {
		dense[e.index] -= times * e.value
	}
}
