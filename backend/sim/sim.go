// Package sim is the local simulator: a backend without noise.
//
// It picks an engine from what a circuit's gates do. Layers of RY and CZ gates
// on a chain run as a matrix product state, in time and memory linear in the
// width. Other circuits take a statevector, of 8 or 16 bytes for each of 2^n
// amplitudes, and shots of wide shallow ones a sweep that holds few qubits at a
// time. Every engine is exact. A circuit that fits none is refused, with what
// each would cost, before memory is taken.
package sim

import (
	"cmp"
	"context"
	"runtime"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/engine"
)

// Engine names a way to simulate.
type Engine string

// The engines. They agree on every probability, but draw different shots from a seed.
const (
	Auto        Engine = "" // the cheaper one for the job
	Statevector Engine = "statevector"
	MPS         Engine = "mps" // only for layers of RY and CZ gates on a chain
)

// Options tunes a Simulator. A nil *Options means all defaults.
type Options struct {
	Engine  Engine
	Workers int // 0: all cores; the count never changes a result
}

// A Simulator is a [backend.Sampler] and a [backend.Observer]. It is safe for
// concurrent use, and keeps its last few circuits ready between calls.
type Simulator struct {
	kind    engine.Kind
	workers int
	err     error // a fault in the options
	cache   cache
	large   chan struct{} // held while a large state is in use
}

// New returns a simulator. A fault in the options is reported by its methods.
func New(opts *Options) *Simulator {
	o := *cmp.Or(opts, &Options{})
	s := &Simulator{workers: cmp.Or(o.Workers, runtime.GOMAXPROCS(0)), large: make(chan struct{}, 1)}
	if s.kind, s.err = engine.Parse(string(o.Engine)); o.Workers < 0 {
		s.err = fault.Badf("Options.Workers is %d; use 1 or more, or 0 for all cores", o.Workers)
	}
	return s
}

// Engine returns the engine that the simulator's options asked for.
func (s *Simulator) Engine() Engine { return Engine(s.kind) }

// Sample implements [backend.Sampler]. A row's shots depend only on the circuit,
// the engine, the number of shots, and that row's values and seed.
func (s *Simulator) Sample(ctx context.Context, req backend.Request) ([]*backend.Counts, error) {
	if err := cmp.Or(s.err, req.Check()); err != nil {
		return nil, err
	}
	counts := make([]*backend.Counts, len(req.Params))
	err := s.eachRow(ctx, req, len(counts), func(row int, c *backend.Counts) { counts[row] = c })
	if err != nil {
		return nil, err
	}
	return counts, nil
}

// eachRow draws the rows in parallel. The caller holds up to kept counts at once.
func (s *Simulator) eachRow(ctx context.Context, req backend.Request, kept int, use func(row int, c *backend.Counts)) error {
	c := s.cache.get(req.Circuit)
	kind, err := c.forShots(s.kind, req.Shots)
	if err != nil {
		return err
	}
	if err := c.plan.CheckCounts(kept, req.Shots); err != nil {
		return err
	}
	workers := s.workers
	if c.plan.Large(kind) {
		workers = 1
	}
	return parallel.For(ctx, len(req.Params), workers, func(_, row int) error {
		return s.with(ctx, c, kind, func(sampler *engine.Sampler) error {
			counts, err := sampler.Counts(ctx, req.Params[row], req.Seed(row), req.Shots)
			if err == nil {
				use(row, counts)
			}
			return err
		})
	})
}

// with lends a sampler. Large states take turns, each on every core.
func (s *Simulator) with(ctx context.Context, c *cached, kind engine.Kind, use func(*engine.Sampler) error) error {
	workers := 1
	if c.plan.Large(kind) {
		select {
		case s.large <- struct{}{}:
			defer func() { <-s.large }()
		case <-ctx.Done():
			return ctx.Err()
		}
		workers = s.workers
	}
	sampler, err := c.take(kind, workers)
	if err != nil {
		return err
	}
	defer c.put(kind, sampler)
	return use(sampler)
}

// once runs one job on the engine that choose picks.
func (s *Simulator) once(ctx context.Context, c *circuit.Circuit, params []float64,
	choose func(*engine.Plan, engine.Kind) (engine.Kind, error), use func(*engine.Sampler) error) error {
	if c == nil {
		return fault.Badf("the circuit is nil; make one with circuit.NewBuilder")
	}
	if err := cmp.Or(s.err, c.CheckParams(params), ctx.Err()); err != nil {
		return err
	}
	entry := s.cache.get(c)
	kind, err := entry.choose(s.kind, choose)
	if err != nil {
		return err
	}
	return s.with(ctx, entry, kind, use)
}

// Probabilities returns the exact chance of each outcome, keyed by bit strings
// with bit 0 rightmost. Outcomes that cannot occur are left out, and more than
// 2^22 that can is an error.
func (s *Simulator) Probabilities(ctx context.Context, c *circuit.Circuit, params []float64) (chances map[string]float64, err error) {
	err = s.once(ctx, c, params, (*engine.Plan).ForProbabilities, func(sampler *engine.Sampler) (err error) {
		chances, err = sampler.Probabilities(ctx, params)
		return err
	})
	return chances, err
}

// MostLikely returns the classical bits of the likeliest outcome, and its
// chance. Where no engine can prove which that is, exact is false: x is then
// the likeliest outcome that was found, and p may be its share of 4,096 shots.
func (s *Simulator) MostLikely(ctx context.Context, c *circuit.Circuit, params []float64) (x []bool, p float64, exact bool, err error) {
	err = s.once(ctx, c, params, (*engine.Plan).ForMostLikely, func(sampler *engine.Sampler) (err error) {
		x, p, exact, err = sampler.MostLikely(ctx, params)
		return err
	})
	if err != nil {
		return nil, 0, false, err
	}
	return x, p, exact, nil
}
