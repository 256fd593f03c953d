package learn

import (
	"context"

	"github.com/slackfree/slackfree/internal/ansatz"
	"github.com/slackfree/slackfree/internal/loss"
	"github.com/slackfree/slackfree/penalty"
)

// climber takes score steps in every layer of an efficient circuit.
type climber struct {
	*loss.Ranker
	density  *ansatz.Density
	climber  *ansatz.Climber
	angles   []float64
	gradient []float64
}

// NewClimber returns a learner that takes score steps from the given angles, which it
// overwrites. It ignores r.Start, and can draw only if a is a chain.
func NewClimber(l *penalty.Loss, a ansatz.Efficient, angles []float64, r Restart) (Learner, error) {
	density, err := ansatz.NewDensity(a)
	if err != nil {
		return nil, err
	}
	density.Set(angles)
	return &climber{
		Ranker:   loss.NewRanker(l, Tail(UsualTail, r.Shots, r.TailShare), r.Steps),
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
