// Package engine is the bridge from a circuit to the simulation engines.
//
// [New] drops idle qubits and looks at what the gates do, not at how the
// circuit was built. Layers of RY and CZ gates run on the real statevector, and
// as a matrix product state if the CZ gates form chains. Anything else takes
// the complex statevector. A [Plan] holds no state: it prices each engine, and
// refuses a job that fits none before memory is taken.
package engine

import (
	"slices"
	"sync"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/fault"
)

// Kind names an engine.
type Kind string

// The engines.
const (
	Auto        Kind = ""
	Statevector Kind = "statevector"
	MPS         Kind = "mps"
)

// Parse checks the name of an engine. It takes "auto" for Auto.
func Parse(name string) (Kind, error) {
	switch k := Kind(name); k {
	case Auto, "auto":
		return Auto, nil
	case Statevector, MPS:
		return k, nil
	}
	return Auto, fault.Badf("Options.Engine is %.40q; use auto, statevector or mps", name)
}

// A Plan is a circuit made ready for the engines. It is safe for concurrent use.
type Plan struct {
	qubits int
	params int
	ops    []circuit.Op // on the plan's own qubit numbers, without barriers
	reads  Reads
	layers *Layers // nil unless the circuit is layers of RY and CZ gates
	chain  *Chain  // nil unless those form chains

	mu     sync.Mutex
	tables map[circuit.Diagonal][]float64
}

// New analyses a circuit, in time proportional to its gates.
func New(c *circuit.Circuit) *Plan {
	c, _ = c.Compact()
	p := &Plan{qubits: max(1, c.Qubits()), params: len(c.Params()), reads: slices.Clone(c.Measured())}
	number := numbering(c)
	for bit, q := range p.reads {
		if q >= 0 {
			p.reads[bit] = number[q]
		}
	}
	for _, op := range c.Ops() {
		if op.Gate == circuit.Barrier {
			continue
		}
		op.Qubits = slices.Clone(op.Qubits)
		for i, q := range op.Qubits {
			op.Qubits[i] = number[q]
		}
		p.ops = append(p.ops, op)
	}
	if p.layers = findLayers(p.qubits, p.ops); p.layers != nil {
		p.chain = p.layers.chain(p.reads)
	}
	return p
}

// numbering renumbers the qubits in the order in which they are measured, with
// the others last, so that a state's index is usually the outcome itself.
func numbering(c *circuit.Circuit) []int {
	number, next := slices.Repeat([]int{-1}, c.Qubits()), 0
	assign := func(q int) {
		if q >= 0 && number[q] < 0 {
			number[q] = next
			next++
		}
	}
	// A Diagonal's table is in the circuit's own order.
	if !slices.ContainsFunc(c.Ops(), func(op circuit.Op) bool { return op.Gate == circuit.Evolve }) {
		for _, q := range c.Measured() {
			assign(q)
		}
	}
	for q := range number {
		assign(q)
	}
	return number
}

// Qubits returns the width of the statevector.
func (p *Plan) Qubits() int { return p.qubits }

// Reads returns which qubit of the statevector each classical bit reads.
func (p *Plan) Reads() Reads { return p.reads }

// Layers returns the circuit as layers of RY and CZ gates, or nil if it has no such form.
func (p *Plan) Layers() *Layers { return p.layers }

// Chain returns the circuit as a chain, or nil if it is not one.
func (p *Plan) Chain() *Chain { return p.chain }

// Reads gives, for each classical bit, the engine's qubit that it reads, or −1
// for a bit that stays 0.
type Reads []int

// Direct reports whether bit i reads qubit i, for each of an engine's qubits.
func (r Reads) Direct(qubits int) bool {
	for bit, q := range r {
		if q != bit {
			return false
		}
	}
	return len(r) == qubits
}

// Complete reports whether every one of an engine's qubits is read.
func (r Reads) Complete(qubits int) bool {
	read := make([]bool, qubits)
	for _, q := range r {
		if q >= 0 {
			read[q] = true
		}
	}
	return !slices.Contains(read, false)
}

// Outcome writes the packed classical bits for a packed string of qubits.
func (r Reads) Outcome(dst, qubits []uint64) {
	clear(dst)
	for bit, q := range r {
		if q >= 0 {
			dst[bit/64] |= qubits[q/64] >> (q % 64) & 1 << (bit % 64)
		}
	}
}

// Bits is Outcome with one bool for each classical bit.
func (r Reads) Bits(qubits []uint64) []bool {
	x := make([]bool, len(r))
	for bit, q := range r {
		x[bit] = q >= 0 && qubits[q/64]>>(q%64)&1 == 1
	}
	return x
}
