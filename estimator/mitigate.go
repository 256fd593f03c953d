package estimator

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/problem"
)

// Read-out mitigation. If bit x is read as y with the chances in a Readout, then
//
//	w(y) = (y − ZeroAsOne) / (1 − ZeroAsOne − OneAsZero)
//
// has the mean x. Bits are misread independently, so any function f of the bits
// is estimated without bias by its mean under the signed distribution in which
// each bit is 1 with weight w(y). That gives every shot a corrected value of f,
// and their spread gives the error bar. The spread knows nothing of a rare
// violation that no shot showed, so one imagined violation joins it.

// Limits on mitigation. A row beyond them has no mitigated figures.
const (
	minContrast    = 0.05    // 1 − ZeroAsOne − OneAsZero; a bit below it says next to nothing
	maxTableBits   = 22      // a table has an entry for each sum, or for each string of the support
	mitigationWork = 1 << 34 // table entries updated for one estimate: some seconds
)

// mitigate adds mitigated figures to the rows, if the counts carry a calibration.
func (t *tally) mitigate(ctx context.Context, rows []RowEstimate) error {
	if t.counts.Readout() == nil {
		return nil
	}
	budget := int64(mitigationWork)
	for j := range rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		rows[j].Mitigated = t.mitigateRow(&t.rows[j], &budget)
	}
	return nil
}

func (t *tally) mitigateRow(row *compiledRow, budget *int64) *Mitigated {
	own := newCorrector(&row.Form, t.counts)
	if own == nil {
		return nil
	}
	broken := own.tabulate(func(g int64) float64 { return indicator(!row.Holds(g)) })
	violations := own.correct(broken, budget)
	if violations == nil {
		return nil
	}
	penalties := make([]float64, len(violations))
	var jump float64 // in the penalty, at the mildest violation
	for _, term := range row.terms {
		c := own
		if term.slackForm != nil {
			if c = newCorrector(&term.Form, t.counts); c == nil {
				return nil
			}
		}
		table := c.tabulate(term.Penalty)
		jump = max(jump, smallestRise(table))
		values := violations
		factor, isStep := multipleOf(table, broken)
		if c != own || !isStep {
			if factor, values = 1, c.correct(table, budget); values == nil {
				return nil
			}
		}
		for k, v := range values {
			penalties[k] += factor * v
		}
	}
	v, p := t.moments(violations), t.moments(penalties)
	m := &Mitigated{
		PViolated: v.mean, PViolatedStdErr: math.Hypot(v.stdErr(), smallestRise(broken)/t.total),
		Penalty: p.mean, PenaltyStdErr: math.Hypot(p.stdErr(), jump/t.total),
	}
	if !finite(m.PViolated + m.PViolatedStdErr + m.Penalty + m.PenaltyStdErr) {
		return nil
	}
	return m
}

// smallestRise returns the gap between a table's two lowest values, or 0 if it is flat.
func smallestRise(table []float64) float64 {
	least, next := slices.Min(table), slices.Max(table)
	for _, v := range table {
		if v > least {
			next = min(next, v)
		}
	}
	return next - least
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// multipleOf reports whether table is a multiple of a table of zeros and ones.
func multipleOf(table, indicators []float64) (factor float64, ok bool) {
	if i := slices.Index(indicators, 1); i >= 0 && i < len(table) {
		factor = table[i]
	}
	return factor, slices.EqualFunc(table, indicators, func(v, i float64) bool { return v == factor*i })
}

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

// newCorrector returns nil if the form is too large or a bit too noisy.
func newCorrector(f *problem.Form, counts *backend.Counts) *corrector {
	c := &corrector{form: f, counts: counts, stride: f.Stride()}
	support, sums := f.Support(), (f.Max-f.Min)/c.stride+1
	switch {
	case len(support) <= maxTableBits && (len(f.Quadratic) > 0 || sums > 1<<len(support)):
		c.stride, c.size = 0, 1<<len(support)
	case len(f.Quadratic) > 0 || sums > 1<<maxTableBits:
		return nil
	default:
		c.size = int(sums)
	}
	for i, bit := range support {
		r := counts.Readout()[bit]
		contrast := 1 - r.ZeroAsOne - r.OneAsZero
		if !(r.ZeroAsOne >= 0 && r.OneAsZero >= 0 && contrast >= minContrast) {
			return nil
		}
		b := foldBit{bit: bit, weight: [2]float64{-r.ZeroAsOne / contrast, (1 - r.ZeroAsOne) / contrast}}
		if c.stride == 0 {
			b.step = 1 << i
		} else if b.step = int(f.Linear[i].Coef / c.stride); b.step < 0 {
			// Positions count up from the form's minimum, so this bit steps when it is 0.
			b.step, b.weight = -b.step, [2]float64{1 - b.weight[0], 1 - b.weight[1]}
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
	if w.walk(nil, c.size, group, c.bits, 0); w.work > w.limit {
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
			if bitOf(differ, b.bit) == 1 {
				open = append(open, b)
				continue
			}
			size -= b.step
			w.work += int64(size)
			if table != nil {
				fold(table[:size], table[b.step:], b.weight[bitOf(sample, b.bit)])
			}
		}
		if remaining = open; len(remaining) == 0 {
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

func bitOf(outcome []uint64, bit int) uint64 { return outcome[bit/64] >> (bit % 64) & 1 }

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
		if outcome, _ := w.counts.At(k); bitOf(outcome, bit) == 0 {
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
