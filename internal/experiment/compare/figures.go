package compare

import (
	"math"

	"github.com/slackfree/slackfree/internal/experiment/figure"
)

// Figures returns the comparison's plots.
func (r *Result) Figures() []figure.Figure {
	if r.Solves != nil {
		f := gapAxes("gap-against-shots")
		r.addGaps(&f, "")
		return []figure.Figure{f}
	}
	name := "as measured"
	if r.RandomParams {
		name += ", at random angles"
	}
	return []figure.Figure{r.errorFigure(name)}
}

// Overlay puts several comparisons on one plot, each under its name. Ladders
// and whole runs have a plot each, if there are at least two of their kind.
func Overlay(names []string, results []*Result) []figure.Figure {
	errors := errorAxes("errors-of-all-comparisons")
	gaps := gapAxes("gaps-of-all-comparisons")
	var ladders, solves int
	for i, r := range results {
		if r.Solves != nil {
			solves++
			r.addGaps(&gaps, names[i]+": ")
		} else {
			ladders++
			r.addErrors(&errors, names[i], names[i]+", read-out mitigated")
		}
	}
	var figures []figure.Figure
	if ladders > 1 {
		figures = append(figures, errors)
	}
	if solves > 1 {
		figures = append(figures, gaps)
	}
	return figures
}

func errorAxes(name string) figure.Figure {
	return figure.Figure{Name: name, Title: "Error against shots", XLabel: "shots", YLabel: "RMS error of the loss", LogX: true, LogY: true}
}

func gapAxes(name string) figure.Figure {
	return figure.Figure{Name: name, Title: "Gap of the best shot", XLabel: "shots per circuit", YLabel: "mean gap (%)", LogX: true}
}

func (r *Result) errorFigure(name string) figure.Figure {
	f := errorAxes("error-against-shots")
	r.addErrors(&f, name, "read-out mitigated")
	law := figure.Series{Name: "sampling error alone, as 1/√shots", Curve: true, Dashed: true}
	for _, l := range r.Levels {
		top := r.Levels[len(r.Levels)-1]
		law.Add(float64(l.Shots), top.StdErr*math.Sqrt(float64(top.Shots)/float64(l.Shots)))
	}
	f.Series = append(f.Series, law)
	return f
}

func (r *Result) addErrors(f *figure.Figure, raw, mitigated string) {
	for _, l := range r.Levels {
		f.Line(raw).Add(float64(l.Shots), l.RMSE)
		if l.Mitigated != nil {
			f.Line(mitigated).Add(float64(l.Shots), l.Mitigated.RMSE)
		}
	}
}

func (r *Result) addGaps(f *figure.Figure, prefix string) {
	for _, s := range r.Solves {
		f.Line(prefix+s.Noise).AddPercent(float64(s.Shots), s.Gap)
	}
}
