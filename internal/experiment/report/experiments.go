package report

import (
	"cmp"
	"fmt"
	"path/filepath"

	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/experiment/compare"
	"github.com/slackfree/slackfree/internal/experiment/study"
)

// A comparison is kept by name, to be drawn again beside the others.
type comparison struct {
	name   string
	result *compare.Result
}

// AddComparison adds a section on a comparison. The path is that of its file, or of its problem's.
func (r *Report) AddComparison(path string, c *compare.Result) {
	file := filepath.Base(path)
	s := section{Title: fmt.Sprintf("Comparison: %s, on %s", cmp.Or(c.Name, file), c.Backend), Leads: []string{c.Summary()}, Warnings: c.Warnings}
	s.Tables = tables(c.Tables()...)
	s.addFigures(c.Figures()...)

	ran := [][]string{{"Backend", c.Backend}, {"Qubits", fmt.Sprint(c.Qubits)}}
	if c.Jobs > 0 {
		ran = append(ran, []string{"Spent", wording.Count(c.Jobs, "job") + ", " + record.Bill(c.QPUSeconds, c.USD, 0, "")})
	}
	if c.Settings != nil {
		ran = append(ran, []string{"Settings", flags(*c.Settings)})
	}
	ran = append(ran, []string{"Version of slackfree", cmp.Or(c.Release, "not recorded")})
	s.Details = tables(comparedRows(c), wording.Table{Title: "What was run", Rows: ran})

	r.sections = append(r.sections, s)
	r.comparisons = append(r.comparisons, comparison{fmt.Sprintf("%s (%s)", file, c.Backend), c})
}

func comparedRows(c *compare.Result) wording.Table {
	t := c.RowsTable()
	if c.Knapsack == nil {
		return t
	}
	if names := knapsackRows(c.Knapsack); len(names) == len(t.Rows) {
		for j, name := range names {
			t.Rows[j][0] = name
		}
	}
	return t
}

// overview returns a section with the comparisons on one plot, if there are several.
func (r *Report) overview() []section {
	var names []string
	var results []*compare.Result
	for i, c := range r.comparisons {
		names = append(names, fmt.Sprintf("%d. %s", i+1, c.name))
		results = append(results, c.result)
	}
	s := section{Title: "The comparisons together"}
	s.addFigures(compare.Overlay(names, results)...)
	if len(s.Pictures) == 0 {
		return nil
	}
	return []section{s}
}

// AddStudy adds a section on a study.
func (r *Report) AddStudy(summary *study.Summary) {
	s := section{
		Title:    "Study: " + summary.Name,
		Leads:    []string{summary.Progress() + "."},
		Warnings: summary.Warnings,
		Tables:   tables(summary.Tables()...),
	}
	s.addFigures(summary.Figures()...)
	if len(s.Pictures) == 0 {
		s.Leads = append(s.Leads, "There is no figure, because no run has given an answer yet.")
	}
	s.Details = tables(append(summary.InstanceTables(), wording.Table{Title: "What was run", Rows: summary.Facts()})...)
	r.sections = append(r.sections, s)
}
