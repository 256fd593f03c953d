package vqe

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/ansatz"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/penalty"
)

// A starter picks the first angles of each restart of a [descent].
type starter struct {
	*task
	first []float64 // the angles of restart 0, if they are given
	rho   float64   // the fitted chance of a 1; 0 for uniformly random angles
	cold  []float64 // the angles of a cold start, on ladders
	scale []float64 // as in Run
}

// fittedFrom is the width above which random angles seldom give a feasible shot.
const fittedFrom = 16

func (t *task) newStarter(first []float64) *starter {
	s := &starter{task: t, first: first}
	switch ladders := t.ladders(); {
	case t.family == nil:
		s.scale = parameterScales(t.circuit, t.loss)
	case len(ladders) > 0:
		chances := ansatz.Cold(t.problem.Bits(), t.loss.Qubits(), ladders, ansatz.Fitted(t.problem, ladders))
		s.cold = ansatz.AnglesAt(t.family, chances)
	case t.preset != paper && t.loss.Qubits() > fittedFrom:
		s.rho = ansatz.Fitted(t.problem, nil)
	}
	return s
}

func (s *starter) angles(restart uint64) []float64 {
	random := seed.Rand(s.Seed, startStream, restart)
	switch {
	case restart == 0 && s.first != nil:
		return slices.Clone(s.first)
	case s.rho > 0:
		efficient, _ := s.efficient()
		return efficient.Start(s.problem.Bits(), s.rho, 0.2, random)
	case s.cold != nil: // uniformly random angles would seldom reach the far end of a ladder
		angles := slices.Clone(s.cold)
		for i := range angles {
			angles[i] += 0.5 * random.NormFloat64()
		}
		return angles
	case isQAOA(s.circuit):
		return ramp(s.scale, restart, random)
	}
	angles := make([]float64, len(s.circuit.Params()))
	for i := range angles {
		angles[i] = 2 * math.Pi * random.Float64()
		if s.scale != nil {
			angles[i] *= s.scale[i]
		}
	}
	return angles
}

// isQAOA reports whether c's parameters are those of [circuit.QAOA].
func isQAOA(c *circuit.Circuit) bool {
	rounds := 0
	for _, op := range c.Ops() {
		if op.Gate == circuit.Evolve {
			if len(op.Angle.Terms) != 1 || op.Angle.Terms[0].Param != 2*rounds {
				return false
			}
			rounds++
		}
	}
	return rounds > 0 && len(c.Params()) == 2*rounds
}

// ramp returns QAOA angles that imitate annealing: γ rises while β falls. The
// start is the mixer's highest state, so β is negative. Later restarts vary the pace.
func ramp(scale []float64, restart uint64, random *rand.Rand) []float64 {
	cost, mix := 1.0, 1.3
	if restart > 0 {
		cost *= math.Exp(0.7 * random.NormFloat64())
		mix *= math.Exp(0.3 * random.NormFloat64())
	}
	angles := make([]float64, len(scale))
	for i := 0; i < len(angles); i += 2 {
		share := float64(i+1) / float64(len(angles))
		angles[i] = cost * share * scale[i]
		angles[i+1] = -mix * (1 - share) * scale[i+1]
	}
	return angles
}

// parameterScales returns [Run.Scale] for c.
func parameterScales(c *circuit.Circuit, l *penalty.Loss) []float64 {
	rates, flip := make([]float64, len(c.Params())), 0.0
	for _, op := range c.Ops() {
		rate := 1.0
		if op.Gate == circuit.Evolve {
			if flip == 0 {
				flip = typicalFlip(l)
			}
			rate = flip
		}
		for _, t := range op.Angle.Terms {
			rates[t.Param] = max(rates[t.Param], rate*math.Abs(t.Coef))
		}
	}
	for i, rate := range rates {
		rates[i] = 1
		if rate > 1e-300 {
			rates[i] = 1 / rate
		}
	}
	return rates
}

// typicalFlip returns the root mean square of what flipping one bit of a random
// string does to the loss. That is the phase, per unit of γ, which a mixer sees.
func typicalFlip(l *penalty.Loss) float64 {
	const trials = 256
	random, x := seed.Rand(scaleStream), make([]bool, l.Qubits())
	var norm float64
	for trial := range trials {
		for i := range x {
			x[i] = random.IntN(2) == 1
		}
		before := l.At(x)
		x[trial%len(x)] = !x[trial%len(x)]
		norm = math.Hypot(norm, l.At(x)-before)
	}
	return norm / math.Sqrt(trials)
}
