package chain

import (
	"math"
	"testing"

	"github.com/slackfree/slackfree/internal/base/cpu"
)

func TestProbabilitiesAndMarginals(t *testing.T) {
	eachShape(t, 6, func(t *testing.T, s *State, angles []float64) {
		want := make([]float64, s.n)
		for x, p := range naive(s.n, s.reps, angles) {
			near(t, "Prob", s.Prob([]uint64{uint64(x)}), p, 1e-13)
			near(t, "LogProb", s.LogProb([]uint64{uint64(x)}), math.Log(p), 1e-9)
			for q := range want {
				want[q] += p * float64(x>>q&1)
			}
		}
		got := make([]float64, s.n)
		s.Marginals(got)
		for q := range want {
			near(t, "marginal", got[q], want[q], 1e-13)
		}
	})
}

func TestScore(t *testing.T) { cpu.Each(t, testScore) }

func testScore(t *testing.T) {
	eachShape(t, 4, func(t *testing.T, s *State, angles []float64) {
		var xs []uint64
		var weights []float64
		for k := range 31 {
			xs, weights = append(xs, uint64(37*k+5)%(1<<s.n)), append(weights, 0.7-0.04*float64(k))
		}
		grad := make([]float64, len(angles))
		s.AddScore(grad, xs, weights)
		checkGradient(t, grad, angles, func(angles []float64) (sum float64) {
			p := naive(s.n, s.reps, angles)
			for k, x := range xs {
				sum += weights[k] * math.Log(p[x])
			}
			return sum
		})
	})
}
