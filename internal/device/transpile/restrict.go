package transpile

import (
	"math"
	"slices"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/fault"
)

// Restrict rewrites a circuit in the gates that a device lists, up to a global
// phase. It is for a service that places and routes the circuit itself. Listed
// gates stay as they are, and a barrier that is not listed is dropped.
func Restrict(c *circuit.Circuit, listed func(circuit.Gate) bool) (*circuit.Circuit, error) {
	c, err := c.Lower()
	if err != nil {
		return nil, err
	}
	b := circuit.NewBuilder(c.Qubits()).Measure(c.Measured()...)
	if c.Physical() {
		b.Physical()
	}
	for _, name := range c.Params() {
		b.Param(name)
	}
	for _, op := range c.Ops() {
		ops, ok := rewrite(op, listed, nil)
		if !ok {
			return nil, fault.Badf("the device lists no gates that make %s; use another device", op.Gate)
		}
		b.Add(ops...)
	}
	return b.Build()
}

// rewrite follows equal until every gate is listed. It fails on coming back to
// a gate that it is already rewriting.
func rewrite(op circuit.Op, listed func(circuit.Gate) bool, within []circuit.Gate) (ops []circuit.Op, ok bool) {
	if listed(op.Gate) {
		return []circuit.Op{op}, true
	}
	if slices.Contains(within, op.Gate) {
		return nil, false
	}
	for _, part := range equal(op) {
		more, ok := rewrite(part, listed, append(within, op.Gate))
		if !ok {
			return nil, false
		}
		ops = append(ops, more...)
	}
	return ops, true
}

// equal returns other gates that do what op does.
func equal(op circuit.Op) []circuit.Op {
	if op.Gate == circuit.Barrier {
		return nil
	}
	a, b := op.Qubits[0], op.Qubits[len(op.Qubits)-1]
	rotation := func(g circuit.Gate, angle circuit.Angle) circuit.Op {
		return circuit.Op{Gate: g, Qubits: op.Qubits, Angle: angle}
	}
	// between makes op from a rotation about another axis, between quarter turns about a third.
	between := func(outer, inner circuit.Gate) []circuit.Op {
		return []circuit.Op{rotation(outer, circuit.Const(math.Pi/2)), rotation(inner, op.Angle), rotation(outer, circuit.Const(-math.Pi/2))}
	}
	switch op.Gate {
	case circuit.CX:
		return []circuit.Op{on(circuit.H, b), on(circuit.CZ, a, b), on(circuit.H, b)}
	case circuit.CZ:
		return []circuit.Op{on(circuit.H, b), on(circuit.CX, a, b), on(circuit.H, b)}
	case circuit.ECR:
		return []circuit.Op{on(circuit.S, a), on(circuit.SX, b), on(circuit.CX, a, b), on(circuit.X, a)}
	case circuit.Swap:
		return []circuit.Op{on(circuit.CX, a, b), on(circuit.CX, b, a), on(circuit.CX, a, b)}
	case circuit.H:
		return []circuit.Op{on(circuit.S, a), on(circuit.SX, a), on(circuit.S, a)}
	case circuit.RX:
		return between(circuit.RZ, circuit.RY)
	case circuit.RY:
		return between(circuit.RX, circuit.RZ)
	case circuit.RZ:
		return between(circuit.RY, circuit.RX)
	default:
		turn := turns[op.Gate]
		about := [...]circuit.Gate{xAxis: circuit.RX, yAxis: circuit.RY, zAxis: circuit.RZ}[turn.axis]
		return []circuit.Op{rotation(about, circuit.Const(turn.angle))}
	}
}
