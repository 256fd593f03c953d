package openqasm

import (
	"maps"
	"math"
	"slices"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/gates"
)

// A definition says what a gate's name means.
type definition struct {
	name           string
	angles, qubits int
	body           []call
	height         int // of the definitions nested in body
	opaque         bool
	builtIn        bool

	primitive *primitive   // instead of a body
	same      circuit.Gate // the IR's gate of this name, if the body equals it
}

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
	if len(c.angles) != c.gate.angles {
		r.failf("gate %s takes %s but is given %d", quote(c.gate.name), count(c.gate.angles, "angle"), len(c.angles))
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
		e := r.expression()
		r.expect(")")
		if e.formula != nil || len(e.Terms) > 0 {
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

func (r *reader) angleList(angles []expr) []expr {
	if !r.accept("(") {
		return angles
	}
	for r.tok.text != ")" {
		if len(angles) == maxWidth {
			r.failf("a gate is given over %d angles; split it", maxWidth)
		}
		angles = append(angles, r.expression())
		r.step(len(angles[len(angles)-1].Terms))
		if !r.accept(",") {
			break
		}
	}
	r.expect(")")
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
		r.failf("gate %s takes %s here but is given %d", quote(c.gate.name), count(want, "qubit"), given)
	}
}

// gateCall reads a call outside a definition, and applies it across any registers.
func (r *reader) gateCall() {
	var scratch [4]expr
	c := r.callHead(scratch[:0])
	operands := r.operandList()
	r.checkArity(&c, len(operands))
	width := -1
	for _, o := range operands {
		if !o.single && width >= 0 && len(o.items) != width {
			r.failf("gate %s is given registers of sizes %d and %d; make them equal", quote(c.gate.name), width, len(o.items))
		} else if !o.single {
			width = len(o.items)
		}
	}
	r.angles = r.angles[:0]
	for _, e := range c.angles {
		r.angles = append(r.angles, e.Angle)
	}
	for i := range max(width, -width) {
		r.calls++
		r.wires = r.wires[:0]
		for place, o := range operands {
			q := o.items[min(i, len(o.items)-1)]
			if place < len(c.controls)+c.gate.qubits {
				r.claim(c.gate, q)
			}
			r.wires = append(r.wires, q)
		}
		r.record(Call{Name: c.gate.name, Qubits: r.wires, Angles: r.angles, Modified: c.modified})
		r.apply(&c, r.angles, r.wires, frame{})
	}
}

// claim checks that a gate may act on qubit q.
func (r *reader) claim(d *definition, q int) {
	s := &r.qubits[q]
	if s.call == r.calls {
		r.failf("gate %s is given %s twice; use different qubits", quote(d.name), r.qubitName(q))
	}
	s.call = r.calls
	if d.primitive == nil && len(d.body) == 0 {
		return
	}
	if s.measured > 0 {
		r.failf(`gate %s acts on %s after its "measure" on line %d; mid-circuit measurement is not supported, so measure last`,
			quote(d.name), r.qubitName(q), s.measured)
	}
	s.changed = true
}

func (r *reader) record(c Call) {
	r.step(1 + len(c.Qubits) + len(c.Angles))
	if r.opts.NoCalls {
		return
	}
	if len(r.prog.Calls) == maxGates {
		r.tooManyGates()
	}
	c.Qubits, c.Angles, c.Line = slices.Clone(c.Qubits), slices.Clone(c.Angles), r.at
	r.prog.Calls = append(r.prog.Calls, c)
}

// define reads a gate or opaque declaration.
func (r *reader) define() {
	d := &definition{opaque: r.global() == "opaque"}
	d.name = r.name("a gate's name")
	if r.defined[d.name] != nil {
		r.failf("gate %s is defined twice; rename one", quote(d.name))
	}
	r.keep(2)
	if r.accept("(") {
		r.formals = r.formalList(")")
		r.expect(")")
	}
	qubits := r.formalList("{")
	d.angles, d.qubits = len(r.formals), len(qubits)
	if d.opaque {
		r.feature("opaque")
		r.expect(";")
	} else {
		r.gateBody(d, qubits)
	}
	r.formals = nil
	if d.opaque && d.name == "delay" { // Qiskit declares it so in OpenQASM 2
		return
	}
	r.recognise(d)
	r.defined[d.name] = d
	r.prog.Defined = append(r.prog.Defined, d.name)
}

func (r *reader) formalList(end string) map[string]int {
	places := map[string]int{}
	for r.tok.text != end {
		name := r.name("an argument's name")
		if _, twice := places[name]; twice {
			r.failf("argument %s is listed twice; rename one", quote(name))
		}
		r.keep(1)
		places[name] = len(places)
		if !r.accept(",") {
			break
		}
	}
	return places
}

func (r *reader) gateBody(d *definition, qubits map[string]int) {
	r.expect("{")
	for r.tok.text != "}" && r.tok.kind != endToken {
		r.at = r.tok.line
		if r.accept(";") {
			continue
		}
		if r.accept("barrier") {
			r.formalQubits(d, qubits)
			continue
		}
		c := r.callHead(nil)
		c.qubits = r.formalQubits(d, qubits)
		r.checkArity(&c, len(c.qubits))
		r.keep(1 + len(c.angles)/2 + len(c.qubits)/8)
		for _, e := range c.angles {
			r.keep(len(e.Terms) / 4)
		}
		if d.height = max(d.height, c.gate.height+1); d.height > maxNesting {
			r.failf("gate definitions nest over %d deep; flatten them", maxNesting)
		}
		d.body = append(d.body, c)
	}
	r.expect("}")
}

func (r *reader) formalQubits(d *definition, qubits map[string]int) []int {
	var places []int
	for r.tok.text != ";" {
		name := r.name("a qubit argument")
		place, ok := qubits[name]
		if !ok {
			r.failf("%s is not a qubit argument of gate %s; add it to the gate's list", quote(name), quote(d.name))
		}
		r.step(1 + len(places)/16)
		if slices.Contains(places, place) {
			r.failf("a gate is given %s twice; use different qubits", quote(name))
		}
		places = append(places, place)
		if !r.accept(",") {
			break
		}
	}
	r.expect(";")
	return places
}

// recognise notes when a definition only spells out the IR's gate of the same
// name, as files for ECR devices must. Such a gate is then kept whole.
func (r *reader) recognise(d *definition) {
	p := primitives[d.name]
	if p == nil || d.opaque || d.angles > 0 || p.takesAngle() || d.qubits != p.gate.Arity() {
		return
	}
	trial := expander{at: r.at, steps: r.steps}
	qubits := sequence(0, 1, d.qubits)
	trial.expand(d, nil, qubits, frame{})
	r.steps = trial.steps
	if trial.terms > 0 || trial.gates > 100 {
		return
	}
	if gates.Same(d.qubits, trial.out.ops(), []circuit.Op{{Gate: p.gate, Qubits: qubits}}, nil) {
		d.same = p.gate
	}
}
