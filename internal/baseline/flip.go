// Package baseline gives what answers are compared with: uniformly random bits,
// and the simulator under a plain kind of noise.
package baseline

import (
	"context"
	"math"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/internal/base/seed"
)

// Flipped returns the simulator with each measured bit flipped at a chance below 1.
func Flipped(s *sim.Simulator, chance float64) backend.Sampler {
	if chance == 0 {
		return s
	}
	return flipper{s, chance}
}

type flipper struct {
	simulator *sim.Simulator
	chance    float64
}

func (f flipper) Sample(ctx context.Context, req backend.Request) ([]*backend.Counts, error) {
	rows, err := f.simulator.Sample(ctx, req)
	for row := 0; err == nil && row < len(rows); row++ {
		rows[row], err = f.flip(rows[row], req.Seed(row))
	}
	return rows, err
}

func (f flipper) flip(counts *backend.Counts, stream uint64) (*backend.Counts, error) {
	random, rate := seed.Rand(stream, 1), -math.Log1p(-f.chance)
	unflipped := func() int { return int(min(random.ExpFloat64()/rate, 1<<30)) } // bits before the next flip
	var shots []uint64
	for k := range counts.Len() {
		outcome, times := counts.At(k)
		for range times {
			first := len(shots)
			shots = append(shots, outcome...)
			for bit := unflipped(); bit < counts.Bits(); bit += 1 + unflipped() {
				shots[first+bit/64] ^= 1 << (bit % 64)
			}
		}
	}
	return backend.NewCounts(counts.Bits(), shots, nil)
}
