package chain

import (
	"math"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/internal/base/seed"
)

// roundAngles returns multiples of π/4, which give ties and impossible strings.
func roundAngles(n, reps int, stream uint64) []float64 {
	angles := randomAngles(n, reps, stream)
	for i, a := range angles {
		angles[i] = math.Round(a) * math.Pi / 4 * float64(1+stream%2)
	}
	return angles
}

func TestMostLikelyMatchesEnumeration(t *testing.T) {
	for trial := range uint64(400) {
		n, reps := 1+seed.Rand(6, trial).IntN(12), []int{1, 0, 1, 2, 1, 3, 4}[trial%7]
		angles := randomAngles(n, reps, trial)
		if trial%3 == 0 {
			angles = roundAngles(n, reps, trial)
		}
		want := naive(n, reps, angles)
		x, p, exact := stateAt(t, n, reps, angles).MostLikely()
		near(t, "its probability", p, want[x[0]], 1e-12)
		near(t, "the greatest probability", p, slices.Max(want), 1e-12)
		if !exact || t.Failed() {
			t.Fatalf("trial %d: %d qubits, %d layers, exact %v", trial, n, reps, exact)
		}
	}
}

func TestMostLikelyOnALongChain(t *testing.T) {
	const n = 300
	for name, angles := range map[string][]float64{
		"random": randomAngles(n, 1, 1), "eighths": roundAngles(n, 1, 2), "quarters": roundAngles(n, 1, 3),
		"cluster": slices.Repeat([]float64{math.Pi / 2}, 2*n),
	} {
		s := stateAt(t, n, 1, angles)
		x, _, exact := s.MostLikely()
		if !exact {
			t.Errorf("%s: not exact", name)
		}
		best := s.LogProb(x)
		for q := range n - 2 {
			for pattern := range 8 {
				y := slices.Clone(x)
				for i := range 3 {
					setBit(y, q+i, pattern>>i&1)
				}
				if s.LogProb(y) > best+1e-9 {
					t.Fatalf("%s: a change at qubit %d gives a likelier string", name, q)
				}
			}
		}
	}
}

func TestMostLikelySaysWhetherItIsProved(t *testing.T) {
	const n, reps = 200, 2
	angles := randomAngles(n, reps, 1)
	if !testing.Short() {
		if _, p, exact := stateAt(t, n, reps, angles).MostLikely(); exact || p <= 0 {
			t.Errorf("at random angles: probability %g, exact %v", p, exact)
		}
	}
	scale(angles, 0.02)
	angles[reps*n+70] = math.Pi
	if x, _, exact := stateAt(t, n, reps, angles).MostLikely(); !exact || !slices.Equal(x, []uint64{0, 1 << 6, 0, 0}) {
		t.Errorf("near one string: %x, exact %v", x, exact)
	}
}

func TestEnumerate(t *testing.T) {
	eachShape(t, 3, func(t *testing.T, s *State, angles []float64) {
		want := naive(s.n, s.reps, angles)
		for _, floor := range []float64{0, 0.01} {
			seen := map[uint64]bool{}
			complete := s.Enumerate(t.Context(), floor, len(want), func(x []uint64, p float64) {
				near(t, "probability", p, want[x[0]], 1e-13)
				seen[x[0]] = true
			})
			for x, p := range want {
				if seen[uint64(x)] != (p >= floor) || !complete {
					t.Fatalf("floor %g: string %b of probability %g seen %v, complete %v", floor, x, p, seen[uint64(x)], complete)
				}
			}
			if s.Enumerate(t.Context(), floor, len(seen)-1, func([]uint64, float64) {}) {
				t.Errorf("floor %g: complete within too small a limit", floor)
			}
		}
	})
	if stateAt(t, 500, 1, randomAngles(500, 1, 1)).Enumerate(t.Context(), 1e-15, 1000, func([]uint64, float64) {}) {
		t.Error("a spread distribution was enumerated completely")
	}
}
