package report

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/slackfree/slackfree/internal/experiment/figure"
)

// The colours are Okabe and Ito's, which suit colour-blind readers.
var (
	blue    = color.RGBA{0, 114, 178, 255}
	orange  = color.RGBA{213, 94, 0, 255}
	ink     = color.RGBA{0, 0, 0, 255}
	grey    = color.RGBA{130, 130, 130, 255}
	faint   = color.RGBA{225, 225, 225, 255}
	palette = []color.RGBA{blue, orange, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, ink, grey}
)

// shapes tell series apart in grey print, and once the colours repeat.
var shapes = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.CrossGlyph{}}

var dashes = []vg.Length{4, 3}

// draws plots a figure. It returns nil if that has no points.
func draws(f figure.Figure) *picture {
	p := &picture{Name: f.Name, Title: f.Title, Note: f.Note, plot: newPlot(f.XLabel, f.YLabel)}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = faint, faint
	p.plot.Add(grid)
	drawn := false
	for i, s := range f.Series {
		at, errors := points(f, s)
		if len(at) == 0 {
			continue
		}
		drawn = true
		marks := draw.GlyphStyle{Color: palette[i%len(palette)], Radius: 2.4, Shape: shapes[i%len(shapes)]}
		if f.Categories != nil {
			p.addDots(s, at, errors, marks, 0.5*((float64(i)+0.5)/float64(len(f.Series))-0.5))
		} else {
			p.addLine(s, at, errors, marks)
		}
	}
	if !drawn {
		return nil
	}
	if f.WholeX {
		p.plot.X.Tick.Marker = plot.TickerFunc(wholeTicks)
	}
	frame(&p.plot.X, f.LogX)
	if f.Categories == nil {
		p.addLevels(f)
		frame(&p.plot.Y, f.LogY)
		return p
	}
	p.plot.X.Label.Text, p.plot.Y.Label.Text = f.YLabel, ""
	p.height = listDownwards(p.plot, f.Categories, 20)
	return p
}

// points returns those of a series that can be drawn, and how far each one's interval reaches.
func points(f figure.Figure, s figure.Series) (at plotter.XYs, errors plotter.Errors) {
	for k := range s.X {
		if !drawable(s.X[k], f.LogX) || !drawable(s.Y[k], f.LogY) {
			continue
		}
		var reach struct{ Low, High float64 }
		if s.Low != nil && drawable(s.Low[k], f.LogY) && drawable(s.High[k], f.LogY) {
			reach.Low, reach.High = s.Y[k]-s.Low[k], s.High[k]-s.Y[k]
		}
		at = append(at, plotter.XY{X: s.X[k], Y: s.Y[k]})
		errors = append(errors, reach)
	}
	return at, errors
}

func (p *picture) addLine(s figure.Series, at plotter.XYs, errors plotter.Errors, marks draw.GlyphStyle) {
	line := &plotter.Line{XYs: at, LineStyle: draw.LineStyle{Color: marks.Color, Width: 1.4}}
	if s.Dashed {
		line.Dashes = dashes
	}
	p.plot.Add(line)
	key := []plot.Thumbnailer{line}
	if !s.Curve || len(at) == 1 {
		dots := &plotter.Scatter{XYs: at, GlyphStyle: marks}
		p.plot.Add(dots)
		key = append(key, dots)
	}
	if s.Low != nil {
		p.plot.Add(&plotter.YErrorBars{XYs: at, YErrors: plotter.YErrors(errors), LineStyle: draw.LineStyle{Color: marks.Color, Width: 0.7}, CapWidth: 4})
	}
	p.legend.add(s.Name, key...)
}

// addLevels draws each series' level across the plot, in the series' colour.
func (p *picture) addLevels(f figure.Figure) {
	dotted := draw.LineStyle{Color: ink, Width: 1, Dashes: []vg.Length{1, 2}}
	p.legend.add(f.LevelName, &plotter.Line{LineStyle: dotted})
	for i, s := range f.Series {
		if s.Level != nil && drawable(*s.Level, f.LogY) {
			dotted.Color = palette[i%len(palette)]
			p.plot.Add(&plotter.Line{XYs: plotter.XYs{{X: p.plot.X.Min, Y: *s.Level}, {X: p.plot.X.Max, Y: *s.Level}}, LineStyle: dotted})
		}
	}
}

// addDots turns a series on its side, and moves it off the middle of its categories by shift.
func (p *picture) addDots(s figure.Series, at plotter.XYs, errors plotter.Errors, marks draw.GlyphStyle, shift float64) {
	for k, point := range at {
		at[k] = plotter.XY{X: point.Y, Y: -point.X - shift}
	}
	dots := &plotter.Scatter{XYs: at, GlyphStyle: marks}
	p.plot.Add(dots, &plotter.XErrorBars{XYs: at, XErrors: plotter.XErrors(errors), LineStyle: draw.LineStyle{Color: marks.Color, Width: 0.7}, CapWidth: 3})
	p.legend.add(s.Name, dots)
}
