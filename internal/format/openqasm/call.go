package openqasm

import (
	"maps"
	"math"
	"slices"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
)

// A call is a gate with its modifiers and arguments.
type call struct {
	gate     *definition
	controls []bool // the value that each control qubit must have
	power    float64
	modified bool
	angles   []expr
	qubits   []int // places among the enclosing gate's qubits
}

// callHead reads a call up to its qubits. The angles are appended to scratch.
func (r *reader) callHead(scratch []expr) call {
	c := call{power: 1}
	for r.defined[r.tok.text] == nil && r.modifier(&c) {
		r.expect("@")
		c.modified = true
	}
	c.gate = r.lookUp(r.name("a gate's name"))
	c.angles = r.angleList(scratch)
	if c.gate.lastAngle != nil && len(c.angles) == c.gate.angles-1 {
		c.angles = append(c.angles, *c.gate.lastAngle)
	}
	if len(c.angles) != c.gate.angles {
		r.failf("gate %s takes %s but is given %d", quote(c.gate.name), wording.Count(c.gate.angles, "angle"), len(c.angles))
	}
	return c
}

func (r *reader) modifier(c *call) bool {
	word := r.tok.text
	switch word {
	case "inv":
		r.next()
		c.power = -c.power
	case "pow":
		r.next()
		r.expect("(")
		e := r.angle()
		r.expect(")")
		if e.formula != nil || !e.isFixed() {
			r.failf(`"pow" with a variable exponent is not supported; use a number`)
		}
		if c.power != math.Trunc(c.power) {
			r.failf(`a fractional "pow" of another power is not supported; write one "pow"`)
		}
		c.power *= e.Const
	case "ctrl", "negctrl":
		r.next()
		n := 1
		if r.accept("(") {
			n = r.whole("the number of controls")
			r.expect(")")
		}
		if n < 1 || len(c.controls)+n > maxControls {
			r.failf("%q cannot add %d controls; a gate takes 1 to %d", word, n, maxControls)
		}
		c.controls = append(c.controls, slices.Repeat([]bool{word == "ctrl"}, n)...)
	default:
		return false
	}
	if word == "inv" && c.power != math.Trunc(c.power) {
		r.failf(`a fractional "pow" of "inv" is not supported; use a negative exponent`)
	}
	r.feature(word)
	return true
}

func (r *reader) angle() expr {
	e := r.realExpression()
	e.value = r.number(e.value)
	return e
}

func (r *reader) angleList(angles []expr) []expr {
	if r.tok.text != "(" {
		return angles
	}
	r.commaList("(", ")", func() {
		if len(angles) == maxWidth {
			r.failf("a gate is given over %d angles; split it", maxWidth)
		}
		angles = append(angles, r.angle())
		r.step(len(angles[len(angles)-1].Terms))
	})
	return angles
}

// lookUp prefers the text's own definition to the built-in one.
func (r *reader) lookUp(name string) *definition {
	d := r.defined[name]
	if d == nil {
		d = r.builtin[name]
	}
	switch {
	case d == nil && unsupported[name] != "":
		r.failf("%s is not supported here; %s", quote(name), unsupported[name])
	case d == nil && keywords[name]:
		r.failf("%s is not supported here; move it to the top level", quote(name))
	case d == nil:
		r.failf(`gate %s is not defined; define it with "gate" before its use, or did you mean %q?`,
			quote(name), fault.Nearest(name, slices.Sorted(maps.Keys(r.builtin))))
	case d.opaque:
		r.failf(`gate %s is "opaque", which is not supported; give it a body with "gate"`, quote(name))
	}
	return d
}

func (r *reader) checkArity(c *call, given int) {
	want := len(c.controls) + c.gate.qubits
	// A global phase may list qubits, as PennyLane writes it.
	if given != want && (c.gate.qubits > 0 || given < want) {
		r.failf("gate %s takes %s here but is given %d", quote(c.gate.name), wording.Count(want, "qubit"), given)
	}
}

// gateCall reads a call outside a definition, and applies it across any registers.
func (r *reader) gateCall() {
	var angles [4]expr
	var scratch [4]operand
	c := r.callHead(angles[:0])
	operands := r.qubitOperands(scratch[:0])
	r.checkArity(&c, len(operands))
	for i := range r.broadcast(c.gate, operands) {
		r.wires = r.wires[:0]
		for _, o := range operands {
			r.wires = append(r.wires, o.items[min(i, len(o.items)-1)])
		}
		r.angles = r.angles[:0]
		r.applyAtEachOutcome(&c, c.angles)
	}
}

// broadcast returns how many times a gate is applied: the size of its registers, or 1.
func (r *reader) broadcast(d *definition, operands []operand) int {
	size := -1
	for _, o := range operands {
		if o.single() {
			continue
		}
		if size >= 0 && len(o.items) != size {
			r.failf("gate %s is given registers of sizes %d and %d; make them equal", quote(d.name), size, len(o.items))
		}
		size = len(o.items)
	}
	if size < 0 {
		return 1
	}
	return size
}

// applyAtEachOutcome applies a call to r.wires, with r.angles and then the rest.
// An angle that depends on measurements gives one controlled gate for each of its values.
func (r *reader) applyAtEachOutcome(c *call, rest []expr) {
	for i, e := range rest {
		if e.split == nil {
			r.angles = append(r.angles, e.Angle)
			continue
		}
		before := len(r.angles)
		r.forEachOutcome(e.value, func(v value) {
			r.angles = append(r.angles[:before], v.Angle)
			r.applyAtEachOutcome(c, rest[i+1:])
		})
		return
	}
	r.applyTo(c, r.angles, r.wires)
}

// applyTo checks a call's qubits, records it and applies it.
func (r *reader) applyTo(c *call, angles []circuit.Angle, qubits []int) {
	r.calls++
	for _, q := range qubits[:len(c.controls)+c.gate.qubits] {
		if r.qubits[q].call == r.calls {
			r.failf("gate %s is given %s twice; use different qubits", quote(c.gate.name), r.qubitName(q))
		}
		r.qubits[q].call = r.calls
		if c.gate.primitive != nil || len(c.gate.body) > 0 {
			r.disturb(q)
		}
	}
	r.record(Call{Name: c.gate.name, Qubits: qubits, Angles: angles, Modified: c.modified})
	r.conditionally(c, angles, qubits)
}

func (r *reader) record(c Call) {
	r.step(1 + len(c.Qubits) + len(c.Angles))
	if r.opts.NoCalls {
		return
	}
	if len(r.prog.Calls) == maxGates {
		r.tooManyGates()
	}
	c.Qubits = slices.Clone(c.Qubits)
	c.Angles = slices.Clone(c.Angles)
	c.Line, c.Verbatim = r.at, r.verbatim
	r.prog.Calls = append(r.prog.Calls, c)
}
