package vqe

import (
	"context"
	"math"

	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/base/seed"
)

// SPSA is simultaneous perturbation stochastic approximation. An iteration
// takes two circuits, whatever the number of parameters. Steps are measured
// against the recent differences, so the loss's size does not matter and no
// circuit is spent on calibration.
type SPSA struct{}

func (SPSA) name() string       { return "spsa" }
func (SPSA) query() (int, bool) { return 2, false }

// Minimize implements [Optimizer].
func (SPSA) Minimize(ctx context.Context, e estimator.Estimator, run Run) (Outcome, error) {
	const memory = 0.9 // of the typical difference
	if err := run.check(e); err != nil {
		return Outcome{}, err
	}
	n := len(run.Start)
	p, random := probe{estimator: e, seed: run.Seed}, seed.Rand(run.Seed)
	out := Outcome{Params: run.Start, Value: math.Inf(1)}
	way := make([]float64, n)
	plus := make([]float64, n)
	minus := make([]float64, n)
	width := min(0.2, 1/math.Sqrt(float64(n)))
	var typical, weight float64
	for k := range run.Iterations {
		left := 1 - float64(k)/float64(run.Iterations)
		reach := width * (0.3 + 0.7*left)
		for i, angle := range out.Params {
			way[i] = float64(2*random.IntN(2)-1) * run.scale(i)
			plus[i], minus[i] = angle+reach*way[i], angle-reach*way[i]
		}
		pair, err := p.at(ctx, 0, plus, minus)
		if err != nil {
			return out, err
		}
		difference := pair[0].Value - pair[1].Value
		typical, weight = memory*typical+math.Abs(difference), memory*weight+1
		if typical > 0 {
			step := 0.7 * width * left * max(-2, min(2, difference/typical*weight))
			for i := range out.Params {
				out.Params[i] -= step * way[i]
			}
		}
		out.Value = pair[0].Value/2 + pair[1].Value/2
		run.step(&out, out.Value)
	}
	return out, nil
}
