package penalty

import (
	"context"
	"errors"
	"math"

	"github.com/slackfree/slackfree/internal/base/bitstring"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/problem"
)

// objectiveInfo returns the part of a RowInfo that the objective decides.
func objectiveInfo(p *problem.Problem, cost problem.Objective) (RowInfo, error) {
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
	for _, m := range cost.Higher {
		add(m.Coef)
	}
	if cost.Computed != nil {
		spread, err := computedSpread(p)
		if err != nil {
			return info, err
		}
		add(spread)
	}
	step := max(cost.Step, info.Weight*1e-12)
	if info.Weight == 0 {
		info.Weight = 1
		info.gain = 1
		step = 1
	} else if p.Features() != 0 || couldTie(p, cost) {
		info.Weight += step
	}
	info.spare = step / float64(4*max(1, len(p.Rows()))) // a row has up to two sides
	return info, nil
}

// computedSpread guesses how much the computed part of the objective can vary: a
// few times as much as it does over strings with ever more bits set.
func computedSpread(p *problem.Problem) (float64, error) {
	const samples, margin = 17, 4
	words := max(1, bitstring.Words(p.Bits()))
	strings := make([]uint64, samples*words)
	random := seed.Rand(0)
	for s := range samples {
		for i := range p.Bits() {
			if random.IntN(samples-1) < s {
				bitstring.Set(strings[s*words:], i)
			}
		}
	}
	results := make([]problem.Computation, samples)
	err := p.NewComputer().Compute(context.Background(), strings, results)
	if errors.Is(err, format.ErrRuleAbsent) { // a stored result's circuit is of use without its loss
		return 0, nil
	}
	if err != nil {
		return 0, err
	}
	least, most := math.Inf(1), math.Inf(-1)
	for _, r := range results {
		least = min(least, r.Objective)
		most = max(most, r.Objective)
	}
	return margin * (most - least), nil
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
