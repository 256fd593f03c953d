package circuit

import "slices"

// Lower returns the circuit with each Evolve replaced by CX and RZ gates, up
// to a global phase. A circuit without any is returned as it is.
func (c *Circuit) Lower() (*Circuit, error) {
	if !slices.ContainsFunc(c.ops, func(op Op) bool { return op.Gate == Evolve }) {
		return c, nil
	}
	b := &Builder{c: *c, measures: true}
	b.c.ops = nil
	for _, op := range c.ops {
		if op.Gate != Evolve {
			b.Add(op)
			continue
		}
		sum, err := op.Diagonal.Pauli()
		if err != nil {
			return nil, err
		}
		for _, t := range sum.Terms {
			if len(t.Qubits) == 0 {
				continue
			}
			rest, target := t.Qubits[:len(t.Qubits)-1], t.Qubits[len(t.Qubits)-1]
			for _, q := range rest {
				b.Gate(CX, q, target)
			}
			b.Rotate(RZ, op.Angle.Times(2*t.Coef), target)
			for _, q := range rest {
				b.Gate(CX, q, target)
			}
		}
	}
	return b.Build()
}
