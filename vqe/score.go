package vqe

import (
	"context"
	"math"

	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/ansatz"
	"github.com/slackfree/slackfree/internal/fault"
)

// Score makes the best shots of each circuit likelier, and so takes one circuit
// an iteration at any width. It needs the [HardwareEfficient] ansatz and an
// [estimator.Score], and it is the optimiser that moves the weights of
// [penalty.Adaptive].
//
// [Solve] ends by turning the angles until the circuit gives the best shot. That
// shot is then the most likely string by construction, which is no evidence of
// its quality.
type Score struct{}

func (Score) name() string       { return "score" }
func (Score) query() (int, bool) { return 1, false }

var errScoreAnsatz = fault.Badf("the score optimiser needs the hardware-efficient ansatz; change Options.Ansatz, or set Options.Optimizer to lbfgs, spsa or nft")

// Minimize implements [Optimizer].
func (Score) Minimize(ctx context.Context, e estimator.Estimator, run Run) (Outcome, error) {
	out := Outcome{Params: run.Start, Value: math.Inf(1)}
	layered, ok := ansatz.Recognize(run.Circuit)
	if !ok {
		return out, errScoreAnsatz
	}
	p, climber := probe{estimator: e, seed: run.Seed}, ansatz.NewClimber(layered)
	for k := range run.Iterations {
		one, err := p.at(ctx, estimator.WantGradient, out.Params)
		if err != nil {
			return out, err
		}
		climber.Step(out.Params, one[0].Gradient, float64(k)/float64(run.Iterations))
		out.Value = one[0].Value
		run.step(&out, out.Value)
	}
	return out, nil
}
