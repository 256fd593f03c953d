package estimator

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/bitstring"
	"github.com/slackfree/slackfree/problem"
)

// A corrector finds each outcome's corrected value of a function of one form.
//
// The function is a table over positions, and each bit of the support moves the
// position by a step of its own. Folding a bit in, with its signed weight,
// leaves a shorter table for the remaining bits. Outcomes share every fold of
// the bits on which they agree, so the work is far below outcomes × support ×
// range once a circuit is trained.
type corrector struct {
	form   *problem.Form
	counts *backend.Counts
	bits   []foldBit // by decreasing step
	size   int
	// stride is the form's change for one position, or 0 if a position is
	// instead the string of the support's bits.
	stride int64
}

type foldBit struct {
	bit, step int
	weight    [2]float64 // of taking the step, by the bit that was read
}

// newCorrector returns nil if the form is computed or too large, or a bit too noisy.
func newCorrector(f *problem.Form, counts *backend.Counts) *corrector {
	c := &corrector{form: f, counts: counts, stride: f.Stride()}
	support := f.Support()
	sums := (f.Max-f.Min)/c.stride + 1
	linear := len(f.Quadratic) == 0 && f.Features() == 0
	switch {
	case f.Computed != nil: // a table would ask a rule or an LP about strings that no shot showed
		return nil
	case len(support) <= maxTableBits && (!linear || sums > 1<<len(support)):
		c.stride, c.size = 0, 1<<len(support)
	case !linear || sums > 1<<maxTableBits:
		return nil
	default:
		c.size = int(sums)
	}
	for i, bit := range support {
		weight, ok := unbiased(counts.Readout()[bit])
		if !ok {
			return nil
		}
		b := foldBit{bit: bit, weight: weight}
		if c.stride == 0 {
			b.step = 1 << i
		} else if b.step = int(f.Linear[i].Coef / c.stride); b.step < 0 {
			// Positions count up from the form's minimum, so this bit steps when it is 0.
			b.step = -b.step
			b.weight = [2]float64{1 - b.weight[0], 1 - b.weight[1]}
		}
		c.bits = append(c.bits, b)
	}
	slices.SortStableFunc(c.bits, func(a, b foldBit) int { return cmp.Compare(b.step, a.step) })
	return c
}

// tabulate returns f of the form's value at each position.
func (c *corrector) tabulate(f func(g int64) float64) []float64 {
	table := make([]float64, c.size)
	if c.stride != 0 {
		for i := range table {
			table[i] = f(c.form.Min + int64(i)*c.stride)
		}
		return table
	}
	support, x := c.form.Support(), make([]bool, c.counts.Bits())
	for i := range table {
		for b := range bits.Len(uint(i ^ max(i-1, 0))) {
			x[support[b]] = i>>b&1 == 1
		}
		table[i] = f(c.form.At(x))
	}
	return table
}

// correct returns each outcome's corrected value of a table, or nil if the work
// would pass the budget.
func (c *corrector) correct(table []float64, budget *int64) []float64 {
	w := foldWalk{counts: c.counts, values: make([]float64, c.counts.Len())}
	group := make([]int, c.counts.Len())
	for k := range group {
		group[k] = k
	}
	if slices.Min(table) == slices.Max(table) {
		w.assign(group, table[0])
		return w.values
	}
	// A first walk without a table only counts the work.
	w.limit = *budget
	w.walk(nil, c.size, group, c.bits, 0)
	if w.work > w.limit {
		return nil
	}
	*budget -= w.work
	w.limit = math.MaxInt64
	w.walk(slices.Clone(table), c.size, group, c.bits, 0)
	return w.values
}

// A foldWalk splits the outcomes into ever smaller groups that agree on more bits.
type foldWalk struct {
	counts      *backend.Counts
	values      []float64
	copies      [][]float64 // a table for each depth
	work, limit int64
}

// walk folds the remaining bits into the first size entries of table, which it
// overwrites, for each outcome of the group.
func (w *foldWalk) walk(table []float64, size int, group []int, remaining []foldBit, depth int) {
	remaining = slices.Clone(remaining)
	for w.work <= w.limit {
		sample, _ := w.counts.At(group[0])
		differ := w.disagreement(group)
		open := remaining[:0]
		for _, b := range remaining {
			if bitstring.At(differ, b.bit) == 1 {
				open = append(open, b)
				continue
			}
			size -= b.step
			w.work += int64(size)
			if table != nil {
				fold(table[:size], table[b.step:], b.weight[bitstring.At(sample, b.bit)])
			}
		}
		remaining = open
		if len(remaining) == 0 {
			if table != nil {
				w.assign(group, table[0])
			}
			return
		}
		// Recursing on the smaller part alone bounds the depth by log₂ of the outcomes.
		var smaller []int
		smaller, group = w.split(group, remaining[0].bit)
		w.walk(w.copyOf(table, size, depth), size, smaller, remaining, depth+1)
	}
}

// fold moves each entry towards the one a step above it. Written as a
// difference, it leaves flat stretches exactly as they are.
func fold(table, above []float64, weight float64) {
	above = above[:len(table)]
	for i, v := range table {
		table[i] = v + weight*(above[i]-v)
	}
}

// disagreement returns the bits that are not the same throughout the group.
func (w *foldWalk) disagreement(group []int) []uint64 {
	first, _ := w.counts.At(group[0])
	differ := make([]uint64, len(first))
	for _, k := range group[1:] {
		outcome, _ := w.counts.At(k)
		for i, word := range outcome {
			differ[i] |= word ^ first[i]
		}
	}
	return differ
}

func (w *foldWalk) split(group []int, bit int) (smaller, larger []int) {
	zeros := 0
	for i, k := range group {
		if outcome, _ := w.counts.At(k); bitstring.At(outcome, bit) == 0 {
			group[i], group[zeros] = group[zeros], k
			zeros++
		}
	}
	if 2*zeros <= len(group) {
		return group[:zeros], group[zeros:]
	}
	return group[zeros:], group[:zeros]
}

func (w *foldWalk) copyOf(table []float64, size, depth int) []float64 {
	if table == nil {
		return nil
	}
	if depth == len(w.copies) {
		w.copies = append(w.copies, nil)
	}
	w.work += int64(size)
	w.copies[depth] = append(w.copies[depth][:0], table[:size]...)
	return w.copies[depth]
}

func (w *foldWalk) assign(group []int, value float64) {
	for _, k := range group {
		w.values[k] = value
	}
}
