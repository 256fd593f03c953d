package vqe

import (
	"cmp"
	"context"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/bitstring"
)

// mode returns the circuit's most likely string, or nil if it cannot be had exactly.
func (t *task) mode(ctx context.Context, params []float64) *Answer {
	if t.simulator == nil {
		return nil
	}
	x, p, exact, err := t.simulator.MostLikely(ctx, t.circuit, params)
	if err != nil || !exact {
		return nil
	}
	a := t.answer(x, min(p, 1))
	return &a
}

// commonest returns the most frequent shot.
func (t *task) commonest(counts *backend.Counts) Answer {
	var at, most int
	for k := range counts.Len() {
		if _, times := counts.At(k); times > most {
			at, most = k, times
		}
	}
	return t.answer(counts.Unpack(at), float64(most)/float64(counts.Shots()))
}

// share returns the share of the shots that begin with the bits x.
func share(counts *backend.Counts, x []bool) float64 {
	var seen int
outcomes:
	for k := range counts.Len() {
		outcome, times := counts.At(k)
		for i, set := range x {
			if set != bitstring.Has(outcome, i) {
				continue outcomes
			}
		}
		seen += times
	}
	return float64(seen) / float64(counts.Shots())
}

// answer describes a string, which may have slack bits at its end.
func (t *task) answer(x []bool, probability float64) Answer {
	p := t.problem
	x = slices.Clone(x[:p.Bits()])
	return Answer{X: x, Values: p.Decode(x), Objective: p.Value(x), Feasible: p.Feasible(x), Probability: probability}
}

// failures lists the rows that the final sample broke most, if no shot was
// feasible. Rows that can never hold come first.
func (t *task) failures(res *Result) (list []Failure) {
	const longest = 10
	if res.Feasible {
		return nil
	}
	rows := t.problem.Rows()
	for j, row := range res.Rows {
		if row.PViolated > 0 {
			list = append(list, Failure{Row: j, Name: rows[j].Name, Share: row.PViolated})
		}
	}
	urgency := func(f Failure) float64 {
		if rows[f.Row].Impossible() {
			return 2
		}
		return f.Share
	}
	slices.SortStableFunc(list, func(a, b Failure) int { return cmp.Compare(urgency(b), urgency(a)) })
	return list[:min(len(list), longest)]
}
