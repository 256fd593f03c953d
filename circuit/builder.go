package circuit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/fault"
)

// Limits on a circuit.
const (
	maxQubits = 1 << 20
	maxOps    = 1 << 22
)

// A Builder records operations. Faults are reported by [Builder.Build], so
// calls can be chained. It copies every slice that it is given.
type Builder struct {
	c        Circuit
	measures bool
	err      error // the first fault that the operations themselves would not show

	// Blocks that the operations' slices are cut from.
	qubits []int
	terms  []Term
}

// NewBuilder starts a circuit on the given number of qubits.
func NewBuilder(qubits int) *Builder { return &Builder{c: Circuit{qubits: qubits}} }

// Param declares the next parameter and returns it as an angle.
func (b *Builder) Param(name string) Angle {
	b.c.params = append(b.c.params, name)
	return Param(len(b.c.params) - 1)
}

// Gate applies a gate that takes no angle.
func (b *Builder) Gate(g Gate, qubits ...int) *Builder {
	if g.HasAngle() && g != Evolve && b.err == nil {
		b.err = fault.Badf("operation %d (%s) needs an angle; apply it with Builder.Rotate", len(b.c.ops), g)
	}
	return b.Add(Op{Gate: g, Qubits: qubits})
}

// Rotate applies RX, RY or RZ.
func (b *Builder) Rotate(g Gate, angle Angle, qubit int) *Builder {
	return b.Add(Op{Gate: g, Qubits: []int{qubit}, Angle: angle})
}

// Add appends operations.
func (b *Builder) Add(ops ...Op) *Builder {
	b.c.ops = slices.Grow(b.c.ops, len(ops))
	for _, op := range ops {
		op.Qubits = copyInto(&b.qubits, op.Qubits)
		op.Angle.Terms = copyInto(&b.terms, op.Angle.Terms)
		b.c.ops = append(b.c.ops, op)
	}
	return b
}

// copyInto returns a copy of items that is cut from a block, so that a gate
// costs no allocation of its own. It replaces a block that is full.
func copyInto[T any](block *[]T, items []T) []T {
	if len(items) == 0 {
		return nil
	}
	if len(*block)+len(items) > cap(*block) {
		*block = make([]T, 0, max(len(items), min(2*cap(*block), 4096), 16))
	}
	start := len(*block)
	*block = append(*block, items...)
	return slices.Clip((*block)[start:])
}

// Measure sets the measurements: classical bit i reads qubits[i], or stays 0
// where that is −1. Without this call, bit i reads qubit i.
func (b *Builder) Measure(qubits ...int) *Builder {
	b.c.measured, b.measures = slices.Clone(qubits), true
	return b
}

// Physical marks the qubit numbers as those of a device.
func (b *Builder) Physical() *Builder {
	b.c.physical = true
	return b
}

// Build returns the circuit so far, or its first fault.
func (b *Builder) Build() (*Circuit, error) {
	if b.err != nil {
		return nil, b.err
	}
	c := b.c
	c.params, c.ops = slices.Clip(c.params), slices.Clip(c.ops)
	if err := checkSize(c.qubits, float64(len(c.ops))); err != nil {
		return nil, err
	}
	if !b.measures {
		c.measured = identity(c.qubits)
	}
	for bit, q := range c.measured {
		if q < -1 || q >= c.qubits {
			return nil, fault.Badf("classical bit %d measures qubit %d; qubits run from 0 to %d", bit, q, c.qubits-1)
		}
	}
	seen := make(map[string]bool, len(c.params))
	for i, name := range c.params {
		if name == "" || seen[name] {
			return nil, fault.Badf("parameter %d is named %q; give each parameter a name of its own", i, name)
		}
		seen[name] = true
	}
	for i, op := range c.ops {
		if err := errors.Join(c.checkQubits(op), c.checkAngle(op)); err != nil {
			return nil, fault.Badf("operation %d (%s) %w", i, op.Gate, err)
		}
	}
	return &c, nil
}

// checkSize takes the operations as a float so that a count cannot overflow.
func checkSize(qubits int, ops float64) error {
	if qubits < 1 || qubits > maxQubits {
		return fault.Badf("a circuit cannot have %d qubits; use 1 to %d", qubits, maxQubits)
	}
	if ops > maxOps {
		return fault.Badf("the circuit has %.0f gates and the limit is %d; use fewer layers or qubits", ops, maxOps)
	}
	return nil
}

func (c *Circuit) checkQubits(op Op) error {
	switch n := op.Gate.Arity(); {
	case op.Gate < RX || op.Gate > Evolve:
		return errors.New("is not a gate; use one of the Gate constants")
	case op.Gate == Evolve && (op.Diagonal == nil || op.Diagonal.Qubits() != c.qubits || len(op.Qubits) > 0):
		return fmt.Errorf("needs a Diagonal on all %d qubits, and no Qubits", c.qubits)
	case n > 0 && len(op.Qubits) != n:
		return fmt.Errorf("has %d qubits; it takes %d", len(op.Qubits), n)
	case n == 2 && op.Qubits[0] == op.Qubits[1]:
		return fmt.Errorf("uses qubit %d twice; it takes two different qubits", op.Qubits[0])
	}
	for _, q := range op.Qubits {
		if q < 0 || q >= c.qubits {
			return fmt.Errorf("uses qubit %d; qubits run from 0 to %d", q, c.qubits-1)
		}
	}
	return nil
}

func (c *Circuit) checkAngle(op Op) error {
	size := math.Abs(op.Angle.Const)
	for _, t := range op.Angle.Terms {
		if t.Param < 0 || t.Param >= len(c.params) {
			return fmt.Errorf("uses parameter %d of %d; declare it with Builder.Param", t.Param, len(c.params))
		}
		size += math.Abs(t.Coef)
	}
	if !op.Gate.HasAngle() && size != 0 {
		return errors.New("takes no angle; leave it out")
	}
	if !(size <= math.MaxFloat64) {
		return errors.New("has an angle that is not finite; use a finite number")
	}
	return nil
}
