package vqe

import (
	"cmp"
	"slices"
)

// A schedule is the most that a run does. It follows from the problem and the
// options alone, never from timing, workers or a cap.
type schedule struct {
	waves []wave
	// quorum ends the run after a wave, once that many restarts have found the
	// best answer. It is 0 if every wave runs.
	quorum int
}

// A wave is restarts that run side by side.
type wave struct {
	optimizer                   Optimizer
	restarts, iterations, shots int
	// patience ends a restart after so many iterations without a better answer. 0 never does.
	patience int
	when     condition
	// series numbers the streams of random numbers, so that the waves of one series
	// get the same whichever others run.
	series uint64
}

// A condition says whether a wave runs, given how the earlier ones did.
type condition int

const (
	always       condition = iota
	whileLeading           // no other optimiser has a better answer
	whileStuck             // no shot has been feasible
)

const (
	manyShots = 4096 // on hardware, and in a final sample
	// deviceCircuits is what one restart may run on a device, beside the final
	// sample. At about 3 s a job, 38 jobs stay within two minutes of QPU time.
	deviceCircuits = 37
	// refiningCircuits is the same from a start that is already close.
	refiningCircuits = 9
)

// chooseSchedule lays the caller's counts over the method's own schedule.
func (t *task) chooseSchedule() error {
	t.schedule = t.method.plan()
	if t.SampleOnly {
		t.schedule = schedule{waves: []wave{{optimizer: t.waves[0].optimizer, shots: manyShots}}}
		t.Restarts, t.Iterations = 0, 0
	} else if t.Restarts == 0 && (t.Initial != nil || t.WarmStart) {
		t.Restarts = 1
	}
	if t.Restarts > 0 {
		t.schedule = schedule{waves: t.waves[:1]}
		t.waves[0].restarts = t.Restarts
	}
	if t.Iterations > 0 {
		t.waves = slices.DeleteFunc(t.waves, func(w wave) bool { return w.when == whileStuck })
	}
	var mostShots int
	for i := range t.waves {
		w := &t.waves[i]
		w.shots = cmp.Or(t.Shots, w.shots)
		mostShots = max(mostShots, w.shots)
		if t.Iterations > 0 {
			w.iterations, w.patience = t.Iterations, 0
		}
	}
	return t.method.check(mostShots)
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

// deviceWave is a device's whole budget, for iterations of one circuit each.
func (t *task) deviceWave(o Optimizer) wave {
	w := wave{optimizer: o, restarts: 1, iterations: deviceCircuits, shots: manyShots}
	switch {
	case t.WarmStart:
		w.iterations = refiningCircuits
	case t.preset == fast:
		w.iterations /= 2
	case t.preset == thorough:
		w.restarts = 4
	}
	return w
}

// opensWithSample reports whether the run samples its start before training.
// An observable shows no shots, so a run that met a cap would have no answer.
func (t *task) opensWithSample() bool {
	return t.remote != nil && t.Estimation == Observable && !t.SampleOnly
}

func (t *task) finalShots() int { return cmp.Or(t.Shots, manyShots) }
