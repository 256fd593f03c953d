package learn

import (
	"context"
	"math"
	"math/bits"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/ansatz"
	"github.com/slackfree/slackfree/internal/loss"
	"github.com/slackfree/slackfree/penalty"
)

// A ScorePace holds the constants of score steps on chances.
type ScorePace struct {
	Tail                                    int     // how many of the best distinct strings a step follows
	Rate                                    float64 // the most that an angle turns in a step, in radians
	Floor                                   float64 // how many bits of a shot stray, once all have settled
	Stir                                    float64 // the first step's pull of a lone qubit towards an even chance
	Heat, LoneRate, LoneFloor, Slow, Memory float64
	Prices                                  loss.Pace
}

// The paces of score steps.
var (
	LongScore    = ScorePace{Tail: 20, Rate: 0.7, LoneRate: 0.7, Floor: 0.5, LoneFloor: 1, Stir: 0.025, Prices: loss.UsualPace}
	ShortScore   = ScorePace{Tail: 20, Rate: 0.7, LoneRate: 0.7, Floor: 0.5, LoneFloor: 1, Stir: 0.025, Prices: loss.UsualPace}
	RelaxedScore = ScorePace{Tail: 40, Rate: 0.7, LoneRate: 0.7, Floor: 0.25, LoneFloor: 0.25, Prices: loss.UsualPace}
)

// UsualTail is how many strings a climber follows.
const UsualTail = 20

// fewSteps is the most steps of a restart that must hurry.
const fewSteps = 60

// ScorePaceFor returns the pace that suits so many steps from a start.
func ScorePaceFor(steps int, start Start) ScorePace {
	switch {
	case steps > fewSteps:
		return LongScore
	case start.Prices != nil:
		return RelaxedScore
	}
	return ShortScore
}

// Tail returns how many strings to follow: a share of the shots or, for a share of 0, the usual number.
func Tail(usual, shots int, share float64) int {
	const longest = 1 << 12
	if share > 0 {
		return min(longest, int(math.Ceil(share*float64(shots))))
	}
	return min(usual, (shots+3)/4)
}

// score turns each outcome towards its share of the best strings.
type score struct {
	independent
	*loss.Ranker
	pace   ScorePace
	shares []float64 // by qubit
	moves  []float64
}

// NewScore returns a learner that takes the given number of score steps from a start.
func NewScore(l *penalty.Loss, f ansatz.Family, start Start, pace ScorePace, steps int) Learner {
	s := &score{
		independent: newIndependent(f, start.Chances, pace.Floor),
		Ranker:      loss.NewRanker(l, pace.Tail, steps),
		pace:        pace,
		shares:      make([]float64, l.Qubits()),
		moves:       make([]float64, l.Qubits()),
	}
	var kept []int
	for _, ladder := range f.Ladders() {
		kept = append(kept, ladder.Row)
	}
	s.Tune(pace.Prices, kept, start.Prices)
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
	of := s.chances.Of
	n := float64(len(of))
	heat := 1 + s.pace.Heat*(1-progress)
	slow := 1 + s.pace.Slow*(0.5-progress)
	s.floor = min(0.25, s.pace.LoneFloor*heat/n)
	for _, q := range s.chances.Lone {
		p := s.towards(q, of[q], s.shares[q], s.pace.LoneRate*slow)
		p += s.pace.Stir * (1 - progress) * (1 - 2*p) * math.Sqrt(p*(1-p))
		of[q] = s.bounded(p)
	}
	s.floor = min(0.25, s.pace.Floor*heat/n)
	for _, l := range s.chances.Ladders {
		empty, emptyShare := s.chances.Empty(l), 1.0
		for _, q := range l.Bits {
			emptyShare -= s.shares[q]
			of[q] = s.towards(q, of[q], s.shares[q], s.pace.Rate*slow)
		}
		if l.MayBeEmpty {
			empty = s.towards(-1, empty, max(emptyShare, 0), s.pace.Rate*slow)
		}
		s.chances.Spread(l, empty, s.floor)
	}
	return lesson, nil
}

// countShares finds the weighted share of the best strings in which each qubit is 1.
func (s *score) countShares(ranking loss.Ranking) {
	clear(s.shares)
	words := backend.Words(len(s.shares))
	for i, word := range ranking.Strings {
		for ; word != 0; word &= word - 1 {
			s.shares[i%words*64+bits.TrailingZeros64(word)] += ranking.Weights[i/words]
		}
	}
}

// towards turns a chance along the slope of the mean log chance of strings that have a 1 with the given share.
func (s *score) towards(q int, p, share, rate float64) float64 {
	way := clip((share - p) / math.Sqrt(p*(1-p)+1e-300))
	if q >= 0 {
		way += s.pace.Memory * s.moves[q]
		s.moves[q] = way
	}
	return ansatz.Turn(p, rate*way)
}

func rank(ctx context.Context, r *loss.Ranker, salt uint64) (loss.Ranking, Lesson, error) {
	ranking, err := r.RankBatch(ctx, salt)
	if err == nil && !(isFinite(ranking.Value) && isFinite(ranking.Mean)) {
		err = ErrOverflow
	}
	return ranking, Lesson{Value: ranking.Value, Cheapest: ranking.Cheapest}, err
}

func isFinite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// climber takes score steps in every layer of an efficient circuit.
type climber struct {
	*loss.Ranker
	density  *ansatz.Density
	climber  *ansatz.Climber
	angles   []float64
	gradient []float64
}

// NewClimber returns a learner that takes the given number of steps towards each
// circuit's tail of best strings. It overwrites the angles, and can draw only if a is a chain.
func NewClimber(l *penalty.Loss, a ansatz.Efficient, angles []float64, tail, steps int) (Learner, error) {
	density, err := ansatz.NewDensity(a)
	if err != nil {
		return nil, err
	}
	density.Set(angles)
	return &climber{
		Ranker:   loss.NewRanker(l, tail, steps),
		density:  density,
		climber:  ansatz.NewClimber(a),
		angles:   angles,
		gradient: make([]float64, len(angles)),
	}, nil
}

func (c *climber) Angles() []float64 { return c.angles }

func (c *climber) Draw(shots int, seed uint64) []uint64 {
	masks := c.Masks(shots)
	c.density.Draw(masks, seed)
	return masks
}

func (c *climber) Learn(ctx context.Context, progress float64, salt uint64) (Lesson, error) {
	ranking, lesson, err := rank(ctx, c.Ranker, salt)
	if err != nil {
		return lesson, err
	}
	c.density.Descent(c.gradient, ranking.Strings, ranking.Weights)
	c.climber.Step(c.angles, c.gradient, progress)
	c.density.Set(c.angles)
	return lesson, nil
}
