package statevec

import "math/bits"

// A signForm is the sign that a set of Z and CZ gates gives each index.
type signForm struct {
	z     int   // the qubits with a Z
	above []int // above[q] is the higher qubits that a CZ joins to q
	below []int // and below[q] the lower ones
}

func newSignForm(n int) *signForm {
	return &signForm{above: make([]int, n), below: make([]int, n)}
}

// toggle adds a CZ gate, or removes it if it is there.
func (f *signForm) toggle(a, b int) {
	a, b = min(a, b), max(a, b)
	f.above[a] ^= 1 << b
	f.below[b] ^= 1 << a
}

func parity(x int) int { return bits.OnesCount(uint(x)) & 1 }

func lowest(x int) int { return bits.TrailingZeros(uint(x)) }

// at returns 1 if index x is negated, and otherwise 0.
func (f *signForm) at(x int) int {
	odd := f.z
	for rest := x; rest != 0; rest &= rest - 1 {
		odd ^= f.below[lowest(rest)]
	}
	return parity(x & odd)
}

const wordBits = 6

// walsh[m] has bit x set where x&m has odd parity.
var walsh = func() (w [1 << wordBits]uint64) {
	for m := range w {
		for x := range w {
			w[m] |= uint64(parity(m&x)) << x
		}
	}
	return w
}()

// fill packs the signs of the indices from start on, 64 to a word. The number of
// indices is a power of two that divides start.
//
// Setting bit q of an index x multiplies its sign by a parity of x, so each
// qubit doubles the words that are known.
func (f *signForm) fill(words []uint64, start int) {
	first := uint64(0)
	for q := range min(wordBits, len(f.below)) {
		first ^= walsh[1<<q] & f.change(q, 0, f.below[q])
	}
	for rest := start; rest != 0; rest &= rest - 1 {
		q := lowest(rest)
		first ^= f.change(q, start, f.below[q])
	}
	words[0] = first
	for q, known := wordBits, 1; known < len(words); q, known = q+1, 2*known {
		change, between := f.change(q, start, f.below[q]|f.above[q]), f.below[q]>>wordBits
		for w, word := range words[:known] {
			words[known+w] = word ^ change ^ -uint64(parity(w&between))
		}
	}
}

// change returns the signs that qubit q adds to the word at start through its Z
// gate and its CZ gates to the given partners.
func (f *signForm) change(q, start, partners int) uint64 {
	return walsh[partners%len(walsh)] ^ -uint64(parity(start&partners)^f.z>>q&1)
}
