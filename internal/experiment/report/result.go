package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/experiment/figure"
	"github.com/slackfree/slackfree/penalty"
)

// AddResult adds a section on one solve, with any further figures about it.
func (r *Report) AddResult(title string, res *record.Result, more ...figure.Figure) {
	s := section{Title: title, Lead: "No shot was taken before the run stopped."}
	if res.Best != nil {
		s.Lead = "Best shot: " + res.Verdict(res.Best) + "."
		if res.Knapsack != nil {
			s.addTables(res.Packing())
		} else {
			set, rest := res.Assignment()
			s.addTables(wording.Table{Rows: [][]string{{"Answer", strings.TrimSpace(strings.Join(set, "  ") + " " + rest)}}}, res.Loads())
		}
		s.addPictures(loads(res))
	}
	rows, settings := record.Violations(res.Constraints), res.Settings
	rows.Title = "Rows under the final circuit"
	s.addTables(wording.Table{Title: "The run", Rows: append(res.Facts(), []string{"Method",
		fmt.Sprintf("%s penalty, %s ansatz, %s optimiser, seed %d", settings.Penalty, settings.Ansatz, settings.Optimizer, settings.Seed)})}, rows)
	s.addFigures(convergence(res)...)
	s.addPictures(distribution(res), layout(res))
	l, err := settings.Loss(res.Problem)
	if err == nil {
		s.addFigures(penaltyCurves(l))
	}
	s.addFigures(more...)
	if err == nil {
		s.addPictures(drawCircuit(res, l))
	}
	r.sections = append(r.sections, s)
}

// loads draws each row's value as a share of its positive upper bound, or else of its lower one.
func loads(res *record.Result) *picture {
	const most = 24
	p, x := res.Problem, res.Best.Bits()
	var names []string
	var held, broken plotter.Values
	for j, c := range p.Model().Constraints {
		limit := c.Upper
		if math.IsInf(limit, 1) {
			limit = c.Lower
		}
		share := 100 * p.Activity(j, x) / limit
		if len(names) == most || res.Knapsack != nil && j == len(res.Knapsack.Capacities) {
			break
		}
		if limit > 0 && drawable(share, false) {
			names = slices.Insert(names, 0, fmt.Sprintf("%s: %s of %s", label(c.Name), wording.Rough(p.Activity(j, x)), wording.Rough(limit)))
			if held, broken = slices.Insert(held, 0, share), slices.Insert(broken, 0, 0); !p.Holds(j, x) {
				held[0], broken[0] = 0, share
			}
		}
	}
	if names == nil {
		return nil
	}
	chart := newPlot("Loads against capacities", "share of the limit (%)", "")
	for i, values := range []plotter.Values{held, broken} {
		chart.Add(&plotter.BarChart{Values: values, Width: vg.Length(min(24, 140/float64(len(names)))), Color: palette[i], Horizontal: true})
	}
	chart.Add(&plotter.Line{XYs: plotter.XYs{{X: 100, Y: -0.5}, {X: 100, Y: float64(len(names)) - 0.5}},
		LineStyle: draw.LineStyle{Color: palette[6], Width: 1, Dashes: []vg.Length{4, 3}}})
	chart.NominalY(names...)
	chart.X.Max, chart.X.Padding, chart.Y.Padding = 1.05*chart.X.Max, 0, 5
	return &picture{Name: "loads", Title: chart.Title.Text, Note: fmt.Sprintf("At the best shot; up to %d rows with a positive limit. A broken row is orange.", most),
		plot: chart, height: max(plotHeight, 60+12*float64(len(names)))}
}

func convergence(res *record.Result) []figure.Figure {
	best := figure.Figure{Name: "best-so-far", Title: "Best feasible shot so far", XLabel: "circuits", YLabel: "objective",
		Series: []figure.Series{{Name: "best shot", Curve: true}}}
	loss := figure.Figure{Name: "convergence", Title: "Convergence", XLabel: "iteration", YLabel: "value being minimised", Note: "One line for each of the first restarts."}
	if res.Settings.Penalty == string(penalty.Adaptive) {
		loss.Note += " The adaptive penalty's weights move, so this need not fall."
	}
	for _, step := range res.History {
		if step.Best != nil {
			best.Series[0].Add(float64(step.Circuits), *step.Best)
		}
		if step.Loss != nil && step.Restart >= 0 && step.Restart < len(palette) {
			for len(loss.Series) <= step.Restart {
				loss.Series = append(loss.Series, figure.Series{Curve: true})
			}
			loss.Series[step.Restart].Add(float64(step.Iteration), *step.Loss)
		}
	}
	if x := best.Series[0].X; len(x) > 0 && res.Reference != nil && res.Reference.Objective != nil {
		best.Series = append(best.Series, figure.Series{Name: "classical reference", Curve: true, Dashed: true,
			X: []float64{x[0], x[len(x)-1]}, Y: slices.Repeat([]float64{*res.Reference.Objective}, 2)})
	}
	return []figure.Figure{loss, best}
}

// distribution draws a histogram of the final circuit's objectives.
func distribution(res *record.Result) *picture {
	const bins, visible = 40, 1e-6
	outcomes := slices.DeleteFunc(slices.Clone(res.Distribution), func(o record.Outcome) bool {
		return o.Probability < visible || !drawable(o.Objective, false) || !drawable(o.Probability, false)
	})
	if len(outcomes) == 0 {
		return nil
	}
	byObjective := func(a, b record.Outcome) int { return cmp.Compare(a.Objective, b.Objective) }
	low, high := slices.MinFunc(outcomes, byObjective).Objective, slices.MaxFunc(outcomes, byObjective).Objective
	width := cmp.Or(high-low, math.Abs(high)/2, 1) / (bins - 1)
	var feasible, all [bins]float64
	var shown float64
	for _, o := range outcomes {
		bin := min(max(int(math.Round((o.Objective-low)/width)), 0), bins-1)
		if all[bin], shown = all[bin]+100*o.Probability, shown+o.Probability; o.Feasible {
			feasible[bin] += 100 * o.Probability
		}
	}
	chart := newPlot("Distribution of the final circuit's shots", "objective", "shots (%)")
	for i, heights := range [][bins]float64{all, feasible} {
		bars := &plotter.Histogram{FillColor: palette[1-i], LineStyle: draw.LineStyle{Color: palette[1-i]}}
		for bin, height := range heights {
			if centre := low + float64(bin)*width; height > 0 {
				bars.Bins = append(bars.Bins, plotter.HistogramBin{Min: centre - 0.45*width, Max: centre + 0.45*width, Weight: height})
			}
		}
		if bars.Bins != nil {
			chart.Add(bars)
			chart.Legend.Add([]string{"infeasible", "feasible"}[i], bars)
		}
	}
	pad := width
	if high == low {
		pad *= bins / 2
	}
	chart.X.Min, chart.X.Max, chart.Y.Max, chart.Legend.Top, chart.Legend.Left = low-pad, high+pad, 1.15*chart.Y.Max, true, true
	note := "The likeliest objectives, which hold " + wording.Percent(shown) + " of the shots."
	if res.Settings.Optimizer == "score" {
		note += " The score optimiser ends by settling the circuit on its best shot, so a single peak is no evidence of quality."
	}
	return &picture{Name: "distribution", Title: chart.Title.Text, Note: note, plot: chart}
}

// layout draws the device, with the qubits in use and the couplings between them.
func layout(res *record.Result) *picture {
	d := res.Device
	if d == nil || len(d.Coordinates) == 0 || slices.ContainsFunc(d.Coordinates, func(c [2]float64) bool { return !drawable(c[0], false) || !drawable(c[1], false) }) {
		return nil
	}
	chart := newPlot("Layout on "+label(d.Name), "", "")
	var everywhere, used plotter.XYs
	inUse := map[int]bool{}
	for _, q := range res.Layout {
		inUse[q] = true
	}
	for q, c := range d.Coordinates {
		if everywhere = append(everywhere, plotter.XY{X: c[0], Y: -c[1]}); inUse[q] {
			used = append(used, everywhere[q])
		}
	}
	for _, pair := range d.Couplings {
		style := draw.LineStyle{Color: faint, Width: 1.5}
		if inUse[pair[0]] && inUse[pair[1]] {
			style.Color = palette[0]
		}
		if min(pair[0], pair[1]) >= 0 && max(pair[0], pair[1]) < len(everywhere) {
			chart.Add(&plotter.Line{XYs: plotter.XYs{everywhere[pair[0]], everywhere[pair[1]]}, LineStyle: style})
		}
	}
	chart.Add(dots(everywhere, palette[7], 2), dots(used, palette[0], 4))
	for _, axis := range []*plot.Axis{&chart.X, &chart.Y} {
		frame(axis, false)
	}
	chart.HideAxes()
	return &picture{Name: "layout", Title: chart.Title.Text, Note: "In the circuit's order, the qubits are " + strings.Trim(fmt.Sprint(res.Layout), "[]") + ".", plot: chart}
}

// penaltyCurves plots the first rows' penalties against their values.
func penaltyCurves(l *penalty.Loss) figure.Figure {
	const rows, points = 4, 200
	f := figure.Figure{Name: "penalties", Title: "Penalty curves", XLabel: "row's value minus its limit", YLabel: "penalty", Note: "Of the first rows, in the reported loss."}
	for _, t := range l.Terms()[:min(len(l.Terms()), rows)] {
		row := &l.Problem().Rows()[t.Row]
		line := figure.Series{Name: row.Name, Curve: true}
		for g, step := t.Min, max(1, (t.Max-t.Min)/points); g <= t.Max && (row.HasUpper() || row.HasLower()); g += step {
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

func drawCircuit(res *record.Result, l *penalty.Loss) *picture {
	c, err := res.Settings.Circuit(l)
	if err == nil {
		c, err = c.Bind(res.Params)
	}
	if err != nil {
		return nil
	}
	return &picture{Name: "circuit", Title: "The circuit, at its final angles", Wide: true, svg: c.SVG()}
}
