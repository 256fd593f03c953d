// Package circuit is the intermediate representation of quantum circuits, and
// the ansätze built in it.
//
// A [Circuit] starts with every qubit at 0, applies its operations in order and
// then measures. Its angles are affine in named parameters, so one circuit
// travels with many rows of values.
package circuit

import (
	"slices"

	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/fault"
)

// A Circuit is built by a [Builder] and never changes, so it is safe for
// concurrent use. The slices that its accessors return are shared: do not
// modify them.
type Circuit struct {
	qubits   int
	params   []string
	ops      []Op
	measured []int
	physical bool
}

// Qubits returns the circuit's width.
func (c *Circuit) Qubits() int { return c.qubits }

// Params returns the names of the parameters, in the order of their values.
func (c *Circuit) Params() []string { return c.params }

// Ops returns the operations in order.
func (c *Circuit) Ops() []Op { return c.ops }

// Measured returns, for each classical bit, the qubit that is measured into it
// at the end, or −1 for a bit that stays 0.
func (c *Circuit) Measured() []int { return c.measured }

// Physical reports whether the qubit numbers are those of a device.
func (c *Circuit) Physical() bool { return c.physical }

// CheckParams returns an error unless values has one finite number per parameter.
func (c *Circuit) CheckParams(values []float64) error {
	if len(values) != len(c.params) {
		return fault.Badf("got %d angles but the circuit has %d parameters; give exactly %d", len(values), len(c.params), len(c.params))
	}
	for i, v := range values {
		if !numeric.Finite(v) {
			return fault.Badf("angle %d (%s) is %g; use a finite number", i, c.params[i], v)
		}
	}
	return nil
}

// Bind returns the circuit with its parameters replaced by values.
func (c *Circuit) Bind(values []float64) (*Circuit, error) {
	if err := c.CheckParams(values); err != nil {
		return nil, err
	}
	bound := *c
	bound.params, bound.ops = nil, slices.Clone(c.ops)
	for i := range bound.ops {
		bound.ops[i].Angle = Const(c.ops[i].Angle.At(values))
		if err := bound.checkAngle(bound.ops[i]); err != nil {
			return nil, fault.Badf("operation %d (%s) %w", i, bound.ops[i].Gate, err)
		}
	}
	return &bound, nil
}

// Compact returns the circuit without the qubits that no gate or measurement
// uses, and the former number of each qubit that is left. Their order is kept.
func (c *Circuit) Compact() (compact *Circuit, former []int) {
	used := c.usedQubits()
	number := make([]int, c.qubits)
	for q := range used {
		number[q] = -1
		if used[q] {
			number[q] = len(former)
			former = append(former, q)
		}
	}
	if len(former) == c.qubits {
		return c, former
	}
	compact = &Circuit{qubits: len(former), params: c.params, measured: slices.Clone(c.measured)}
	for _, op := range c.ops {
		var qubits []int
		for _, q := range op.Qubits {
			if used[q] {
				qubits = append(qubits, number[q])
			}
		}
		if len(qubits) > 0 || len(op.Qubits) == 0 {
			op.Qubits = qubits
			compact.ops = append(compact.ops, op)
		}
	}
	for bit, q := range c.measured {
		if q >= 0 {
			compact.measured[bit] = number[q]
		}
	}
	return compact, former
}

// usedQubits marks the qubits that a gate or a measurement uses. An Evolve uses all.
func (c *Circuit) usedQubits() []bool {
	used := make([]bool, c.qubits)
	for _, op := range c.ops {
		if op.Gate == Evolve {
			return slices.Repeat([]bool{true}, c.qubits)
		}
		for _, q := range op.Qubits[:op.Gate.Arity()] {
			used[q] = true
		}
	}
	for _, q := range c.measured {
		if q >= 0 {
			used[q] = true
		}
	}
	return used
}

// Stats is the size of a circuit. Barriers do not count.
type Stats struct {
	Gates         int
	TwoQubitGates int
	Depth         int
}

// Stats counts the gates and layers. An Evolve counts as one gate on every
// qubit, so lower the circuit first to count what a device would run.
func (c *Circuit) Stats() Stats {
	var s Stats
	level := make([]int, c.qubits)
	for _, op := range c.ops {
		qubits := op.Qubits
		switch op.Gate {
		case Barrier:
			continue
		case Evolve:
			qubits = identity(c.qubits)
		default:
		}
		s.Gates++
		if op.Gate.Arity() == 2 {
			s.TwoQubitGates++
		}
		top := 0
		for _, q := range qubits {
			top = max(top, level[q]+1)
		}
		for _, q := range qubits {
			level[q] = top
		}
		s.Depth = max(s.Depth, top)
	}
	return s
}

func identity(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}
