package report

import (
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// style is that of every label.
func style(size vg.Length) text.Style {
	return text.Style{Color: ink, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Handler: plot.DefaultTextHandler}
}

const labelSize, lineHeight = 9, 11 // points

// wrap breaks a user's text into lines that fit a width, of characters that XML
// allows. Only a text too long for anyone to read loses its middle.
func wrap(name string, width vg.Length) []string {
	const most = 240
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, name))
	if len(runes) > most {
		runes = []rune(string(runes[:most/2]) + "…" + string(runes[len(runes)-most/2:]))
	}
	var lines []string
	for len(runes) > 0 {
		fits := 1
		for fits < len(runes) && style(labelSize).Width(string(runes[:fits+1])) <= width {
			fits++
		}
		line := string(runes[:fits])
		if space := strings.LastIndexByte(line, ' '); fits < len(runes) && space > 0 {
			line = line[:space+1]
		}
		lines = append(lines, strings.TrimSpace(line))
		runes = runes[len([]rune(line)):]
	}
	return lines
}

// A legend lies below its plot, where it hides nothing. Its keys flow from left to right.
type legend struct {
	keys  []key
	lines int       // in use
	free  vg.Length // to the right of the last key
}

type key struct {
	name  []string
	marks []plot.Thumbnailer
	left  vg.Length
	line  int
}

const legendMargin, markWidth, markGap = 12, 18, 4 // points

func (l *legend) add(name string, marks ...plot.Thumbnailer) {
	const room, between = plotWidth - 2*legendMargin, 12
	k := key{name: wrap(name, room-markWidth-markGap), marks: marks}
	if len(k.name) == 0 {
		return
	}
	width := markWidth + markGap + style(labelSize).Width(strings.Join(k.name, " "))
	if width > l.free {
		l.lines++
		l.free = room
	}
	k.left, k.line = legendMargin+room-l.free, l.lines-1
	l.lines += len(k.name) - 1
	l.free -= width + between
	l.keys = append(l.keys, k)
}

func (l *legend) height() vg.Length {
	if l.lines == 0 {
		return 0
	}
	return vg.Length(l.lines)*lineHeight + 6
}

// draw fills the foot of the canvas.
func (l *legend) draw(c draw.Canvas) {
	for _, k := range l.keys {
		foot := 3 + vg.Length(l.lines-1-k.line)*lineHeight
		box := vg.Rectangle{Min: vg.Point{X: k.left, Y: foot + 1}, Max: vg.Point{X: k.left + markWidth, Y: foot + labelSize}}
		for _, mark := range k.marks {
			mark.Thumbnail(&draw.Canvas{Canvas: c.Canvas, Rectangle: box})
		}
		for i, line := range k.name {
			c.FillText(style(labelSize), vg.Point{X: box.Max.X + markGap, Y: foot + 1 - vg.Length(i)*lineHeight}, line)
		}
	}
}
