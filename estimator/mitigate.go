package estimator

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/bitstring"
	"github.com/slackfree/slackfree/internal/base/numeric"
)

// Read-out mitigation. If bit x is read as y with the chances in a Readout, then
//
//	w(y) = (y − ZeroAsOne) / (1 − ZeroAsOne − OneAsZero)
//
// has the mean x. Bits are misread independently, so any function f of the bits
// is estimated without bias by its mean under the signed distribution in which
// each bit is 1 with weight w(y). That gives every shot a corrected value of f,
// and their spread gives the error bar. The spread knows nothing of a rare
// violation that no shot showed, so one imagined violation joins it.

// Limits on mitigation. A row beyond them has no mitigated figures.
const (
	minContrast    = 0.05    // 1 − ZeroAsOne − OneAsZero; a bit below it says next to nothing
	maxTableBits   = 22      // a table has an entry for each sum, or for each string of the support
	mitigationWork = 1 << 34 // table entries updated for one estimate: some seconds
)

// unbiased returns w(0) and w(1), unless the bit is too noisy to correct.
func unbiased(r backend.Readout) (w [2]float64, ok bool) {
	contrast := 1 - r.ZeroAsOne - r.OneAsZero
	w = [2]float64{-r.ZeroAsOne / contrast, (1 - r.ZeroAsOne) / contrast}
	return w, r.ZeroAsOne >= 0 && r.OneAsZero >= 0 && contrast >= minContrast
}

// mitigate adds mitigated figures to e and its rows, if the counts carry a calibration.
func (t *tally) mitigate(ctx context.Context, e *Estimate) error {
	if t.counts.Readout() == nil {
		return nil
	}
	losses := t.correctCosts() // nil once any part of the loss is beyond correction
	budget := int64(mitigationWork)
	for j := range e.Rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		figures, penalties := t.mitigateRow(&t.rows[j], &budget)
		e.Rows[j].Mitigated = figures
		switch {
		case len(t.rows[j].terms) == 0:
		case figures == nil:
			losses = nil
		case losses != nil:
			floats.Add(losses, penalties)
		}
	}
	if losses == nil {
		return nil
	}
	m := t.moments(losses)
	up, down := t.jumps()
	stdErr := math.Hypot(m.stdErr(), max(up, down)/t.total)
	if numeric.Finite(m.mean + stdErr) {
		e.Mitigated = &MitigatedLoss{Loss: m.mean, StdErr: stdErr, Interval: m.interval(up, down), Outcomes: losses}
	}
	return nil
}

// correctCosts returns each outcome's corrected cost, or nil if a bit is too noisy
// or the cost is no polynomial. No term of the cost repeats a bit, so w(y) simply
// stands in for each.
func (t *tally) correctCosts() []float64 {
	cost := t.loss.Cost()
	if cost.Computed != nil {
		return nil
	}
	weights := make([][2]float64, len(cost.Linear))
	for bit := range weights {
		var ok bool
		if weights[bit], ok = unbiased(t.counts.Readout()[bit]); !ok {
			return nil
		}
	}
	costs := make([]float64, t.counts.Len())
	w := make([]float64, len(weights))
	for k := range costs {
		outcome, _ := t.counts.At(k)
		for bit := range w {
			w[bit] = weights[bit][bitstring.At(outcome, bit)]
		}
		costs[k] = cost.Constant + floats.Dot(cost.Linear, w)
		for _, q := range cost.Quadratic {
			costs[k] += q.Coef * w[q.I] * w[q.J]
		}
		for _, m := range cost.Higher {
			product := m.Coef
			for _, bit := range m.Vars {
				product *= w[bit]
			}
			costs[k] += product
		}
	}
	return costs
}

// mitigateRow returns a row's figures and each outcome's corrected penalty, or
// nothing if the row is beyond the limits.
func (t *tally) mitigateRow(row *compiledRow, budget *int64) (*Mitigated, []float64) {
	own := newCorrector(&row.Form, t.counts)
	if own == nil {
		return nil, nil
	}
	broken := own.tabulate(func(g int64) float64 { return indicator(!row.Holds(g)) })
	violations := own.correct(broken, budget)
	if violations == nil {
		return nil, nil
	}
	penalties := make([]float64, len(violations))
	var jump float64 // in the penalty, at the mildest violation
	for _, term := range row.terms {
		c := own
		if term.slackForm != nil {
			c = newCorrector(&term.Form, t.counts)
			if c == nil {
				return nil, nil
			}
		}
		table := c.tabulate(term.Penalty)
		jump = max(jump, smallestRise(table))
		if factor, isStep := multipleOf(table, broken); c == own && isStep {
			floats.AddScaled(penalties, factor, violations)
			continue
		}
		values := c.correct(table, budget)
		if values == nil {
			return nil, nil
		}
		floats.Add(penalties, values)
	}
	v, p := t.moments(violations), t.moments(penalties)
	m := &Mitigated{
		PViolated: v.mean, PViolatedStdErr: math.Hypot(v.stdErr(), smallestRise(broken)/t.total),
		Penalty: p.mean, PenaltyStdErr: math.Hypot(p.stdErr(), jump/t.total),
	}
	if !numeric.Finite(m.PViolated + m.PViolatedStdErr + m.Penalty + m.PenaltyStdErr) {
		return nil, nil
	}
	return m, penalties
}

// smallestRise returns the gap between a table's two lowest values, or 0 if it is flat.
func smallestRise(table []float64) float64 {
	least, next := slices.Min(table), slices.Max(table)
	for _, v := range table {
		if v > least {
			next = min(next, v)
		}
	}
	return next - least
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// multipleOf reports whether table is a multiple of a table of zeros and ones.
func multipleOf(table, indicators []float64) (factor float64, ok bool) {
	if i := slices.Index(indicators, 1); i >= 0 && i < len(table) {
		factor = table[i]
	}
	return factor, slices.EqualFunc(table, indicators, func(v, i float64) bool { return v == factor*i })
}
