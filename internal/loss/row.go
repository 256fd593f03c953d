package loss

import (
	"github.com/slackfree/slackfree/internal/base/bitstring"
	"github.com/slackfree/slackfree/internal/base/reuse"
	"github.com/slackfree/slackfree/internal/loss/lanes"
	"github.com/slackfree/slackfree/penalty"
)

// A row is a constraint that can fail.
type row struct {
	index        int // in the problem's rows
	form         Form
	lower, upper int64    // within one of the form's range
	above, below []uint64 // the shots that broke it, by block
}

func (b *Batch) newRows() []row {
	rows := []row{}
	for j := range b.problem.Rows() {
		source := &b.problem.Rows()[j]
		if source.Redundant() && !source.Rounded {
			continue
		}
		// Rounded coefficients could hide a feasible shot, so such a row's bounds
		// give way by the most that rounding adds, and the exact check decides.
		var give int64
		if source.Rounded {
			give = int64(source.Terms()) + 1
		}
		rows = append(rows, row{
			index: j,
			form:  b.form(j),
			lower: max(source.Min, min(source.Max+1, max(source.Lower, source.Min)-give)),
			upper: min(source.Max, max(source.Min-1, min(source.Upper, source.Max)+give)),
		})
	}
	return rows
}

// charge adds a price to each shot's loss, and marks the shots that break the row.
func (r *row) charge(b *Batch, loss []float64, p lanes.Price) {
	r.above = reuse.Sized(r.above, b.blocks)
	r.below = reuse.Sized(r.below, b.blocks)
	if g := r.form.narrow(b); g != nil {
		lanes.Charge(loss, r.above, r.below, g, int32(r.lower), int32(r.upper), p)
	} else {
		lanes.ChargePlain(loss, r.above, r.below, r.form.wide(b), r.lower, r.upper, p)
	}
	for block := range b.feasible {
		b.feasible[block] &^= r.above[block] | r.below[block]
	}
}

// broken returns whether a shot lay above and below the row's bounds, as 0 or 1.
func (r *row) broken(shot int) (above, below float64) {
	return float64(bitstring.At(r.above, shot)), float64(bitstring.At(r.below, shot))
}

// tableSize is the widest range of a form whose fixed penalty is tabulated.
const tableSize = 1 << 12

// A term is one fixed penalty.
type term struct {
	form   Form
	source *penalty.Term
	table  []float64 // the penalty at source.Min and up; nil if the range is too wide
}

func newTerm(t *penalty.Term) term {
	out := term{form: Compile(&t.Form, t.Row), source: t}
	if t.Max-t.Min < tableSize {
		out.table = make([]float64, t.Max-t.Min+1)
		for k := range out.table {
			out.table[k] = t.Penalty(t.Min + int64(k))
		}
	}
	return out
}

func (t *term) charge(b *Batch, loss []float64) {
	if t.table != nil {
		least := int32(t.source.Min)
		for s, g := range t.form.narrow(b) {
			loss[s] += t.table[g-least]
		}
		return
	}
	for s, g := range t.form.wide(b) {
		loss[s] += t.source.Penalty(g)
	}
}
