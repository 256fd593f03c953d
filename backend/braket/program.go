package braket

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/device/transpile"
)

// A lowering returns a circuit at one row of values in a device's own words.
type lowering func(c *circuit.Circuit, row []float64) ([]transpile.Instruction, error)

// native returns the lowering of a placed circuit into the device's verbatim box,
// or nil if this package has none for its gates.
func (m *machine) native() lowering {
	has := func(names ...string) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(m.Verbatim, name) })
	}
	switch {
	case has("prx", "cz"):
		return transpile.PRX
	case has("rx", "rz", "cz"):
		return quarterTurns
	}
	return nil
}

var ownNames = map[circuit.Gate]string{circuit.CX: "cnot", circuit.Sdg: "si", circuit.Tdg: "ti", circuit.SX: "v", circuit.SXdg: "vi"}

// gateName returns Braket's name for a gate.
func gateName(g circuit.Gate) string {
	if name, ok := ownNames[g]; ok {
		return name
	}
	return g.String()
}

func (m *machine) lists(g circuit.Gate) bool { return slices.Contains(m.Gates, gateName(g)) }

// asWritten keeps the circuit's gates.
func asWritten(c *circuit.Circuit, row []float64) ([]transpile.Instruction, error) {
	list := make([]transpile.Instruction, len(c.Ops()))
	for i, op := range c.Ops() {
		list[i] = transpile.Instruction{Name: gateName(op.Gate), Qubits: op.Qubits}
		if op.Gate.HasAngle() {
			list[i].Angles = []float64{op.Angle.At(row)}
		}
		if len(op.Qubits) == 0 {
			_, list[i].Qubits = c.Compact()
		}
	}
	return list, nil
}

// quarterTurns writes SX and X as RX, which Rigetti has only at those angles.
func quarterTurns(c *circuit.Circuit, row []float64) ([]transpile.Instruction, error) {
	list, err := asWritten(c, row)
	angles := map[circuit.Gate][]float64{circuit.SX: {math.Pi / 2}, circuit.X: {math.Pi}}
	for i, op := range c.Ops() {
		if angle, ok := angles[op.Gate]; ok {
			list[i].Name, list[i].Angles = "rx", angle
		}
	}
	return list, err
}

// A program is a circuit that a device takes.
type program struct {
	*circuit.Circuit
	machine  *machine
	verbatim bool
}

// distinct returns the qubits that some bits read, each once, in the order of the bits.
func distinct(measured []int) []int {
	var qubits []int
	for _, q := range measured {
		if q >= 0 && !slices.Contains(qubits, q) {
			qubits = append(qubits, q)
		}
	}
	return qubits
}

// columns returns the qubits to measure. There is always one.
func (p program) columns() []int {
	if qubits := distinct(p.Measured()); qubits != nil {
		return qubits
	}
	_, used := p.Compact()
	return used[:1]
}

// instructions returns the program at one row. Each measured qubit gets a gate,
// since a simulator knows only such qubits, and a box may not be empty.
func (p program) instructions(row []float64, columns []int) ([]transpile.Instruction, error) {
	lower, allowed := lowering(asWritten), p.machine.Gates
	if p.verbatim {
		lower, allowed = p.machine.native(), p.machine.Verbatim
	}
	list, err := lower(p.Circuit, row)
	if err != nil {
		return nil, err
	}
	if !slices.Contains(allowed, "barrier") {
		list = slices.DeleteFunc(list, func(in transpile.Instruction) bool { return in.Name == "barrier" })
	}
	acted := map[int]bool{}
	for _, in := range list {
		for _, q := range in.Qubits {
			acted[q] = acted[q] || in.Name != "barrier"
		}
	}
	nothing := transpile.Instruction{Name: "rz", Angles: []float64{0}}
	if !slices.Contains(allowed, "rz") {
		nothing = transpile.Instruction{Name: "prx", Angles: []float64{0, 0}}
	}
	for _, q := range columns {
		if !acted[q] {
			nothing.Qubits = []int{q}
			list = append(list, nothing)
		}
	}
	return list, nil
}

// source returns the program's OpenQASM at one row. The angles are plain numbers,
// since it is not known whether every QPU takes expressions.
func (p program) source(row []float64) (string, error) {
	columns := p.columns()
	list, err := p.instructions(row, columns)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	fmt.Fprintf(&text, "OPENQASM 3.0;\nbit[%d] c;\n", len(columns))
	qubit := "q[%d]"
	if p.verbatim {
		qubit = "$%d"
		text.WriteString("#pragma braket verbatim\nbox{\n")
	} else {
		fmt.Fprintf(&text, "qubit[%d] q;\n", p.Qubits())
	}
	for _, in := range list {
		text.WriteString(in.Name)
		if in.Angles != nil {
			text.WriteString("(" + join(in.Angles, decimal) + ")")
		}
		text.WriteString(" " + join(in.Qubits, func(q int) string { return fmt.Sprintf(qubit, q) }) + ";\n")
	}
	if p.verbatim {
		text.WriteString("}\n")
	}
	for bit, q := range columns {
		fmt.Fprintf(&text, "c[%d] = measure "+qubit+";\n", bit, q)
	}
	return text.String(), nil
}

// sourceBytes bounds the length of a source, as a string in a set's JSON.
func (p program) sourceBytes() int {
	const frame, line = 400, 64
	return frame + line*(len(p.Ops())+2*len(p.Measured()))
}

// decimal writes an angle with no exponent, within two turns.
func decimal(angle float64) string {
	text := strconv.FormatFloat(math.Remainder(angle, 4*math.Pi), 'f', 16, 64)
	text = strings.TrimRight(text, "0")
	if strings.HasSuffix(text, ".") {
		text += "0"
	}
	return text
}

func join[T any](items []T, word func(T) string) string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = word(item)
	}
	return strings.Join(words, ", ")
}

type schemaHeader struct {
	Name    string `json:"name"`
	Version string `json:"version"`
}

type action struct {
	Header   schemaHeader `json:"braketSchemaHeader"`
	Source   string       `json:"source,omitempty"`
	Programs []action     `json:"programs,omitempty"`
}

// action returns one program for one row, and a program set for more.
func (p program) action(rows [][]float64) (action, error) {
	set := action{Header: schemaHeader{setAction, "1"}}
	for _, row := range rows {
		source, err := p.source(row)
		if err != nil {
			return action{}, err
		}
		set.Programs = append(set.Programs, action{Header: schemaHeader{programAction, "1"}, Source: source})
	}
	if len(rows) == 1 {
		return set.Programs[0], nil
	}
	return set, nil
}
