// Package sim is the local simulator: a backend without noise.
//
// It picks an engine from what a circuit's gates do. A statevector runs any
// circuit, in 8 or 16 bytes for each of 2^n amplitudes. A matrix product state
// runs circuits of any width whose qubits are not too entangled, and a sweep draws
// shots of wide, shallow ones. Every engine is exact to rounding, unless
// [Options].MaxBond allows truncation. Shots of 16 or more qubits may be drawn in
// single precision, where its error is under a hundredth of their own noise.
//
// A circuit that fits no engine is refused, with what each would need. The page
// docs/simulator.md has the details.
package sim

import (
	"cmp"
	"context"
	"runtime"
	"sync"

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
	Auto        Engine = "" // the cheapest one for the job
	Statevector Engine = "statevector"
	MPS         Engine = "mps" // a matrix product state
)

// Options tunes a Simulator. A nil *Options means all defaults.
type Options struct {
	Engine  Engine
	Workers int // 0: all cores; the count never changes a result
	// MaxBond above 0 lets a matrix product state drop the entanglement that a bond
	// of that size cannot hold. Results are then approximate: read
	// [Simulator.TruncationError]. An exact engine still runs where it is cheaper.
	// It cannot go with Statevector.
	MaxBond int
}

// A Simulator is a [backend.Sampler] and a [backend.Observer]. It is safe for
// concurrent use, and keeps its last few circuits ready between calls.
type Simulator struct {
	kind    engine.Kind
	workers int
	maxBond int
	err     error // a fault in the options
	cache   cache
	large   chan struct{} // held while a large state is in use

	mu        sync.Mutex
	truncated float64
}

// New returns a simulator. A fault in the options is reported by its methods.
func New(opts *Options) *Simulator {
	o := *cmp.Or(opts, &Options{})
	s := &Simulator{workers: cmp.Or(o.Workers, runtime.GOMAXPROCS(0)), maxBond: o.MaxBond, large: make(chan struct{}, 1)}
	s.kind, s.err = engine.Parse(string(o.Engine))
	switch {
	case o.Workers < 0:
		s.err = fault.Badf("%s is %d; use 1 or more, or 0 for all cores", fault.Setting{Name: "workers", Field: "Options.Workers"}, o.Workers)
	case o.MaxBond < 0:
		s.err = fault.Badf("%s is %d; use 1 or more, or 0 to stay exact", engine.MaxBondSetting, o.MaxBond)
	case o.MaxBond > 0 && s.kind == engine.Statevector:
		s.err = fault.Badf("%s truncates a matrix product state, and the statevector is always exact; leave it out, or set %s to auto or mps",
			engine.MaxBondSetting, engine.EngineSetting)
	}
	// More would only take memory.
	s.workers = min(s.workers, max(mostWorkers, runtime.GOMAXPROCS(0)))
	return s
}

const mostWorkers = 256

var errNoCircuit = fault.Badf("the circuit is nil or empty; make one with circuit.NewBuilder")

// check returns the fault of a simulator that cannot run.
func (s *Simulator) check() error {
	if s == nil || s.large == nil {
		return fault.Badf("the simulator is nil or empty; make one with sim.New")
	}
	return s.err
}

// Engine returns the engine that the simulator's options asked for.
func (s *Simulator) Engine() Engine {
	if s == nil {
		return Auto
	}
	return Engine(s.kind)
}

// TruncationError returns the greatest error of any state that the simulator has
// run: an estimate of 1 − |⟨exact|truncated⟩|², from 0 to 1. The chance of any event
// may be off by about its square root. It is 0 unless [Options].MaxBond cut a state.
func (s *Simulator) TruncationError() float64 {
	if s == nil {
		return 0
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.truncated
}

// Sample implements [backend.Sampler]. A row's shots depend only on the circuit,
// the options, the number of shots, and that row's values and seed.
func (s *Simulator) Sample(ctx context.Context, req backend.Request) ([]*backend.Counts, error) {
	if err := cmp.Or(s.check(), req.Check()); err != nil {
		return nil, err
	}
	counts := make([]*backend.Counts, len(req.Params))
	err := s.eachRow(ctx, req, len(counts), func(row int, c *backend.Counts) error {
		counts[row] = c
		return nil
	})
	if err != nil {
		return nil, err
	}
	return counts, nil
}

// eachRow draws the rows in parallel. The caller holds up to kept counts at once.
func (s *Simulator) eachRow(ctx context.Context, req backend.Request, kept int, use func(row int, c *backend.Counts) error) error {
	job, err := s.cache.get(req.Circuit, s.kind, engine.Job{Task: engine.Counts, Shots: req.Shots, MaxBond: s.maxBond})
	if err != nil {
		return err
	}
	copies := job.choice.Copies(min(s.workers, len(req.Params)))
	if err := job.plan.CheckCounts(kept, req.Shots); err != nil {
		return err
	}
	return parallel.For(ctx, len(req.Params), copies, func(_, row int) error {
		return s.with(ctx, job, s.workers/copies, func(sampler *engine.Sampler) error {
			counts, err := sampler.Counts(ctx, req.Params[row], req.Seed(row), req.Shots)
			if err != nil {
				return err
			}
			return use(row, counts)
		})
	})
}

// with lends a sampler that uses so many goroutines. Large states take turns.
func (s *Simulator) with(ctx context.Context, job *ready, workers int, use func(*engine.Sampler) error) error {
	if job.choice.Large() {
		select {
		case s.large <- struct{}{}:
			defer func() { <-s.large }()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	sampler := job.take(workers)
	defer job.put(sampler)
	if err := use(sampler); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.truncated = max(s.truncated, sampler.Infidelity())
	return nil
}

// once does a task at one row of parameters.
func (s *Simulator) once(ctx context.Context, c *circuit.Circuit, params []float64, task engine.Task, use func(*engine.Sampler) error) error {
	if c == nil {
		return errNoCircuit
	}
	if err := cmp.Or(s.check(), c.CheckParams(params), ctx.Err()); err != nil {
		return err
	}
	job, err := s.cache.get(c, s.kind, engine.Job{Task: task, MaxBond: s.maxBond})
	if err != nil {
		return err
	}
	return s.with(ctx, job, s.workers, use)
}

// Probabilities returns the exact chance of each outcome, keyed by bit strings
// with bit 0 rightmost. Qubits that no bit reads are summed over. Outcomes that
// cannot occur are left out, and more than 2^22 that can is an error.
func (s *Simulator) Probabilities(ctx context.Context, c *circuit.Circuit, params []float64) (chances map[string]float64, err error) {
	err = s.once(ctx, c, params, engine.Probabilities, func(sampler *engine.Sampler) (err error) {
		chances, err = sampler.Probabilities(ctx, params)
		return err
	})
	return chances, err
}

// MostLikely returns the classical bits of the likeliest outcome, and its
// chance. Where no engine can prove which that is, exact is false: x is then
// the likeliest outcome that was found, and p may be its share of 4,096 shots.
func (s *Simulator) MostLikely(ctx context.Context, c *circuit.Circuit, params []float64) (x []bool, p float64, exact bool, err error) {
	err = s.once(ctx, c, params, engine.MostLikely, func(sampler *engine.Sampler) (err error) {
		x, p, exact, err = sampler.MostLikely(ctx, params)
		return err
	})
	if err != nil {
		return nil, 0, false, err
	}
	return x, p, exact, nil
}
