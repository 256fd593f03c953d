package penalty

import (
	"math"

	"github.com/slackfree/slackfree/problem"
)

// objectiveInfo returns the part of a RowInfo that the objective decides.
func objectiveInfo(p *problem.Problem, cost problem.Objective) RowInfo {
	var info RowInfo
	add := func(c float64) {
		info.Weight += math.Abs(c)
		info.gain = max(info.gain, math.Abs(c))
	}
	for _, c := range cost.Linear {
		add(c)
	}
	for _, q := range cost.Quadratic {
		add(q.Coef)
	}
	step := max(cost.Step, info.Weight*1e-12)
	if info.Weight == 0 {
		info.Weight, info.gain, step = 1, 1, 1
	} else if couldTie(p, cost) {
		info.Weight += step
	}
	info.spare = step / float64(4*max(1, len(p.Rows()))) // a row has up to two sides
	return info
}

// couldTie reports whether the sum of the coefficients might only just fail
// as a weight. It spans the objective's whole range, so a violation can tie
// with the optimum if the best conceivable bits break a single row while the
// worst conceivable ones are optimal, as when no item fits a knapsack. Only the
// weight depends on this check; no answer does.
func couldTie(p *problem.Problem, cost problem.Objective) bool {
	best, worst := make([]bool, p.Bits()), make([]bool, p.Bits())
	for i, c := range cost.Linear {
		best[i], worst[i] = c < 0, c > 0
	}
	broken := 0
	stuck := make([]bool, p.Bits()) // flipping this bit of worst breaks a row
	for j := range p.Rows() {
		row := &p.Rows()[j]
		if !row.Holds(row.At(best)) {
			broken++
		}
		g := row.At(worst)
		if !row.Holds(g) {
			return false
		}
		for _, t := range row.Linear {
			if worst[t.Bit] {
				t.Coef = -t.Coef
			}
			stuck[t.Bit] = stuck[t.Bit] || !row.Holds(g+t.Coef)
		}
	}
	for i, c := range cost.Linear {
		if c != 0 && !stuck[i] {
			return false
		}
	}
	return broken == 1
}
