package engine

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/mps"
)

// A Sampler does a job at any parameters, and speaks of classical bits where a
// [State] has qubits. It reuses its memory, so give each goroutine its own.
type Sampler struct {
	choice        *Choice
	workers       int
	attempt, sure State // each is opened when it is first needed
	state         State // the one that ran last

	strings, outcomes []uint64
}

// NewSampler returns a sampler that uses up to workers goroutines.
func (c *Choice) NewSampler(workers int) *Sampler { return &Sampler{choice: c, workers: workers} }

// SamplerOn returns a sampler that shares the memory of one of the plan's vectors.
func (p *Plan) SamplerOn(v *Vector) *Sampler {
	return &Sampler{choice: &Choice{plan: p}, sure: &vectorState{p, v.Engine, v.Binding}}
}

// Workers returns how many goroutines the sampler may use.
func (s *Sampler) Workers() int { return s.workers }

func (s *Sampler) set(ctx context.Context, params []float64) (err error) {
	c := s.choice
	if c.attempt != nil {
		if s.attempt == nil {
			s.attempt = c.plan.newMPS(c.attempt.limits, s.workers)
		}
		s.state = s.attempt
		if err := s.state.Set(ctx, params); !errors.Is(err, mps.ErrTooEntangled) {
			return err
		}
		if c.engine == nil {
			return c.refusal
		}
	}
	if s.sure == nil {
		if s.sure, err = c.engine.Open(c.plan, c.job, s.workers); err != nil {
			s.sure = nil
			return err
		}
	}
	s.state = s.sure
	return s.state.Set(ctx, params)
}

// Infidelity returns what truncation cost the last state, or 0 if that was exact.
func (s *Sampler) Infidelity() float64 {
	if t, ok := s.state.(truncator); ok {
		return t.Infidelity()
	}
	return 0
}

// Counts draws shots at the given parameters.
func (s *Sampler) Counts(ctx context.Context, params []float64, rowSeed uint64, shots int) (*backend.Counts, error) {
	if err := s.set(ctx, params); err != nil {
		return nil, err
	}
	return s.counts(ctx, rowSeed, shots)
}

func (s *Sampler) counts(ctx context.Context, rowSeed uint64, shots int) (*backend.Counts, error) {
	qubits, reads := s.state.Layout()
	batch := batchWords / backend.Words(max(len(reads), qubits))
	var outcomes []uint64
	var times []int
	for done := 0; done < shots; done += batch {
		counts, err := s.draw(ctx, seed.Derive(rowSeed, uint64(done)), min(batch, shots-done))
		if err != nil || shots <= batch {
			return counts, err
		}
		if done == 0 { // room for all batches at once, as growing a long slice cannot be interrupted
			room := min(shots, (counts.Len()+counts.Len()/8)*(shots/batch+1))
			outcomes = make([]uint64, 0, room*backend.Words(len(reads)))
			times = make([]int, 0, room)
		}
		for k := range counts.Len() {
			outcome, seen := counts.At(k)
			outcomes, times = append(outcomes, outcome...), append(times, seen)
		}
	}
	return Tally(ctx, len(reads), outcomes, times)
}

// draw takes one batch of shots.
func (s *Sampler) draw(ctx context.Context, stream uint64, shots int) (*backend.Counts, error) {
	const shotsBetweenLooks = 1 << 10
	qubits, reads := s.state.Layout()
	words := backend.Words(qubits)
	s.strings = slices.Grow(s.strings[:0], shots*words)[:shots*words]
	if err := s.state.Draw(ctx, stream, s.strings); err != nil {
		return nil, err
	}
	outcomes := s.strings
	if !reads.Direct(qubits) {
		out := backend.Words(len(reads))
		s.outcomes = slices.Grow(s.outcomes[:0], shots*out)[:shots*out]
		for k := range shots {
			if k%shotsBetweenLooks == 0 && ctx.Err() != nil {
				return nil, ctx.Err()
			}
			reads.Outcome(s.outcomes[k*out:][:out], s.strings[k*words:][:words])
		}
		outcomes = s.outcomes
	}
	counts, err := Tally(ctx, len(reads), outcomes, nil)
	if err != nil {
		s.strings, s.outcomes = nil, nil // an abandoned sort may still read them
	}
	return counts, err
}

const (
	// maxOutcomes is the most outcomes that Probabilities lists.
	maxOutcomes = 1 << 22
	// negligible is the chance up to which an outcome is rounding error, and left out.
	negligible = 1e-24
	// modeShots are drawn where the most likely outcome cannot be had exactly.
	modeShots = 4096
)

var errTooMany = mps.ErrTooMany

// Probabilities returns the chance of each outcome, keyed by bit strings with bit 0 rightmost.
func (s *Sampler) Probabilities(ctx context.Context, params []float64) (map[string]float64, error) {
	if err := s.set(ctx, params); err != nil {
		return nil, err
	}
	const perEntry = 100 // bytes, beside its key and its packed string
	qubits, reads := s.state.Layout()
	limit := Copies(int(s.choice.plan.outcomes()), float64(len(reads)+qubits/4+perEntry))
	chances := map[string]float64{}
	err := s.state.Enumerate(ctx, negligible, limit, func(x []uint64, p float64) { chances[reads.key(x)] += p })
	if errors.Is(err, errTooMany) {
		err = fault.Badf("the circuit can give more than %d outcomes, too many to list; draw shots (%s), or measure fewer qubits", limit, ShotsSetting)
	}
	if err != nil {
		return nil, err
	}
	return chances, nil
}

// MostLikely returns the likeliest outcome and its chance. If exact is false,
// it is only the likeliest that was found, and p may be a share of shots.
func (s *Sampler) MostLikely(ctx context.Context, params []float64) (x []bool, p float64, exact bool, err error) {
	if err := s.set(ctx, params); err != nil {
		return nil, 0, false, err
	}
	if finder, ok := s.state.(modeFinder); ok {
		mode, p, exact, err := finder.MostLikely(ctx)
		if err != nil {
			return nil, 0, false, err
		}
		if _, reads := s.state.Layout(); mode != nil {
			return reads.Bits(mode), p, exact && s.Infidelity() == 0, nil
		}
	}
	counts, err := s.counts(ctx, 0, modeShots)
	if err != nil {
		return nil, 0, false, err
	}
	var commonest, most int
	for k := range counts.Len() {
		if _, times := counts.At(k); times > most {
			commonest, most = k, times
		}
	}
	return counts.Unpack(commonest), float64(most) / modeShots, false, nil
}

// likeliestAbove returns the first of the likeliest outcomes, or nil if no chance is above floor.
func likeliestAbove(ctx context.Context, s State, floor float64) (mode []uint64, p float64, err error) {
	err = s.Enumerate(ctx, floor, math.MaxInt, func(x []uint64, chance float64) {
		if chance > p {
			mode, p = append(mode[:0], x...), chance
		}
	})
	return mode, p, err
}
