package study

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/experiment/figure"
	"github.com/slackfree/slackfree/internal/experiment/stats"
)

// A Summary is a study's figures. It depends on the set of records alone, and
// not on their order, files or repeats.
type Summary struct {
	Version int     `json:"version"`
	Name    string  `json:"name"`
	Paper   bool    `json:"paper"`
	Tasks   int     `json:"tasks"`
	Done    int     `json:"done"`
	Groups  []Group `json:"groups"`

	Torn, Foreign int `json:"-"` // lines that were cut off, and records of other tasks
}

// A Group is the runs of one setting, over instances and seeds.
type Group struct {
	Label string `json:"label"`
	Setting
	Runs     int     `json:"runs"`
	Failed   int     `json:"failed"`
	Error    string  `json:"error,omitempty"` // of the first that failed
	Unproved int     `json:"unproved"`        // runs whose optimum is only the best known
	Shots    float64 `json:"mean_shots"`

	MostLikely Metrics    `json:"most_likely"`
	PerStart   Metrics    `json:"per_start"`
	Best       Metrics    `json:"best"`
	Minimum    Metrics    `json:"minimum"`
	Published  *Published `json:"published,omitempty"`
}

// Metrics are the paper's three.
type Metrics struct {
	Feasible *stats.Interval `json:"feasible"`
	Optimal  *stats.Interval `json:"optimal"`
	Gap      *stats.Interval `json:"gap"`
}

func (m Metrics) cells() []string {
	return []string{m.Feasible.Percent(), m.Optimal.Percent(), m.Gap.Plain()}
}

type tally struct {
	feasible, optimal stats.Share
	gap               stats.Mean
}

func (t *tally) add(g *Grade) {
	if g == nil {
		return
	}
	t.feasible.Add(g.Feasible)
	if t.optimal.Add(g.Optimal); g.Gap != nil {
		t.gap.Add(*g.Gap)
	}
}

func (t *tally) metrics() Metrics {
	return Metrics{t.feasible.Interval(), t.optimal.Interval(), t.gap.Interval()}
}

// label names a setting by what it sets.
func (s Setting) label() string {
	if s.Random > 0 {
		return fmt.Sprintf("%d random strings", s.Random)
	}
	m := s.Method
	parts := []string{cmp.Or(m.Penalty, "default")}
	add := func(name string, value any) {
		if text := strings.Trim(fmt.Sprint(value), "[]"); text != "" && (text != "0" || name == "reps" || name[:2] == "la") {
			parts = append(parts, name+"="+text)
		}
	}
	add("lambda", m.Lambda)
	add("lambda2", m.Lambda2)
	add("preset", m.Preset)
	add("ansatz", m.Ansatz)
	if m.Reps != nil {
		add("reps", *m.Reps)
	}
	add("entanglement", m.Entanglement)
	add("optimizer", m.Optimizer)
	add("estimator", m.Estimator)
	add("shots", m.Shots)
	add("cvar", m.CVaR)
	add("restarts", m.Restarts)
	add("iterations", m.Iterations)
	if s.Backend != "sim" {
		add("backend", s.Backend)
	}
	return strings.Join(parts, " ")
}

// Summary describes the records of the manifest's tasks, or all if there is no manifest.
func (f *Folder) Summary() *Summary {
	tasks := f.Tasks
	if tasks == nil {
		tasks = slices.Sorted(maps.Keys(f.records))
	}
	s := &Summary{Version: Version, Name: f.Name, Paper: f.Paper, Torn: f.torn, Groups: []Group{}}
	seen, byLabel := make(map[string]bool, len(tasks)), map[string][]*Record{}
	var labels []string
	for _, id := range tasks {
		if r := f.records[id]; r != nil && !seen[id] {
			label := r.label()
			if byLabel[label] == nil {
				labels = append(labels, label)
			}
			s.Done, byLabel[label] = s.Done+1, append(byLabel[label], r)
		}
		seen[id] = true
	}
	s.Tasks, s.Foreign = len(seen), len(f.records)-s.Done
	for _, label := range labels {
		s.Groups = append(s.Groups, newGroup(label, byLabel[label]))
	}
	if s.Paper {
		s.addPublished()
	}
	return s
}

func newGroup(label string, records []*Record) Group {
	g := Group{Label: label, Setting: records[0].Setting, Runs: len(records)}
	var mode, starts, best, least tally
	for _, r := range records {
		if r.Error != "" {
			g.Failed, g.Error = g.Failed+1, cmp.Or(g.Error, r.Instance+": "+r.Error)
			mode.add(&Grade{})
			best.add(&Grade{})
		}
		if !r.Proved {
			g.Unproved++
		}
		mode.add(r.MostLikely)
		best.add(r.Best)
		least.add(r.Minimum)
		for i := range r.Starts {
			starts.add(&r.Starts[i])
		}
		g.Shots += float64(r.Shots)
	}
	g.Shots /= float64(g.Runs)
	g.MostLikely, g.PerStart, g.Best, g.Minimum = mode.metrics(), starts.metrics(), best.metrics(), least.metrics()
	return g
}

const intervalNote = "Ranges are 95% intervals, with each run taken as independent. The gap is 1 − value/optimum (its negative when minimising), so an infeasible answer can make it negative."

// Tables returns the summary for people.
func (s *Summary) Tables() []wording.Table {
	var tables []wording.Table
	if s.Paper {
		tables = s.paperTables()
	} else {
		tables = []wording.Table{
			s.table("Most likely string", intervalNote, func(g Group) Metrics { return g.MostLikely }),
			s.table("Best shot", "", func(g Group) Metrics { return g.Best }),
			s.table("The loss's true minimum, on instances of up to 16 bits",
				"A poor minimum is the penalty's fault. A good one beside a poor most likely string is the optimiser's.", func(g Group) Metrics { return g.Minimum }),
		}
	}
	trouble := wording.Table{Title: "Cautions", Header: []string{"setting", "caution"}}
	for _, g := range s.Groups {
		if g.Failed > 0 {
			trouble.Rows = append(trouble.Rows, []string{g.Label, fmt.Sprintf("%d could not run, and count as infeasible; %s", g.Failed, g.Error)})
		}
		if g.Unproved > 0 {
			trouble.Rows = append(trouble.Rows, []string{g.Label, fmt.Sprintf("%d are graded against a best known value, not a proved optimum", g.Unproved)})
		}
	}
	return append(tables, trouble)
}

func (s *Summary) table(title, note string, pick func(Group) Metrics) wording.Table {
	t := wording.Table{Title: title, Note: note, Header: []string{"setting", "runs", "feasible", "optimal", "mean gap"}}
	for _, g := range s.Groups {
		if m := pick(g); m.Feasible != nil {
			t.Rows = append(t.Rows, append([]string{g.Label, strconv.Itoa(m.Feasible.N)}, m.cells()...))
		}
	}
	return t
}

// Figures returns the summary's plots.
func (s *Summary) Figures() []figure.Figure {
	if s.Paper {
		return s.paperFigures()
	}
	f := figure.Figure{Name: "optimal-against-shots", Title: "Most likely string against shots", XLabel: "shots per circuit", YLabel: "optimal (%)", LogX: true}
	lines := map[string]int{}
	for _, g := range slices.SortedStableFunc(slices.Values(s.Groups), func(a, b Group) int { return a.Method.Shots - b.Method.Shots }) {
		shots, rate := g.Method.Shots, g.MostLikely.Optimal
		if g.Method.Shots = 0; shots > 0 && rate != nil {
			if _, ok := lines[g.label()]; !ok {
				lines[g.label()], f.Series = len(f.Series), append(f.Series, figure.Series{Name: g.label()})
			}
			addRate(&f.Series[lines[g.label()]], float64(shots), rate)
		}
	}
	const mostLines = 8
	if len(f.Series) > mostLines || !slices.ContainsFunc(f.Series, func(s figure.Series) bool { return len(s.X) > 1 }) {
		return nil
	}
	return []figure.Figure{f}
}

func addRate(s *figure.Series, x float64, rate *stats.Interval) {
	if rate != nil {
		s.AddWithin(x, 100*rate.Value, 100*rate.Low, 100*rate.High)
	}
}

// CSV returns one line for each setting.
func (s *Summary) CSV() []byte {
	header := []string{"setting", "penalty", "lambda", "lambda2", "reps", "optimizer", "shots", "backend", "runs", "failed", "mean_shots"}
	for _, part := range []string{"", "per_start_", "best_", "minimum_"} {
		for _, metric := range []string{"feasible", "optimal", "gap"} {
			header = append(header, part+metric, part+metric+"_low", part+metric+"_high")
		}
	}
	rows := [][]string{header}
	for _, g := range s.Groups {
		m := g.Method
		row := []string{asText(g.Label), asText(m.Penalty), asText(strings.Join(m.Lambda, " ")), asText(strings.Join(m.Lambda2, " ")), strconv.Itoa(m.Layers()),
			asText(m.Optimizer), strconv.Itoa(m.Shots), asText(g.Backend), strconv.Itoa(g.Runs), strconv.Itoa(g.Failed), wording.Rough(g.Shots)}
		for _, part := range []Metrics{g.MostLikely, g.PerStart, g.Best, g.Minimum} {
			for _, i := range []*stats.Interval{part.Feasible, part.Optimal, part.Gap} {
				if row = append(row, "", "", ""); i != nil {
					copy(row[len(row)-3:], []string{wording.Rough(i.Value), wording.Rough(i.Low), wording.Rough(i.High)})
				}
			}
		}
		rows = append(rows, row)
	}
	var out bytes.Buffer
	_ = csv.NewWriter(&out).WriteAll(rows) // memory does not fail
	return out.Bytes()
}

// asText keeps a spreadsheet from taking a user's text for a formula.
func asText(cell string) string {
	if trimmed := strings.TrimSpace(cell); trimmed != "" && strings.ContainsAny(trimmed[:1], "=+-@") {
		return "'" + cell
	}
	return cell
}
