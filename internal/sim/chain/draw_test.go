package chain

import (
	"math"
	"testing"

	"github.com/slackfree/slackfree/internal/base/bitstring"
)

func TestShotsFollowTheDistribution(t *testing.T) {
	const shots = 1 << 15
	eachShape(t, 4, func(t *testing.T, s *State, angles []float64) {
		seen := make([]float64, 1<<s.n)
		for _, x := range shotsOf(s, shots, 7) {
			seen[x]++
		}
		checkChiSquare(t, seen, naive(s.n, s.reps, angles), shots)
	})
}

// checkChiSquare allows five standard deviations, pooling the rare outcomes.
func checkChiSquare(t *testing.T, seen, p []float64, shots float64) {
	t.Helper()
	var chi, cells, rareSeen, rareWant float64
	for x := range p {
		want := p[x] * shots
		if want < 10 {
			rareSeen, rareWant = rareSeen+seen[x], rareWant+want
			continue
		}
		chi += (seen[x] - want) * (seen[x] - want) / want
		cells++
	}
	chi += (rareSeen - rareWant) * (rareSeen - rareWant) / max(rareWant, 1)
	if chi > cells+5*math.Sqrt(2*cells)+5 {
		t.Errorf("chi-square is %.1f on %v cells", chi, cells)
	}
}

// shotsOf returns so many packed shots.
func shotsOf(s *State, shots int, stream uint64) []uint64 {
	masks, packed := make([]uint64, bitstring.Words(shots)*s.n), make([]uint64, shots*bitstring.Words(s.n))
	s.Draw(masks, stream, 0)
	s.Pack(packed, masks)
	return packed
}
