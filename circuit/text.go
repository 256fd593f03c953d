package circuit

import (
	"fmt"
	"slices"
	"strings"
)

const textWidth = 100 // characters after the wire's name

var glyphRunes = [...]string{controlGlyph: "●", targetGlyph: "⊕", swapGlyph: "╳", barrierGlyph: "░"}

// Text draws the circuit for a fixed-width font, without its idle qubits. A
// long circuit is folded into strips, and a huge one is cut off with a note.
// The drawing is for people: its form may change.
func (c *Circuit) Text() string {
	l := newLayout(c)
	var out strings.Builder
	for i, strip := range l.fold(textWidth, textColumnWidth) {
		if i > 0 {
			out.WriteString("\n")
		}
		for row, line := range textStrip(strip, len(l.wires)) {
			name := ""
			if row%2 == 0 {
				name = l.wires[row/2] + ":"
			}
			out.WriteString(strings.TrimRight(fmt.Sprintf("%*s %s", l.nameWidth()+1, name, string(line)), " ") + "\n")
		}
	}
	if note := l.note(); note != "" {
		out.WriteString("(" + note + ")\n")
	}
	return out.String()
}

func textColumnWidth(col column) int { return col.runes + 4 }

// textStrip returns a line for each wire, and one between each two.
func textStrip(strip []column, wires int) [][]rune {
	width := 0
	for _, col := range strip {
		width += textColumnWidth(col)
	}
	lines := make([][]rune, max(2*wires-1, 0))
	for row := range lines {
		lines[row] = slices.Repeat([]rune{[]rune("─ ")[row%2]}, width)
	}
	left := 0
	for _, col := range strip {
		middle := left + textColumnWidth(col)/2
		for _, f := range col.figures {
			for row := 2 * f.top; f.joined() && row <= 2*f.bottom; row++ {
				lines[row][middle] = []rune("┼│")[row%2]
			}
			for _, m := range f.marks {
				text := m.text()
				copy(lines[2*m.wire][middle-len(text)/2:], text)
			}
		}
		left += textColumnWidth(col)
	}
	return lines
}

func (m mark) text() []rune {
	switch m.glyph {
	case boxGlyph:
		return []rune("[" + m.label + "]")
	case meterGlyph:
		return []rune("M→" + m.label)
	default:
		return []rune(glyphRunes[m.glyph])
	}
}
