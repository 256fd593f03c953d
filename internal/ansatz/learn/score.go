package learn

import (
	"context"
	"math"
	"math/bits"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/ansatz"
	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/loss"
	"github.com/slackfree/slackfree/penalty"
)

// score turns each outcome towards its share of the best strings.
type score struct {
	independent
	*loss.Ranker
	pace scorePace
	// By qubit, the share of 1s in the best strings and in all shots.
	best, all []float64
}

// NewScore returns a learner that takes score steps.
func NewScore(l *penalty.Loss, f ansatz.Family, r Restart) Learner {
	pace := r.scorePace()
	s := &score{
		independent: newIndependent(f, r.Chances, pace.floor, pace.ladderFloor),
		Ranker:      loss.NewRanker(l, Tail(pace.tail, r.Shots, r.TailShare), r.Steps),
		pace:        pace,
		best:        make([]float64, l.Qubits()),
		all:         make([]float64, l.Qubits()),
	}
	var kept []int
	for _, ladder := range f.Ladders() {
		kept = append(kept, ladder.Row)
	}
	s.Tune(pace.prices, kept, r.Prices)
	return s
}

func (s *score) Draw(shots int, seed uint64) []uint64 {
	masks := s.Masks(shots)
	s.chances.Draw(masks, shots, seed)
	return masks
}

func (s *score) Learn(ctx context.Context, progress float64, salt uint64) (Lesson, error) {
	ranking, lesson, err := rank(ctx, s.Ranker, salt)
	if err != nil {
		return lesson, err
	}
	s.countShares(ranking)
	s.Frequencies(s.all)
	of := s.chances.Of
	for _, q := range s.chances.Lone {
		p := towards(of[q], s.best[q], s.all[q], s.pace.rate)
		p += s.pace.stir * (1 - progress) * (1 - 2*p) * math.Sqrt(p*(1-p))
		of[q] = s.bounded(p)
	}
	for _, l := range s.chances.Ladders {
		empty := s.chances.Empty(l)
		emptyInBest, emptyInAll := 1.0, 1.0
		for _, q := range l.Bits {
			emptyInBest -= s.best[q]
			emptyInAll -= s.all[q]
			of[q] = towards(of[q], s.best[q], s.all[q], s.pace.ladderRate)
		}
		if l.MayBeEmpty {
			empty = towards(empty, max(emptyInBest, 0), max(emptyInAll, 0), s.pace.ladderRate)
		}
		s.chances.Spread(l, empty, s.ladderFloor)
	}
	return lesson, nil
}

// countShares finds the weighted share of the best strings in which each qubit is 1.
func (s *score) countShares(ranking loss.Ranking) {
	clear(s.best)
	words := backend.Words(len(s.best))
	for i, word := range ranking.Strings {
		for ; word != 0; word &= word - 1 {
			s.best[i%words*64+bits.TrailingZeros64(word)] += ranking.Weights[i/words]
		}
	}
}

// towards turns a chance by how much commoner its outcome is in the best strings
// than in all shots. Noise adds alike to both, and so cancels.
func towards(p, inBest, inAll, rate float64) float64 {
	spread := max(p*(1-p), inAll*(1-inAll))
	return ansatz.Turn(p, rate*clip((inBest-inAll)/math.Sqrt(spread+tiny)))
}

func rank(ctx context.Context, r *loss.Ranker, salt uint64) (loss.Ranking, Lesson, error) {
	ranking, err := r.Rank(ctx, salt)
	if err == nil && !(numeric.Finite(ranking.Value) && numeric.Finite(ranking.Mean)) {
		err = ErrOverflow
	}
	return ranking, Lesson{Value: ranking.Value, Cheapest: ranking.Cheapest}, err
}
