package sim

import (
	"context"
	"math"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/engine"
)

// Flipped returns the simulator under the plainest kind of noise: each measured
// bit of each shot is flipped with the given chance, from 0 to below 1. A fault
// in the arguments is reported by Sample.
func Flipped(s *Simulator, chance float64) backend.Sampler {
	if chance == 0 {
		return s
	}
	return flipper{s, chance}
}

type flipper struct {
	simulator *Simulator
	chance    float64
}

func (f flipper) Sample(ctx context.Context, req backend.Request) ([]*backend.Counts, error) {
	if !(f.chance > 0 && f.chance < 1) {
		return nil, fault.Badf("the chance of a flip is %g; use 0 or more, and less than 1", f.chance)
	}
	if err := req.Check(); err != nil {
		return nil, err
	}
	// Flips can make every shot distinct.
	bits := len(req.Circuit.Measured())
	if err := engine.CheckCounts(bits, math.MaxInt32, len(req.Params), req.Shots); err != nil {
		return nil, err
	}
	rows, err := f.simulator.Sample(ctx, req)
	for row := 0; err == nil && row < len(rows); row++ {
		rows[row], err = f.flip(ctx, rows[row], req.Seed(row))
	}
	if err != nil {
		return nil, err
	}
	return rows, nil
}

func (f flipper) flip(ctx context.Context, counts *backend.Counts, stream uint64) (*backend.Counts, error) {
	const wordsBetweenLooks = 1 << 12
	random := seed.Rand(stream, 1)
	rate := -math.Log1p(-f.chance)
	unflipped := func() int { return int(min(random.ExpFloat64()/rate, 1<<30)) } // bits before the next flip
	words := backend.Words(counts.Bits())
	shots := make([]uint64, 0, counts.Shots()*words)
	for k := range counts.Len() {
		outcome, times := counts.At(k)
		for range times {
			first := len(shots)
			if first%wordsBetweenLooks < words && ctx.Err() != nil {
				return nil, ctx.Err()
			}
			shots = append(shots, outcome...)
			for bit := unflipped(); bit < counts.Bits(); bit += 1 + unflipped() {
				shots[first+bit/64] ^= 1 << (bit % 64)
			}
		}
	}
	return engine.Tally(ctx, counts.Bits(), shots, nil)
}
