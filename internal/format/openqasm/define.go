package openqasm

import (
	"slices"

	"github.com/slackfree/slackfree/circuit"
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
	lastAngle      *expr // what the last angle is if it is left out

	primitive *primitive   // instead of a body
	same      circuit.Gate // the IR's gate of this name, if the body equals it
}

// define reads a gate or opaque declaration.
func (r *reader) define() {
	d := &definition{opaque: r.global() == "opaque"}
	d.name = r.name("a gate's name")
	if r.defined[d.name] != nil || r.routines[d.name] != nil {
		r.failf("gate %s is defined twice; rename one", quote(d.name))
	}
	r.keep(2)
	r.defining = true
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
	r.formals, r.defining = nil, false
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
		d.height = max(d.height, c.gate.height+1)
		if d.height > maxNesting {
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
