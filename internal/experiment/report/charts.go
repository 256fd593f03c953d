package report

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/experiment/figure"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

// A side is one kind of limit on a row. Each has a chart of its own, since
// passing the line breaks the one and keeps the other.
type side struct {
	name, title, axis, word, rule string
	limit                         func(problem.Constraint) float64
}

var sides = []side{
	{"loads", "Loads against capacities", "share of the capacity used (%)", "of", "must stay within", func(c problem.Constraint) float64 { return c.Upper }},
	{"minimums", "Values against minimums", "share of the minimum reached (%)", "for at least", "must reach", func(c problem.Constraint) float64 { return c.Lower }},
}

// chart draws the rows that have a positive limit on this side, at the best shot.
func (s side) chart(res *record.Result, rowNames []string) *picture {
	const most = 24
	p, x := res.Problem, res.Best.Bits()
	constraints := p.Model().Constraints
	if res.Knapsack != nil {
		constraints = constraints[:len(res.Knapsack.Capacities)]
	}
	chart := &picture{Name: s.name, Title: s.title, plot: newPlot(s.axis, "")}
	var names []string
	keys := map[bool]*plotter.BarChart{}
	for j, c := range constraints {
		limit := s.limit(c)
		plain := p.Rows()[j].Features()&^problem.HigherTerms == 0 // or its value says little of whether it holds
		if len(names) == most || !plain || limit <= 0 || math.IsInf(limit, 0) || c.Lower == c.Upper {
			continue
		}
		value, holds := p.Activity(j, x), p.Holds(j, x)
		if !drawable(100*value/limit, false) {
			continue
		}
		keys[holds] = &plotter.BarChart{
			Values: plotter.Values{100 * value / limit},
			XMin:   -float64(len(names)),
			Width:  11, Color: verdictColour(holds), Horizontal: true,
		}
		chart.plot.Add(keys[holds])
		names = append(names, fmt.Sprintf("%s: %s %s %s", rowNames[j], wording.Rough(value), s.word, wording.Rough(limit)))
	}
	if names == nil {
		return nil
	}
	line := &plotter.Line{
		XYs:       plotter.XYs{{X: 100, Y: 0.5}, {X: 100, Y: 0.5 - float64(len(names))}},
		LineStyle: draw.LineStyle{Color: ink, Width: 1, Dashes: dashes},
	}
	chart.plot.Add(line)
	chart.plot.X.Max *= 1.05
	chart.height = listDownwards(chart.plot, names, 17)
	for _, holds := range []bool{true, false} {
		if keys[holds] != nil {
			chart.legend.add(map[bool]string{true: "holds", false: "broken"}[holds], keys[holds])
		}
	}
	chart.legend.add("a row "+s.rule+" this line", line)
	chart.Note = "At the best shot."
	if len(names) == most {
		chart.Note += fmt.Sprintf(" Only the first %d such rows are drawn.", most)
	}
	return chart
}

func verdictColour(good bool) color.Color {
	if good {
		return blue
	}
	return orange
}

func bestSoFar(res *record.Result) figure.Figure {
	f := figure.Figure{Name: "best-so-far", Title: "Best feasible shot so far", XLabel: "circuits", YLabel: "objective", WholeX: true}
	best := figure.Series{Name: "best shot", Curve: true}
	for _, step := range res.History {
		if step.Best != nil {
			best.Add(float64(step.Circuits), *step.Best)
		}
	}
	f.Series = []figure.Series{best}
	if len(best.X) > 0 && res.Reference != nil && res.Reference.Objective != nil {
		reference := figure.Series{Name: "classical reference", Curve: true, Dashed: true}
		reference.Add(best.X[0], *res.Reference.Objective)
		reference.Add(best.X[len(best.X)-1], *res.Reference.Objective)
		f.Series = append(f.Series, reference)
	}
	return f
}

func trainingLoss(res *record.Result) figure.Figure {
	f := figure.Figure{
		Name: "convergence", Title: "Loss during training", XLabel: "iteration", YLabel: "loss (it may rise)", WholeX: true,
		Note: "There is one line for each of the first restarts. A rise is no failure: the answer is the best shot of the whole run, wherever a line ends.",
	}
	if res.Settings.Penalty == string(penalty.Adaptive) {
		f.Note += " The adaptive penalty raises the weight of a row that shots break, and with it the loss."
	}
	for _, step := range res.History {
		if step.Loss == nil || step.Restart < 0 || step.Restart >= len(palette) {
			continue
		}
		for len(f.Series) <= step.Restart {
			f.Series = append(f.Series, figure.Series{Curve: true})
		}
		f.Series[step.Restart].Add(float64(step.Iteration), *step.Loss)
	}
	return f
}

// distribution draws a histogram of the final circuit's objectives.
func distribution(res *record.Result) *picture {
	const bins, visible = 40, 1e-4
	outcomes := slices.DeleteFunc(slices.Clone(res.Distribution), func(o record.Outcome) bool {
		return o.Probability < visible || !drawable(o.Objective, false) || !drawable(o.Probability, false)
	})
	if len(outcomes) == 0 {
		return nil
	}
	byObjective := func(a, b record.Outcome) int { return cmp.Compare(a.Objective, b.Objective) }
	low := slices.MinFunc(outcomes, byObjective).Objective
	high := slices.MaxFunc(outcomes, byObjective).Objective
	width := cmp.Or(high-low, math.Abs(high)/2, 1) / (bins - 1)
	var feasible, infeasible [bins]float64
	var shown float64
	for _, o := range outcomes {
		bin := min(max(int(math.Round((o.Objective-low)/width)), 0), bins-1)
		shown += o.Probability
		if o.Feasible {
			feasible[bin] += 100 * o.Probability
		} else {
			infeasible[bin] += 100 * o.Probability
		}
	}
	chart := &picture{Name: "distribution", Title: "The final circuit's shots", plot: newPlot("objective", "shots (%)")}
	// The feasible bars are drawn last, over the foot of the infeasible ones.
	addBars := func(name string, colour color.Color, heights, below [bins]float64) {
		bars := &plotter.Histogram{FillColor: colour, LineStyle: draw.LineStyle{Color: colour}}
		for bin, height := range heights {
			if centre := low + float64(bin)*width; height > 0 {
				bars.Bins = append(bars.Bins, plotter.HistogramBin{Min: centre - 0.45*width, Max: centre + 0.45*width, Weight: below[bin] + height})
			}
		}
		if bars.Bins != nil {
			chart.plot.Add(bars)
			chart.legend.add(name, bars)
		}
	}
	addBars("infeasible", orange, infeasible, feasible)
	addBars("feasible", blue, feasible, [bins]float64{})
	pad := width
	if high == low {
		pad *= bins / 2
	}
	chart.plot.X.Min, chart.plot.X.Max = low-pad, high+pad
	chart.Note = "These are the likeliest objectives, which hold " + wording.Percent(shown) + " of the shots."
	if res.Settings.Optimizer == "score" || res.Settings.Optimizer == "local" {
		chart.Note += " Training ends by settling the circuit on its best shot, so a single peak is no evidence of quality."
	}
	return chart
}

// layout draws the device with its qubits' numbers, and marks those in use.
func layout(res *record.Result) *picture {
	d := res.Device
	undrawable := func(c [2]float64) bool { return !drawable(c[0], false) || !drawable(c[1], false) }
	if d == nil || len(d.Coordinates) == 0 || slices.ContainsFunc(d.Coordinates, undrawable) {
		return nil
	}
	chart := &picture{Name: "layout", Title: "Layout on " + d.Name, plot: newPlot("", ""), height: 300}
	chart.Note = "In the circuit's order, the qubits are " + strings.ReplaceAll(strings.Trim(fmt.Sprint(res.Layout), "[]"), " ", ", ") + "."
	inUse := func(q int) bool { return slices.Contains(res.Layout, q) }
	numbers := new(plotter.Labels)
	var used, idle plotter.XYs
	for q, c := range d.Coordinates {
		at := plotter.XY{X: c[0], Y: -c[1]}
		number := style(6.5)
		number.XAlign, number.YAlign = text.XCenter, -0.4
		if inUse(q) {
			used = append(used, at)
			number.Color = color.White
		} else {
			idle = append(idle, at)
		}
		numbers.XYs = append(numbers.XYs, at)
		numbers.Labels = append(numbers.Labels, strconv.Itoa(q))
		numbers.TextStyle = append(numbers.TextStyle, number)
	}
	for _, pair := range d.Couplings {
		stroke := draw.LineStyle{Color: faint, Width: 1.5}
		if inUse(pair[0]) && inUse(pair[1]) {
			stroke.Color = blue
		}
		if min(pair[0], pair[1]) >= 0 && max(pair[0], pair[1]) < len(numbers.XYs) {
			chart.plot.Add(&plotter.Line{XYs: plotter.XYs{numbers.XYs[pair[0]], numbers.XYs[pair[1]]}, LineStyle: stroke})
		}
	}
	chart.plot.Add(dots(idle, faint, 7), dots(used, blue, 7), numbers)
	frame(&chart.plot.X, false)
	frame(&chart.plot.Y, false)
	chart.plot.HideAxes()
	chart.legend.add("in use", dots(nil, blue, 4))
	chart.legend.add("idle", dots(nil, faint, 4))
	return chart
}

func dots(at plotter.XYs, colour color.Color, radius vg.Length) *plotter.Scatter {
	return &plotter.Scatter{XYs: at, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: radius, Shape: draw.CircleGlyph{}}}
}

// penaltyCurves plots the first rows' penalties against their values.
func penaltyCurves(l *penalty.Loss, rowNames []string) figure.Figure {
	const rows, points = 4, 200
	f := figure.Figure{
		Name: "penalties", Title: "Penalty curves", XLabel: "row's value minus its limit", YLabel: "penalty",
		Note: "These are the penalties of the first rows, in the reported loss.",
	}
	for _, t := range l.Terms()[:min(len(l.Terms()), rows)] {
		row := &l.Problem().Rows()[t.Row]
		line := figure.Series{Name: rowNames[t.Row], Curve: true}
		step := max(1, t.Max/points-t.Min/points)
		for g := t.Min; g <= t.Max && (row.HasUpper() || row.HasLower()) && t.Computed == nil; g += step {
			if row.HasUpper() {
				line.Add(row.Excess(g), t.Penalty(g))
			} else {
				line.Add(-row.Shortfall(g), t.Penalty(g))
			}
		}
		f.Series = append(f.Series, line)
	}
	return f
}
