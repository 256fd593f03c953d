package chain

import (
	"context"
	"math"
)

// sums is a way to give the partial sums of a form the columns of a table.
// Table k comes before the form's qubit k; the last column of table 0 is the empty sum.
type sums interface {
	width(k int) int64
	gathers() bool  // whether it moves columns by index
	bytes() float64 // what tabulate keeps
	// tabulate returns the worth of the mass in each column of the last table,
	// and the least and greatest values of the row's function.
	tabulate() (worth []float64, least, greatest float64)
	forward(e *Evaluator, s stepper, k int, dst, src table)
	backward(e *Evaluator, s stepper, k int, dst, dual, src table)
}

// chooseSums returns the cheaper layout, or nil if the function is affine.
func chooseSums(f *form, budget *int64) sums {
	const gatherPenalty = 4 // a listed column costs about this many of a range
	ranged := newRangedSums(f)
	listed := newListedSums(f, int64(min(cells(ranged, f)/gatherPenalty, 1<<20)), budget)
	listedCost := gatherPenalty * cells(listed, f)
	if float64(f.span) < listedCost && ranged.findTails(budget) {
		return nil
	}
	if listedCost < cells(ranged, f) {
		return listed
	}
	return ranged
}

func cells(s sums, f *form) (total float64) {
	for k := range len(f.qubits) + 1 {
		total += float64(s.width(k))
	}
	return total
}

// A programme is a row's dynamic programme: stages that each make a table from the last.
type programme struct {
	row    int
	sums   sums
	stages []stage
	// Only every block-th table is kept for the backward pass, which recomputes those between.
	block          int
	widest, stored float64 // columns

	worth           []float64
	least, greatest float64
	offsets         []int // of each table in the arena
}

type stage struct {
	kind    stageKind
	step, k int // k is the form's next qubit
}

type stageKind uint8

const (
	add  stageKind = iota // the step measures one of the form's qubits
	pass                  // it measures another, between two that are correlated
	jump                  // what follows is independent of the sum so far: take up the chain before the step
)

// keepAllBytes is the size up to which a programme keeps every table.
const keepAllBytes = 4 << 20

func newProgramme(row int, f *form, s sums, t *transfer) programme {
	g := programme{row: row, sums: s}
	for k, q := range f.qubits {
		switch {
		case t.reps == 0:
		case k == 0 || q-f.qubits[k-1] > 2*t.reps:
			g.stages = append(g.stages, stage{jump, q + t.reps, k})
		default:
			for between := f.qubits[k-1] + 1; between < q; between++ {
				g.stages = append(g.stages, stage{pass, between + t.reps, k})
			}
		}
		g.stages = append(g.stages, stage{add, q + t.reps, k})
	}
	g.block = len(g.stages) + 1
	g.layOut(nil)
	if 8*g.stored*float64(t.components) > keepAllBytes {
		g.block = int(math.Sqrt(float64(g.block))) + 1
		g.layOut(nil)
	}
	return g
}

// width returns the number of columns in the table before stage i, or after the last.
func (g *programme) width(i int) int64 {
	if i == len(g.stages) {
		return g.sums.width(g.stages[i-1].k + 1)
	}
	return g.sums.width(g.stages[i].k)
}

// layOut places the kept tables first, then the room that the blocks share,
// and reports each table's first column to place unless that is nil.
func (g *programme) layOut(place func(i int, column float64)) {
	var kept, next float64
	for i := 0; i <= len(g.stages); i += g.block {
		kept += float64(g.width(i))
	}
	g.stored = kept
	for i, shared := 0, kept; i <= len(g.stages); i++ {
		width, cursor := float64(g.width(i)), &shared
		if i%g.block == 0 {
			shared, cursor = kept, &next
		}
		if place != nil {
			place(i, *cursor)
		}
		*cursor += width
		g.widest, g.stored = max(g.widest, width), max(g.stored, shared)
	}
}

func (g *programme) seconds(t *transfer) (total float64) {
	for i := range g.stages {
		total += t.seconds(float64(g.width(i+1)), g.sums.gathers())
	}
	return total
}

func (g *programme) tabulate(t *transfer) {
	g.worth, g.least, g.greatest = g.sums.tabulate()
	g.offsets = make([]int, len(g.stages)+1)
	g.layOut(func(i int, column float64) { g.offsets[i] = int(column) * t.components })
}

// table returns room for table i: its place in the arena, or else one that lasts a stage.
func (g *programme) table(e *Evaluator, i int, keep bool) table {
	width, data := int(g.width(i)), e.alternate[i&1]
	if keep {
		data = e.arena[g.offsets[i]:]
	}
	return table{data[:width*e.components], width}
}

// expect returns the expectation of the row, and if asked adds its derivatives to e's.
func (g *programme) expect(ctx context.Context, e *Evaluator, gradient bool) (float64, error) {
	first := g.table(e, 0, gradient)
	clear(first.data)
	first.data[first.stride-1] = 1
	for i := 0; i < len(g.stages); i += g.block {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		g.forward(e, i, min(i+g.block, len(g.stages)), gradient)
	}
	var value float64
	for column, mass := range g.table(e, len(g.stages), gradient).row(0, len(g.worth)) {
		value += g.worth[column] * mass
	}
	// Rounding can leave a mass just below zero, or their total just above one.
	value = min(max(value, g.least), g.greatest)
	if !gradient {
		return value, nil
	}
	return value, g.backward(ctx, e)
}

// forward runs the stages from first up to end.
func (g *programme) forward(e *Evaluator, first, end int, keep bool) {
	dst := g.table(e, first, keep)
	for i := first; i < end; i++ {
		src, st := dst, g.stages[i]
		dst = g.table(e, i+1, keep)
		switch st.kind {
		case add:
			g.sums.forward(e, e.stepper(st.step), st.k, dst, src)
		case pass:
			e.stepper(st.step).forward(dst, src, src, src.stride)
		case jump:
			e.jumpForward(st.step, dst, src)
		}
	}
}

func (g *programme) backward(ctx context.Context, e *Evaluator) error {
	last := len(g.stages) - 1
	dst := g.table(e, last+1, false)
	clear(dst.data[copy(dst.data, g.worth):])
	for i := last; i >= 0; i-- {
		if i < last && (i+1)%g.block == 0 {
			if err := ctx.Err(); err != nil {
				return err
			}
			g.forward(e, i+1-g.block, i, true)
		}
		dual, src, st := dst, g.table(e, i, true), g.stages[i]
		dst = g.table(e, i, false)
		switch st.kind {
		case add:
			g.sums.backward(e, e.stepper(st.step), st.k, dst, dual, src)
		case pass:
			e.stepper(st.step).backward(dst, dual, dual, src, src.stride)
		case jump:
			e.jumpBackward(st.step, dst, dual, src)
		}
	}
	return nil
}

// jumpForward gives each column of dst the chain's density matrix before step
// t, with the mass of that column of src.
func (e *Evaluator) jumpForward(t int, dst, src table) {
	mass, density := src.row(0, src.stride), e.before(t)
	for c := range e.components {
		out, d := dst.row(c, len(mass)), density.data[c*density.stride]
		for k, m := range mass {
			out[k] = d * m
		}
	}
}

func (e *Evaluator) jumpBackward(t int, dst, dual, src table) {
	clear(dst.data)
	mass, density := src.row(0, src.stride), e.before(t)
	in := dst.row(0, len(mass))
	for c := range e.components {
		d, slope := density.data[c*density.stride], 0.0
		for k, v := range dual.row(c, len(mass)) {
			in[k] += d * v
			slope += v * mass[k]
		}
		e.chainDuals[t*e.components+c] += slope
	}
}
