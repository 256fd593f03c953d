package sweep

import (
	"math/bits"
	"slices"

	"github.com/slackfree/slackfree/internal/base/bitstring"
)

// A graph is the part of a circuit that its readouts can see, on qubits
// numbered from 0, with each run of one-qubit gates merged.
type graph struct {
	nodes []node
	wires [][]int  // each qubit's nodes, in order
	reads [][]read // each qubit's bits
	bits  int
}

type node struct {
	Gate
	diagonal [2]bool // it commutes with Z on that side, whatever its angles
}

func (n *node) qubits() []int {
	if n.B < 0 {
		return []int{n.A}
	}
	return []int{n.A, n.B}
}

func newGraph(c Circuit) *graph {
	g := &graph{bits: len(c.Readouts)}
	number := map[int]int{}
	wire := func(q int) int {
		if _, ok := number[q]; !ok {
			number[q] = len(g.wires)
			g.wires, g.reads = append(g.wires, nil), append(g.reads, nil)
		}
		return number[q]
	}
	for bit, r := range c.Readouts {
		if r.Qubit >= 0 {
			q := wire(r.Qubit)
			g.reads[q] = append(g.reads[q], read{bit, r.Flip})
		}
	}
	var seen []Gate
	for _, gate := range slices.Backward(c.Gates) {
		_, a := number[gate.A]
		if _, b := number[gate.B]; a || b {
			gate.A = wire(gate.A)
			if gate.B >= 0 {
				gate.B = wire(gate.B)
			}
			seen = append(seen, gate)
		}
	}
	for _, gate := range slices.Backward(seen) {
		g.add(node{gate, [2]bool{gate.commutesWithZ(0), gate.commutesWithZ(1)}})
	}
	return g
}

func (g *graph) add(n node) {
	if wire := g.wires[n.A]; n.B < 0 && len(wire) > 0 {
		if last := &g.nodes[wire[len(wire)-1]]; last.B < 0 && last.Decay.chance() == 0 {
			last.Gate = last.then(n.Gate)
			last.diagonal[0] = last.diagonal[0] && n.diagonal[0]
			return
		}
	}
	for _, q := range n.qubits() {
		g.wires[q] = append(g.wires[q], len(g.nodes))
	}
	g.nodes = append(g.nodes, n)
}

// then merges two gates on the same qubits. It is exact because depolarising
// those qubits commutes with every unitary on them.
func (g Gate) then(next Gate) Gate {
	next.Matrix = Product(next.Matrix, g.Matrix)
	next.Noise = 1 - (1-g.Noise)*(1-next.Noise)
	return next
}

// A set holds qubits as bits.
type set []uint64

func (s set) add(q int)      { bitstring.Set(s, q) }
func (s set) has(q int) bool { return bitstring.Has(s, q) }

func (s set) join(t set) {
	for i := range s {
		s[i] |= t[i]
	}
}

func (s set) countOutside(t set) (n int) {
	for i := range s {
		n += bits.OnesCount64(s[i] &^ t[i])
	}
	return n
}

// causes returns, for each node and side, how many of that wire's first nodes
// must come before it, and for each qubit the qubits that its result depends on.
func (g *graph) causes(commute bool) (after [][2]int, cones []set) {
	n := len(g.wires)
	after, cones = make([][2]int, len(g.nodes)), make([]set, n)
	type front struct {
		count, fixed int  // nodes so far, and how many precede the run that commutes
		open         bool // a node that commutes with Z may join that run
		cone         set  // of the nodes before the run
	}
	fronts := make([]front, n)
	for q := range n {
		cones[q], fronts[q].cone = make(set, n/64+1), make(set, n/64+1)
		cones[q].add(q)
		fronts[q].cone.add(q)
	}
	for i := range g.nodes {
		qubits := g.nodes[i].qubits()
		for side, q := range qubits {
			f, diagonal := &fronts[q], commute && g.nodes[i].diagonal[side]
			if !(f.open && diagonal) {
				f.fixed = f.count
				copy(f.cone, cones[q])
			}
			after[i][side] = f.fixed
			f.count++
			f.open = diagonal
		}
		for _, q := range qubits {
			for _, r := range qubits {
				cones[q].join(fronts[r].cone)
			}
		}
	}
	return after, cones
}

// sweep finishes one qubit after another, each time the one that brings in the
// fewest new qubits, and among those one that is live already.
func (g *graph) sweep(commute bool) *Program {
	after, cones := g.causes(commute)
	b := newBuilder(g)
	started := make(set, len(g.wires)/64+1)
	taken, reached := make([]bool, len(g.nodes)), make([]int, len(g.wires))
	for {
		next, least := -1, 0
		for q, cone := range cones {
			if b.finished[q] {
				continue
			}
			cost := 2 * cone.countOutside(started)
			if !started.has(q) {
				cost++
			}
			if next < 0 || cost < least {
				next, least = q, cost
			}
		}
		if next < 0 {
			return b.program
		}
		started.join(cones[next])
		var due []int
		reach := func(q, count int) {
			for ; reached[q] < count; reached[q]++ {
				if i := g.wires[q][reached[q]]; !taken[i] {
					taken[i], due = true, append(due, i)
				}
			}
		}
		reach(next, len(g.wires[next]))
		for k := 0; k < len(due); k++ {
			for side, q := range g.nodes[due[k]].qubits() {
				reach(q, after[due[k]][side])
			}
		}
		slices.Sort(due)
		for _, i := range due {
			b.apply(&g.nodes[i])
		}
		b.finish(next)
	}
}
