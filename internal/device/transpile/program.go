package transpile

import (
	"slices"

	"github.com/slackfree/slackfree/circuit"
)

// A program is a circuit prepared for placing and routing. Its only two-qubit
// gates are CX and CZ: its own swaps have become a renaming of qubits.
type program struct {
	*circuit.Circuit
	steps    []step
	measured []int
	needs    []need
	links    [][]link // the qubits that each one meets
}

// A need is how much a qubit's errors count.
type need struct{ pulses, reads float64 }

type link struct {
	to    int
	gates float64
}

// A step is one or more gates that are routed together. Steps commute if they
// act along the same axis on each qubit that they share.
type step struct {
	ops    []circuit.Op
	qubits []int
	axes   [2]axis
}

func (s *step) pair() bool { return len(s.qubits) == 2 && s.ops[0].Gate != circuit.Barrier }

func (s *step) other(q int) int { return s.qubits[0] + s.qubits[1] - q }

func newProgram(c *circuit.Circuit) *program {
	n := c.Qubits()
	p := &program{Circuit: c, measured: slices.Clone(c.Measured()), needs: make([]need, n), links: make([][]link, n)}
	name, list := upTo(n), newGateList(n)
	for _, op := range c.Ops() {
		if len(op.Qubits) == 0 {
			op.Qubits = upTo(n)
		}
		q := op.Qubits
		op.Qubits = mapped(q, name)
		switch op.Gate {
		case circuit.Swap:
			name[q[0]], name[q[1]] = name[q[1]], name[q[0]]
		case circuit.ECR:
			list.add(equal(op)...)
		case circuit.Barrier:
			slices.Sort(op.Qubits)
			op.Qubits = slices.Compact(op.Qubits)
			list.add(op)
		default:
			list.add(op)
		}
	}
	for bit, q := range p.measured {
		if q >= 0 {
			p.measured[bit] = name[q]
			p.needs[name[q]].reads++
		}
	}
	ops := list.finish()
	p.steps = group(ops)
	p.count(ops)
	return p
}

func on(g circuit.Gate, qubits ...int) circuit.Op { return circuit.Op{Gate: g, Qubits: qubits} }

func mapped(qubits, to []int) []int {
	out := make([]int, len(qubits))
	for i, q := range qubits {
		out[i] = to[q]
	}
	return out
}

// count finds the needs and links, from what a device with CZ between every
// pair would run.
func (p *program) count(ops []circuit.Op) {
	meet := func(a, b int) {
		i := slices.IndexFunc(p.links[a], func(l link) bool { return l.to == b })
		if i < 0 {
			i, p.links[a] = len(p.links[a]), append(p.links[a], link{to: b})
		}
		p.links[a][i].gates++
	}
	for _, op := range translate(ops, p.Qubits(), p.measured, circuit.CZ, func(int, int) bool { return true }) {
		switch op.Gate {
		case circuit.SX, circuit.X:
			p.needs[op.Qubits[0]].pulses++
		case circuit.CZ:
			meet(op.Qubits[0], op.Qubits[1])
			meet(op.Qubits[1], op.Qubits[0])
		default:
		}
	}
}

// group makes a step of each gate, and one of CX·RZ·CX, which is diagonal.
func group(ops []circuit.Op) []step {
	steps := make([]step, 0, len(ops))
	for len(ops) > 0 {
		s := step{ops: ops[:1], qubits: ops[0].Qubits, axes: [2]axis{turns[ops[0].Gate].axis}}
		switch g := ops[0].Gate; {
		case g == circuit.CZ:
			s.axes = [2]axis{zAxis, zAxis}
		case g == circuit.CX && len(ops) > 2 && turns[ops[1].Gate].axis == zAxis && ops[1].Qubits[0] == s.qubits[1] &&
			ops[2].Gate == g && slices.Equal(ops[2].Qubits, s.qubits):
			s.ops, s.axes = ops[:3], [2]axis{zAxis, zAxis}
		case g == circuit.CX:
			s.axes = [2]axis{zAxis, xAxis}
		}
		steps, ops = append(steps, s), ops[len(s.ops):]
	}
	return steps
}

// A gateList collects gates, and cancels a CX or CZ against an equal one just
// before it.
type gateList struct {
	ops []circuit.Op // Gate is 0 where one was cancelled
	on  [][]int      // each qubit's operations
}

func newGateList(qubits int) *gateList { return &gateList{on: make([][]int, qubits)} }

// last returns the CX or CZ that came last on both a and b, or nil.
func (l *gateList) last(a, b int) *circuit.Op {
	i, j := l.on[a], l.on[b]
	if len(i) == 0 || len(j) == 0 || i[len(i)-1] != j[len(j)-1] || l.ops[i[len(i)-1]].Gate == circuit.Barrier {
		return nil
	}
	return &l.ops[i[len(i)-1]]
}

func (l *gateList) remove(last *circuit.Op) {
	last.Gate = 0
	for _, q := range last.Qubits {
		l.on[q] = l.on[q][:len(l.on[q])-1]
	}
}

func (l *gateList) add(ops ...circuit.Op) {
	for _, op := range ops {
		if op.Gate.Arity() == 2 {
			last := l.last(op.Qubits[0], op.Qubits[1])
			if last != nil && last.Gate == op.Gate && (op.Gate == circuit.CZ || last.Qubits[0] == op.Qubits[0]) {
				l.remove(last)
				continue
			}
		}
		for _, q := range op.Qubits {
			l.on[q] = append(l.on[q], len(l.ops))
		}
		l.ops = append(l.ops, op)
	}
}

// swap adds three CX, or one more in all if a gate on the same pair came last.
func (l *gateList) swap(a, b int) {
	last := l.last(a, b)
	if last != nil {
		a, b = last.Qubits[0], last.Qubits[1]
	}
	if last != nil && last.Gate == circuit.CZ {
		l.remove(last)
		l.add(on(circuit.H, b), on(circuit.CX, b, a), on(circuit.CX, a, b), on(circuit.H, a))
		return
	}
	l.add(on(circuit.CX, a, b), on(circuit.CX, b, a), on(circuit.CX, a, b))
}

func (l *gateList) finish() []circuit.Op {
	return slices.DeleteFunc(l.ops, func(op circuit.Op) bool { return op.Gate == 0 })
}
