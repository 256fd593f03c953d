package openqasm

import (
	"math"
	"slices"

	"github.com/slackfree/slackfree/circuit"
)

// An expander turns calls into the IR's gates, and counts work and memory
// against the limits.
type expander struct {
	out    tape
	at     int             // the line of the statement being read
	word   string          // its first word
	angles []circuit.Angle // a stack of the arguments of open calls
	wires  []int           // likewise

	deferring bool // measurements may come in mid-circuit

	steps, kept, gates, terms int
}

// A frame is what the enclosing calls' modifiers do to every gate inside.
type frame struct {
	controls []int
	inverse  bool
	inner    bool // within a built-in gate, where a rotation by 0 is left out
}

func (x *expander) step(n int) {
	x.steps += n
	if x.steps > maxSteps {
		refuse(x.at, "expanding loops, gates and angles passes the limit of %d steps; use a smaller circuit", maxSteps)
	}
}

func (x *expander) keep(n int) {
	x.kept += n
	if x.kept > maxKept {
		refuse(x.at, "declarations and gate definitions pass the limit of %d parts; use fewer", maxKept)
	}
}

func (x *expander) tooManyGates() {
	refuse(x.at, "the circuit expands past the limit of %d gates; use a smaller one", maxGates)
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
		for k := range c.angles {
			x.angles = append(x.angles, x.evaluate(&c.angles[k], angles).Angle)
		}
		for _, place := range c.qubits {
			x.wires = append(x.wires, qubits[place])
		}
		x.apply(c, x.angles[angleTop:], x.wires[wireTop:], f)
		x.angles, x.wires = x.angles[:angleTop], x.wires[:wireTop]
	}
}

func (x *expander) emit(g circuit.Gate, angle circuit.Angle, qubits ...int) {
	x.gates++
	if x.gates > maxGates {
		x.tooManyGates()
	}
	x.terms += len(angle.Terms)
	if x.terms > maxTerms {
		refuse(x.at, "the angles use inputs over %d times in all; use a smaller circuit", maxTerms)
	}
	x.out.add(g, angle, qubits)
}

func (x *expander) barrier(qubits []int) {
	x.gates += len(qubits) / 2 // for their memory
	x.emit(circuit.Barrier, circuit.Angle{}, qubits...)
}
