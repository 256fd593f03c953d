package learn

import (
	"cmp"
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/ansatz"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

// A layout is a loss of linear rows, arranged for local steps.
type layout struct {
	qubits  int
	rows    []row
	columns [][]term // by qubit: its rows
	group   []int    // by qubit: the first qubit of its ladder, or itself

	cost     []float64   // by qubit
	partners [][]partner // by qubit: the cost's products; nil if it has none
	unit     float64     // the cost's mean absolute coefficient
}

// A term is a coefficient in a row or a column.
type term struct {
	index   int32 // of the qubit or the row
	fellows int32 // how many of the row's next terms are of the same ladder
	coef    int64
}

type partner struct {
	qubit int
	coef  float64
}

// A row is a sum of qubits that decides feasibility, is charged for, or both.
type row struct {
	source       int // the index in the problem's rows
	terms        []term
	lower, upper int64
	// From calmFrom to calmTo, the row holds whatever one qubit does, and pushes none.
	calmFrom, calmTo int64
	priced           bool
	penalty          func(g int64) float64 // nil unless the price is fixed
	lambda           float64               // what breaking it adds to the loss that is reported
	perStep          float64               // 1 over the mean absolute coefficient
	jump             float64               // the size that any violation has, beside its own
	worth            float64               // as [worthAlone] gives it, for a mean coefficient
	equality         bool
}

func newLayout(l *penalty.Loss, ladders []ansatz.Ladder, jump float64) *layout {
	out := &layout{qubits: l.Qubits(), columns: make([][]term, l.Qubits()), group: make([]int, l.Qubits())}
	for q := range out.group {
		out.group[q] = q
	}
	kept := map[int]bool{}
	for _, ladder := range ladders {
		kept[ladder.Row] = true
		for _, q := range ladder.Bits {
			out.group[q] = ladder.Bits[0]
		}
	}
	out.setCost(l.Cost())

	adaptive := l.Kind() == penalty.Adaptive
	for j := range l.Problem().Rows() {
		if source := &l.Problem().Rows()[j]; !source.Redundant() {
			source = tightened(source)
			r := boundedRow(j, source, adaptive && !kept[j])
			r.jump = jump
			r.worth = cmp.Or(worthAlone(source, out.cost)/r.perStep, out.unit)
			if adaptive {
				r.lambda, _ = l.Weights(j)
			}
			out.addRow(r, source.Linear)
		}
	}
	for i := range l.Terms() {
		if t := &l.Terms()[i]; !adaptive {
			out.addRow(row{source: t.Row, calmFrom: math.MaxInt64, priced: true, penalty: t.Penalty}, t.Linear)
		}
	}
	return out
}

// tightened returns a row that the same strings keep, in which no coefficient is
// larger than it need be. A big constant that only switches a row off would
// otherwise dwarf the violations that matter.
func tightened(row *problem.Row) *problem.Row {
	canExceed, canFallShort := row.Upper < row.Max, row.Lower > row.Min
	if canExceed == canFallShort || row.Rounded || row.Impossible() {
		return row
	}
	out := &problem.Row{Unit: row.Unit, Lower: math.MinInt64, Upper: math.MaxInt64}
	var worst int64 // the greatest violation, which one bit need never more than undo
	if canExceed {
		worst = row.Max - row.Upper
	} else {
		worst = row.Lower - row.Min
	}
	for _, t := range row.Linear {
		t.Coef = min(max(t.Coef, -worst), worst)
		out.Linear = append(out.Linear, t)
		out.Min += min(t.Coef, 0)
		out.Max += max(t.Coef, 0)
	}
	if canExceed {
		out.Upper = out.Max - worst
	} else {
		out.Lower = out.Min + worst
	}
	return out
}

func boundedRow(j int, source *problem.Row, priced bool) row {
	r := row{source: j, priced: priced, perStep: source.Unit / source.Scale(), equality: source.Lower == source.Upper}
	// Rounded coefficients could hide a feasible shot, so such a row's bounds
	// give way by the most that rounding adds, and the exact check decides.
	var give int64
	if source.Rounded {
		give = int64(len(source.Linear)) + 1
	}
	r.lower = min(max(source.Lower, source.Min), source.Max+1) - give
	r.upper = max(min(source.Upper, source.Max), source.Min-1) + give

	var reach int64 // the most that one qubit, or a move within a ladder, changes the sum
	if priced {
		var least, most int64
		for _, t := range source.Linear {
			least, most = min(least, t.Coef), max(most, t.Coef)
		}
		reach = most - least
	}
	r.calmFrom, r.calmTo = math.MinInt64, math.MaxInt64
	if r.lower > source.Min {
		r.calmFrom = r.lower + reach
	}
	if r.upper < source.Max {
		r.calmTo = r.upper - reach
	}
	return r
}

// addRow gives a row its terms, with those of one ladder side by side.
func (l *layout) addRow(r row, linear []problem.BitTerm) {
	r.terms = make([]term, len(linear))
	for i, t := range linear {
		r.terms[i] = term{index: int32(t.Bit), coef: t.Coef}
		l.columns[t.Bit] = append(l.columns[t.Bit], term{index: int32(len(l.rows)), coef: t.Coef})
	}
	slices.SortStableFunc(r.terms, func(a, b term) int { return cmp.Compare(l.group[a.index], l.group[b.index]) })
	for i := len(r.terms) - 2; i >= 0; i-- {
		if next := r.terms[i+1]; l.group[r.terms[i].index] == l.group[next.index] {
			r.terms[i].fellows = next.fellows + 1
		}
	}
	l.rows = append(l.rows, r)
}

func (l *layout) setCost(cost problem.Objective) {
	l.cost = make([]float64, l.qubits)
	copy(l.cost, cost.Linear)
	var total, terms float64
	for _, c := range l.cost {
		if c != 0 {
			total += math.Abs(c)
			terms++
		}
	}
	if len(cost.Quadratic) > 0 {
		l.partners = make([][]partner, l.qubits)
	}
	for _, t := range cost.Quadratic {
		l.partners[t.I] = append(l.partners[t.I], partner{t.J, t.Coef})
		l.partners[t.J] = append(l.partners[t.J], partner{t.I, t.Coef})
		total += math.Abs(t.Coef)
		terms++
	}
	l.unit = 1
	if terms > 0 {
		l.unit = total / terms
	}
}
