package circuit

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Limits on a drawing. What lies beyond them is counted in a closing note.
const (
	maxDrawnWires = 2048
	maxDrawnCells = 1 << 16 // wires times columns
	maxLabelRunes = 32
)

// A glyph is what a gate puts on one wire.
type glyph uint8

const (
	boxGlyph glyph = iota
	controlGlyph
	targetGlyph
	swapGlyph
	barrierGlyph
	meterGlyph
)

type mark struct {
	wire  int
	glyph glyph
	label string // for a box or a meter
}

// A figure is one gate or measurement. It takes up the wires from top to bottom.
type figure struct {
	marks       []mark
	top, bottom int
}

// joined reports whether a line runs between the figure's marks.
func (f figure) joined() bool { return f.top < f.bottom && f.marks[0].glyph != barrierGlyph }

type column struct {
	figures []figure
	runes   int // of the longest label
}

// A layout is a circuit on a grid, which text and SVG both draw.
type layout struct {
	wires   []string
	columns []column
	omitted int   // gates and measurements past the limits
	free    []int // each wire's first free column
}

func newLayout(whole *Circuit) *layout {
	c, former := whole.Compact()
	prefix := "q"
	if whole.physical {
		prefix = "$"
	}
	l := &layout{}
	for _, q := range former[:min(len(former), maxDrawnWires)] {
		l.wires = append(l.wires, prefix+strconv.Itoa(q))
	}
	l.free = make([]int, len(l.wires))
	for i, op := range c.ops {
		if c.startsLayer(i) {
			l.level()
		}
		if !l.place(c.marks(op, len(l.wires))) {
			l.omitted += len(c.ops) - i
			return l
		}
	}
	l.level()
	for bit, q := range c.measured {
		if q >= 0 && !l.place([]mark{{q, meterGlyph, "c" + strconv.Itoa(bit)}}) {
			l.omitted++
		}
	}
	return l
}

// level makes what follows start in a new column.
func (l *layout) level() {
	for wire := range l.free {
		l.free[wire] = len(l.columns)
	}
}

// startsLayer reports whether the operations from i on apply one gate to each qubit in turn.
func (c *Circuit) startsLayer(i int) bool {
	for q := range c.qubits {
		if i+q == len(c.ops) || c.ops[i+q].Gate != c.ops[i].Gate || !slices.Equal(c.ops[i+q].Qubits, []int{q}) {
			return false
		}
	}
	return true
}

// place puts a figure in the first column where its span is free. It reports
// false once the grid is full.
func (l *layout) place(marks []mark) bool {
	if len(marks) == 0 {
		return true
	}
	f := figure{marks: marks, top: marks[0].wire, bottom: marks[0].wire}
	runes := 1
	for _, m := range marks {
		f.top, f.bottom = min(f.top, m.wire), max(f.bottom, m.wire)
		runes = max(runes, utf8.RuneCountInString(m.label))
	}
	if f.bottom >= len(l.wires) {
		l.omitted++
		return true
	}
	span := l.free[f.top : f.bottom+1]
	at := slices.Max(span)
	if (at+1)*len(l.wires) > maxDrawnCells {
		return false
	}
	for i := range span {
		span[i] = at + 1
	}
	if at == len(l.columns) {
		l.columns = append(l.columns, column{})
	}
	col := &l.columns[at]
	col.figures, col.runes = append(col.figures, f), max(col.runes, runes)
	return true
}

// fold splits the columns into strips no wider than limit, but never empty.
func (l *layout) fold(limit int, width func(column) int) [][]column {
	var strips [][]column
	start, used := 0, 0
	for i, col := range l.columns {
		if i > start && used+width(col) > limit {
			strips = append(strips, l.columns[start:i])
			start, used = i, 0
		}
		used += width(col)
	}
	return append(strips, l.columns[start:])
}

// nameWidth returns the length of the longest wire name, which is the last.
func (l *layout) nameWidth() int {
	if len(l.wires) == 0 {
		return 0
	}
	return len(l.wires[len(l.wires)-1])
}

func (l *layout) note() string {
	if l.omitted == 0 {
		return ""
	}
	return fmt.Sprintf("%d more operations are not drawn", l.omitted)
}

// marks returns what op draws, where an operation on all qubits spans the given wires.
func (c *Circuit) marks(op Op, wires int) []mark {
	q := op.Qubits
	if len(q) == 0 {
		q = identity(wires)
	}
	same := mark{label: strings.ToUpper(op.Gate.String())}
	switch op.Gate {
	case CX:
		return []mark{{wire: q[0], glyph: controlGlyph}, {wire: q[1], glyph: targetGlyph}}
	case ECR:
		return []mark{{wire: q[0], label: "ECR0"}, {wire: q[1], label: "ECR1"}}
	case CZ:
		same = mark{glyph: controlGlyph}
	case Swap:
		same = mark{glyph: swapGlyph}
	case Barrier:
		same = mark{glyph: barrierGlyph}
	case Evolve:
		same.label = "Cost"
	default:
		same.label = strings.Replace(same.label, "DG", "dg", 1)
	}
	if op.Gate.HasAngle() {
		same.label += "(" + c.angleLabel(op.Angle) + ")"
	}
	marks := make([]mark, len(q))
	for i, wire := range q {
		marks[i], marks[i].wire = same, wire
	}
	return marks
}

// angleLabel writes an angle briefly. A name's control characters become '?'.
func (c *Circuit) angleLabel(a Angle) string {
	var text string
	for _, t := range a.Terms[:min(len(a.Terms), maxLabelRunes)] {
		switch t.Coef {
		case 1:
			text += "+"
		case -1:
			text += "-"
		default:
			text += fmt.Sprintf("%+.3g*", t.Coef)
		}
		text += c.params[t.Param]
	}
	if a.Const != 0 || text == "" {
		text += fmt.Sprintf("%+.3g", a.Const)
	}
	runes := []rune(strings.TrimPrefix(text, "+"))
	if len(runes) > maxLabelRunes {
		runes = append(runes[:maxLabelRunes-1], '…')
	}
	for i, r := range runes {
		if !unicode.IsPrint(r) {
			runes[i] = '?'
		}
	}
	return string(runes)
}
