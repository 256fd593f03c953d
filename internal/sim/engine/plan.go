package engine

import (
	"math"
	"slices"
	"sync"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/sim/fuse"
	"github.com/slackfree/slackfree/internal/sim/mps"
	"github.com/slackfree/slackfree/internal/sim/statevec"
)

// A Plan is a circuit made ready for the engines. It is safe for concurrent use.
type Plan struct {
	qubits int
	params int
	ops    []circuit.Op // on the plan's own qubit numbers, without barriers
	reads  Reads
	layers *Layers // nil unless the circuit is layers of RY and CZ gates
	chain  *Chain  // nil unless those form chains

	// What the engines make of the circuit, each when it is first asked for.
	blocks  func() []*fuse.Block
	fusion  func() *statevec.Fusion
	program func() *mps.Program
	lowered func() *Plan // with each Evolve as gates; nil if those would be too many

	diagonals []circuit.Diagonal // that of each Evolve, without repeats
	mu        sync.Mutex
	tables    map[circuit.Diagonal][]float64
}

// New analyses a circuit, in time proportional to its gates.
func New(c *circuit.Circuit) *Plan {
	p := analyse(c)
	if p.layers == nil && len(p.diagonals) == 0 && !p.reads.Complete(p.qubits) {
		p = analyse(lightCone(c))
	}
	p.blocks = sync.OnceValue(func() []*fuse.Block { return fuse.Blocks(p.qubits, p.ops) })
	p.fusion = sync.OnceValue(p.newFusion)
	p.program = sync.OnceValue(p.newProgram)
	p.lowered = sync.OnceValue(func() *Plan {
		gates, err := c.Lower()
		if err != nil {
			return nil
		}
		return New(gates)
	})
	return p
}

// lightCone returns c, which has no Evolve, without the gates that no measurement can see.
func lightCone(c *circuit.Circuit) *circuit.Circuit {
	seen := Reads(c.Measured()).measured(c.Qubits())
	var ops []circuit.Op
	for _, op := range slices.Backward(c.Ops()) {
		if op.Gate != circuit.Barrier && slices.ContainsFunc(op.Qubits, func(q int) bool { return seen[q] }) {
			ops = append(ops, op)
			for _, q := range op.Qubits {
				seen[q] = true
			}
		}
	}
	slices.Reverse(ops)
	b := circuit.NewBuilder(c.Qubits()).Measure(c.Measured()...)
	for _, name := range c.Params() {
		b.Param(name)
	}
	cone, _ := b.Add(ops...).Build() // part of a valid circuit is valid
	return cone
}

func analyse(c *circuit.Circuit) *Plan {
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
		if op.Gate == circuit.Evolve && !p.Evolves(op.Diagonal) {
			p.diagonals = append(p.diagonals, op.Diagonal)
		}
	}
	p.layers = findLayers(p.qubits, p.ops)
	if p.layers != nil {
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

func (p *Plan) opAngles() []circuit.Angle {
	angles := make([]circuit.Angle, len(p.ops))
	for i, op := range p.ops {
		angles[i] = op.Angle
	}
	return angles
}

// outcomes returns the most that [Sampler.Probabilities] could list.
func (p *Plan) outcomes() float64 {
	return min(math.Ldexp(1, min(p.qubits, len(p.reads))), maxOutcomes)
}
