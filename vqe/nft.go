package vqe

import (
	"context"
	"math"
	"slices"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/fault"
)

// NFT is the sequential method of Nakanishi, Fujii and Todo. The mean loss is a
// sinusoid in the angle of one rotation, so an iteration fits that from three
// circuits and moves one parameter to its minimum. Each parameter must turn at
// most one rotation, which rules out QAOA and ladders. Under CVaR the fit is approximate.
type NFT struct{}

func (NFT) name() string       { return "nft" }
func (NFT) query() (int, bool) { return 3, false }

// An axis is a parameter, and the radians that its rotation turns per unit.
type axis struct {
	param int
	coef  float64
}

// axesOf returns the parameters that c uses.
func axesOf(c *circuit.Circuit) ([]axis, error) {
	if c == nil {
		return nil, errNoCircuit
	}
	coefs := make([]float64, len(c.Params()))
	for _, op := range c.Ops() {
		for _, t := range op.Angle.Terms {
			if op.Gate == circuit.Evolve || coefs[t.Param] != 0 {
				return nil, fault.Badf("nft needs each parameter to turn one rotation, but %q turns several; set %s to lbfgs or spsa, or use the hardware-efficient %s", c.Params()[t.Param], optimizerSetting, ansatzSetting)
			}
			coefs[t.Param] = t.Coef
		}
	}
	var axes []axis
	// The last layer goes first: it alone can settle a qubit's outcome.
	for param, coef := range slices.Backward(coefs) {
		if coef != 0 {
			axes = append(axes, axis{param, coef})
		}
	}
	return axes, nil
}

// Minimize implements [Optimizer]. It stops early once a whole sweep leaves the
// value as it was.
func (NFT) Minimize(ctx context.Context, e estimator.Estimator, run Run) (Outcome, error) {
	out := Outcome{Params: run.Start, Value: math.Inf(1)}
	axes, err := axesOf(run.Circuit)
	if err != nil || len(axes) == 0 {
		return out, err
	}
	if err := run.check(e); err != nil {
		return out, err
	}
	p := probe{estimator: e, seed: run.Seed}
	plus, minus := slices.Clone(out.Params), slices.Clone(out.Params)
	var swept float64 // the value after the last sweep
	for k := 0; k < run.Iterations && !out.Converged; k++ {
		a := axes[k%len(axes)]
		plus[a.param] += math.Pi / 2 / a.coef
		minus[a.param] -= math.Pi / 2 / a.coef
		three, err := p.at(ctx, 0, out.Params, plus, minus)
		if err != nil {
			return out, err
		}
		var turn float64
		turn, out.Value = lowestPoint(three)
		out.Params[a.param] += turn / a.coef
		plus[a.param] = out.Params[a.param]
		minus[a.param] = out.Params[a.param]
		run.step(&out, out.Value)
		if (k+1)%len(axes) == 0 {
			out.Converged = k >= len(axes) && math.Abs(swept-out.Value) <= 1e-10*math.Abs(out.Value)
			swept = out.Value
		}
	}
	return out, nil
}

// lowestPoint fits a sinusoid to the values at 0, +π/2 and −π/2, and returns
// where it is least and the value to report.
func lowestPoint(three []estimator.Estimate) (turn, value float64) {
	centre := three[0].Value
	plus := three[1].Value
	minus := three[2].Value
	mean := plus/2 + minus/2
	cos, sin := centre-mean, plus/2-minus/2
	size := math.Hypot(cos, sin)
	if size <= 1e-13*math.Abs(mean) { // the parameter has no effect here
		return 0, centre
	}
	value = mean - size
	if three[0].Shots > 0 || three[0].Value != three[0].Loss {
		value = centre // the fit's minimum would understate it
	}
	return math.Atan2(-sin, -cos), value
}
