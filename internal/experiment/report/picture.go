package report

import (
	"bytes"
	"cmp"
	"fmt"
	"html"
	"io"
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A Format is a kind of image file, named by its extension.
type Format string

// The formats of a figure.
const (
	SVG Format = "svg"
	PNG Format = "png"
	PDF Format = "pdf"
)

const plotWidth, plotHeight = 400, 250 // points

// A picture is a plot with its legend below it, or SVG that is drawn already.
// Its title and note are not drawn, so that it can go under a paper's own caption.
type picture struct {
	Name, Title, Note string
	Folded            bool // it is too large to show unasked

	plot   *plot.Plot
	legend legend
	height vg.Length // of the plot; 0 for the usual
	svg    string
}

func (p *picture) size() (width, height vg.Length) {
	return plotWidth, cmp.Or(p.height, plotHeight) + p.legend.height()
}

func (p *picture) draw(on vg.Canvas) {
	width, height := p.size()
	c := draw.NewCanvas(on, width, height)
	c.SetColor(p.plot.BackgroundColor)
	c.Fill(c.Path())
	p.plot.Draw(draw.Crop(c, 3, -8, 3+p.legend.height(), -5))
	p.legend.draw(c)
}

func (p *picture) encode(format Format, letters *typesetter) ([]byte, error) {
	var file io.WriterTo
	switch format {
	case PNG:
		canvas := vgimg.NewWith(vgimg.UseWH(p.size()), vgimg.UseDPI(200))
		p.draw(outlining{canvas, letters})
		file = vgimg.PngCanvas{Canvas: canvas}
	case PDF:
		canvas := vgpdf.New(p.size())
		p.draw(outlining{canvas, letters})
		file = canvas
	default:
		svg, err := p.asSVG()
		return []byte(svg), err
	}
	var out bytes.Buffer
	_, err := file.WriteTo(&out)
	return out.Bytes(), err
}

func (p *picture) asSVG() (string, error) {
	if p.svg == "" {
		canvas := vgsvg.New(p.size())
		p.draw(canvas)
		var out bytes.Buffer
		if _, err := canvas.WriteTo(&out); err != nil {
			return "", err
		}
		_, body, _ := strings.Cut(out.String(), "<svg")
		p.svg = "<svg" + svgText.ReplaceAllStringFunc(body, portable)
	}
	return p.svg, nil
}

var svgText = regexp.MustCompile(`style="font-family:[^"]*font-size:([0-9.]+)px;?([^"]*)">([^<]*)<`)

// portable lets a label fall back on another font, within the room that it was given.
func portable(element string) string {
	parts := svgText.FindStringSubmatch(element)
	size, _ := strconv.ParseFloat(parts[1], 64) // the pattern has checked it
	return fmt.Sprintf(`font-family="Liberation Sans,Arial,Helvetica,sans-serif" font-size="%s" style="%s" textLength="%.1f" lengthAdjust="spacingAndGlyphs">%s<`,
		parts[1], parts[2], style(vg.Length(size)).Width(html.UnescapeString(parts[3])), parts[3])
}
