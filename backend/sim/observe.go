package sim

import (
	"cmp"
	"context"
	"math"
	"math/bits"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/engine"
	"github.com/slackfree/slackfree/pauli"
)

// Observe implements [backend.Observer]. As on hardware, each value is a mean
// over req.Shots shots: the very shots that [Simulator.Sample] would give.
func (s *Simulator) Observe(ctx context.Context, req backend.Observation) ([]backend.Expectation, error) {
	if err := cmp.Or(s.check(), req.Check()); err != nil {
		return nil, err
	}
	if err := req.Observable.Check(); err != nil {
		return nil, err
	}
	masks := masksOf(req.Observable)
	values := make([]backend.Expectation, len(req.Params))
	err := s.eachRow(ctx, req.Request(), min(len(values), s.workers), func(row int, c *backend.Counts) (err error) {
		values[row], err = expectation(ctx, req.Observable, masks, c)
		return err
	})
	if err != nil {
		return nil, err
	}
	return values, nil
}

// masksOf packs each term's qubits like an outcome, one term after another.
func masksOf(op *pauli.Sum) []uint64 {
	words := backend.Words(op.Width)
	masks := make([]uint64, len(op.Terms)*words)
	for i, t := range op.Terms {
		for _, q := range t.Qubits {
			masks[i*words+q/64] ^= 1 << (q % 64)
		}
	}
	return masks
}

func expectation(ctx context.Context, op *pauli.Sum, masks []uint64, counts *backend.Counts) (backend.Expectation, error) {
	const outcomesBetweenLooks = 16
	values := make([]float64, counts.Len())
	n := float64(counts.Shots())
	var mean, spread float64
	for k := range values {
		if k%outcomesBetweenLooks == 0 && ctx.Err() != nil {
			return backend.Expectation{}, ctx.Err()
		}
		outcome, times := counts.At(k)
		var sum float64
		for i := range op.Terms {
			var odd uint64
			for w, mask := range masks[i*len(outcome):][:len(outcome)] {
				odd ^= outcome[w] & mask
			}
			sum += math.Float64frombits(math.Float64bits(op.Terms[i].Coef) ^ uint64(bits.OnesCount64(odd))<<63)
		}
		values[k] = sum
		mean += float64(times) / n * sum
	}
	for k, v := range values {
		_, times := counts.At(k)
		spread = math.Hypot(spread, math.Sqrt(float64(times))*(v-mean)) // the squares may overflow
	}
	if engine.NotFinite([]float64{mean, spread}) >= 0 {
		return backend.Expectation{}, fault.Badf("the observable's value overflows; use smaller coefficients")
	}
	return backend.Expectation{Value: mean, StdErr: spread / math.Sqrt(n*max(1, n-1))}, nil
}
