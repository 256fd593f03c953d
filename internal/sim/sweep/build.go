package sweep

import (
	"math"
	"slices"
)

var identity = Gate{B: -1, Matrix: []complex128{1, 0, 0, 1}}

// A builder turns ordered nodes into steps. A one-qubit gate waits, and is
// folded into the next step on its qubit.
type builder struct {
	graph    *graph
	program  *Program
	live     []int // the qubit at each position
	waiting  []Gate
	applied  []int // how many of each qubit's nodes are done
	finished []bool
}

func newBuilder(g *graph) *builder {
	n := len(g.wires)
	return &builder{graph: g, program: &Program{bits: g.bits, hazard: []float64{0}},
		waiting: slices.Repeat([]Gate{identity}, n), applied: make([]int, n), finished: make([]bool, n)}
}

// enter returns a qubit's position, making it live if need be, and the matrix
// that was waiting on it.
func (b *builder) enter(q int) (position int, matrix []complex128) {
	position = slices.Index(b.live, q)
	if position < 0 {
		position, b.live = len(b.live), append(b.live, q)
		b.program.width = max(b.program.width, len(b.live))
	}
	g := b.waiting[q]
	b.waiting[q] = identity
	b.addSite(site{a: position, b: -1}, g.Noise*3/4)
	return position, g.Matrix
}

// addSite notes the chance of an error other than the identity.
func (b *builder) addSite(s site, chance float64) {
	if p := b.program; chance > 0 {
		p.hazard = append(p.hazard, p.hazard[len(p.sites)]-math.Log1p(-chance))
		p.sites = append(p.sites, s)
	}
}

func (b *builder) apply(n *node) {
	if n.B < 0 {
		b.waiting[n.A] = b.waiting[n.A].then(n.Gate)
		b.decay(n.A, n.Decay)
	} else {
		b.entangle(n.Gate)
	}
	for _, q := range n.qubits() {
		b.applied[q]++
		if b.applied[q] == len(b.graph.wires[q]) {
			b.finish(q)
		}
	}
}

// decay adds a site, and leaves the qubit's gates waiting.
func (b *builder) decay(q int, d Decay) {
	if d.chance() == 0 {
		return
	}
	position, matrix := b.enter(q)
	b.waiting[q].Matrix = matrix
	b.addSite(site{a: position, b: -1, decay: d, owed: matrix}, d.chance())
}

func (b *builder) entangle(g Gate) {
	p := b.program
	pa, ma := b.enter(g.A)
	pb, mb := b.enter(g.B)
	matrix := Product(g.Matrix, Tensor(ma, mb))
	if last := len(p.steps) - 1; last >= 0 && p.steps[last].a == pa && p.steps[last].b == pb && p.steps[last].sites == len(p.sites) {
		matrix = Product(matrix, p.steps[last].matrix[:])
		p.steps = p.steps[:last]
	}
	b.addSite(site{a: pa, b: pb}, g.Noise*15/16)
	p.steps = append(p.steps, step{live: len(b.live), a: pa, b: pb, matrix: [16]complex128(matrix), sites: len(p.sites)})
}

// finish measures a qubit. If no bit reads it, that traces it out.
func (b *builder) finish(q int) {
	if b.finished[q] {
		return
	}
	b.finished[q] = true
	position, matrix := b.enter(q)
	s := step{live: len(b.live), a: position, b: -1, sites: len(b.program.sites), reads: b.graph.reads[q]}
	copy(s.matrix[:], matrix)
	b.program.steps = append(b.program.steps, s)
	b.live = slices.Delete(b.live, position, position+1)
}
