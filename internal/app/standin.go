package app

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/slackfree/slackfree/backend"
)

// A standIn takes a device's place in a control. It is a [backend.Remote], so that
// training treats it as it did the device, and it stops the run at the same shots.
type standIn struct {
	source    observingSampler
	limits    backend.Limits
	warmStart []float64 // the run's own, so that it is not trained again
	left      atomic.Int64
}

type observingSampler interface {
	backend.Sampler
	backend.Observer
}

// warmStartName is what training remembers a warm start's angles under.
const warmStartName = "warm start"

func (s *standIn) take(shots int) error {
	if s.left.Add(-int64(shots))+int64(shots) <= 0 {
		return backend.ErrCap
	}
	return nil
}

func (s *standIn) Sample(ctx context.Context, req backend.Request) ([]*backend.Counts, error) {
	if err := s.take(len(req.Params) * req.Shots); err != nil {
		return nil, err
	}
	return s.source.Sample(ctx, req)
}

func (s *standIn) Observe(ctx context.Context, o backend.Observation) ([]backend.Expectation, error) {
	if err := s.take(len(o.Params) * o.Request().Shots); err != nil {
		return nil, err
	}
	return s.source.Observe(ctx, o)
}

func (s *standIn) Remember(name string, compute func() ([]float64, error)) ([]float64, error) {
	if name == warmStartName && s.warmStart != nil {
		return slices.Clone(s.warmStart), nil
	}
	return compute()
}

func (s *standIn) Limits() backend.Limits { return s.limits }

func (*standIn) Usage() backend.Usage { return backend.Usage{} }

func (*standIn) Quote(context.Context, backend.Request) (backend.Usage, error) {
	return backend.Usage{}, nil
}

// coins is a device whose every bit is the toss of a coin.
type coins struct{}

func (coins) Sample(_ context.Context, req backend.Request) (all []*backend.Counts, err error) {
	width := len(req.Circuit.Measured())
	words := backend.Words(width)
	for row := range req.Params {
		toss := rand.NewPCG(req.Seed(row), 0)
		outcomes := make([]uint64, req.Shots*words)
		for i := range outcomes {
			outcomes[i] = toss.Uint64() >> max(0, 64*(i%words+1)-width)
		}
		counts, err := backend.NewCounts(width, outcomes, slices.Repeat([]int{1}, req.Shots))
		if err != nil {
			return nil, err
		}
		all = append(all, counts)
	}
	return all, nil
}

// Observe gives the same value at all angles, as random bits would.
func (coins) Observe(_ context.Context, o backend.Observation) ([]backend.Expectation, error) {
	return make([]backend.Expectation, len(o.Params)), nil
}
