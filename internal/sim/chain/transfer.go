package chain

import (
	"math/bits"
	"slices"
	"sync"
)

// Averages over outcomes need the window's density matrix. It is held as the
// expectations of the Pauli strings with an even number of Ys, the others being
// zero for a real state. Component 0, the identity, is the probability mass.
//
// CZ permutes these strings and RY mixes two at a time, so a step is a sparse
// matrix whose entries are monomials: a product, over the layers, of 1, the
// cosine or the sine of that layer's angle. Base-3 digit l of a monomial's index says which.

// A path is one entry of a step's matrix. The assembly relies on this layout.
type path struct {
	out, in, monomial int32
	last              int32      // 1 if the next path leads to another component
	weight            [2]float64 // ±½, for each outcome
}

// A transfer is the shape of a step at some depth, whatever its angles.
type transfer struct {
	reps       int
	components int
	monomials  int
	paths      []path // in order of out
	reversed   []path // in order of in
	mass       []path // those into component 0
	diagonal   []int  // the components that are 1 in the state |0…0⟩
}

var transfers [MaxReps + 1]struct {
	sync.Once
	transfer
}

// transferOf returns the shared transfer for a number of CZ layers.
func transferOf(reps int) *transfer {
	t := &transfers[reps]
	t.Do(func() { t.build(reps) })
	return &t.transfer
}

// A pauli is a Pauli string; a qubit with both bits set holds Y.
type pauli struct{ x, z uint }

func (t *transfer) build(reps int) {
	t.reps, t.monomials = reps, monomialCount(reps)
	var strings []pauli
	index := make([]int32, 1<<(2*reps))
	for x := range uint(1) << reps {
		for z := range uint(1) << reps {
			if bits.OnesCount(x&z)%2 == 0 {
				index[x<<reps|z] = int32(len(strings))
				strings = append(strings, pauli{x, z})
			}
		}
	}
	t.components = len(strings)
	for out, p := range strings {
		if p.x == 0 {
			t.diagonal = append(t.diagonal, out)
		}
		// The projector on an outcome is (I ± Z)/2.
		for z := range uint(2) {
			t.pullBack(pauli{p.x << 1, p.z<<1 | z}, 0, 0, 0.5, func(in pauli, monomial int32, w float64) {
				t.paths = append(t.paths, path{out: int32(out), in: index[in.x<<reps|in.z],
					monomial: monomial, weight: [2]float64{w, w * (1 - 2*float64(z))}})
			})
		}
		if out == 0 {
			t.mass = t.paths
		}
	}
	t.reversed = slices.Clone(t.paths)
	slices.SortStableFunc(t.reversed, func(a, b path) int { return int(a.in - b.in) })
	for i := range t.paths {
		end := i+1 == len(t.paths)
		if end || t.paths[i].out != t.paths[i+1].out {
			t.paths[i].last = 1
		}
		if end || t.reversed[i].in != t.reversed[i+1].in {
			t.reversed[i].last = 1
		}
	}
}

// pullBack conjugates p by the gates of a step, from the RY on qubit j of the
// register back to the first, and emits each string of the window that results.
func (t *transfer) pullBack(p pauli, j int, monomial int32, w float64, emit func(pauli, int32, float64)) {
	here := uint(1) << j
	isX, isZ := p.x&here != 0, p.z&here != 0
	if j == t.reps { // the fresh qubit
		window := pauli{p.x &^ here, p.z &^ here}
		switch {
		case isX && isZ:
		case isX:
			emit(window, 3*monomial+2, w)
		case isZ:
			emit(window, 3*monomial+1, w)
		default:
			emit(window, 3*monomial, w)
		}
		return
	}
	throughCZ := func(p pauli, digit int32, w float64) {
		x, z := p.x>>j&3, p.z>>j&3
		if x == 3 && (z == 1 || z == 2) {
			w = -w
		}
		p.z ^= (x>>1 | x&1<<1) << j
		t.pullBack(p, j+1, 3*monomial+digit, w, emit)
	}
	if isX == isZ {
		throughCZ(p, 0, w)
		return
	}
	throughCZ(p, 1, w)
	if isZ {
		w = -w
	}
	throughCZ(pauli{p.x ^ here, p.z ^ here}, 2, w)
}

func componentCount(reps int) int { return (1<<reps + 1) << reps / 2 }

func monomialCount(reps int) int {
	count := 3
	for range reps {
		count *= 3
	}
	return count
}

// fillMonomials sets dst to the monomials of one step's gates.
func fillMonomials(dst []float64, gates []turn) {
	dst[0] = 1
	size := 1
	for _, g := range gates {
		cos, sin := (g.c-g.s)*(g.c+g.s), 2*g.c*g.s
		for i, m := range dst[:size] {
			dst[size+i], dst[2*size+i] = m*cos, m*sin
		}
		size *= 3
	}
}

// angleSlope turns derivatives by a step's monomials into that by the angle of one layer.
func angleSlope(monomials, slopes []float64, layer int) (sum float64) {
	size := monomialCount(layer) / 3
	for base := 0; base < len(monomials); base += 3 * size {
		for cos := base + size; cos < base+2*size; cos++ {
			sum += slopes[cos+size]*monomials[cos] - slopes[cos]*monomials[cos+size]
		}
	}
	return sum
}

// reset sets the first column of a table to |0…0⟩ and clears the rest.
func (t *transfer) reset(dst table) {
	clear(dst.data[:t.components*dst.stride])
	for _, c := range t.diagonal {
		dst.data[c*dst.stride] = 1
	}
}

// chanceOfOne returns the mass that a step sends to outcome 1 from the first column of src.
func (t *transfer) chanceOfOne(monomials []float64, src table) (p float64) {
	for i := range t.mass {
		e := &t.mass[i]
		p += e.weight[1] * monomials[e.monomial] * src.data[int(e.in)*src.stride]
	}
	return p
}
