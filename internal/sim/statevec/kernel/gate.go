package kernel

import (
	"math/bits"

	"github.com/slackfree/slackfree/internal/base/cpu"
	"github.com/slackfree/slackfree/internal/sim/gates"
)

// vectorBytes is the size of a vector in each instruction set. Plain Go takes one number at a time.
var vectorBytes = [cpu.Sets]int{cpu.AVX2: 32, cpu.AVX512: 64}

// GateEntries is the most numbers that a [Gate] holds: 16 complex entries in each of 16 lanes.
const GateEntries = 2 * 16 * 16

// A Gate is a matrix on one bit of an index or two, laid out for the instruction
// set that was in use when it was set.
//
// An outer bit tells vectors apart, and an inner bit the lanes of one vector. A
// vector of the result is a sum of terms: each vector that differs from it in outer
// bits, with its lanes exchanged along any of the inner bits, times the matrix
// entry that belongs in each lane.
type Gate[F Real] struct {
	lanes        int
	outer, inner int    // how many bits of each kind
	masks        [2]int // of the lower bit and the higher, which is 0 if there is none
	reversed     bool   // the matrix's first qubit is the higher bit

	corners  [4]int        // for each value of the outer bits, its offset in bytes
	shuffles [4][16]uint32 // for each value of the inner bits, that exchange, in 4-byte units
	entries  []F           // for each row and term, a vector of real parts and one of imaginary parts
}

// Set makes g the matrix m on bits a and b.
func (g *Gate[F]) Set(m *gates.Pair, a, b int) {
	g.reversed = b < a
	if g.reversed {
		other := m.Reversed()
		m = &other
	}
	g.set(m, 1<<min(a, b), 1<<max(a, b))
}

// SetSingle makes g the matrix m on one bit.
func (g *Gate[F]) SetSingle(m gates.Matrix, bit int) {
	pair := m.Pair()
	g.reversed = false
	g.set(&pair, 1<<bit, 0)
}

func (g *Gate[F]) set(m *gates.Pair, low, high int) {
	g.lanes = max(1, vectorBytes[cpu.Active()]/sizeOf[F]())
	g.masks = [2]int{low, high}
	g.inner = bits.OnesCount(uint((low | high) & (g.lanes - 1)))
	g.outer = bits.OnesCount(uint(low|high)) - g.inner
	offset := func(value int) int { return value&1*low | value>>1*high }
	for c := range 1 << g.outer {
		g.corners[c] = offset(c<<g.inner) * sizeOf[F]()
	}
	for flip := range 1 << g.inner {
		for unit := range g.shuffles[flip] {
			g.shuffles[flip][unit] = uint32(unit ^ offset(flip)*sizeOf[F]()/4)
		}
	}
	if g.entries == nil {
		g.entries = aligned[F](GateEntries, 0)
	}
	for at, entry := range g.layout {
		g.entries[at] = F(real(m[entry]))
		g.entries[at+g.lanes] = F(imag(m[entry]))
	}
}

// layout yields the place of each real part in entries, with its index in the matrix.
func (g *Gate[F]) layout(yield func(at, entry int) bool) {
	terms := 1 << (g.outer + g.inner)
	for lane := range g.lanes {
		value := min(lane&g.masks[0], 1) | min(lane&g.masks[1], 1)<<1 // of the inner bits
		for row := range 1 << g.outer {
			for term := range terms {
				if !yield((row*terms+term)*2*g.lanes+lane, 4*(row<<g.inner|value)+(term^value)) {
					return
				}
			}
		}
	}
}

// span returns how many numbers lie under the mask within, and the bits of it
// that a pass ranges over.
func (g *Gate[F]) span(within int) (n, free int) {
	if need := g.masks[0] | g.masks[1] | (Step - 1); within&need != need {
		panic("kernel: the mask does not hold the gate")
	}
	return within + 1, within &^ (g.masks[0] | g.masks[1] | (g.lanes - 1))
}

// Apply applies g to the numbers whose index has no bit outside the mask within.
// The mask must hold g's bits and the lowest four.
func (g *Gate[F]) Apply(psi Planes[F], within int) {
	n, free := g.span(within)
	psi = psi.Part(0, n)
	switch simd := assembly(); {
	case simd != nil:
		apply := simd.apply[sizeOf[F]()/8][g.outer][g.inner]
		apply(untyped(psi.Re), untyped(psi.Im), untyped(g.entries), free*sizeOf[F](), &g.corners, &g.shuffles)
	case g.outer == 1:
		applySingle(psi, (*[8]F)(g.entries), free, g.masks[0])
	default:
		applyPair(psi, (*[32]F)(g.entries), free, g.masks[0], g.masks[1])
	}
}

// Overlap returns |psi⟩⟨lam| on g's bits, summed over the other bits of the mask
// within. For one bit, that fills the top left quarter. Work is [GateEntries]
// numbers of scratch space.
func Overlap(g *Gate[float64], psi, lam Planes[float64], within int, work []float64) (sum gates.Pair) {
	n, free := g.span(within)
	psi, lam = psi.Part(0, n), lam.Part(0, n)
	clear(work[:GateEntries])
	if simd := assembly(); simd != nil {
		simd.correlate[g.outer][g.inner](&psi.Re[0], &psi.Im[0], &lam.Re[0], &lam.Im[0], &work[0], 8*free, &g.corners, &g.shuffles)
	} else {
		correlate(psi, lam, work, free, g.corners[:1<<g.outer])
	}
	for at, entry := range g.layout {
		sum[4*(entry%4)+entry/4] += complex(work[at], work[at+g.lanes])
	}
	if g.reversed {
		return sum.Reversed()
	}
	return sum
}
