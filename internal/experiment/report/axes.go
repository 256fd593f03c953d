package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/slackfree/slackfree/internal/base/wording"
)

func newPlot(x, y string) *plot.Plot {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = x, y
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font = style(10).Font
		axis.Tick.Label.Font = style(labelSize).Font
		axis.Tick.Marker = plot.TickerFunc(roundTicks)
	}
	return p
}

// roundTicks marks multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/3)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 7 {
			step *= factor
		}
	}
	for k := math.Ceil(low / step); k*step <= high && len(ticks) < 10; k++ {
		ticks = append(ticks, plot.Tick{Value: k * step, Label: tickText(k * step)})
	}
	return ticks
}

// wholeTicks is roundTicks for an axis that counts something.
func wholeTicks(low, high float64) []plot.Tick {
	return slices.DeleteFunc(roundTicks(low, high), func(t plot.Tick) bool { return t.Value != math.Round(t.Value) })
}

func tickText(v float64) string {
	if size := math.Abs(v); size >= 1e8 || size < 1e-4 && size > 0 {
		return fmt.Sprintf("%.4g", v)
	}
	return wording.Digits(v, 10)
}

func logTicks(low, high float64) (ticks []plot.Tick) {
	decades := math.Log10(high / low)
	if decades < 0.8 { // it may hold only one of the marks below, and one gives no scale
		return roundTicks(low, high)
	}
	for power := math.Floor(math.Log10(low)); power <= math.Log10(high); power += math.Ceil(decades / 8) {
		for _, factor := range []float64{1, 2, 5} {
			tick := plot.Tick{Value: factor * math.Pow(10, power)}
			if factor == 1 || decades < 2.6 {
				tick.Label = tickText(tick.Value)
			}
			if tick.Value >= low && tick.Value <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

// frame pads an axis, which also gives a single value a range.
func frame(axis *plot.Axis, log bool) {
	if log {
		axis.Scale = plot.LogScale{}
		axis.Tick.Marker = plot.TickerFunc(logTicks)
		axis.Min, axis.Max = axis.Min/1.3, axis.Max*1.3
		return
	}
	pad := max((axis.Max-axis.Min)*0.04, 1e-6*math.Abs(axis.Max))
	if axis.Max == axis.Min {
		pad = max(1, math.Abs(axis.Max)/10)
	}
	axis.Min, axis.Max = axis.Min-pad, axis.Max+pad
}

func drawable(v float64, log bool) bool { return math.Abs(v) < 1e150 && (!log || v > 1e-150) }

// listDownwards puts the i-th name at y = −i, and returns the height that the plot then needs.
func listDownwards(p *plot.Plot, names []string, leastEach vg.Length) vg.Length {
	const nameWidth, axisHeight = 170, 45
	each := leastEach
	ticks := make([]plot.Tick, len(names))
	for i, name := range names {
		lines := wrap(name, nameWidth)
		ticks[i] = plot.Tick{Value: -float64(i), Label: strings.Join(lines, "\n")}
		each = max(each, vg.Length(len(lines))*lineHeight+3)
	}
	p.Y.Tick.Marker = plot.ConstantTicks(ticks)
	p.Y.Tick.Width, p.Y.Width = 0, 0
	p.Y.Min, p.Y.Max = 0.5-float64(len(names)), 0.5
	return axisHeight + each*vg.Length(len(names))
}
