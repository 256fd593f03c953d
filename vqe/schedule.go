package vqe

import (
	"cmp"
	"math"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/loss"
)

// A schedule is the most that a run does. It follows from the problem's size
// and the options alone, never from timing, workers or a cap.
type schedule struct {
	shots int
	waves []wave
	// quorum ends the run after a wave, once that many restarts have found the
	// best answer. It is 0 if every wave runs.
	quorum int
}

// A wave is restarts that run side by side.
type wave struct{ restarts, iterations int }

const (
	manyShots = 4096 // on hardware, and in a final sample
	// deviceCircuits is what one restart may run on a device, beside the final
	// sample. At about 3 s a job, 38 jobs stay within two minutes of QPU time.
	deviceCircuits = 37
)

func (t *task) newSchedule() schedule {
	var s schedule
	switch {
	case t.SampleOnly:
		return schedule{shots: cmp.Or(t.Shots, manyShots)}
	case t.preset == hardware || t.remote != nil:
		s = t.deviceSchedule()
	case t.scores():
		s = t.scoreSchedule()
	default:
		s = t.localSchedule()
	}
	restarts := t.Restarts
	if restarts == 0 && (t.Initial != nil || t.WarmStart) {
		restarts = 1
	}
	if restarts > 0 {
		s.waves, s.quorum = []wave{{restarts, s.waves[0].iterations}}, 0
	}
	for i := range s.waves {
		s.waves[i].iterations = cmp.Or(t.Iterations, s.waves[i].iterations)
	}
	return s
}

// effort returns the preset's multiple of the default work.
func (t *task) effort() float64 {
	switch t.preset {
	case fast:
		return 0.25
	case thorough:
		return 8
	default:
		return 1
	}
}

// deviceSchedule fits each restart into a few circuits.
func (t *task) deviceSchedule() schedule {
	restarts, circuits := 1, deviceCircuits
	switch {
	case t.WarmStart:
		circuits = 9
	case t.preset == fast:
		circuits /= 2
	case t.preset == thorough:
		restarts = 4
	}
	if t.opensWithSample() {
		circuits--
	}
	each, _ := t.rowsPerIteration()
	iterations := circuits / each
	if iterations < 2 && t.Iterations == 0 {
		iterations = 5
		t.warn("a gradient from shots takes two circuits for each rotation, which is more than the hardware preset's budget; the score optimiser takes one circuit a step")
	}
	return schedule{shots: cmp.Or(t.Shots, manyShots), waves: []wave{{restarts, iterations}}}
}

// opensWithSample reports whether the run samples its start before training.
// An observable shows no shots, so a run that met a cap would have no answer.
func (t *task) opensWithSample() bool {
	return t.remote != nil && t.Estimation == Observable && !t.SampleOnly
}

// rowsPerIteration returns the most circuits that one restart runs in an
// iteration. For an optimiser that is not built in, it is unknown.
func (t *task) rowsPerIteration() (rows int, known bool) {
	o, ok := t.Optimizer.(builtin)
	if !ok {
		return 1, false
	}
	points, gradient := o.query()
	if !gradient || t.Estimation == Exact {
		return points, true
	}
	c, err := t.circuit.Lower()
	if err != nil { // the estimator reports this
		return points, true
	}
	return points * (1 + 2*rotations(c)), true
}

// rotations counts the gates that depend on a parameter.
func rotations(c *circuit.Circuit) (n int) {
	for _, op := range c.Ops() {
		if len(op.Angle.Terms) > 0 {
			n++
		}
	}
	return n
}

// scoreSchedule runs waves of ever longer restarts until enough agree, or until a
// fixed amount of arithmetic is spent.
func (t *task) scoreSchedule() schedule {
	const budget = 4e9 // in the units of stepWork
	n, effort := t.loss.Qubits(), t.effort()
	s := schedule{shots: cmp.Or(t.Shots, 1024), quorum: int(math.Ceil(10 * math.Sqrt(effort)))}
	if n <= fittedFrom { // a restart sees most of the strings
		s.quorum = min(s.quorum, 4)
	}
	left := effort * budget / t.stepWork(s.shots)
	for k := range 2 + int(4*math.Sqrt(effort)) {
		restarts, length := min(4<<(k/2), 8), min(400, 4*n+10)*(k/2+1)
		iterations := int(min(float64(length), left/float64(restarts)))
		if k > 0 && iterations < s.waves[0].iterations/2 {
			break
		}
		if shortest := min(length, int(200*math.Sqrt(effort))); k == 0 && iterations < shortest {
			restarts, iterations = 2, max(shortest, min(length, 2*iterations)) // the weights need time to move
		}
		left -= float64(restarts * iterations)
		s.waves = append(s.waves, wave{restarts, iterations})
	}
	return s
}

// stepWork is roughly the nanoseconds that one iteration of Score takes.
func (t *task) stepWork(shots int) float64 {
	a := t.layered
	n, layers := float64(a.Qubits), float64(a.Reps+1)
	rank := float64(shots) * (8 + 0.02*float64(loss.Terms(t.loss)) + 0.2*float64(len(t.problem.Rows())))
	if !a.IsChain() || t.Engine == sim.Statevector {
		return rank + 100*float64(shots) + layers*n*math.Exp2(min(n, 22))/4
	}
	return rank + n*layers*math.Exp2(float64(a.Reps))*(100+0.1*float64(shots))
}

// localSchedule is for the optimisers that follow the loss's value.
func (t *task) localSchedule() schedule {
	n, params, effort := t.loss.Qubits(), len(t.circuit.Params()), t.effort()
	restarts, iterations, shots := 4.0, 0, 1024
	if t.Estimation == Exact {
		shots = manyShots
		if n <= 14 {
			restarts = 16
		}
	}
	if n > 20 {
		restarts = 2
	}
	switch t.Optimizer.(type) {
	case LBFGS:
		switch {
		case t.Estimation != Exact:
			iterations = 40
		case t.preset == paper:
			iterations = 15000
		case n <= 20:
			iterations = 1000
		default:
			iterations = 300
		}
	case NFT:
		iterations = max(8*params, 100)
	default:
		iterations = min(max(20*params, 300), 2000)
	}
	return schedule{shots: cmp.Or(t.Shots, shots), waves: []wave{{int(math.Ceil(restarts * effort)), iterations}}}
}
