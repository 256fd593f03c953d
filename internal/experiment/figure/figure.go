// Package figure describes plots as plain data, so that the code which measures
// something need not know how it is drawn.
package figure

// A Figure is a plot of lines.
type Figure struct {
	Name           string // fit for a file name, without an extension
	Title, Note    string
	XLabel, YLabel string
	LogX, LogY     bool // every value on such an axis is above 0
	Series         []Series
}

// A Series is one named line. Its values are finite, and X increases.
type Series struct {
	Name      string
	X, Y      []float64
	Low, High []float64 // a 95% interval for each Y, or nil
	Curve     bool      // a formula, and so drawn without markers
	Dashed    bool      // there for comparison, such as published figures
}

// Add appends a point.
func (s *Series) Add(x, y float64) { s.X, s.Y = append(s.X, x), append(s.Y, y) }

// AddWithin appends a point with its interval.
func (s *Series) AddWithin(x, y, low, high float64) {
	s.Add(x, y)
	s.Low, s.High = append(s.Low, low), append(s.High, high)
}
