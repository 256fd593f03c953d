package study

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/experiment/figure"
	"github.com/slackfree/slackfree/internal/experiment/grade"
	"github.com/slackfree/slackfree/internal/experiment/stats"
)

var figureFile = regexp.MustCompile(`^(figure[123]|(most-likely|best-shot|best-gap)-by-setting|(optimal|gap)-against-(shots|noise))(-\d+)?\.(svg|png|pdf)$`)

// IsFigure reports whether a file's name is one that a study gives its figures.
func IsFigure(name string) bool { return figureFile.MatchString(name) }

// Figures returns the summary's plots.
func (s *Summary) Figures() []figure.Figure {
	if s.Paper {
		return s.paperFigures()
	}
	names := shortLabels(s.Groups)
	rates := func(pick func(Group) grade.Metrics) []measure {
		return []measure{
			{"feasible", func(g Group) *stats.Interval { return pick(g).Feasible }},
			{"optimal", func(g Group) *stats.Interval { return pick(g).Optimal }},
		}
	}
	figures := slices.Concat(
		s.bySetting(figure.Figure{Name: "most-likely-by-setting", Title: "Most likely string, by setting", YLabel: "runs (%)"}, names, rates(mostLikely)),
		s.bySetting(figure.Figure{Name: "best-shot-by-setting", Title: "Best shot, by setting", YLabel: "runs (%)"}, names, rates(bestShot)))
	if slices.ContainsFunc(s.Groups, func(g Group) bool { return g.Best.Gap != nil && g.Best.Gap.Value != 0 }) {
		gap := []measure{{"", bestGap}}
		figures = append(figures, s.bySetting(figure.Figure{Name: "best-gap-by-setting", Title: "Gap of the best shot, by setting", YLabel: "mean gap (%)"}, names, gap)...)
	}
	for _, axis := range sweeps {
		figures = append(figures, s.against(axis)...)
	}
	return figures
}

// A measure is one figure of a group, under a name.
type measure struct {
	name string
	of   func(Group) *stats.Interval
}

func bestGap(g Group) *stats.Interval { return g.Best.Gap }

// shortLabels leaves out of each label what all those of circuits have in common.
func shortLabels(groups []Group) []string {
	trained := slices.DeleteFunc(slices.Clone(groups), func(g Group) bool { return !g.trains() })
	uses := map[string]int{}
	for _, g := range trained {
		for _, word := range g.words()[1:] {
			uses[word]++
		}
	}
	labels := make([]string, len(groups))
	for i, g := range groups {
		words := slices.DeleteFunc(g.words(), func(word string) bool { return len(trained) > 1 && uses[word] == len(trained) })
		labels[i] = strings.Join(words, " ") + strings.TrimPrefix(g.Label, g.label())
	}
	return labels
}

// parts cuts n things into runs that each fit a figure, and makes a figure of each.
func parts(n, each int, like figure.Figure, fill func(f *figure.Figure, from, to int)) (figures []figure.Figure) {
	const most = 8
	total := (n + each - 1) / each
	for i := range min(total, most) {
		f := like
		if i > 0 {
			f.Name = fmt.Sprintf("%s-%d", f.Name, i+1)
		}
		if total > 1 {
			f.Title = fmt.Sprintf("%s (%d of %d)", f.Title, i+1, total)
		}
		if total > most {
			f.Note = strings.TrimSpace(fmt.Sprintf("%s Only the first %d figures are drawn; summary.csv has every setting.", f.Note, most))
		}
		fill(&f, i*each, min(n, (i+1)*each))
		figures = append(figures, f)
	}
	return figures
}

// bySetting sets the groups side by side, whatever they differ in.
func (s *Summary) bySetting(like figure.Figure, names []string, measures []measure) []figure.Figure {
	const each = 24
	var shown []int
	for i, g := range s.Groups {
		if measures[0].of(g) != nil {
			shown = append(shown, i)
		}
	}
	like.Note = "Bars are 95% intervals."
	return parts(len(shown), each, like, func(f *figure.Figure, from, to int) {
		for row, i := range shown[from:to] {
			f.Categories = append(f.Categories, names[i])
			for _, m := range measures {
				f.Line(m.name).AddPercent(float64(row), m.of(s.Groups[i]))
			}
		}
	})
}

// A sweep is a numeric axis of the grid.
type sweep struct {
	name, label string
	log         bool
	// take returns a setting's place on the axis, and clears it from the setting.
	// On a logarithmic axis, 0 stands for exact values.
	take func(*Setting) (x float64, on bool)
}

var sweeps = []sweep{
	{"shots", "shots per circuit", true, func(s *Setting) (float64, bool) {
		shots, exact := s.Method.Shots, s.Method.Estimator == "exact"
		s.Method.Shots, s.Method.Estimator = 0, ""
		return float64(shots), shots > 0 || exact
	}},
	{"noise", "bits misread (%)", false, func(s *Setting) (float64, bool) {
		noise := s.Noise
		s.Noise = 0
		return 100 * noise, !s.Remote()
	}},
}

// A curve is the groups that differ only in their place on a sweep.
type curve struct {
	Group // with that place cleared
	x     []float64
	at    []Group
}

// curves returns those that have at least two places.
func (s *Summary) curves(axis sweep) (curves []*curve) {
	type placed struct {
		x float64
		g Group
	}
	byLabel := map[string][]placed{}
	for _, g := range s.Groups {
		rest := g.Setting
		x, on := axis.take(&rest)
		if !on || !g.trains() {
			continue
		}
		label := rest.label() + strings.TrimPrefix(g.Label, g.label())
		if byLabel[label] == nil {
			curves = append(curves, &curve{Group: Group{Label: label, Setting: rest}})
		}
		byLabel[label] = append(byLabel[label], placed{x, g})
	}
	for _, c := range curves {
		for _, p := range slices.SortedFunc(slices.Values(byLabel[c.Label]), func(a, b placed) int { return cmp.Compare(a.x, b.x) }) {
			c.x = append(c.x, p.x)
			c.at = append(c.at, p.g)
		}
	}
	return slices.DeleteFunc(curves, func(c *curve) bool { return len(c.x) < 2 })
}

// against plots quality along a sweep: the optimal rate or, where no optimum is known, the gap.
func (s *Summary) against(axis sweep) []figure.Figure {
	const each = 6
	like := figure.Figure{Name: "optimal-against-" + axis.name, Title: "Most likely string against " + axis.name, XLabel: axis.label, YLabel: "optimal (%)", LogX: axis.log}
	quality := func(g Group) *stats.Interval { return g.MostLikely.Optimal }
	if !slices.ContainsFunc(s.Groups, func(g Group) bool { return quality(g) != nil }) {
		like.Name = "gap-against-" + axis.name
		like.Title = "Best shot against " + axis.name
		like.YLabel = "mean gap (%)"
		quality = bestGap
	}
	curves := s.curves(axis)
	groups := make([]Group, len(curves))
	for i, c := range curves {
		groups[i] = c.Group
	}
	names := shortLabels(groups)
	return parts(len(curves), each, like, func(f *figure.Figure, from, to int) {
		for i := from; i < to; i++ {
			line := f.Line(names[i])
			for k, x := range curves[i].x {
				if share := quality(curves[i].at[k]); x == 0 && axis.log && share != nil {
					line.Level = new(100 * share.Value)
					f.LevelName = "the same with exact values"
				} else {
					line.AddPercent(x, share)
				}
			}
		}
	})
}
