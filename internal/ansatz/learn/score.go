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

// A scorePace holds the constants of score steps on chances.
type ScorePace struct {
	Tail int // how many of the best distinct strings a step follows
	// Rate is the most that an angle turns in a step, in radians. Floor is how many
	// bits of a shot stray, once all have settled. Ladders have their own of each.
	Rate, Floor             float64
	LadderRate, LadderFloor float64
	Stir                    float64 // the first step's pull of a lone qubit towards an even chance
	Prices                  loss.Pace
}

// The paces of score steps.
var (
	LongScore  = ScorePace{Tail: 20, Rate: 0.7, Floor: 1, LadderRate: 0.7, LadderFloor: 0.5, Stir: 0.025, Prices: loss.UsualPace}
	ShortScore = ScorePace{
		Tail: 50, Rate: 0.7, Floor: 1.4, LadderRate: 1.3, LadderFloor: 0.6, Stir: 0.025,
		Prices: loss.Pace{FirstWeight: 0.65, Jump: 0.12, Lean: 0.24, TiltRate: 0.35, WeightRate: 3, Tolerance: 0.035, Harmonic: true},
	}
	RelaxedScore = ScorePace{
		Tail: 150, Rate: 1.4, Floor: 0.3, LadderRate: 1.3, LadderFloor: 0.6, Stir: 0.2,
		Prices: loss.Pace{FirstWeight: 0.4, Jump: 0.2, Lean: 0.04, TiltRate: 0.35, WeightRate: 2, Tolerance: 0.05},
	}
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
	case start.Prices != nil && steps < fewSteps/4:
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
	pace ScorePace
	// By qubit, the share of 1s in the best strings and in all shots.
	best, all []float64
}

// NewScore returns a learner that takes the given number of score steps from a start.
func NewScore(l *penalty.Loss, f ansatz.Family, start Start, pace ScorePace, steps int) Learner {
	s := &score{
		independent: newIndependent(f, start.Chances, pace.Floor, pace.LadderFloor),
		Ranker:      loss.NewRanker(l, pace.Tail, steps),
		pace:        pace,
		best:        make([]float64, l.Qubits()),
		all:         make([]float64, l.Qubits()),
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
	s.Frequencies(s.all)
	of := s.chances.Of
	for _, q := range s.chances.Lone {
		p := towards(of[q], s.best[q], s.all[q], s.pace.Rate)
		p += s.pace.Stir * (1 - progress) * (1 - 2*p) * math.Sqrt(p*(1-p))
		of[q] = s.bounded(p)
	}
	for _, l := range s.chances.Ladders {
		empty := s.chances.Empty(l)
		emptyInBest, emptyInAll := 1.0, 1.0
		for _, q := range l.Bits {
			emptyInBest -= s.best[q]
			emptyInAll -= s.all[q]
			of[q] = towards(of[q], s.best[q], s.all[q], s.pace.LadderRate)
		}
		if l.MayBeEmpty {
			empty = towards(empty, max(emptyInBest, 0), max(emptyInAll, 0), s.pace.LadderRate)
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
