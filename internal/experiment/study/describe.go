package study

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/experiment/grade"
	"github.com/slackfree/slackfree/internal/experiment/stats"
)

// Progress says how far the study is, without a full stop.
func (s *Summary) Progress() string {
	text := fmt.Sprintf("%d of %s are done", s.Done, wording.Count(s.Tasks, "task"))
	if s.Emulated {
		text += ", with shots from the emulator in place of a device's"
	}
	return text
}

// Facts lists what was run, as pairs of a heading and a phrase.
func (s *Summary) Facts() [][]string {
	var facts [][]string
	add := func(heading string, of func(*Record) string) {
		const most = 40
		var values []string
		for _, records := range partition(s.records, of) {
			if value := of(records[0]); value != "" {
				values = append(values, value)
			}
		}
		if n := len(values); n > most {
			values = append(values[:most], fmt.Sprintf("and %d more", n-most))
		}
		if values != nil {
			facts = append(facts, []string{heading, strings.Join(values, ", ")})
		}
	}
	add("Instances", func(r *Record) string { return r.Instance })
	add("Qubits", func(r *Record) string { return strconv.Itoa(r.Qubits) })
	add("Seeds", func(r *Record) string { return fmt.Sprint(r.Seed) })
	add("Backends", func(r *Record) string { return r.Backend })
	add("Classical help", func(r *Record) string { return strings.Join(r.Help, "; ") })
	add("Recipe", (*Record).recipe)
	add("Version of slackfree", func(r *Record) string { return r.Release })
	if s.Jobs > 0 {
		facts = append(facts, []string{"Spent", wording.Count(s.Jobs, "job") + ", " + record.Bill(s.QPUSeconds, s.USD, 0, "")})
	}
	return facts
}

const intervalNote = "Ranges are 95% intervals, with each run taken as independent. The gap is how far an answer falls short of the optimum, as a share of it; an infeasible answer can make it negative."

func mostLikely(g Group) grade.Metrics { return g.MostLikely }
func bestShot(g Group) grade.Metrics   { return g.Best }

// Tables returns the summary for people.
func (s *Summary) Tables() []wording.Table {
	if s.Paper {
		return s.paperTables()
	}
	best := withShots(table("Best shot", "", s.Groups, bestShot), s.Groups)
	if slices.ContainsFunc(s.Groups, func(g Group) bool { return !g.trains() }) {
		best.Note = "A baseline's shots are its evaluations. One that stands beside a setting gets as many as each of that setting's runs took."
	}
	best.Note = strings.TrimSpace(best.Note + " " + s.helpNote())
	return []wording.Table{
		table("Most likely string", intervalNote, s.Groups, mostLikely),
		best,
		table("The loss's true minimum, on instances of up to 16 bits",
			"A poor minimum is the penalty's fault. A good one beside a poor most likely string is the optimiser's.",
			s.Groups, func(g Group) grade.Metrics { return g.Minimum }),
	}
}

// InstanceTables returns the summary of each instance. They have no rows unless that was asked for.
func (s *Summary) InstanceTables() []wording.Table {
	return []wording.Table{
		table("By instance: the most likely string", "", s.ByInstance, mostLikely),
		withShots(table("By instance: the best shot", "", s.ByInstance, bestShot), s.ByInstance),
	}
}

// helpNote names the settings that had classical help, or is empty.
func (s *Summary) helpNote() string {
	var helped []string
	for _, g := range s.Groups {
		if g.Helped > 0 {
			helped = append(helped, fmt.Sprintf("%s (%s)", g.Label, wording.Count(g.Helped, "run")))
		}
	}
	if helped == nil {
		return ""
	}
	return "These had classical help, which their records name: " + strings.Join(helped, ", ") + ". For a control, add start: cold."
}

func table(title, note string, groups []Group, pick func(Group) grade.Metrics) wording.Table {
	t := wording.Table{Title: title, Note: note, Header: []string{"setting", "runs", "feasible", "optimal", "mean gap"}}
	for _, g := range groups {
		m := pick(g)
		if m.Feasible == nil {
			continue
		}
		label := g.Label
		if g.Instance != "" {
			label = g.Instance + ": " + label
		}
		t.Rows = append(t.Rows, []string{label, strconv.Itoa(m.Feasible.N), m.Feasible.Percent(), m.Optimal.Percent(), m.Gap.MeanPercent()})
	}
	return t
}

// withShots adds to the table of the groups' best shots what they took.
func withShots(t wording.Table, groups []Group) wording.Table {
	t.Header = append(t.Header, "mean shots", "to the best")
	row := 0
	for _, g := range groups {
		if g.Best.Feasible == nil {
			continue
		}
		toBest := "-"
		if g.ShotsToBest != nil {
			toBest = wording.Exact(math.Round(g.ShotsToBest.Value))
		}
		t.Rows[row] = append(t.Rows[row], wording.Exact(math.Round(g.Shots)), toBest)
		row++
	}
	return t
}

// A column is one of the CSV's.
type column struct {
	name string
	cell func(Group) string
}

// CSV returns one line for each of the summary's groups. A new column goes at the end.
func (s *Summary) CSV(groups []Group) []byte {
	columns := []column{
		{"setting", func(g Group) string { return g.Label }},
		{"penalty", func(g Group) string { return g.Method.Penalty }},
		{"lambda", func(g Group) string { return strings.Join(g.Method.Lambda, " ") }},
		{"lambda2", func(g Group) string { return strings.Join(g.Method.Lambda2, " ") }},
		{"reps", func(g Group) string { return strconv.Itoa(g.Method.Layers()) }},
		{"optimizer", func(g Group) string { return g.Method.Optimizer }},
		{"shots", func(g Group) string { return strconv.Itoa(g.Method.Shots) }},
		{"backend", func(g Group) string { return g.Backend }},
		{"runs", func(g Group) string { return strconv.Itoa(g.Runs) }},
		{"failed", func(g Group) string { return strconv.Itoa(g.Failed) }},
		{"mean_shots", func(g Group) string { return wording.Rough(g.Shots) }},
	}
	columns = slices.Concat(columns,
		metricColumns("", mostLikely),
		metricColumns("per_start_", func(g Group) grade.Metrics { return g.PerStart }),
		metricColumns("best_", bestShot),
		metricColumns("minimum_", func(g Group) grade.Metrics { return g.Minimum }),
		intervalColumns("shots_to_best", func(g Group) *stats.Interval { return g.ShotsToBest }),
		[]column{
			{"noise", func(g Group) string { return wording.Exact(g.Noise) }},
			{"baseline", func(g Group) string { return g.baseline() }},
			{"instance", func(g Group) string { return g.Instance }},
		})
	if s.Paper {
		columns = append(columns, publishedColumns...)
	}
	rows := make([][]string, 1+len(groups))
	for _, c := range columns {
		rows[0] = append(rows[0], c.name)
		for i, g := range groups {
			rows[1+i] = append(rows[1+i], c.cell(g))
		}
	}
	return stats.CSV(rows)
}

func metricColumns(prefix string, pick func(Group) grade.Metrics) []column {
	return slices.Concat(
		intervalColumns(prefix+"feasible", func(g Group) *stats.Interval { return pick(g).Feasible }),
		intervalColumns(prefix+"optimal", func(g Group) *stats.Interval { return pick(g).Optimal }),
		intervalColumns(prefix+"gap", func(g Group) *stats.Interval { return pick(g).Gap }))
}

func intervalColumns(name string, pick func(Group) *stats.Interval) []column {
	return []column{
		{name, optional(pick, func(i *stats.Interval) float64 { return i.Value })},
		{name + "_low", optional(pick, func(i *stats.Interval) float64 { return i.Low })},
		{name + "_high", optional(pick, func(i *stats.Interval) float64 { return i.High })},
	}
}

// optional gives a number of a part that a group may lack.
func optional[T any](pick func(Group) *T, number func(*T) float64) func(Group) string {
	return func(g Group) string {
		if part := pick(g); part != nil {
			return wording.Rough(number(part))
		}
		return ""
	}
}
