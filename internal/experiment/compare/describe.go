package compare

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/experiment/figure"
)

// Summary says what was compared with what.
func (r *Result) Summary() string {
	if r.Solves != nil {
		return fmt.Sprintf("The best shot of %s on %s, at each number of shots per circuit.", wording.Count(r.Repeats, "run"), r.Backend)
	}
	text := "The exact loss is not known, so errors are measured from the mean of all the shots."
	if r.Exact != nil {
		text = "The exact loss is " + wording.Rough(*r.Exact) + "."
	}
	if r.Subsampled {
		return text + fmt.Sprintf(" Each level is %s, with replacement, from one job of %d shots, so all share that job's error.", wording.Count(r.Repeats, "subsample"), r.Pool)
	}
	return text + fmt.Sprintf(" Each level is %s on %s.", wording.Count(r.Repeats, "separate sample"), r.Backend)
}

// Tables returns the comparison's figures for people.
func (r *Result) Tables() []wording.Table {
	if r.Solves != nil {
		t := wording.Table{Header: []string{"noise", "shots per circuit", "shots in all", "feasible", "optimal", "mean gap"},
			Note: "Ranges are 95% intervals. The gap is of the feasible answers, against the classical reference."}
		for _, s := range r.Solves {
			t.Rows = append(t.Rows, []string{s.Noise, strconv.Itoa(s.Shots), wording.Exact(math.Round(s.Total)), s.Feasible.Percent(), s.Optimal.Percent(), s.Gap.Plain()})
		}
		return []wording.Table{t}
	}
	ladder := wording.Table{Header: []string{"shots", "mean", "bias", "RMS error", "error bar", "coverage"},
		Note: fmt.Sprintf("No number of shots gives ±%s: the bias is larger.", wording.Digits(r.Precision, 3))}
	if r.ShotsNeeded != nil {
		ladder.Note = fmt.Sprintf("An error within ±%s, 95 times in 100, takes about %s shots.", wording.Digits(r.Precision, 3), wording.Digits(*r.ShotsNeeded, 2))
	}
	rows := wording.Table{Title: "Chance that each row is violated", Header: []string{"row", "exact"}}
	for _, l := range r.Levels {
		ladder.Rows = append(ladder.Rows, []string{strconv.Itoa(l.Shots), wording.Rough(l.Mean), wording.Digits(l.Bias, 3), wording.Digits(l.RMSE, 3), wording.Digits(l.StdErr, 3), wording.Percent(l.Coverage)})
		rows.Header = append(rows.Header, fmt.Sprintf("at %d", l.Shots))
	}
	for _, row := range r.Rows {
		cells := []string{row.Name, wording.Percent(record.Float(row.Exact))}
		for _, p := range row.Sampled {
			cells = append(cells, wording.Percent(p))
		}
		rows.Rows = append(rows.Rows, cells)
	}
	return []wording.Table{ladder, rows}
}

// Figures returns the comparison's plots.
func (r *Result) Figures() []figure.Figure {
	if r.Solves != nil {
		return []figure.Figure{r.qualityFigure()}
	}
	measured, law := figure.Series{Name: "RMS error"}, figure.Series{Name: "∝ 1/√shots", Curve: true, Dashed: true}
	for _, l := range r.Levels {
		if top := r.Levels[len(r.Levels)-1]; l.RMSE > 0 && top.StdErr > 0 && l.Shots > 0 {
			measured.Add(float64(l.Shots), l.RMSE)
			law.Add(float64(l.Shots), top.StdErr*math.Sqrt(float64(top.Shots)/float64(l.Shots)))
		}
	}
	return []figure.Figure{{Name: "error-against-shots", Title: "Error against shots", XLabel: "shots", YLabel: "error of the loss",
		LogX: true, LogY: true, Series: []figure.Series{measured, law}}}
}

func (r *Result) qualityFigure() figure.Figure {
	f := figure.Figure{Name: "gap-against-shots", Title: "Gap of the best shot", XLabel: "shots per circuit", YLabel: "mean gap (%)", LogX: true}
	for _, s := range r.Solves {
		at := slices.IndexFunc(f.Series, func(line figure.Series) bool { return line.Name == s.Noise })
		if at < 0 {
			at, f.Series = len(f.Series), append(f.Series, figure.Series{Name: s.Noise})
		}
		if s.Gap != nil {
			f.Series[at].AddWithin(float64(s.Shots), 100*s.Gap.Value, 100*s.Gap.Low, 100*s.Gap.High)
		}
	}
	return f
}
