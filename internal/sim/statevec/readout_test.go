package statevec

import (
	"math"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/internal/base/seed"
)

func readoutCases() []Engine {
	return []Engine{
		NewReal(2, 1, pairsOf("linear", 2), 1),
		NewReal(11, 1, pairsOf("linear", 11), 1),
		stagedEngine(13, randomOps(seed.Rand(20), 13, 90), 1),
	}
}

// Each half of the shots must follow the distribution, so they are not sorted.
func TestShotsFollowTheProbabilities(t *testing.T) {
	const half = 40000
	for _, e := range readoutCases() {
		angles, shots := uniform(seed.Rand(21), e.Angles(), 2), make([]uint64, 2*half)
		p := evaluate(t, e, angles, make([]float64, 1<<e.Qubits())).probabilities
		if err := sample(t.Context(), e, angles, 5, shots); err != nil {
			t.Fatal(err)
		}
		for part := range slices.Chunk(shots, half) {
			seen := make([]float64, len(p))
			for _, x := range part {
				seen[x]++
			}
			for x := range p {
				if want := half * p[x]; math.Abs(seen[x]-want) > 5*math.Sqrt(want)+3 || want < 1e-9 && seen[x] > 0 {
					t.Fatalf("%d qubits: %b was seen %g times, want about %g", e.Qubits(), x, seen[x], want)
				}
			}
		}
		again := make([]uint64, len(shots))
		for s, same := range map[uint64]bool{5: true, 6: false} {
			if err := sample(t.Context(), e, angles, s, again); err != nil || slices.Equal(again, shots) != same {
				t.Errorf("%d qubits: seed %d repeats seed 5: %t (%v)", e.Qubits(), s, !same, err)
			}
		}
	}
}

func TestMostLikelyIsTheGreatestProbability(t *testing.T) {
	for _, e := range readoutCases() {
		angles := uniform(seed.Rand(22), e.Angles(), 3)
		all := evaluate(t, e, angles, make([]float64, 1<<e.Qubits())).probabilities
		index, p, err := mostLikely(t.Context(), e, angles)
		if want := slices.Max(all); err != nil || p != want || int(index) != slices.Index(all, want) {
			t.Errorf("%d qubits: got %b with %g (%v), want %b with %g", e.Qubits(), index, p, err, slices.Index(all, want), want)
		}
	}
}
