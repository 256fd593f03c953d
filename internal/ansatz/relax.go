package ansatz

import (
	"context"
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/linprog"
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

// Relax solves the linear relaxation of p, whose cost must be linear. It leaves out
// the rows that are not. It returns nil if it finds no optimum.
func Relax(ctx context.Context, p *problem.Problem) *Relaxation {
	cost := p.Cost().Linear
	program := linprog.Program{Cost: cost, Lower: make([]float64, len(cost)), Upper: slices.Repeat([]float64{1}, len(cost))}
	for j := range p.Rows() {
		program.Rows = append(program.Rows, relaxedRow(&p.Rows()[j]))
	}
	solver := linprog.New(program)
	if solver.Solve(ctx, relaxWork) != linprog.Optimal {
		return nil
	}
	r := &Relaxation{X: make([]float64, len(cost)), Reduced: slices.Clone(cost), Prices: make([]float64, len(program.Rows))}
	for q := range r.X {
		r.X[q] = solver.Value(q)
	}
	for j, row := range program.Rows {
		r.Prices[j] = -solver.Dual(j)
		for _, t := range row.Terms {
			r.Reduced[t.Column] += r.Prices[j] * t.Coef
		}
	}
	return r
}

func relaxedRow(row *problem.Row) linprog.Row {
	relaxed := linprog.Row{Lower: math.Inf(-1), Upper: math.Inf(1)}
	if !IsLinear(&row.Form) {
		return relaxed
	}
	for _, t := range row.Linear {
		relaxed.Terms = append(relaxed.Terms, linprog.Term{Column: t.Bit, Coef: float64(t.Coef)})
	}
	if row.HasLower() {
		relaxed.Lower = float64(row.Lower)
	}
	if row.HasUpper() {
		relaxed.Upper = float64(row.Upper)
	}
	return relaxed
}

var Doubt = 0.15

// Chances returns a start near the relaxation. A bit strays from its value there
// the more often, the less that costs. Qubits beyond the bits are at ½.
func (r *Relaxation) Chances(qubits int) []float64 {
	var typical float64
	for _, d := range r.Reduced {
		typical += math.Abs(d) / float64(len(r.Reduced))
	}
	chances := slices.Repeat([]float64{0.5}, qubits)
	for q, x := range r.X {
		stray := 0.5 * math.Exp(-math.Abs(r.Reduced[q])/max(Doubt*typical, math.SmallestNonzeroFloat64))
		chances[q] = min(max(x, stray), 1-stray)
	}
	return chances
}
