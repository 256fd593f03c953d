package engine

import (
	"context"
	"math"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/sim/chain"
)

// Sweep is the engine that Auto falls back on for shots of a wide, shallow
// circuit that is not a [Chain]. It cannot be asked for by name.
const Sweep Kind = "sweep"

// ForShots picks the engine that draws the given shots at one row of angles. The
// choice never depends on the number of rows, so batching changes no shot.
func (p *Plan) ForShots(asked Kind, shots int) (Kind, error) {
	vector, chain := p.VectorCost(false), Cost{Obstacle: p.ChainObstacle()}
	vector.Time += math.Ldexp(1, p.qubits) + 15*float64(shots)
	if chain.Obstacle == "" {
		perSite := math.Ldexp(float64(p.chain.Reps+1), p.chain.Reps)
		chain.Time = float64(p.chain.Sites) * (100 + 0.15*perSite*float64(shots))
	} else if asked == Auto && p.sweepWins(vector, shots) {
		return Sweep, nil
	}
	return p.Choose(asked, vector, chain, "run on hardware (Options.Backend)")
}

// Large reports whether the engine's state is so big that one copy should use
// every core, in place of one copy for each core.
func (p *Plan) Large(kind Kind) bool { return kind == Statevector && p.qubits > 21 }

// A Sampler draws shots on one engine and reuses its memory, so give each
// goroutine its own.
type Sampler struct {
	plan    *Plan
	vector  *Vector      // on the statevector
	state   *chain.State // on the MPS
	binding *Binding
	reads   Reads
	qubits  int

	masks, strings, outcomes []uint64
}

// NewSampler returns a sampler on an engine that [Plan.Choose] or [Plan.ForShots] gave.
func (p *Plan) NewSampler(kind Kind, workers int) (*Sampler, error) {
	switch kind {
	case Statevector:
		v, err := p.NewVector(workers)
		if err != nil {
			return nil, err
		}
		return p.SamplerOn(v), nil
	case MPS:
		state, err := chain.New(p.chain.Sites, p.chain.Reps)
		return &Sampler{plan: p, state: state, binding: NewBinding(p.chain.Angles), reads: p.chain.Reads, qubits: p.chain.Sites}, err
	default:
		return &Sampler{plan: p, binding: NewBinding(p.opAngles())}, nil
	}
}

// SamplerOn returns a sampler that shares the memory of one of the plan's vectors.
func (p *Plan) SamplerOn(v *Vector) *Sampler {
	return &Sampler{plan: p, vector: v, binding: v.Binding, reads: p.reads, qubits: p.qubits}
}

// Counts draws shots at the given parameters.
func (s *Sampler) Counts(ctx context.Context, params []float64, rowSeed uint64, shots int) (*backend.Counts, error) {
	angles, err := s.binding.At(params)
	if err != nil {
		return nil, err
	}
	bits := len(s.plan.reads)
	batch := batchWords / backend.Words(max(bits, s.qubits))
	var outcomes []uint64
	var times []int
	for done := 0; done < shots; done += batch {
		drawn, err := s.draw(ctx, angles, seed.Derive(rowSeed, uint64(done)), min(batch, shots-done))
		if err != nil {
			return nil, err
		}
		counts, err := backend.NewCounts(bits, drawn, nil)
		if err != nil || shots <= batch {
			return counts, err
		}
		for k := range counts.Len() {
			outcome, seen := counts.At(k)
			outcomes, times = append(outcomes, outcome...), append(times, seen)
		}
	}
	return backend.NewCounts(bits, outcomes, times)
}

// draw returns packed outcomes, valid until the next call.
func (s *Sampler) draw(ctx context.Context, angles []float64, stream uint64, shots int) ([]uint64, error) {
	if s.vector == nil && s.state == nil {
		program, err := s.plan.sweep(angles)
		if err != nil {
			return nil, err
		}
		return program.Sample(ctx, shots, stream)
	}
	words := backend.Words(s.qubits)
	s.strings = slices.Grow(s.strings[:0], shots*words)[:shots*words]
	var err error
	if s.vector != nil {
		err = s.vector.Sample(ctx, angles, stream, s.strings)
	} else {
		err = s.drawChain(ctx, angles, stream)
	}
	if err != nil || s.reads.Direct(s.qubits) {
		return s.strings, err
	}
	out := backend.Words(len(s.reads))
	s.outcomes = slices.Grow(s.outcomes[:0], shots*out)[:shots*out]
	for k := range shots {
		s.reads.Outcome(s.outcomes[k*out:][:out], s.strings[k*words:][:words])
	}
	return s.outcomes, nil
}

// drawChain fills s.strings, a few blocks at a time so that they stay in the cache.
func (s *Sampler) drawChain(ctx context.Context, angles []float64, stream uint64) error {
	const blocks = 16
	s.state.Set(angles)
	s.masks = slices.Grow(s.masks[:0], blocks*s.qubits)
	words, first := backend.Words(s.qubits), 0
	for part := range slices.Chunk(s.strings, blocks*chain.BlockShots*words) {
		if err := ctx.Err(); err != nil {
			return err
		}
		masks := s.masks[:chain.Words(len(part)/words)*s.qubits]
		s.state.Draw(masks, stream, first)
		s.state.Pack(part, masks)
		first += blocks
	}
	return nil
}
