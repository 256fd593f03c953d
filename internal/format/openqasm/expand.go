package openqasm

import (
	"fmt"
	"math"
	"slices"

	"github.com/slackfree/slackfree/circuit"
)

// An expander turns calls into the IR's gates, and counts work and memory
// against the limits.
type expander struct {
	out    tape
	at     int             // the line of the statement being read
	angles []circuit.Angle // a stack of the arguments of open calls
	wires  []int           // likewise

	steps, kept, gates, terms int
}

// A frame is what the enclosing calls' modifiers do to every gate inside.
type frame struct {
	controls []int
	inverse  bool
	inner    bool // within a built-in gate, where a rotation by 0 is left out
}

func (x *expander) step(n int) {
	if x.steps += n; x.steps > maxSteps {
		refuse(x.at, "expanding loops, gates and angles passes the limit of %d steps; use a smaller circuit", maxSteps)
	}
}

func (x *expander) keep(n int) {
	if x.kept += n; x.kept > maxKept {
		refuse(x.at, "declarations and gate definitions pass the limit of %d parts; use fewer", maxKept)
	}
}

func (x *expander) tooManyGates() {
	refuse(x.at, "the circuit expands past the limit of %d gates; use a smaller one", maxGates)
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// apply applies a call's modifiers, and then its gate.
func (x *expander) apply(c *call, angles []circuit.Angle, qubits []int, f frame) {
	controls, targets := qubits[:len(c.controls)], qubits[len(c.controls):]
	if len(controls) > 0 {
		f.controls = slices.Concat(f.controls, controls)
		if len(f.controls) > maxControls {
			refuse(x.at, "a gate has over %d controls; use fewer", maxControls)
		}
	}
	flip := func() {
		for i, q := range controls {
			if !c.controls[i] {
				x.emit(circuit.X, circuit.Angle{}, q)
			}
		}
	}
	f.inverse = f.inverse != (c.power < 0)
	flip()
	if power := math.Abs(c.power); power != math.Trunc(power) {
		x.root(c.gate, power, angles, targets, f)
	} else {
		for range int(min(power, maxSteps+1)) {
			x.expand(c.gate, angles, targets, f)
		}
	}
	flip()
}

func (x *expander) expand(d *definition, angles []circuit.Angle, qubits []int, f frame) {
	x.step(1)
	switch {
	case d.primitive != nil:
		x.primitive(d.primitive, angles, qubits, f)
		return
	case d.same != 0 && len(f.controls) == 0 && !f.inverse:
		x.emit(d.same, circuit.Angle{}, qubits...)
		return
	}
	f.inner = d.builtIn
	angleTop, wireTop := len(x.angles), len(x.wires)
	for i := range d.body {
		c := &d.body[i]
		if f.inverse {
			c = &d.body[len(d.body)-1-i]
		}
		x.step(1 + len(c.angles) + len(c.qubits)/4)
		for _, e := range c.angles {
			x.angles = append(x.angles, x.evaluate(e, angles).Angle)
		}
		for _, place := range c.qubits {
			x.wires = append(x.wires, qubits[place])
		}
		x.apply(c, x.angles[angleTop:], x.wires[wireTop:], f)
		x.angles, x.wires = x.angles[:angleTop], x.wires[:wireTop]
	}
}

func (x *expander) emit(g circuit.Gate, angle circuit.Angle, qubits ...int) {
	if x.gates++; x.gates > maxGates {
		x.tooManyGates()
	}
	if x.terms += len(angle.Terms); x.terms > maxTerms {
		refuse(x.at, "the angles use inputs over %d times in all; use a smaller circuit", maxTerms)
	}
	x.out.add(g, angle, qubits)
}

func (x *expander) barrier(qubits []int) {
	x.gates += len(qubits) / 2 // for their memory
	x.emit(circuit.Barrier, circuit.Angle{}, qubits...)
}

// A tape holds operations in less than half the memory that the IR
// takes, so that a text that passes a limit is cheap to refuse.
type tape struct {
	chunks [][]entry
	qubits []int32
	terms  []circuit.Term
}

type entry struct {
	constant      float64
	qubits, terms int32 // how many
	gate          circuit.Gate
}

func (t *tape) add(g circuit.Gate, angle circuit.Angle, qubits []int) {
	n := len(t.chunks)
	if n == 0 || len(t.chunks[n-1]) == cap(t.chunks[n-1]) {
		t.chunks = append(t.chunks, make([]entry, 0, 64<<min(n, 8)))
		n++
	}
	t.chunks[n-1] = append(t.chunks[n-1], entry{angle.Const, int32(len(qubits)), int32(len(angle.Terms)), g})
	for _, q := range qubits {
		t.qubits = append(t.qubits, int32(q))
	}
	t.terms = append(t.terms, angle.Terms...)
}

func (t *tape) ops() []circuit.Op {
	total := 0
	for _, chunk := range t.chunks {
		total += len(chunk)
	}
	ops, qubits, terms := make([]circuit.Op, 0, total), make([]int, len(t.qubits)), t.terms
	for i, q := range t.qubits {
		qubits[i] = int(q)
	}
	for _, chunk := range t.chunks {
		for _, e := range chunk {
			op := circuit.Op{Gate: e.gate, Angle: circuit.Const(e.constant)}
			if e.qubits > 0 {
				op.Qubits, qubits = qubits[:e.qubits:e.qubits], qubits[e.qubits:]
			}
			if e.terms > 0 {
				op.Angle.Terms, terms = terms[:e.terms:e.terms], terms[e.terms:]
			}
			ops = append(ops, op)
		}
	}
	return ops
}
