package engine

import (
	"context"
	"math"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/fault"
)

const (
	// maxOutcomes is the most outcomes that Probabilities lists.
	maxOutcomes = 1 << 22
	// negligible is the chance up to which an outcome is rounding error, and left out.
	negligible = 1e-24
	// modeShots are drawn where the most likely outcome cannot be had exactly.
	modeShots = 4096
)

func tooManyOutcomes() error {
	return fault.Badf("the circuit can give more than %d outcomes, too many to list; draw shots (Options.Shots), or measure fewer qubits", maxOutcomes)
}

// ForProbabilities picks the engine for [Sampler.Probabilities].
func (p *Plan) ForProbabilities(asked Kind) (Kind, error) {
	vector, chain := p.VectorCost(false), Cost{Time: math.Inf(1), Obstacle: p.ChainObstacle()}
	if asked == Auto && chain.Obstacle != "" && len(p.reads) <= 64 && p.sweepWins(vector, 1<<min(len(p.reads), 12)) {
		return Sweep, nil
	}
	if p.Large(Statevector) && chain.Obstacle == "" && (p.chain.Complete || p.qubits > 28) {
		chain.Time = 0 // it visits only the outcomes that occur
	}
	vector.Bytes += p.TableBytes()
	return p.Choose(asked, vector, chain, "draw shots (Options.Shots)")
}

// Probabilities returns the chance of each outcome, keyed by bit strings with bit 0 rightmost.
func (s *Sampler) Probabilities(ctx context.Context, params []float64) (map[string]float64, error) {
	angles, err := s.binding.At(params)
	if err != nil {
		return nil, err
	}
	if s.state != nil {
		return s.chainProbabilities(angles)
	}
	chances, reads, err := s.distribution(ctx, angles)
	if err != nil {
		return nil, err
	}
	keyed := make(map[string]float64, len(chances))
	for index, p := range chances {
		keyed[string(reads.key([]uint64{index}))] = p
	}
	return keyed, nil
}

// key returns the classical bits as text, with bit 0 rightmost.
func (r Reads) key(qubits []uint64) []byte {
	key := make([]byte, len(r))
	for bit, one := range r.Bits(qubits) {
		if key[len(key)-1-bit] = '0'; one {
			key[len(key)-1-bit] = '1'
		}
	}
	return key
}

func (s *Sampler) chainProbabilities(angles []float64) (map[string]float64, error) {
	s.state.Set(angles)
	// Find out first, without keeping any, whether the outcomes are too many.
	if !s.state.Enumerate(negligible, maxOutcomes, func([]uint64, float64) {}) {
		return nil, tooManyOutcomes()
	}
	keyed := map[string]float64{}
	s.state.Enumerate(negligible, maxOutcomes, func(x []uint64, p float64) { keyed[string(s.reads.key(x))] += p })
	return keyed, nil
}

// distribution returns the chances of strings of at most 64 qubits, in which
// those that no bit reads are 0, and the qubit that each bit reads.
func (s *Sampler) distribution(ctx context.Context, angles []float64) (map[uint64]float64, Reads, error) {
	if s.vector == nil {
		return s.sweepDistribution(ctx, angles)
	}
	var mask uint64
	for _, q := range s.reads {
		if q >= 0 {
			mask |= 1 << q
		}
	}
	chances := map[uint64]float64{}
	add := func(first int, block []float64) {
		for i, p := range block {
			if p > negligible && len(chances) <= maxOutcomes {
				chances[uint64(first+i)&mask] += p
			}
		}
	}
	if err := s.vector.Visit(ctx, angles, add); err != nil {
		return nil, nil, err
	}
	if len(chances) > maxOutcomes {
		return nil, nil, tooManyOutcomes()
	}
	return chances, s.reads, nil
}

func (s *Sampler) sweepDistribution(ctx context.Context, angles []float64) (map[uint64]float64, Reads, error) {
	program, err := s.plan.sweep(angles)
	if err != nil {
		return nil, nil, err
	}
	chances, err := program.Probabilities(ctx, maxOutcomes)
	if err == nil && chances == nil {
		err = tooManyOutcomes()
	}
	reads := make(Reads, len(s.plan.reads))
	for bit := range reads {
		reads[bit] = bit
	}
	return chances, reads, err
}

// ForMostLikely picks the engine for [Sampler.MostLikely].
func (p *Plan) ForMostLikely(asked Kind) (Kind, error) {
	if asked == Auto && p.qubits <= 16 {
		return Statevector, nil
	}
	return p.ForShots(asked, modeShots)
}

// MostLikely returns the likeliest outcome and its chance. If exact is false,
// it is only the likeliest that was found, and p may be a share of shots.
func (s *Sampler) MostLikely(ctx context.Context, params []float64) (x []bool, p float64, exact bool, err error) {
	angles, err := s.binding.At(params)
	switch {
	case err != nil:
		return nil, 0, false, err
	case s.vector != nil && s.reads.Complete(s.qubits):
		index, p, err := s.vector.MostLikely(ctx, angles)
		return s.reads.Bits([]uint64{index}), p, true, err
	case s.state != nil && s.plan.chain.Complete:
		s.state.Set(angles)
		mode, p, exact := s.state.MostLikely()
		return s.reads.Bits(mode), p, exact, nil
	case s.vector != nil && len(s.reads) <= 20 || s.state != nil && s.plan.qubits <= 20:
		chances, err := s.Probabilities(ctx, params)
		x, p = likeliest(chances)
		return x, p, true, err
	}
	counts, err := s.Counts(ctx, params, 0, modeShots)
	if err != nil {
		return nil, 0, false, err
	}
	k, times := mostFrequent(counts)
	return counts.Unpack(k), float64(times) / modeShots, false, nil
}

// likeliest breaks ties towards the least key.
func likeliest(chances map[string]float64) (x []bool, p float64) {
	var best string
	for key, chance := range chances {
		if chance > p || chance == p && key < best {
			best, p = key, chance
		}
	}
	x = make([]bool, len(best))
	for bit := range x {
		x[bit] = best[len(best)-1-bit] == '1'
	}
	return x, p
}

func mostFrequent(counts *backend.Counts) (index, times int) {
	for k := range counts.Len() {
		if _, seen := counts.At(k); seen > times {
			index, times = k, seen
		}
	}
	return index, times
}
