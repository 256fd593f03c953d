// Package figure describes plots as plain data, so that the code which measures
// something need not know how it is drawn.
package figure

import (
	"slices"

	"github.com/slackfree/slackfree/internal/experiment/stats"
)

// A Figure is a plot of lines or, if it has Categories, of dots.
type Figure struct {
	Name string // fit for a file name, without an extension
	// Title and Note are the caption. They stand beside the plot, and are never
	// drawn in it, so whatever the plot needs to be read rightly goes in its labels.
	Title, Note    string
	XLabel, YLabel string
	LogX, LogY     bool // a value of 0 or less is left out of such an axis
	WholeX         bool // X counts something, so no fraction is marked
	// Categories are the names of things that have no order. Each X is then an
	// index into them. They are listed downwards, and Y runs across.
	Categories []string
	Series     []Series
	LevelName  string // what the series' levels stand for
}

// Line returns the series of that name, which it adds if there is none.
func (f *Figure) Line(name string) *Series {
	at := slices.IndexFunc(f.Series, func(s Series) bool { return s.Name == name })
	if at < 0 {
		at = len(f.Series)
		f.Series = append(f.Series, Series{Name: name})
	}
	return &f.Series[at]
}

// A Series is one named line. Its X increases.
type Series struct {
	Name      string
	X, Y      []float64
	Low, High []float64 // a 95% interval for each Y, or nil
	Curve     bool      // a formula, and so drawn without markers
	Dashed    bool      // there for comparison, such as published figures
	Level     *float64  // a Y that has no X, drawn right across the plot
}

// Add appends a point.
func (s *Series) Add(x, y float64) {
	s.X = append(s.X, x)
	s.Y = append(s.Y, y)
}

// AddPercent appends a share with its interval, in per cent, unless it is nil.
func (s *Series) AddPercent(x float64, share *stats.Interval) {
	if share == nil {
		return
	}
	s.Add(x, 100*share.Value)
	s.Low = append(s.Low, 100*share.Low)
	s.High = append(s.High, 100*share.High)
}
