package study

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/experiment/figure"
	"github.com/slackfree/slackfree/internal/experiment/grade"
	"github.com/slackfree/slackfree/internal/experiment/stats"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
)

// paperInstances is how many instances Lee and Lau (arXiv:2504.12611) used. They did not publish them.
const paperInstances = 78

// Published is a row of the paper's tables.
type Published struct {
	Feasible float64 `json:"feasible"`
	Optimal  float64 `json:"optimal"`
	Gap      float64 `json:"gap"`
	// Reproduced says that neither of our rates differs from the paper's by more than chance.
	Reproduced bool `json:"reproduced"`
}

type paperRow struct {
	penalty         string
	lambda, lambda2 float64
	Published
}

// The paper gives no weights for unbalanced. These suit values of 10 to 49.
var paperRows = []paperRow{
	{"step", 0, 0, Published{0.96, 0.53, 0.087, false}},
	{"unbalanced", 50, 10, Published{0.77, 0.40, 0.067, false}},
	{"slack", 0, 0, Published{0.63, 0.29, 0.139, false}},
	{"exp", 1, 3, Published{0.27, 0.21, -0.287, false}},
	{"exp", 10, 3, Published{0.80, 0.11, 0.218, false}},
	{"exp", 50, 3, Published{0.99, 0, 0.995, false}},
	{"exp", 1, 5, Published{0.48, 0.22, 0.067, false}},
	{"exp", 10, 5, Published{0.69, 0.13, 0.228, false}},
	{"exp", 50, 5, Published{0.82, 0.01, 0.564, false}},
	{"exp", 1, 10, Published{0.46, 0.05, 0.224, false}},
	{"exp", 10, 10, Published{0.46, 0.02, 0.266, false}},
	{"exp", 50, 10, Published{0.46, 0.02, 0.274, false}},
}

func (r paperRow) setting() Setting {
	m := settings.Method{Preset: "paper", Model: settings.Model{Penalty: r.penalty}}
	if r.lambda != 0 {
		m.Lambda = []string{wording.Exact(r.lambda)}
		m.Lambda2 = []string{wording.Exact(r.lambda2)}
	}
	return Setting{Method: m, Backend: "sim"}
}

func (r paperRow) name() string {
	if r.lambda == 0 {
		return r.penalty
	}
	return fmt.Sprintf("%s (%g, %g)", r.penalty, r.lambda, r.lambda2)
}

// budgets are numbers of circuits, the final sample included, and of shots in each.
var budgets = [][2]int{{2, 8}, {4, 16}, {8, 32}, {16, 64}, {32, 128}}

func budgetSettings(budget [2]int) (solver, random Setting) {
	return Setting{Method: settings.Method{Restarts: 1, Iterations: budget[0] - 1, Shots: budget[1]}, Backend: "sim"},
		standalone("random", budget[0]*budget[1])
}

// Paper returns the reproduction of the paper, on the given instances or, if
// there are none, on generated ones of the same shape: 3 knapsacks, 3 or 4 items.
func Paper(instances []*Instance, seed uint64) (*Study, error) {
	if instances == nil {
		var err error
		if instances, err = generate(context.Background(), paperInstances, 1, func(i int) mkp.Options { return mkp.Options{Items: 3 + i%2} }); err != nil {
			return nil, err
		}
	}
	g := grid{seeds: []uint64{seed}}
	for _, row := range paperRows {
		g.settings = append(g.settings, row.setting())
	}
	for _, budget := range budgets {
		solver, random := budgetSettings(budget)
		g.settings = append(g.settings, solver, random)
	}
	tasks, err := g.tasks(instances)
	return &Study{Name: "paper", Paper: true, Tasks: tasks}, err
}

// PaperSpec is the name of the spec among [Study.PaperFiles].
const PaperSpec = "paper.yaml"

// PaperFiles returns the instances of the paper's study, and a spec that has the
// same tasks, by their paths within its folder.
func (s *Study) PaperFiles() (map[string][]byte, error) {
	files := map[string][]byte{}
	spec := []byte("# The paper's study. Edit a copy, and give it to slackfree study.\nversion: 1\nname: paper\n")
	spec = fmt.Appendf(spec, "seeds: [%d]\nmethods:\n", s.Tasks[0].Seed)
	for _, row := range paperRows {
		weights := ""
		if row.lambda != 0 {
			weights = fmt.Sprintf(", lambda: %g, lambda2: %g", row.lambda, row.lambda2)
		}
		spec = fmt.Appendf(spec, "  - {preset: paper, penalty: %s%s}\n", row.penalty, weights)
	}
	for _, budget := range budgets {
		solver, random := budgetSettings(budget)
		spec = fmt.Appendf(spec, "  - {restarts: 1, iterations: %d, shots: %d}\n", solver.Method.Iterations, solver.Method.Shots)
		spec = fmt.Appendf(spec, "  - {baseline: random, evaluations: %d}\n", random.Random)
	}
	spec = append(spec, "instances:\n"...)
	for i, in := range s.Instances() {
		path := fmt.Sprintf("instances/%03d.json", i+1)
		text, err := in.text()
		if err != nil {
			return nil, err
		}
		files[path] = text
		stated := ""
		if optimum := in.file().Optimum; optimum != nil {
			stated = ", optimum: " + wording.Exact(*optimum)
		}
		spec = fmt.Appendf(spec, "  - {file: %s, name: %q%s}\n", path, in.Name, stated)
	}
	files[PaperSpec] = spec
	return files, nil
}

// find returns a setting's group, which is empty if it has no record yet.
func (s *Summary) find(setting Setting) *Group {
	if i := slices.IndexFunc(s.Groups, func(g Group) bool { return g.Label == setting.label() }); i >= 0 {
		return &s.Groups[i]
	}
	return new(Group)
}

func (s *Summary) addPublished() {
	for _, row := range paperRows {
		if g := s.find(row.setting()); g.MostLikely.Feasible != nil {
			m := g.MostLikely
			row.Reproduced = agrees(m.Feasible, row.Feasible) && agrees(m.Optimal, row.Optimal)
			g.Published = &row.Published
		}
	}
}

func agrees(ours *stats.Interval, published float64) bool {
	return ours != nil && stats.Agree(ours.Value, ours.N, published, paperInstances)
}

func published(g Group) *Published { return g.Published }

var publishedColumns = []column{
	{"published_feasible", optional(published, func(p *Published) float64 { return p.Feasible })},
	{"published_optimal", optional(published, func(p *Published) float64 { return p.Optimal })},
	{"published_gap", optional(published, func(p *Published) float64 { return p.Gap })},
}

// paperCells gives the gap as the paper does, not in per cent.
func paperCells(m grade.Metrics) []string {
	return []string{m.Feasible.Percent(), m.Optimal.Percent(), m.Gap.Plain()}
}

func rates(m grade.Metrics) string {
	if m.Feasible == nil || m.Optimal == nil {
		return "-"
	}
	return fmt.Sprintf("%.0f%%, %.0f%%", 100*m.Feasible.Value, 100*m.Optimal.Value)
}

func (s *Summary) paperTable(title string, rows []paperRow) wording.Table {
	t := wording.Table{Title: title, Header: []string{"penalty (λ, λ2)", "feasible", "optimal", "mean gap", "per start", "loss's minimum", "published", "reproduces"}}
	for _, row := range rows {
		if g := s.find(row.setting()); g.Published != nil {
			verdict := "no"
			if m := g.MostLikely; g.Published.Reproduced {
				verdict = "yes"
			} else if m.Optimal != nil && m.Feasible.Value >= row.Feasible && m.Optimal.Value >= row.Optimal {
				verdict = "no: ours are higher"
			}
			t.Rows = append(t.Rows, slices.Concat([]string{row.name()}, paperCells(g.MostLikely), []string{rates(g.PerStart), rates(g.Minimum),
				fmt.Sprintf("%.0f%%, %.0f%%, %.3f", 100*row.Feasible, 100*row.Optimal, row.Gap), verdict}))
		}
	}
	return t
}

// ranking says whether the paper's main claim holds.
func (s *Summary) ranking() string {
	step := s.find(paperRows[0].setting()).MostLikely
	var level []string
	for _, row := range paperRows[1:] {
		other := s.find(row.setting()).MostLikely
		if step.Optimal == nil || other.Optimal == nil {
			return "Not every penalty has both rates, so they are not ranked."
		}
		if other.Feasible.Value >= step.Feasible.Value || other.Optimal.Value >= step.Optimal.Value {
			level = append(level, row.name())
		}
	}
	if level != nil {
		return "Step does not beat these on both rates: " + strings.Join(level, ", ") + "."
	}
	return "The paper's main claim reproduces: step beats every other penalty on both rates."
}

func (s *Summary) paperTables() []wording.Table {
	const baselines = 3
	first := s.paperTable("Table 1. Step against the baselines: most likely string, best of three starts", paperRows[:baselines])
	first.Note = s.ranking() + " A row reproduces if neither rate differs from the published one by more than chance, at the 5% level. Pairs are feasible, optimal."
	second := s.paperTable("Table 2. The exponential penalty", paperRows[baselines:])
	second.Note = "These rows depend on the scale of the instances' weights, which the paper does not give. " + intervalNote
	third := wording.Table{Title: "Table 3. The default method's best shot against uniformly random bits",
		Header: []string{"shots spent", "feasible", "optimal", "mean gap", "random: feasible", "random: optimal", "random: mean gap"},
		Note:   "On so few bits, enough random strings hold the optimum too, so a best shot alone proves little."}
	for _, budget := range budgets {
		solver, random := budgetSettings(budget)
		if ours, theirs := s.find(solver), s.find(random); ours.Runs+theirs.Runs > 0 {
			third.Rows = append(third.Rows, slices.Concat([]string{strconv.Itoa(random.Random)}, paperCells(ours.Best), paperCells(theirs.Best)))
		}
	}
	return []wording.Table{first, second, third}
}

func (s *Summary) paperFigures() []figure.Figure {
	curves := figure.Figure{Name: "figure1", Title: "Figure 1. Penalty against h, at λ = 1", XLabel: "h (a row holds where h ≤ 0)", YLabel: "penalty"}
	for _, c := range []struct {
		kind    penalty.Kind
		lambda2 float64
	}{{penalty.Step, 0}, {penalty.Exp, 1}, {penalty.Exp, 3}, {penalty.Sigmoid, 5}, {penalty.Unbalanced, 0.5}} {
		line := figure.Series{Name: string(c.kind), Curve: true}
		w := penalty.Weights{Lambda: new(1.0)}
		if c.lambda2 != 0 {
			line.Name = fmt.Sprintf("%s, λ2 = %g", c.kind, c.lambda2)
			w.Lambda2 = &c.lambda2
		}
		f, err := c.kind.With(w).For(penalty.RowInfo{Scale: 1, Unit: 1, Min: -3, Max: 2, Least: 1, Weight: 1})
		for step := -300; err == nil && step <= 200 && math.Abs(f(float64(step)/100)) <= 4; step++ {
			line.Add(float64(step)/100, f(float64(step)/100))
		}
		curves.Series = append(curves.Series, line)
	}
	weights := figure.Figure{Name: "figure2", Title: "Figure 2. The exponential penalty at λ = 1", XLabel: "λ2", YLabel: "instances (%)",
		Series: []figure.Series{{Name: "feasible"}, {Name: "optimal"}, {Name: "feasible, published", Dashed: true}, {Name: "optimal, published", Dashed: true}}}
	for _, row := range paperRows {
		if m := s.find(row.setting()).MostLikely; row.penalty == "exp" && row.lambda == 1 {
			weights.Series[0].AddPercent(row.lambda2, m.Feasible)
			weights.Series[1].AddPercent(row.lambda2, m.Optimal)
			weights.Series[2].Add(row.lambda2, 100*row.Feasible)
			weights.Series[3].Add(row.lambda2, 100*row.Optimal)
		}
	}
	spent := figure.Figure{Name: "figure3", Title: "Figure 3. The best shot against shots spent", XLabel: "shots spent", YLabel: "optimal (%)", LogX: true,
		Series: []figure.Series{{Name: "default method"}, {Name: "random bits", Dashed: true}}}
	for _, budget := range budgets {
		solver, random := budgetSettings(budget)
		spent.Series[0].AddPercent(float64(random.Random), s.find(solver).Best.Optimal)
		spent.Series[1].AddPercent(float64(random.Random), s.find(random).Best.Optimal)
	}
	return []figure.Figure{curves, weights, spent}
}
