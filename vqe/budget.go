package vqe

import (
	"cmp"
	"math"
	"slices"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/internal/base/bitstring"
	"github.com/slackfree/slackfree/internal/loss"
)

// budget is the default run's arithmetic, in roughly nanoseconds of one core.
// It is counted in advance and never timed, so that a seed fixes the result.
const budget = 4e9

// The series of a [learning]'s waves.
const (
	scoreSeries uint64 = iota
	localSeries
	shortSeries
)

// wideFrom is the width from which local steps on short rows all but always beat score steps.
const wideFrom = 500

func (l *learning) plan() schedule {
	if l.onDevice() {
		return schedule{waves: []wave{l.planDevice()}}
	}
	s := schedule{quorum: int(math.Ceil(10 * math.Sqrt(l.effort())))}
	if l.loss.Qubits() <= fittedFrom { // a restart sees most of the strings
		s.quorum = min(s.quorum, 4)
	}
	switch {
	case l.Optimizer == (Local{}):
		s.waves = l.localWaves()
	case !l.suitsLocal():
		s.waves = l.scoreWaves()
	case l.loss.Qubits() >= wideFrom:
		s.waves = contest(l.localWaves(), l.scoreWaves())
		s.waves[1].restarts = 2 // score steps are slow at this width, and seldom win
	case l.Shots > 0 && l.prefersLocal(l.Shots):
		s.waves = contest(l.localWaves(), l.scoreWaves())
	default:
		s.waves = contest(l.scoreWaves(), l.localWaves())
	}
	if l.recipe.structured && l.adapts() && !l.shape().impossible {
		s.waves = append(s.waves, l.shortWaves()...)
	}
	return s
}

// suitsLocal reports whether the run is free to choose local steps, and they are worth a try.
func (l *learning) suitsLocal() bool {
	efficient, _ := l.efficient()
	free := l.recipe.structured && l.Optimizer == nil && l.adapts() && l.CVaR == 0 && efficient.Reps <= 1
	return free && l.Initial == nil && !l.WarmStart && l.hasShortRows() && l.checkLocal() == nil
}

// prefersLocal reports whether local steps get further than score steps in a few
// circuits. They do on inequalities, if there are too few shots for a ranking to
// show each bit's effect.
func (l *learning) prefersLocal(shots int) bool {
	return l.suitsLocal() && l.shape().equalities == 0 && shots < 16*l.loss.Qubits()
}

// contest tries the first wave of each of two optimisers, and gives the rest to whichever leads.
func contest(favourite, other []wave) []wave {
	waves := slices.Concat(favourite[:1], other[:1], favourite[1:], other[1:])
	for i := 2; i < len(waves); i++ {
		waves[i].when = whileLeading
	}
	return waves
}

// planDevice fits one restart into a few circuits.
func (l *learning) planDevice() wave {
	w := l.deviceWave(Score{})
	if !l.recipe.structured {
		return w
	}
	if l.Optimizer == (Local{}) || l.prefersLocal(cmp.Or(l.Shots, w.shots)) {
		w.optimizer = Local{}
	}
	if l.Start == StartLP && l.isKnapsack() && l.Iterations == 0 {
		w.iterations, w.shots = refiningCircuits, 2*manyShots
	}
	w.patience = patience(l.loss.Qubits(), cmp.Or(l.Shots, w.shots))
	return w
}

// patience returns how many circuits without a better answer show that none is
// likely to come. One circuit's shots cover about log₂(shots) bits; the more bits
// there are beyond those, the longer an improvement can take.
func patience(qubits, shots int) int {
	beyond := max(0, float64(qubits)-math.Log2(float64(shots)))
	return min(2+int(beyond*2/3), 25)
}

// scoreWaves returns waves of ever longer restarts, until the budget is spent.
func (l *learning) scoreWaves() (waves []wave) {
	qubits, effort := l.loss.Qubits(), l.effort()
	shots := l.scoreShots()
	left := effort * budget / l.scoreWork(shots)
	for k := range 2 + int(4*math.Sqrt(effort)) {
		restarts := min(4<<(k/2), 8)
		length := min(400, 4*qubits+10) * (k/2 + 1)
		iterations := int(min(float64(length), left/float64(restarts)))
		if k > 0 && iterations < waves[0].iterations/2 {
			break
		}
		if shortest := min(length, int(200*math.Sqrt(effort))); k == 0 && iterations < shortest {
			restarts = 2
			iterations = max(shortest, min(length, 2*iterations)) // the weights need time to move
		}
		left -= float64(restarts * iterations)
		waves = append(waves, wave{optimizer: Score{}, restarts: restarts, iterations: iterations, shots: shots, series: scoreSeries})
	}
	return waves
}

// scoreShots returns the shots of a score step: fewer where each new one takes a
// linear program or a rule.
func (l *learning) scoreShots() int {
	switch work := loss.ComputeWork(l.problem); {
	case work > 1e4:
		return cmp.Or(l.Shots, 128)
	case work > 2e3:
		return cmp.Or(l.Shots, 512)
	}
	return cmp.Or(l.Shots, 1024)
}

// scoreWork returns the arithmetic of one score step.
func (l *learning) scoreWork(shots int) float64 {
	qubits := float64(l.loss.Qubits())
	rank := float64(shots) * (8 + 0.02*float64(loss.Terms(l.loss)) + 0.2*float64(len(l.problem.Rows())))
	rank += float64(shots) * loss.ComputeWork(l.problem) / 3 // most shots repeat an earlier one
	a, ok := l.efficient()
	if !ok {
		return rank + l.drawWork(shots)
	}
	layers := float64(a.Reps + 1)
	if !a.IsChain() || l.Engine == sim.Statevector {
		return rank + 100*float64(shots) + layers*qubits*math.Exp2(min(qubits, 22))/4
	}
	return rank + qubits*layers*math.Exp2(float64(a.Reps))*(100+0.1*float64(shots))
}

// drawWork returns the arithmetic of a circuit whose ladders and lone qubits are independent.
func (l *learning) drawWork(shots int) float64 {
	qubits := float64(l.loss.Qubits())
	if l.draws {
		return qubits * (40 + 0.05*float64(shots))
	}
	return qubits * (1000 + 5*float64(shots))
}

// localWaves returns two waves of short restarts and one of long ones. Some
// problems need many tries, and others time for their weights to move.
func (l *learning) localWaves() (waves []wave) {
	shots := cmp.Or(l.Shots, 32)
	steps := l.effort() * min(1.5*budget/l.localWork(shots), 100*float64(l.loss.Qubits()+100))
	for _, part := range []struct{ share, restarts float64 }{{0.2, 4}, {0.3, 8}, {0.5, 2}} {
		const shortest = 1000
		pairs := max(1, math.Floor(min(part.restarts, part.share*steps/shortest)/2))
		iterations := max(200, int(part.share*steps/(2*pairs)))
		waves = append(waves, wave{
			optimizer:  Local{},
			restarts:   2 * int(pairs),
			iterations: iterations,
			shots:      shots,
			patience:   max(shortest/2, iterations*2/3),
			series:     localSeries,
		})
	}
	return waves
}

// localWork returns the arithmetic of one local step.
func (l *learning) localWork(shots int) float64 {
	blocks := float64(bitstring.Words(shots))
	return l.drawWork(shots) + blocks*(5000+12*float64(loss.Terms(l.loss))+30*float64(len(l.problem.Rows())))
}

// shortWaves returns many short restarts, for a run that has seen nothing feasible.
// A long one tends to circle one near miss.
func (l *learning) shortWaves() (waves []wave) {
	if l.Optimizer == (Local{}) {
		return nil
	}
	const restarts = 16
	shots := l.scoreShots()
	iterations := min(100, 4*l.loss.Qubits())
	steps := l.effort() * min(2*budget/l.scoreWork(shots), math.Exp2(float64(l.loss.Qubits()))/8)
	for range min(int(steps)/(restarts*iterations), 100) {
		waves = append(waves, wave{optimizer: Score{}, restarts: restarts, iterations: iterations, shots: shots, when: whileStuck, series: shortSeries})
	}
	return waves
}
