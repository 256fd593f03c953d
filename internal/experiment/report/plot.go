package report

import (
	"bytes"
	"cmp"
	"fmt"
	"html"
	"image/color"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/experiment/figure"
)

const plotWidth, plotHeight = 400, 270 // points

// palette is Okabe and Ito's, which suits colour-blind readers.
var palette = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255}, {130, 130, 130, 255}}

var faint = color.Gray{Y: 225}

// label makes a user's text fit a plot: one short line of characters that XML allows.
func label(text string) string {
	const most = 48
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, text))
	if len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return string(runes)
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func newPlot(title, x, y string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Legend.Padding = 2
	p.Title.TextStyle.Font, p.Title.Padding, p.Legend.TextStyle.Font = sans(12), 6, sans(9)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Tick.Marker = sans(10), sans(9), plot.TickerFunc(roundTicks)
	}
	return p
}

// roundTicks marks multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/3)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 7 {
			step *= factor
		}
	}
	for k := math.Ceil(low / step); k*step <= high && len(ticks) < 10; k++ {
		ticks = append(ticks, plot.Tick{Value: k * step, Label: tickText(k * step)})
	}
	return ticks
}

func tickText(v float64) string {
	if size := math.Abs(v); size >= 1e8 || size < 1e-4 && size > 0 {
		return fmt.Sprintf("%.4g", v)
	}
	return wording.Digits(v, 10)
}

func logTicks(low, high float64) (ticks []plot.Tick) {
	decades := math.Log10(high / low)
	for power := math.Floor(math.Log10(low)); power <= math.Log10(high); power += math.Ceil(decades / 8) {
		for _, factor := range []float64{1, 2, 5} {
			tick := plot.Tick{Value: factor * math.Pow(10, power)}
			if factor == 1 || decades < 2.6 {
				tick.Label = tickText(tick.Value)
			}
			if tick.Value >= low && tick.Value <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

// frame pads an axis, which also gives a single value a range.
func frame(axis *plot.Axis, log bool) {
	if log {
		axis.Scale, axis.Tick.Marker, axis.Min, axis.Max = plot.LogScale{}, plot.TickerFunc(logTicks), axis.Min/1.3, axis.Max*1.3
		return
	}
	pad := max((axis.Max-axis.Min)*0.04, 1e-6*math.Abs(axis.Max))
	if axis.Max == axis.Min {
		pad = max(1, math.Abs(axis.Max)/10)
	}
	axis.Min, axis.Max = axis.Min-pad, axis.Max+pad
}

func drawable(v float64, log bool) bool { return math.Abs(v) < 1e150 && (!log || v > 1e-150) }

type errorBars struct {
	plotter.XYs
	plotter.YErrors
}

// lines plots a figure's series. It returns nil if they have no points.
func lines(f figure.Figure) *picture {
	p := newPlot(f.Title, f.XLabel, f.YLabel)
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = faint, faint
	p.Add(grid)
	var all plotter.XYs
	for i, s := range f.Series {
		var data errorBars
		for k := range s.X {
			if !drawable(s.X[k], f.LogX) || !drawable(s.Y[k], f.LogY) {
				continue
			}
			data.XYs, data.YErrors = append(data.XYs, plotter.XY{X: s.X[k], Y: s.Y[k]}), append(data.YErrors, struct{ Low, High float64 }{})
			if s.Low != nil && drawable(s.Low[k], f.LogY) && drawable(s.High[k], f.LogY) {
				data.YErrors[len(data.XYs)-1] = struct{ Low, High float64 }{s.Y[k] - s.Low[k], s.High[k] - s.Y[k]}
			}
		}
		if all = append(all, data.XYs...); len(data.XYs) > 0 {
			addSeries(p, s, data, palette[i%len(palette)], len(f.Series) > 1)
		}
	}
	if len(all) == 0 {
		return nil
	}
	frame(&p.X, f.LogX)
	frame(&p.Y, f.LogY)
	placeLegend(p, all)
	return &picture{Name: f.Name, Title: f.Title, Note: f.Note, plot: p}
}

func addSeries(p *plot.Plot, s figure.Series, data errorBars, ink color.Color, named bool) {
	line := &plotter.Line{XYs: data.XYs, LineStyle: draw.LineStyle{Color: ink, Width: 1.4}}
	if s.Dashed {
		line.Dashes = []vg.Length{4, 3}
	}
	if p.Add(line); named && s.Name != "" {
		p.Legend.Add(label(s.Name), line)
	}
	if !s.Curve || len(data.XYs) == 1 {
		p.Add(dots(data.XYs, ink, 2.2))
	}
	if s.Low != nil {
		p.Add(&plotter.YErrorBars{XYs: data.XYs, YErrors: data.YErrors, LineStyle: draw.LineStyle{Color: ink, Width: 0.7}, CapWidth: 4})
	}
}

func dots(at plotter.XYs, ink color.Color, radius vg.Length) *plotter.Scatter {
	return &plotter.Scatter{XYs: at, GlyphStyle: draw.GlyphStyle{Color: ink, Radius: radius, Shape: draw.CircleGlyph{}}}
}

// placeLegend picks the corner that is furthest from the data.
func placeLegend(p *plot.Plot, points plotter.XYs) {
	var crowding [4]float64
	for _, at := range points {
		x, y := p.X.Norm(at.X), p.Y.Norm(at.Y)
		for corner := range crowding {
			distance := math.Hypot((x-float64(1-corner%2))/1.4, y-float64(1-corner/2))
			crowding[corner] = max(crowding[corner], -distance+2)
		}
	}
	corner := slices.Index(crowding[:], slices.Min(crowding[:]))
	p.Legend.Left, p.Legend.Top = corner%2 == 1, corner < 2
	if p.Legend.Left {
		p.Legend.XOffs = 4
	}
}

func (p *picture) size() (width, height vg.Length) {
	return plotWidth, vg.Length(cmp.Or(p.height, plotHeight))
}

func (p *picture) draw(c vg.CanvasSizer) { p.plot.Draw(draw.Crop(draw.New(c), 3, -6, 3, -2)) }

var svgText = regexp.MustCompile(`style="font-family:[^"]*font-size:([0-9.]+)px">([^<]*)<`)

// portable lets a label fall back on another font, within the room that it was given.
func portable(element string) string {
	parts := svgText.FindStringSubmatch(element)
	size, _ := strconv.ParseFloat(parts[1], 64) // the pattern has checked it
	face := font.DefaultCache.Lookup(sans(vg.Length(size)), vg.Length(size))
	return fmt.Sprintf(`font-family="Liberation Sans,Arial,Helvetica,sans-serif" font-size="%s" textLength="%.1f" lengthAdjust="spacingAndGlyphs">%s<`,
		parts[1], face.Width(html.UnescapeString(parts[2])), parts[2])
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

func (p *picture) asPNG() ([]byte, error) {
	canvas := vgimg.NewWith(vgimg.UseWH(p.size()), vgimg.UseDPI(200))
	p.draw(canvas)
	var out bytes.Buffer
	_, err := vgimg.PngCanvas{Canvas: canvas}.WriteTo(&out)
	return out.Bytes(), err
}
