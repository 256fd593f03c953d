package penalty

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/slackfree/slackfree/problem"
)

// blockBits is the width of the blocks that Fill works in: 8 KiB of values.
const blockBits = 10

// Fill writes the loss of every string of bits to dst, which must have
// 2^Qubits() elements. Bit i of an index is qubit i. If dst has another length,
// or a rule fails, every element becomes NaN.
func (l *Loss) Fill(dst []float64) {
	if len(dst) == 0 || len(dst) != 1<<l.qubits {
		spoil(dst)
		return
	}
	low := min(l.qubits, blockBits)
	cost := newBlockForm[float64](low)
	for i, c := range l.cost.Linear {
		cost.add(c, i)
	}
	for _, q := range l.cost.Quadratic {
		cost.add(q.Coef, q.I, q.J)
	}
	for _, m := range l.cost.Higher {
		cost.add(m.Coef, m.Vars...)
	}
	// A term on low bits alone adds the same to every block, so it joins the cost.
	var wide []*blockTerm
	for i := range l.terms {
		if l.terms[i].Computed != nil {
			continue
		}
		if t := newBlockTerm(&l.terms[i], low, len(dst)); t.usesHigh {
			wide = append(wide, t)
		} else {
			t.addTo(cost.base, 0)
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
	if l.problem != nil && l.problem.Features()&(problem.ComputedValues|problem.Rules) != 0 {
		l.addComputed(dst, 1<<low)
	}
}

func spoil(dst []float64) {
	for k := range dst {
		dst[k] = math.NaN()
	}
}

// addComputed adds the computed part of the cost, and the penalties of computed rows.
func (l *Loss) addComputed(dst []float64, blockSize int) {
	terms := slices.DeleteFunc(slices.Clone(l.terms), func(t Term) bool { return t.Computed == nil })
	computer := l.problem.NewComputer()
	strings := make([]uint64, blockSize)
	results := make([]problem.Computation, blockSize)
	for start := 0; start < len(dst); start += blockSize {
		for k := range strings {
			strings[k] = uint64(start + k)
		}
		if computer.Compute(context.Background(), strings, results) != nil {
			spoil(dst)
			return
		}
		for k, r := range results {
			if l.problem.Sense() == problem.Maximize {
				r.Objective *= -1
			}
			dst[start+k] += r.Objective
			for i := range terms {
				dst[start+k] += terms[i].penalty(r.Steps(terms[i].Row))
			}
		}
	}
}

// A blockForm evaluates a polynomial in bits on all indices that share their
// high bits.
type blockForm[T int64 | float64] struct {
	low           int
	base, scratch []T // the part on low bits alone, by low index
	// The other terms, by how many low bits they have: none, one or more.
	high, cross, deep []maskedCoef[T]
}

type maskedCoef[T int64 | float64] struct {
	low, high int // the bits that must all be set
	coef      T
}

// addTo adds the coefficient to each value whose index has the low bits set.
func (m maskedCoef[T]) addTo(values []T) {
	for k := m.low; k < len(values); k = (k + 1) | m.low {
		values[k] += m.coef
	}
}

func newBlockForm[T int64 | float64](low int) *blockForm[T] {
	return &blockForm[T]{low: low, base: make([]T, 1<<low)}
}

// add adds coef times some bits.
func (f *blockForm[T]) add(coef T, factors ...int) {
	mask := 0
	for _, bit := range factors {
		mask |= 1 << bit
	}
	m := maskedCoef[T]{low: mask % len(f.base), high: mask - mask%len(f.base), coef: coef}
	switch {
	case m.high == 0:
		m.addTo(f.base)
	case m.low == 0:
		f.high = append(f.high, m)
	case bits.OnesCount(uint(m.low)) == 1:
		f.cross = append(f.cross, m)
	default:
		f.deep = append(f.deep, m)
	}
}

// block returns the polynomial at index start+k as offset + values[k].
func (f *blockForm[T]) block(start int) (offset T, values []T) {
	for _, m := range f.high {
		if start&m.high == m.high {
			offset += m.coef
		}
	}
	if len(f.cross)+len(f.deep) == 0 {
		return offset, f.base
	}
	var slope [blockBits]T
	for _, m := range f.cross {
		if start&m.high == m.high {
			slope[bits.TrailingZeros(uint(m.low))] += m.coef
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
	for _, m := range f.deep {
		if start&m.high == m.high {
			m.addTo(f.scratch)
		}
	}
	return offset, f.scratch
}

// A blockTerm adds one term's penalties to a block.
type blockTerm struct {
	*Term
	form              *blockForm[int64]
	usesLow, usesHigh bool      // which bits the term depends on
	ones, zeros       int       // the bits that its condition needs to be 1 and 0
	table             []float64 // the penalty at Min, Min+1, …; nil if the range is too wide
}

func newBlockTerm(t *Term, low, size int) *blockTerm {
	b := &blockTerm{Term: t, form: newBlockForm[int64](low)}
	for _, a := range t.Linear {
		b.form.add(a.Coef, a.Bit)
	}
	for _, q := range t.Quadratic {
		b.form.add(q.Coef, q.I, q.J)
	}
	for _, m := range t.Higher {
		b.form.add(m.Coef, m.Bits...)
	}
	for _, l := range t.When {
		if l.Negated {
			b.zeros |= 1 << l.Bit
		} else {
			b.ones |= 1 << l.Bit
		}
	}
	for _, bit := range t.Support() {
		b.usesLow = b.usesLow || bit < low
		b.usesHigh = b.usesHigh || bit >= low
	}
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
	case len(b.When) > 0:
		idle := b.penalty(b.Idle)
		for k, g := range values {
			if index := start + k; index&b.ones == b.ones && index&b.zeros == 0 {
				block[k] += b.penalty(offset + g)
			} else {
				block[k] += idle
			}
		}
	case !b.usesLow:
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
