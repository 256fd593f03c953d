package penalty

import (
	"math/bits"
	"slices"
)

// blockBits is the width of the blocks that Fill works in: 8 KiB of values.
const blockBits = 10

// Fill writes the loss of every string of bits to dst, which must have
// 2^Qubits() elements. Bit i of an index is qubit i.
func (l *Loss) Fill(dst []float64) {
	low := min(l.qubits, blockBits)
	cost := newBlockForm[float64](low)
	for i, c := range l.cost.Linear {
		cost.add(i, i, c)
	}
	for _, q := range l.cost.Quadratic {
		cost.add(q.I, q.J, q.Coef)
	}
	// A term on low bits alone adds the same to every block, so it joins the cost.
	var wide []*blockTerm
	for i := range l.terms {
		t := newBlockTerm(&l.terms[i], low, len(dst))
		if len(t.form.high)+len(t.form.cross) == 0 {
			t.addTo(cost.base, 0)
		} else {
			wide = append(wide, t)
		}
	}
	for start := 0; start < len(dst); start += 1 << low {
		block := dst[start : start+1<<low]
		offset, values := cost.block(start)
		offset += l.cost.Constant
		for k, v := range values {
			block[k] = offset + v
		}
		for _, t := range wide {
			t.addTo(block, start)
		}
	}
}

// A blockForm evaluates a polynomial in bits on all indices that share their
// high bits.
type blockForm[T int64 | float64] struct {
	low           int
	base, scratch []T             // the part on low bits alone, by low index
	high, cross   []maskedCoef[T] // parts on high bits alone, and on both
}

type maskedCoef[T int64 | float64] struct {
	mask int // the bits that must all be set
	coef T
}

func newBlockForm[T int64 | float64](low int) *blockForm[T] {
	return &blockForm[T]{low: low, base: make([]T, 1<<low)}
}

// add adds coef times bits i ≤ j.
func (f *blockForm[T]) add(i, j int, coef T) {
	m := maskedCoef[T]{1<<i | 1<<j, coef}
	switch {
	case i >= f.low:
		f.high = append(f.high, m)
	case j >= f.low:
		f.cross = append(f.cross, m)
	default:
		for k := m.mask; k < len(f.base); k = (k + 1) | m.mask {
			f.base[k] += coef
		}
	}
}

// block returns the polynomial at index start+k as offset + values[k].
func (f *blockForm[T]) block(start int) (offset T, values []T) {
	for _, m := range f.high {
		if start&m.mask == m.mask {
			offset += m.coef
		}
	}
	if len(f.cross) == 0 {
		return offset, f.base
	}
	var slope [blockBits]T
	for _, m := range f.cross {
		if start&m.mask != 0 {
			slope[bits.TrailingZeros(uint(m.mask))] += m.coef
		}
	}
	f.scratch = append(f.scratch[:0], 0)
	for _, s := range slope[:f.low] {
		for _, v := range f.scratch {
			f.scratch = append(f.scratch, v+s)
		}
	}
	for k, v := range f.base {
		f.scratch[k] += v
	}
	return offset, f.scratch
}

// A blockTerm adds one term's penalties to a block.
type blockTerm struct {
	*Term
	form  *blockForm[int64]
	flat  bool      // the form is the same across a block
	table []float64 // the penalty at Min, Min+1, …; nil if the range is too wide
}

func newBlockTerm(t *Term, low, size int) *blockTerm {
	b := &blockTerm{Term: t, form: newBlockForm[int64](low)}
	for _, a := range t.Linear {
		b.form.add(a.Bit, a.Bit, a.Coef)
	}
	for _, q := range t.Quadratic {
		b.form.add(q.I, q.J, q.Coef)
	}
	b.flat = !slices.ContainsFunc(t.Support(), func(bit int) bool { return bit < low })
	if t.Max-t.Min < int64(min(size, 1<<18)) {
		b.table = make([]float64, t.Max-t.Min+1)
		for k := range b.table {
			b.table[k] = t.penalty(t.Min + int64(k))
		}
	}
	return b
}

func (b *blockTerm) addTo(block []float64, start int) {
	offset, values := b.form.block(start)
	block = block[:len(values)]
	switch {
	case b.flat:
		if v := b.penalty(offset); v != 0 {
			for k := range block {
				block[k] += v
			}
		}
	case b.table != nil:
		offset -= b.Min
		for k, g := range values {
			block[k] += b.table[offset+g]
		}
	default:
		for k, g := range values {
			block[k] += b.penalty(offset + g)
		}
	}
}
