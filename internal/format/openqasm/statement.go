package openqasm

import (
	"path"
	"slices"
	"strconv"
	"strings"
)

// unsupported gives the remedy for each word that cannot start a statement.
var unsupported = map[string]string{
	"extern":        `write it as a "def"`,
	"defcal":        "remove the pulse-level code",
	"defcalgrammar": "remove the pulse-level code",
	"cal":           "remove the pulse-level code",
	"complex":       "use float or int",
	"else":          `put it straight after an "if"`,
	"OPENQASM":      "move it to the top of the file",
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
	for r.tok.kind != endToken && r.leaving == "" {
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
	r.at, r.word = r.tok.line, r.tok.text
	switch read := readerOf(r.word); {
	case r.defined[r.word] != nil:
		r.gateCall()
	case r.routines[r.word] != nil:
		r.callRoutine()
		r.expect(";")
	case r.isAssignment():
		r.assignment()
	case read != nil:
		read(r)
	case r.tok.kind == nameToken:
		r.gateCall()
	default:
		r.failf("expected an OpenQASM statement before %s", r.tok)
	}
}

// readerOf returns what reads a statement that starts with a keyword or a mark, or nil.
func readerOf(word string) func(*reader) {
	switch word {
	case ";":
		return func(r *reader) { r.next() }
	case "@": // an annotation
		return func(r *reader) { r.restOfLine() }
	case "{":
		return (*reader).block
	case "#", "pragma":
		return (*reader).pragma
	case "measure":
		return (*reader).measureStatement
	case "reset", "barrier", "delay", "nop":
		return (*reader).directive
	case "box":
		return (*reader).box
	case "if":
		return (*reader).ifStatement
	case "switch":
		return (*reader).switchStatement
	case "for":
		return (*reader).forStatement
	case "while":
		return (*reader).whileStatement
	case "break", "continue", "return", "end":
		return (*reader).leave
	case "gate", "opaque":
		return (*reader).define
	case "def":
		return (*reader).defineRoutine
	case "qubit", "qreg":
		return (*reader).declareQubits
	case "bit", "creg":
		return (*reader).declareBits
	case "int", "uint", "float", "angle", "bool", "array":
		return (*reader).declareVariable
	case "const":
		return (*reader).declareConstant
	case "duration", "stretch":
		return (*reader).declareTiming
	case "input":
		return (*reader).declareInput
	case "output":
		return (*reader).declareOutput
	case "let":
		return (*reader).declareAlias
	}
	return nil
}

func (r *reader) box() {
	r.feature(r.next().text)
	r.skipBrackets()
	outer := r.verbatim
	r.verbatim = outer || r.verbatimNext
	r.verbatimNext = false
	r.block()
	r.verbatim = outer
}

// directive reads a reset, or a barrier, delay or nop, which change no probability.
func (r *reader) directive() {
	word := r.next().text
	c := Call{Name: word}
	if word == "delay" {
		c.Duration, c.Unit = plainDuration(r.lexer)
		r.skipBrackets()
		r.angleList(nil)
	}
	qubits := r.distinct(r.qubitOperands(nil))
	if word != "reset" {
		c.Qubits = qubits
		r.record(c)
		if word == "barrier" {
			r.barrier(qubits)
		}
		return
	}
	if len(qubits) == 0 {
		r.failf(`"reset" needs a qubit; name one`)
	}
	for i, q := range qubits {
		r.record(Call{Name: word, Qubits: qubits[i : i+1]})
		r.reset(q)
	}
}

var secondsIn = map[string]float64{"s": 1, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9}

// plainDuration looks ahead for a duration such as "[20ns]", and returns it in "s" or "dt".
func plainDuration(l lexer) (length float64, unit string) {
	if !l.accept("[") {
		return 0, ""
	}
	length, err := strconv.ParseFloat(l.next().text, 64)
	unit = l.next().text
	switch {
	case err != nil || l.tok.text != "]":
	case unit == "dt":
		return length, unit
	case secondsIn[unit] > 0:
		return length * secondsIn[unit], "s"
	}
	return 0, ""
}

// distinct lists each qubit of the operands once.
func (r *reader) distinct(operands []operand) []int {
	var qubits []int
	r.calls++
	for _, o := range operands {
		r.step(len(o.items))
		for _, q := range o.items {
			if r.qubits[q].call != r.calls {
				r.qubits[q].call = r.calls
				qubits = append(qubits, q)
			}
		}
	}
	return qubits
}
