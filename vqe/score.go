package vqe

import (
	"context"
	"math"

	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/ansatz"
	"github.com/slackfree/slackfree/internal/fault"
)

// Score makes the best shots of each circuit likelier, and so takes one circuit
// an iteration at any width. It needs the [HardwareEfficient] ansatz or [Ladders],
// and it moves the weights of [penalty.Adaptive].
//
// [Solve] ends by setting the angles so that the circuit gives the best shot. That
// shot is then the most likely string by construction, which is no evidence of
// its quality.
type Score struct{}

func (Score) name() string       { return "score" }
func (Score) query() (int, bool) { return 1, false }

// Minimize implements [Optimizer], for an [estimator.Score] of a hardware-efficient circuit.
func (Score) Minimize(ctx context.Context, e estimator.Estimator, run Run) (Outcome, error) {
	out := Outcome{Params: run.Start, Value: math.Inf(1)}
	if run.Circuit == nil {
		return out, errNoCircuit
	}
	if err := run.check(e); err != nil {
		return out, err
	}
	efficient, ok := ansatz.Recognize(run.Circuit)
	if !ok {
		return out, fault.Badf("Score.Minimize needs a hardware-efficient Run.Circuit; for ladders, give Score to Solve")
	}
	p := probe{estimator: e, seed: run.Seed}
	climber := ansatz.NewClimber(efficient)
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

// Local turns each qubit by what the shots show of its own rows, one circuit an
// iteration. On wide problems with short rows it needs far fewer shots than [Score].
//
// It takes any penalty and a quadratic objective, but only linear rows. It needs
// [Ladders] or the [HardwareEfficient] ansatz, of which it trains the last layer
// alone. [Solve] ends it as it does Score.
type Local struct{}

func (Local) name() string       { return "local" }
func (Local) query() (int, bool) { return 1, false }

// Minimize always fails. Local steps need the problem's rows, which an estimator
// does not show, so they run only as the Optimizer of [Solve].
func (Local) Minimize(_ context.Context, _ estimator.Estimator, run Run) (Outcome, error) {
	return Outcome{Params: run.Start, Value: math.Inf(1)}, fault.Badf("local steps need the problem's rows; give Local itself to Solve, as %s", optimizerSetting)
}
