package compare

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/wording"
)

// Summary says what was compared with what.
func (r *Result) Summary() string {
	where := r.Backend
	if r.Emulated {
		where += ", which is emulated"
	}
	if r.Solves != nil {
		return fmt.Sprintf("Each line is the best shot of %s on %s.", wording.Count(r.Repeats, "run"), where)
	}
	var angles string
	switch {
	case r.RandomParams:
		angles = ", at random angles"
	case r.Settings != nil: // the first release did not record where they came from
		angles = ", at the given angles"
	}
	text := "The exact loss is not known, so errors are measured from the mean of all the shots."
	if r.Exact != nil {
		text = fmt.Sprintf("The exact loss is %s%s.", wording.Rough(*r.Exact), angles)
	}
	if !r.Subsampled {
		return text + fmt.Sprintf(" Each level is %s on %s.", wording.Count(r.Repeats, "separate sample"), where)
	}
	text += fmt.Sprintf(" Each level is %s, with replacement, from one job of %s, so all share that job's error.",
		wording.Count(r.Repeats, "subsample"), wording.Count(r.Pool, "shot"))
	if r.Backend != Counts {
		text += " The job ran on " + where + "."
	}
	return text
}

// Counts is the Backend of a comparison whose shots were measured elsewhere.
const Counts = "counts"

// Tables returns the comparison's main figures for people.
func (r *Result) Tables() []wording.Table {
	if r.Solves != nil {
		return []wording.Table{r.solvesTable()}
	}
	return []wording.Table{r.ladderTable(), r.stagesTable()}
}

func (r *Result) solvesTable() wording.Table {
	t := wording.Table{
		Title:  "Answers at each level",
		Header: []string{"noise", "shots per circuit", "shots in all", "feasible", "optimal", "mean gap"},
		Note:   "Ranges are 95% intervals. The gap is of the feasible answers, against the classical reference.",
	}
	if !slices.ContainsFunc(r.Solves, func(s Solves) bool { return s.Optimal != nil }) {
		t.Note += " No optimum is proved or stated, so no answer counts as optimal."
	}
	for _, s := range r.Solves {
		t.Rows = append(t.Rows, []string{s.Noise, strconv.Itoa(s.Shots), wording.Exact(math.Round(s.Total)), s.Feasible.Percent(), s.Optimal.Percent(), s.Gap.MeanPercent()})
	}
	return t
}

func (r *Result) ladderTable() wording.Table {
	t := wording.Table{Title: "Error at each level", Header: []string{"shots", "mean", "bias", "RMS error", "error bar", "coverage"}, Note: r.sentence()}
	if m := r.Mitigated; m != nil {
		t.Header = append(t.Header, "mitigated mean", "mitigated RMS error")
		t.Note += fmt.Sprintf(" With read-out errors undone, the loss is %s ± %s. %s", wording.Rough(m.Loss), wording.Digits(m.StdErr, 3), m.sentence())
	}
	for _, l := range r.Levels {
		row := []string{strconv.Itoa(l.Shots), wording.Rough(l.Mean), wording.Digits(l.Bias, 3), wording.Digits(l.RMSE, 3), wording.Digits(l.StdErr, 3), wording.Percent(l.Coverage)}
		if m := l.Mitigated; m != nil && r.Mitigated != nil {
			row = append(row, wording.Rough(m.Mean), wording.Digits(m.RMSE, 3))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func (r *Result) stagesTable() wording.Table {
	t := wording.Table{
		Title:  "Shots needed as training goes on",
		Header: []string{"stage", "exact loss", "spread of one shot", "error allowed", "needs about"},
		Note:   "The circuit was trained on exact values from random angles. The middle is the first step at which the loss had fallen half of the way.",
	}
	for _, s := range r.Stages {
		t.Rows = append(t.Rows, []string{s.Name, wording.Rough(s.Exact), wording.Digits(s.Deviation, 3), "±" + wording.Digits(s.Precision, 3), s.needed()})
	}
	return t
}

// RowsTable gives each row's chance of being violated, exactly and at each level.
func (r *Result) RowsTable() wording.Table {
	t := wording.Table{Title: "Chance that each row is violated", Header: []string{"row", "exact"}}
	for _, l := range r.Levels {
		t.Header = append(t.Header, fmt.Sprintf("at %d", l.Shots))
	}
	for _, row := range r.Rows {
		cells := []string{row.Name, wording.Percent(record.Float(row.Exact))}
		for _, p := range row.Sampled {
			cells = append(cells, wording.Percent(p))
		}
		t.Rows = append(t.Rows, cells)
	}
	return t
}
