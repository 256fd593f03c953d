package linprog

import (
	"math"
	"slices"
)

// An activeMatrix is what is left of a basis in the course of its elimination.
// Pivots are chosen to keep it sparse.
type activeMatrix struct {
	rows    [][]entry // by position
	columns [][]int   // the rows that hold each position
	open    []int     // positions that may not be eliminated yet
	singles []int     // positions that may have one entry, so that their pivot fills nothing in
	slot    []int     // where each position stands in the row being changed, plus 1
}

func (a *activeMatrix) load(basis []int, columns [][]entry) {
	if a.rows == nil {
		a.rows = make([][]entry, len(basis))
		a.columns = make([][]int, len(basis))
		a.slot = make([]int, len(basis))
	}
	for i := range basis {
		a.rows[i] = a.rows[i][:0]
		a.columns[i] = a.columns[i][:0]
	}
	a.open = a.open[:0]
	a.singles = a.singles[:0]
	for p, j := range basis {
		for _, e := range columns[j] {
			a.rows[e.index] = append(a.rows[e.index], entry{p, e.value})
			a.columns[p] = append(a.columns[p], e.index)
		}
		a.open = append(a.open, p)
		a.noteSingle(p)
	}
}

func (a *activeMatrix) noteSingle(position int) {
	if len(a.columns[position]) == 1 {
		a.singles = append(a.singles, position)
	}
}

func (a *activeMatrix) find(row, position int) int {
	return slices.IndexFunc(a.rows[row], func(e entry) bool { return e.index == position })
}

// choosePivot takes the shortest column, and in it the shortest row whose
// entry is not much smaller than the largest.
func (a *activeMatrix) choosePivot() (row, position int, found bool) {
	const threshold, smallest = 0.1, 1e-10
	position = a.shortestColumn()
	if position == outside {
		return 0, 0, false
	}
	size := func(i int) float64 { return math.Abs(a.rows[i][a.find(i, position)].value) }
	var largest float64
	for _, i := range a.columns[position] {
		largest = max(largest, size(i))
	}
	row = outside
	for _, i := range a.columns[position] {
		if (row == outside || len(a.rows[i]) < len(a.rows[row])) && size(i) >= threshold*largest {
			row = i
		}
	}
	return row, position, largest > smallest
}

func (a *activeMatrix) shortestColumn() int {
	for len(a.singles) > 0 {
		position := a.singles[len(a.singles)-1]
		a.singles = a.singles[:len(a.singles)-1]
		if len(a.columns[position]) == 1 {
			return position
		}
	}
	a.open = slices.DeleteFunc(a.open, func(p int) bool { return len(a.columns[p]) == 0 })
	if len(a.open) == 0 {
		return outside
	}
	return slices.MinFunc(a.open, func(p, q int) int { return len(a.columns[p]) - len(a.columns[q]) })
}

// remove takes an entry out of its row, and returns its value.
func (a *activeMatrix) remove(row, position int) float64 {
	k := a.find(row, position)
	value := a.rows[row][k].value
	a.rows[row] = without(a.rows[row], k)
	return value
}

// eliminate clears the step's column from the other rows, and appends the
// multiples of the step's row that it took from them.
func (a *activeMatrix) eliminate(multiples []entry, step elimination) []entry {
	for _, i := range a.columns[step.position] {
		if i != step.row {
			multiple := a.remove(i, step.position) / step.pivot
			a.subtract(i, step.rest, multiple)
			multiples = append(multiples, entry{i, multiple})
		}
	}
	a.columns[step.position] = a.columns[step.position][:0]
	for _, e := range step.rest {
		column := a.columns[e.index]
		a.columns[e.index] = without(column, slices.Index(column, step.row))
		a.noteSingle(e.index)
	}
	return multiples
}

func (a *activeMatrix) subtract(row int, other []entry, times float64) {
	for k, e := range a.rows[row] {
		a.slot[e.index] = k + 1
	}
	for _, e := range other {
		if k := a.slot[e.index]; k > 0 {
			a.rows[row][k-1].value -= times * e.value
		} else {
			a.rows[row] = append(a.rows[row], entry{e.index, -times * e.value})
			a.columns[e.index] = append(a.columns[e.index], row)
		}
	}
	for _, e := range a.rows[row] {
		a.slot[e.index] = 0
	}
}

// without removes element k, and does not keep the order.
func without[T any](list []T, k int) []T {
	last := len(list) - 1
	list[k] = list[last]
	return list[:last]
}
