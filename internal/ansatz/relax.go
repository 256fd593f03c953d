package ansatz

import (
	"context"
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/linprog"
	"github.com/slackfree/slackfree/internal/linprog/relaxation"
	"github.com/slackfree/slackfree/problem"
)

// A Relaxation is the optimum of a problem whose bits may lie anywhere from 0 to 1.
type Relaxation struct {
	X []float64
	// Reduced is, for each bit, how fast the cost rises as it grows while the rows still hold.
	Reduced []float64
	// Prices is, for each row, what the cost would gain if the row allowed one more step of its sum.
	Prices []float64
}

// relaxWork bounds the multiply-adds of a relaxation, to several seconds' worth.
const relaxWork = 1e10

// Relax solves the linear relaxation of p, which leaves out whatever is not
// linear. It returns nil if it finds no optimum.
func Relax(ctx context.Context, p *problem.Problem) *Relaxation {
	program := relaxation.Of(p)
	solver := linprog.New(program.Program)
	if solver.Solve(ctx, relaxWork) != linprog.Optimal {
		return nil
	}
	reduced := slices.Clone(program.Cost)
	prices := make([]float64, len(p.Rows()))
	for i, row := range program.Rows {
		price := -solver.Dual(i)
		for _, t := range row.Terms {
			reduced[t.Column] += price * t.Coef
		}
		if j := program.Sources[i]; j >= 0 {
			prices[j] = price
		}
	}
	r := &Relaxation{X: make([]float64, p.Bits()), Reduced: reduced[:p.Bits()], Prices: prices}
	for q := range r.X {
		r.X[q] = solver.Value(q)
	}
	return r
}

// Chances returns a start near the relaxation. A bit strays from its value there
// the more often, the less that costs. Qubits beyond the bits are at ½.
func (r *Relaxation) Chances(qubits int) []float64 {
	const doubt = 0.15 // the share of a typical reduced cost that makes straying e times rarer
	var typical float64
	for _, d := range r.Reduced {
		typical += math.Abs(d) / float64(len(r.Reduced))
	}
	chances := slices.Repeat([]float64{0.5}, qubits)
	for q, x := range r.X {
		stray := 0.5 * math.Exp(-math.Abs(r.Reduced[q])/max(doubt*typical, math.SmallestNonzeroFloat64))
		chances[q] = min(max(x, stray), 1-stray)
	}
	return chances
}
