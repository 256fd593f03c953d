package study

import (
	"math"
	"slices"

	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

// minimum returns the problem's bits at the loss's minimum, or nil if there are
// too many to list, or each takes a linear program.
// Of equal losses it prefers an infeasible string, since an optimiser may end at either.
func minimum(l *penalty.Loss) []bool {
	const maxBits = 16
	p := l.Problem()
	if p.Bits() > maxBits || p.Bits() == 0 || p.Features()&problem.ComputedValues != 0 {
		return nil
	}
	terms := make([]func([]bool) float64, len(l.Terms()))
	for i := range terms {
		terms[i] = leastPenalty(&l.Terms()[i], p.Bits())
		if terms[i] == nil {
			return nil
		}
	}
	var best []bool
	x := make([]bool, l.Qubits())
	least := math.Inf(1)
	for k := range 1 << p.Bits() {
		for i := range p.Bits() {
			x[i] = k>>i&1 == 1
		}
		loss := l.Cost().At(x)
		for _, term := range terms {
			loss += term(x)
		}
		if loss < least || loss == least && !p.Feasible(x) {
			best, least = slices.Clone(x), loss
		}
	}
	return best
}

// leastPenalty returns a term's penalty with its own slack bits at their best,
// given a string in which they are 0. It is nil if they are too many.
func leastPenalty(t *penalty.Term, bits int) func([]bool) float64 {
	const maxSums = 1 << 12
	sums := []int64{0}
	for _, slack := range t.Linear {
		if slack.Bit < bits {
			continue
		}
		if len(sums) == maxSums {
			return nil
		}
		for _, sum := range sums {
			sums = append(sums, sum+slack.Coef)
		}
	}
	known := map[int64]float64{}
	return func(x []bool) float64 {
		g := t.At(x)
		least, ok := known[g]
		if !ok {
			least = math.Inf(1)
			for _, sum := range sums {
				least = min(least, t.Penalty(g+sum))
			}
			known[g] = least
		}
		return least
	}
}
