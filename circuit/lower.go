package circuit

import (
	"cmp"
	"slices"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/pauli"
)

// Lower returns the circuit with each Evolve replaced by CX and RZ gates, up
// to a global phase. A circuit without any is returned as it is.
//
// Terms share their parity ladders: all 2^t terms on t qubits take 2^t − 2 CX
// gates, where a ladder for each would take about t·2^t.
func (c *Circuit) Lower() (*Circuit, error) {
	networks := map[Diagonal][]Op{}
	size := len(c.ops)
	for _, op := range c.ops {
		if op.Gate != Evolve {
			continue
		}
		if _, known := networks[op.Diagonal]; !known {
			sum, err := op.Diagonal.Pauli()
			if err != nil {
				return nil, err
			}
			networks[op.Diagonal] = parityNetwork(sum)
		}
		size += len(networks[op.Diagonal])
	}
	if len(networks) == 0 {
		return c, nil
	}
	if size > maxOps {
		return nil, fault.Badf("the circuit lowers to %d gates and the limit is %d; shrink it with %s, %s or %s", size, maxOps,
			fault.Setting{Name: "max-order", Field: "Truncation.MaxOrder"},
			fault.Setting{Name: "tolerance", Field: "Truncation.Tolerance"},
			fault.Setting{Name: "reps", Field: "fewer rounds"})
	}
	b := &Builder{c: *c, measures: true}
	b.c.ops = make([]Op, 0, size)
	for _, op := range c.ops {
		if op.Gate != Evolve {
			b.Add(op)
			continue
		}
		for _, gate := range networks[op.Diagonal] {
			gate.Angle = op.Angle.Times(gate.Angle.Const)
			b.Add(gate)
		}
	}
	return b.Build()
}

// parityNetwork returns exp(−i·sum) as gates. Each term's parity is gathered on
// its highest qubit. Terms with the same target follow in Gray-code order, and
// going from one to the next takes a CX only for each qubit that differs.
func parityNetwork(sum *pauli.Sum) []Op {
	terms := slices.DeleteFunc(slices.Clone(sum.Terms), func(t pauli.Term) bool { return len(t.Qubits) == 0 })
	slices.SortStableFunc(terms, func(a, b pauli.Term) int { return grayCompare(a.Qubits, b.Qubits) })
	var ops []Op
	var target int
	var held []int // the qubits whose parity the target holds besides its own
	moveTo := func(want []int) {
		both := slices.Concat(held, want)
		slices.Sort(both)
		for i := 0; i < len(both); i++ {
			if i+1 < len(both) && both[i] == both[i+1] {
				i++
			} else {
				ops = append(ops, Op{Gate: CX, Qubits: []int{both[i], target}})
			}
		}
		held = want
	}
	for _, t := range terms {
		last := len(t.Qubits) - 1
		if t.Qubits[last] != target {
			moveTo(nil)
			target = t.Qubits[last]
		}
		moveTo(t.Qubits[:last])
		ops = append(ops, Op{Gate: RZ, Qubits: []int{target}, Angle: Const(2 * t.Coef)})
	}
	moveTo(nil)
	return ops
}

// grayCompare orders increasing lists of qubits as the reflected Gray code
// orders their bit masks: each shared high bit reverses the order below it.
func grayCompare(a, b []int) int {
	direction := 1
	for i, j := len(a)-1, len(b)-1; i >= 0 && j >= 0; i, j = i-1, j-1 {
		if a[i] != b[j] {
			return direction * cmp.Compare(a[i], b[j])
		}
		direction = -direction
	}
	return direction * cmp.Compare(len(a), len(b))
}
