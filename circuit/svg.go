package circuit

import (
	"fmt"
	"html"
	"strings"
)

// Sizes in pixels.
const (
	svgWidth   = 1100 // of a strip, after the wire's name
	svgRow     = 32
	svgBox     = 22
	svgRune    = 8
	svgMargin  = 12
	svgInk     = "#1f2933"
	svgBoxFill = "#dcebfa"
)

// SVG draws the circuit as a standalone image with no script, style sheet or
// link, so it can be embedded in a page. It has the limits of [Circuit.Text].
func (c *Circuit) SVG() string {
	l := newLayout(c)
	var p picture
	left := svgMargin + (l.nameWidth()+1)*svgRune
	width, y := left, svgMargin
	for _, strip := range l.fold(svgWidth, svgColumnWidth) {
		width = max(width, p.strip(strip, l.wires, left, y))
		y += len(l.wires)*svgRow + 2*svgMargin
	}
	height := y - svgMargin
	if note := l.note(); note != "" {
		p.text(svgMargin+len(note)*svgRune/2, height, note)
		width, height = max(width, svgMargin+len(note)*svgRune), height+svgRow
	}
	width += svgMargin
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" role="img">
<title>A circuit on %d qubits</title>
<rect width="%[1]d" height="%[2]d" fill="#fff"/>
<g stroke="%[4]s" fill="none">
%[5]s</g>
<g fill="%[4]s" font-family="monospace" font-size="13" text-anchor="middle">
%[6]s</g>
</svg>
`, width, height, len(l.wires), svgInk, &p.shapes, &p.labels)
}

func svgColumnWidth(col column) int { return svgBoxWidth(col.runes) + svgMargin }

func svgBoxWidth(runes int) int { return max(svgBox, (runes+1)*svgRune) }

// A picture keeps labels apart from shapes, so that labels lie on top.
type picture struct{ shapes, labels strings.Builder }

func (p *picture) shape(format string, args ...any) { fmt.Fprintf(&p.shapes, format+"\n", args...) }

func (p *picture) text(x, y int, text string) {
	fmt.Fprintf(&p.labels, "<text x=\"%d\" y=\"%d\">%s</text>\n", x, y+4, html.EscapeString(text))
}

// strip draws columns from (left, top) and returns their right edge.
func (p *picture) strip(strip []column, wires []string, left, top int) int {
	right := left
	for _, col := range strip {
		right += svgColumnWidth(col)
	}
	level := func(wire int) int { return top + wire*svgRow + svgRow/2 }
	for wire, name := range wires {
		p.text((svgMargin+left-svgRune)/2, level(wire), name)
		p.shape(`<path d="M%d %dH%d"/>`, left, level(wire), right)
	}
	for _, col := range strip {
		x := left + svgColumnWidth(col)/2
		for _, f := range col.figures {
			if f.joined() {
				p.shape(`<path d="M%d %dV%d"/>`, x, level(f.top), level(f.bottom))
			}
			for _, m := range f.marks {
				p.mark(m, x, level(m.wire))
			}
		}
		left += svgColumnWidth(col)
	}
	return right
}

func (p *picture) mark(m mark, x, y int) {
	switch m.glyph {
	case controlGlyph:
		p.shape(`<circle cx="%d" cy="%d" r="4" fill="%s"/>`, x, y, svgInk)
	case targetGlyph:
		p.shape(`<circle cx="%d" cy="%d" r="8"/><path d="M%[1]d %[3]dv16"/>`, x, y, y-8)
	case swapGlyph:
		p.shape(`<path d="M%d %dl12 12m0-12l-12 12"/>`, x-6, y-6)
	case barrierGlyph:
		p.shape(`<path d="M%d %dv%d" stroke-dasharray="4"/>`, x, y-svgRow/2, svgRow)
	case boxGlyph, meterGlyph:
		fill, round := svgBoxFill, 2
		if m.glyph == meterGlyph {
			fill, round = "#eceff1", svgBox/2
		}
		w := svgBoxWidth(len([]rune(m.label)))
		p.shape(`<rect x="%d" y="%d" width="%d" height="%d" rx="%d" fill="%s"/>`, x-w/2, y-svgBox/2, w, svgBox, round, fill)
		p.text(x, y, m.label)
	}
}
