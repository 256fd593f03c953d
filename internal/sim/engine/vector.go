package engine

import (
	"context"
	"math"
	"slices"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/statevec"
)

// A Vector is a statevector engine with the binding of its angles. Give each
// goroutine its own.
type Vector struct {
	statevec.Engine
	*Binding
	chances []float64
}

// Visit gives the chances of all indices, in order and in blocks that are valid only during the call.
func (v *Vector) Visit(ctx context.Context, angles []float64, visit func(first int, chances []float64)) error {
	if v.chances == nil {
		v.chances = make([]float64, 1<<v.Qubits())
	}
	err := v.Probabilities(ctx, angles, v.chances)
	if err == nil {
		visit(0, v.chances)
	}
	return err
}

// Clone returns a Vector with memory of its own, which uses up to workers goroutines.
func (v *Vector) Clone(workers int) *Vector {
	return &Vector{Engine: v.Engine.Clone(workers), Binding: NewBinding(v.angles)}
}

// NewVector returns the circuit's statevector engine. It fills the table of each
// Evolve, so check [Plan.VectorCost] first.
func (p *Plan) NewVector(workers int) (*Vector, error) {
	if l := p.layers; l != nil {
		return &Vector{Engine: statevec.NewReal(p.qubits, l.Reps, l.Pairs, workers), Binding: NewBinding(l.Angles)}, nil
	}
	ops := make([]statevec.Op, len(p.ops))
	for i, op := range p.ops {
		ops[i].Gate = statevec.Gate(op.Gate)
		if op.Gate != circuit.Evolve {
			ops[i].A, ops[i].B = op.Qubits[0], op.Qubits[len(op.Qubits)-1]
			continue
		}
		ops[i].Table = p.Table(op.Diagonal)
		if at := NotFinite(ops[i].Table); at >= 0 {
			return nil, fault.Badf("the circuit's cost is %g at the bits %0*b; choose an Options.Penalty that is finite for every h", ops[i].Table[at], p.qubits, at)
		}
	}
	return &Vector{Engine: statevec.NewComplex(p.qubits, ops, workers), Binding: NewBinding(p.opAngles())}, nil
}

// Table returns the values of d, which must be as wide as the statevector. Each
// table is filled once, so an Evolve and a loss of the same Diagonal share one.
func (p *Plan) Table(d circuit.Diagonal) []float64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.tables[d] == nil {
		if p.tables == nil {
			p.tables = map[circuit.Diagonal][]float64{}
		}
		p.tables[d] = make([]float64, 1<<p.qubits)
		d.Fill(p.tables[d])
	}
	return p.tables[d]
}

// NotFinite returns the index of the first value that is infinite or not a number, or −1.
func NotFinite(values []float64) int {
	for i, v := range values {
		if !(math.Abs(v) <= math.MaxFloat64) {
			return i
		}
	}
	return -1
}

// diagonals returns each Evolve's Diagonal, without repeats.
func (p *Plan) diagonals() (list []circuit.Diagonal) {
	for _, op := range p.ops {
		if op.Gate == circuit.Evolve && !slices.Contains(list, op.Diagonal) {
			list = append(list, op.Diagonal)
		}
	}
	return list
}

// Evolves reports whether the circuit applies d, and so already pays for its table.
func (p *Plan) Evolves(d circuit.Diagonal) bool { return slices.Contains(p.diagonals(), d) }

// TableBytes returns the size of one table.
func (p *Plan) TableBytes() float64 { return math.Ldexp(8, p.qubits) }

// VectorCost prices one run on the statevector, with the circuit's own tables.
func (p *Plan) VectorCost(gradient bool) Cost {
	// Nanoseconds and bytes for each amplitude.
	work, bytes := 0.5+0.1*float64(len(p.ops)), 16.0
	if l := p.layers; l != nil {
		work, bytes = 0.02*min(2+math.Ldexp(1, l.Reps), float64(p.qubits*(l.Reps+1))), 8
	}
	if p.qubits > 17 {
		work += 0.5 // the state or the table is beyond the cache
	}
	if gradient {
		work, bytes = 2.5*work, 2*bytes
	}
	c := Cost{Time: math.Ldexp(work, p.qubits), Bytes: math.Ldexp(bytes, p.qubits)}
	if l := p.layers; l != nil && p.qubits <= statevec.MaxQubits {
		c.Bytes = float64(statevec.NewReal(p.qubits, l.Reps, l.Pairs, 1).Bytes(gradient))
	}
	if n := len(p.diagonals()); n > 0 {
		c.Bytes += float64(n) * p.TableBytes()
	}
	return c
}
