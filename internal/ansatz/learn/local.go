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

const (
	mostWeight = 1e7
	tiltMemory = 0.99 // the share of a tilt that outlasts a step
	coldFrom   = 0.7  // the progress at which the heat is gone
)

// local turns each qubit against the force that the cost and its own rows put on it.
type local struct {
	independent
	*forces
	source *penalty.Loss
	pace   localPace

	masks []uint64
	shots int
	gaits []gait // by qubit, and then one for each ladder's being empty

	best, lowest loss.Shot
	candidate    []bool
}

// A gait shortens the steps of an angle that swings back and forth. Without it,
// all the qubits of a row would swing together.
type gait struct{ stride, way float64 }

// NewLocal returns a learner that takes local steps. The loss's
// rows must be linear, and its cost at most quadratic.
func NewLocal(l *penalty.Loss, f ansatz.Family, r Restart) Learner {
	pace := r.localPace()
	s := &local{
		independent: newIndependent(f, r.Chances, pace.floor, pace.floor),
		forces:      newForces(newLayout(l, f.Ladders(), pace.jump)),
		source:      l,
		pace:        pace,
		gaits:       make([]gait, l.Qubits()+len(f.Ladders())),
		candidate:   make([]bool, l.Qubits()),
	}
	for i := range s.gaits {
		s.gaits[i].stride = 1
	}
	for j := range s.rows {
		row := &s.rows[j]
		if !row.priced || row.penalty != nil {
			continue
		}
		weight := pace.firstWeight*s.unit + pace.firstWorth*row.worth
		if row.lambda != l.AutomaticWeight() {
			weight = row.lambda // the caller's own weight is where the row starts
		}
		p := price{over: weight, under: weight}
		if r.Prices != nil {
			p.startAt(r.Prices[row.source]/row.perStep, row.equality)
		}
		s.prices[j] = p
	}
	return s
}

func (s *local) Draw(shots int, seed uint64) []uint64 {
	s.resize(shots)
	s.chances.Draw(s.masks, shots, seed)
	return s.masks
}

func (s *local) Load(counts *backend.Counts) {
	s.resize(counts.Shots())
	clear(s.masks)
	shot := 0
	for k := range counts.Len() {
		outcome, times := counts.At(k)
		for times > 0 {
			run := min(times, 64-shot%64)
			shots := firstShots(run) << (shot % 64)
			block := s.masks[shot/64*s.qubits:]
			for w, word := range outcome {
				for ; word != 0; word &= word - 1 {
					block[64*w+bits.TrailingZeros64(word)] |= shots
				}
			}
			shot += run
			times -= run
		}
	}
}

func (s *local) resize(shots int) {
	if shots != s.shots {
		s.shots = shots
		s.masks = make([]uint64, (shots+63)/64*s.qubits)
	}
}

// firstShots returns the mask of a block's first n shots, or of all.
func firstShots(n int) uint64 { return math.MaxUint64 >> max(0, 64-n) }

func (s *local) Learn(ctx context.Context, progress float64, _ uint64) (Lesson, error) {
	s.reset()
	lesson := Lesson{Cheapest: math.Inf(1)}
	var costs float64
	for first := 0; first < s.shots; first += 64 {
		if first > 0 && ctx.Err() != nil {
			return lesson, ctx.Err()
		}
		s.add(s.masks[first/64*s.qubits:][:s.qubits], firstShots(s.shots-first))
		total, cheapest := s.judge()
		costs += total
		lesson.Cheapest = min(lesson.Cheapest, cheapest)
	}
	lesson.Value = (costs + s.charged) / float64(s.shots)
	if !numeric.Finite(lesson.Value) {
		return lesson, ErrOverflow
	}
	s.completeForces()
	if heat := s.pace.heat * (1 - progress/coldFrom); heat > 0 {
		s.warm(heat)
	}
	s.turnLone()
	for i := range s.chances.Ladders {
		s.turnLadder(i)
	}
	if s.source.Kind() == penalty.Adaptive {
		s.movePrices(!math.IsInf(lesson.Cheapest, 1))
	}
	return lesson, nil
}

// completeForces adds the cost and the tilts to the rows' forces.
func (s *local) completeForces() {
	shots := float64(s.shots)
	for _, q := range s.chances.Lone {
		s.force[q] += shots * s.cost[q]
		s.size[q] += shots * math.Abs(s.cost[q])
	}
	for _, l := range s.chances.Ladders {
		least := 0.0 // what every outcome costs, and so has no say between them
		if !l.MayBeEmpty {
			least = math.Inf(1)
			for _, q := range l.Bits {
				least = min(least, s.cost[q])
			}
		}
		for _, q := range l.Bits {
			s.force[q] += shots * (s.cost[q] - least)
			s.size[q] += shots * math.Abs(s.cost[q]-least)
		}
	}
	for q, partners := range s.partners {
		if s.ones[q] == 0 {
			continue
		}
		for _, p := range partners {
			if s.group[p.qubit] != s.group[q] {
				s.force[p.qubit] += s.ones[q] * p.coef
				s.size[p.qubit] += s.ones[q] * math.Abs(p.coef)
			}
		}
	}
	for j := range s.prices {
		if s.prices[j].tilt == 0 {
			continue
		}
		tilt := shots * s.prices[j].tilt * s.rows[j].perStep
		for _, t := range s.rows[j].terms {
			s.force[t.index] += tilt * float64(t.coef)
		}
	}
}

// warm pulls each lone qubit towards an even chance, so that the clearest cases settle first.
func (s *local) warm(heat float64) {
	least := 0.1 * s.unit * float64(s.shots)
	for _, q := range s.chances.Lone {
		p := s.chances.Of[q]
		s.size[q] += least
		s.force[q] += heat * s.size[q] * math.Log(p/(1-p))
	}
}

// step returns how far to turn an angle under a force, and adjusts its gait.
func (s *local) step(g *gait, force, size float64) float64 {
	way := -s.pace.gain * force / (size + tiny)
	if way > 1 {
		way = 1
	} else if way < -1 {
		way = -1
	}
	if way*g.way < 0 {
		g.stride = max(0.7*g.stride, 0.08)
	} else if g.stride < 1 {
		g.stride = min(1.2*g.stride, 1)
	}
	g.way = way
	return s.pace.rate * g.stride * way
}

func (s *local) turnLone() {
	of := s.chances.Of
	for _, q := range s.chances.Lone {
		switch angle := s.step(&s.gaits[q], s.force[q], s.size[q]); {
		case angle < 0 && of[q] <= s.floor, angle > 0 && of[q] >= 1-s.floor:
		default:
			of[q] = s.bounded(ansatz.Turn(of[q], angle))
		}
	}
}

// A pull is the force against one outcome of a ladder, and the size of the forces in it.
type pull struct{ force, size float64 }

// turnLadder turns each outcome of a ladder by how its force compares with the least of the others'.
func (s *local) turnLadder(i int) {
	l, of := s.chances.Ladders[i], s.chances.Of
	first, second := pull{force: math.Inf(1)}, pull{force: math.Inf(1)}
	if l.MayBeEmpty {
		first = pull{}
	}
	for _, q := range l.Bits {
		if own := (pull{s.force[q], s.size[q]}); own.force < first.force {
			first, second = own, first
		} else if own.force < second.force {
			second = own
		}
	}
	turn := func(g *gait, p float64, own pull) float64 {
		rival := first
		if own.force == first.force {
			rival = second
		}
		return turnOutcome(p, s.step(g, own.force-rival.force, own.size+rival.size))
	}
	empty := s.chances.Empty(l)
	if l.MayBeEmpty {
		empty = turn(&s.gaits[s.qubits+i], empty, pull{})
	}
	for _, q := range l.Bits {
		of[q] = turn(&s.gaits[q], of[q], pull{s.force[q], s.size[q]})
	}
	s.chances.Spread(l, empty, s.ladderFloor)
}

// turnOutcome is [ansatz.Turn], without the work for the many that are turned down to 0.
func turnOutcome(p, angle float64) float64 {
	if angle < 0 && angle*angle > 10*p {
		return 0
	}
	return ansatz.Turn(p, angle)
}
