package openqasm

import (
	"path"
	"slices"
	"strings"
)

// unsupported gives the remedy for each statement that is refused.
var unsupported = map[string]string{}

func init() {
	for remedy, words := range map[string]string{
		"remove the condition, since measurements come last": "if else switch while break continue end",
		`write it as a "gate"`:                               "def extern return",
		"remove the pulse-level code":                        "defcal defcalgrammar cal",
		"use float or int":                                   "array bool complex",
		"remove the timing":                                  "duration stretch",
		"move it to the top of the file":                     "OPENQASM",
	} {
		for word := range strings.FieldsSeq(words) {
			unsupported[word] = remedy
		}
	}
}

func (r *reader) file() {
	r.next()
	r.at, r.prog.Version = r.tok.line, 3
	stated := r.accept("OPENQASM")
	if stated {
		t := r.next()
		switch major, _, _ := strings.Cut(t.text, "."); major {
		case "2":
			r.prog.Version = 2
		case "3":
		default:
			r.failf("OpenQASM version %s is not supported; use 2.0 or 3.0", t)
		}
		r.expect(";")
	}
	for r.tok.kind != endToken {
		r.at = r.tok.line
		if !r.accept("include") {
			r.statement()
		} else if r.include() == "qelib1.inc" && !stated {
			r.prog.Version = 2
		}
	}
}

// include opens no file: the standard libraries are built in.
func (r *reader) include() string {
	t := r.next()
	if t.kind != stringToken {
		r.failf("expected a file name in quotes before %s", t)
	}
	name := t.text[1 : len(t.text)-1]
	if !slices.Contains([]string{"stdgates.inc", "qelib1.inc", "hqslib1.inc"}, path.Base(name)) {
		r.failf("include %s is not supported; paste its gate definitions into this file", quote(name))
	}
	r.expect(";")
	r.keep(1)
	r.prog.Includes = append(r.prog.Includes, name)
	return name
}

func (r *reader) statement() {
	r.at = r.tok.line
	switch word := r.tok.text; {
	case word == ";":
		r.next()
	case word == "{":
		r.block()
	case word == "@": // an annotation
		r.restOfLine()
	case word == "#":
		r.next()
		r.pragma()
	case r.tok.kind != nameToken:
		r.failf("expected an OpenQASM statement before %s", r.tok)
	case r.defined[word] != nil || !r.keyword(word) && !r.declaration(word) && !r.assignment(word):
		r.gateCall()
	}
}

// keyword reads the statement that word starts, if word is a keyword.
func (r *reader) keyword(word string) bool {
	switch word {
	case "measure":
		r.measure(nil)
	case "reset", "barrier", "delay":
		r.directive()
	case "for":
		r.loop()
	case "pragma":
		r.pragma()
	case "box":
		r.feature(r.next().text)
		r.skipDuration()
		r.block()
	default:
		return false
	}
	return true
}

// pragma skips a pragma, unless it is one that changes the state.
func (r *reader) pragma() {
	if r.tok.text != "pragma" {
		r.failf(`expected "pragma" after "#"; a comment starts with "//"`)
	}
	r.feature("pragma")
	var words []string
	for word := range strings.FieldsFuncSeq(r.restOfLine(), func(c rune) bool { return c <= ' ' || c == '(' }) {
		if words = append(words, word); len(words) == 2 {
			break
		}
	}
	if name := strings.Join(words, " "); name == "braket noise" || name == "braket unitary" {
		r.failf(`"pragma %s" is not supported; remove it, or write it as gates`, name)
	}
}

func (r *reader) skipDuration() {
	if !r.accept("[") {
		return
	}
	for r.tok.text != "]" && r.tok.text != ";" && r.tok.kind != endToken {
		r.next()
	}
	r.expect("]")
}

func (r *reader) block() {
	r.expect("{")
	r.enter()
	outer := len(r.locals)
	for r.tok.text != "}" && r.tok.kind != endToken {
		r.statement()
	}
	r.expect("}")
	for _, name := range r.locals[outer:] {
		delete(r.symbols, name)
	}
	r.locals = r.locals[:outer]
	r.depth--
}

// loop unrolls a for loop by reading its body once for each value.
func (r *reader) loop() {
	r.feature(r.next().text)
	r.enter()
	name := r.name("a loop variable")
	if r.tok.text != "in" { // that was its type
		r.size(0)
		name = r.name("a loop variable")
	}
	r.expect("in")
	values := r.loopValues()
	if len(values) == 0 {
		r.skipStatement()
	}
	body, outer, line := r.lexer, r.symbols[name], r.at
	counter := &symbol{kind: numberSymbol, value: value{integer: true}}
	r.symbols[name] = counter
	for _, v := range values {
		r.lexer, counter.value.Const = body, float64(v)
		r.statement()
		r.at = line
		r.step(2 + (r.pos-body.pos)/2)
	}
	if r.symbols[name] = outer; outer == nil {
		delete(r.symbols, name)
	}
	r.depth--
}

func (r *reader) loopValues() []int {
	if r.tok.text == "{" {
		return r.set()
	}
	if !r.accept("[") {
		r.failf(`a "for" loop over %s is not supported; use a range such as [0:3]`, r.tok)
	}
	values := r.span(r.whole("the start of a range"), func() int { return r.whole("the end of a range") }, nil)
	r.expect("]")
	return values
}

// skipStatement passes over the body of a loop that never runs.
func (r *reader) skipStatement() {
	open, inSet := 0, false
	for before := ""; r.tok.kind != endToken; {
		t := r.next().text
		switch t {
		case "{":
			if open++; open == 1 {
				inSet = before == "in" || before == "["
			}
		case "}":
			open--
		}
		if open <= 0 && (t == ";" || t == "}" && !inSet) {
			return
		}
		before = t
	}
	r.failf(`this "for" loop is never closed; end it with "}"`)
}

// assignment reads "c = measure q", if word names a variable that is assigned.
func (r *reader) assignment(word string) bool {
	s := r.symbols[word]
	if s == nil {
		return false
	}
	ahead := r.lexer
	if ahead.next(); ahead.tok.kind != markToken || ahead.tok.text == "(" || ahead.tok.text == "@" {
		return false // a gate of the same name
	}
	if s.kind == bitSymbol {
		bits := r.operand(bitSymbol)
		if r.accept("=") && r.tok.text == "measure" {
			r.measure(bits.items)
			return true
		}
	}
	r.failf("assigning to %s is not supported; only a measurement can be assigned, and only to bits", quote(word))
	return true
}

// measure reads from the word "measure" on. Without bits, an arrow may give them.
func (r *reader) measure(bits []int) {
	r.next()
	qubits := r.operand(qubitSymbol).items
	if bits == nil && r.accept("->") {
		bits = r.operand(bitSymbol).items
	}
	r.expect(";")
	if bits != nil && len(bits) != len(qubits) {
		r.failf("%d qubits are measured into %d bits; make the sizes equal", len(qubits), len(bits))
	}
	for i, q := range qubits {
		r.record(Call{Name: "measure", Qubits: qubits[i : i+1]})
		r.qubits[q].measured = r.at
		if bits != nil {
			r.bits[bits[i]], r.prog.Measures = q, true
		}
	}
}

// directive reads a reset, barrier or delay.
func (r *reader) directive() {
	word := r.next().text
	if word == "delay" {
		r.skipDuration()
		r.angleList(nil)
	}
	var qubits []int
	r.calls++
	for _, o := range r.operandList() {
		r.step(len(o.items))
		for _, q := range o.items {
			if r.qubits[q].call != r.calls {
				r.qubits[q].call = r.calls
				qubits = append(qubits, q)
			}
		}
	}
	if word != "reset" {
		r.record(Call{Name: word, Qubits: qubits})
		if word == "barrier" {
			r.barrier(qubits)
		}
		return
	}
	if len(qubits) == 0 {
		r.failf(`"reset" needs a qubit; name one`)
	}
	for i, q := range qubits {
		if r.qubits[q].changed {
			r.failf(`"reset" of %s after a gate is not supported; use a fresh qubit`, r.qubitName(q))
		}
		r.record(Call{Name: word, Qubits: qubits[i : i+1]})
	}
}
