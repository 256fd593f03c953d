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

// A LocalPace holds the constants of local steps. Weights are in units of the
// cost's mean absolute coefficient, and violations in units of a row's.
type LocalPace struct {
	Floor float64 // how many bits of a shot stray, once all have settled
	Rate  float64 // the most that an angle turns in a step, in radians
	Gain  float64 // an angle turns fully once 1/Gain of the forces on it are unopposed
	Heat  float64 // the first step's pull of a lone qubit towards an even chance
	Jump  float64 // the size that any violation has, beside its own

	// A row's weight starts at FirstWeight, and never falls below LeastWeight. Each
	// is raised by a share of what the row would be worth if it were the only one.
	FirstWeight, FirstWorth float64
	LeastWeight, LeastWorth float64
	// A side that a share f of the shots broke has its weight multiplied by
	// exp(WeightRate·(f^Power − fall)). The fall is Relief after a feasible shot, or else Leak.
	WeightRate, Power, Relief, Leak float64
	TiltRate                        float64
}

// The paces of local steps.
var (
	// ManySteps suits thousands of circuits of a few shots each.
	ManySteps = LocalPace{
		Floor: 1, Rate: 1.1, Gain: 4.2, Jump: 1,
		FirstWeight: 0.1, LeastWeight: 0.005, WeightRate: 0.15, Power: 2, Relief: 1.1, Leak: 0.003, TiltRate: 0.11,
	}
	// FewSteps suits the few dozen circuits of a device.
	FewSteps = LocalPace{
		Floor: 1.15, Rate: 1, Gain: 5, Heat: 0.09, Jump: 0.1,
		FirstWeight: 0.05, FirstWorth: 0.35, LeastWeight: 0.05, LeastWorth: 0.47,
		WeightRate: 0.35, Power: 1, Relief: 1.05, Leak: 0.01, TiltRate: 0.2,
	}
)

// LocalPaceFor returns the pace that suits so many steps. Every other long restart
// raises a weight only when nearly all shots break its row, which suits some
// problems much better and others worse.
func LocalPaceFor(steps int, restart uint64) LocalPace {
	if steps <= fewSteps {
		return FewSteps
	}
	pace := ManySteps
	if restart%2 == 0 {
		pace.Power = 8
	}
	return pace
}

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
	pace   LocalPace

	masks []uint64
	shots int
	gaits []gait // by qubit, and then one for each ladder's being empty

	best, lowest loss.Shot
	candidate    []bool
}

// A gait shortens the steps of an angle that swings back and forth. Without it,
// all the qubits of a row would swing together.
type gait struct{ stride, way float64 }

// NewLocal returns a learner that takes local steps from a start. The loss's
// rows must be linear, and its cost at most quadratic.
func NewLocal(l *penalty.Loss, f ansatz.Family, start Start, pace LocalPace) Learner {
	s := &local{
		independent: newIndependent(f, start.Chances, pace.Floor, pace.Floor),
		forces:      newForces(newLayout(l, f.Ladders(), pace.Jump)),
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
		weight := pace.FirstWeight*s.unit + pace.FirstWorth*row.worth
		if row.lambda != l.AutomaticWeight() {
			weight = row.lambda // the caller's own weight is where the row starts
		}
		p := price{over: weight, under: weight}
		if start.Prices != nil {
			p.startAt(start.Prices[row.source]/row.perStep, row.equality)
		}
		s.prices[j] = p
	}
	return s
}

// startAt makes a price at least what the relaxation says that the row is worth.
func (p *price) startAt(worth float64, equality bool) {
	if equality {
		p.tilt = worth
		return
	}
	p.over, p.under = max(p.over, worth), max(p.under, -worth)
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

func (s *local) Best() loss.Shot {
	if s.best.X != nil {
		return s.best
	}
	return s.lowest
}

func (s *local) Goal() loss.Shot {
	if s.source.Kind() == penalty.Adaptive {
		return s.Best()
	}
	return s.lowest
}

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
	if math.IsNaN(lesson.Value) || math.IsInf(lesson.Value, 0) {
		return lesson, ErrOverflow
	}
	s.completeForces()
	if heat := s.pace.Heat * (1 - progress/coldFrom); heat > 0 {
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

// judge keeps the block's best shots if they beat those so far. It returns the
// sum of the block's costs, and the least that is feasible.
func (s *local) judge() (total, cheapest float64) {
	b := &s.block
	costs := s.costs()
	cheapest = math.Inf(1)
	wantsLowest := s.best.X == nil || s.source.Kind() != penalty.Adaptive
	for shot := range bits.OnesCount64(b.live) {
		cost := costs.at(shot)
		total += cost
		feasible := b.broken>>shot&1 == 0
		if feasible {
			cheapest = min(cheapest, cost)
		}
		if feasible && (s.best.X == nil || s.clearlyBelow(cost, s.best.Cost)) {
			if found := s.unpack(shot); found.Feasible && (s.best.X == nil || found.Cost < s.best.Cost) {
				keep(&s.best, found)
			}
		}
		if wantsLowest && (s.lowest.X == nil || s.clearlyBelow(cost+b.fines.at(shot), s.lowest.Loss)) {
			if found := s.unpack(shot); s.lowest.X == nil || found.Loss < s.lowest.Loss {
				keep(&s.lowest, found)
			}
		}
	}
	return total, cheapest
}

// clearlyBelow reports whether a is below b by more than the rounding of a sum in another order.
func (s *local) clearlyBelow(a, b float64) bool { return a < b-s.source.Cost().Step/4 }

// costs returns the cost of each shot of the block.
func (s *local) costs() (costs lanes) {
	masks, live := s.block.masks, s.block.live
	costs.common = s.source.Cost().Constant
	for q, mask := range masks {
		if mask == 0 {
			continue
		}
		costs.add(s.cost[q], mask, live)
		if s.partners == nil {
			continue
		}
		for _, p := range s.partners[q] {
			if both := mask & masks[p.qubit]; both != 0 && p.qubit > q {
				costs.add(p.coef, both, live)
			}
		}
	}
	return costs
}

// unpack describes a shot of the block. The next call overwrites its bits.
func (s *local) unpack(shot int) loss.Shot {
	x := s.candidate
	for q, mask := range s.block.masks {
		x[q] = mask>>shot&1 == 1
	}
	cost := s.source.Cost().At(x)
	feasible := s.block.broken>>shot&1 == 0 && s.source.Problem().Feasible(x)
	found := loss.Shot{X: x, Cost: cost, Loss: cost + s.block.fines.at(shot), Feasible: feasible}
	if feasible && s.source.Kind() == penalty.Adaptive {
		found.Loss = cost
	}
	return found
}

func keep(dst *loss.Shot, from loss.Shot) {
	from.X = append(dst.X[:0], from.X...)
	*dst = from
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
	way := -s.pace.Gain * force / (size + tiny)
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
	return s.pace.Rate * g.stride * way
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

// movePrices raises the weights of the sides that shots broke, and lowers the others.
func (s *local) movePrices(sawFeasible bool) {
	fall := s.pace.Leak
	if sawFeasible {
		fall = s.pace.Relief
	}
	shots := float64(s.shots)
	decay := math.Exp(-s.pace.WeightRate * fall)
	least, most := s.pace.LeastWeight*s.unit, mostWeight*s.unit
	move := func(weight, broken, least float64) float64 {
		weight *= decay
		if broken > 0 {
			weight = min(weight*math.Exp(s.pace.WeightRate*math.Pow(broken/shots, s.pace.Power)), most)
		}
		if weight < least {
			return least
		}
		return weight
	}
	for j := range s.prices {
		row, p := &s.rows[j], &s.prices[j]
		if !row.priced {
			continue
		}
		if row.equality {
			miss := clip(p.miss * row.perStep / shots)
			p.tilt = tiltMemory*p.tilt + s.pace.TiltRate*miss*(p.over+p.under)/2
		}
		least := least + s.pace.LeastWorth*row.worth
		*p = price{over: move(p.over, p.above, least), under: move(p.under, p.below, least), tilt: p.tilt}
	}
}
