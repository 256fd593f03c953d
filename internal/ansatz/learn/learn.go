// Package learn moves a circuit's angles by what one circuit's shots show, so
// that a step costs one circuit at any width.
//
// Score steps rank whole shots and make the best likelier: [NewClimber] in every
// layer of an efficient circuit, and [NewScore] in the chances of any family.
// Local steps, from [NewLocal], take each row's counts alone, so that one bit's
// effect does not drown among a thousand others.
//
// A learner serves one restart, and allocates nothing once it is under way.
package learn

import (
	"context"
	"errors"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/ansatz"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/loss"
	"github.com/slackfree/slackfree/internal/sim/engine"
	"github.com/slackfree/slackfree/penalty"
)

// A Learner is the state of a restart. Each step is Draw or Load, and then Learn.
type Learner interface {
	// Angles returns the angles of the next circuit, until Learn overwrites them.
	Angles() []float64
	// Draw takes shots of that circuit as an ideal device would give them, and
	// returns them as [ansatz.Chances.Draw] lays them out.
	Draw(shots int, seed uint64) []uint64
	// Load takes shots of that circuit that a backend gave.
	Load(*backend.Counts)
	// Learn moves the angles. Progress runs from 0 at the first step towards 1,
	// and the salt breaks ties.
	Learn(ctx context.Context, progress float64, salt uint64) (Lesson, error)

	// Best returns the cheapest feasible shot so far or, failing that, the one of
	// lowest loss. Goal returns the shot that the loss rates best, which under a fixed
	// penalty need not be feasible. Learn overwrites the bits of both.
	Best() loss.Shot
	Goal() loss.Shot
}

// A Lesson describes the shots of one step.
type Lesson struct {
	Value    float64 // what the step lowers
	Cheapest float64 // the least cost of a feasible shot; +Inf if there is none
}

// A Start is where a learner begins.
type Start struct {
	Chances []float64 // by qubit
	Prices  []float64 // as in [ansatz.Relaxation]; nil if they are not known
}

// A Restart is what a learner must know of its task in advance.
type Restart struct {
	Start
	Steps, Shots int
	TailShare    float64 // of the shots, for score steps to follow; 0 leaves that to them
	Stream       uint64  // tells it from the other restarts
}

// ErrOverflow says that a loss is not a finite number.
var ErrOverflow = errors.New("the loss overflows")

// CheckMemory returns an error if a learner cannot hold so many shots.
func CheckMemory(l *penalty.Loss, shots int) error {
	if bytes := float64(loss.Bytes(l, shots)); !engine.Fits(bytes) {
		return fault.Badf("ranking %d shots needs %s of memory; lower %s", shots, engine.Size(bytes), fault.Setting{Name: "shots", Field: "Options.Shots"})
	}
	return nil
}

// independent is the part of a learner that holds a family's chances.
type independent struct {
	family  ansatz.Family
	chances *ansatz.Chances
	angles  []float64
	// The least chance of either value of a lone qubit, and of any outcome of a ladder.
	floor, ladderFloor float64
}

// newIndependent starts at the given chances. The floors are how many bits of each
// shot differ from their likelier values even when all have settled.
func newIndependent(f ansatz.Family, chances []float64, floor, ladderFloor float64) independent {
	qubits := float64(len(chances))
	s := independent{
		family:      f,
		chances:     ansatz.NewChances(f, chances),
		angles:      make([]float64, f.Params()),
		floor:       min(0.25, floor/qubits),
		ladderFloor: min(0.25, ladderFloor/qubits),
	}
	for _, q := range s.chances.Lone {
		s.chances.Of[q] = s.bounded(chances[q])
	}
	for _, l := range f.Ladders() {
		s.chances.Spread(l, s.chances.Empty(l), s.ladderFloor)
	}
	return s
}

func (s *independent) Angles() []float64 {
	s.family.SetAngles(s.angles, s.chances.Of)
	return s.angles
}

func (s *independent) bounded(p float64) float64 { return min(max(p, s.floor), 1-s.floor) }

// tiny keeps a divisor from 0.
const tiny = 1e-300

func clip(v float64) float64 { return min(max(v, -1), 1) }
