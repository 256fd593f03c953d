package vqe

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/problem"
)

// A training runs a task's restarts.
type training struct {
	*task
	caller context.Context // without the time limit
	first  []float64       // the angles of the first restart
	meters []*meter        // by restart, for the waves begun so far
	podium *podium         // of the waves that have ended
	rounds int             // of requests to a remote backend so far
	// ideal is a cost that only the best conceivable bits get under.
	ideal float64

	mu       sync.Mutex
	progress Progress
}

func (t *task) newTraining(caller context.Context, o origin) *training {
	r := &training{task: t, caller: caller, first: t.method.begin(o), podium: t.newPodium(), ideal: idealCost(t.loss.Cost())}
	r.progress.Total = 1 // the final sample
	if t.opensWithSample() {
		r.progress.Total++
	}
	for _, w := range t.waves {
		if w.when != whileStuck { // those are rarely needed, and count once they begin
			r.progress.Total += r.length(&w)
		}
	}
	return r
}

// length returns a wave's share of [Progress.Total].
func (r *training) length(w *wave) int {
	if r.remote != nil {
		return w.iterations
	}
	return w.restarts * w.iterations
}

func idealCost(cost problem.Objective) float64 {
	switch {
	case cost.Features() != 0:
		return math.Inf(-1)
	case cost.Step == 0:
		return math.Inf(1)
	}
	least := cost.Constant + cost.Step/2
	for _, c := range cost.Linear {
		least += min(c, 0)
	}
	for _, q := range cost.Quadratic {
		least += min(q.Coef, 0)
	}
	return least
}

// unbeatable reports whether a shot has every coefficient of the objective in its
// favour, as any feasible shot has when there is no objective.
func (r *training) unbeatable(s estimator.Shot) bool {
	return s.Feasible && s.Loss < r.ideal && r.method.adapts()
}

// train runs the waves, and returns why it stopped. An error leaves the meters
// with all that was done before it.
func (r *training) train(ctx context.Context) (string, error) {
	if r.SampleOnly {
		return StopSampled, nil
	}
	for i := range r.waves {
		w := &r.waves[i]
		switch wanted := r.wants(w); {
		case w.when == whileStuck && !wanted:
			continue
		case w.when == whileStuck:
			r.progress.Total += r.length(w)
		case !wanted:
			r.progress.Total -= r.length(w)
			continue
		}
		if err := r.runWave(ctx, w); err != nil {
			return "", err
		}
		if r.agreed() {
			return StopConverged, nil
		}
	}
	if m := r.winner(); m != nil && m.outcome.Converged {
		return StopConverged, nil
	}
	return StopIterations, nil
}

// wants reports whether a wave's condition holds.
func (r *training) wants(w *wave) bool {
	best := r.winner()
	switch {
	case w.when == always || best == nil:
		return true
	case w.when == whileStuck:
		return !best.goal.Feasible
	}
	leads := func(m *meter) bool { return m.wave.optimizer == w.optimizer && !r.method.beats(best, m) }
	return !best.goal.Feasible || slices.ContainsFunc(r.meters, leads)
}

func (r *training) runWave(ctx context.Context, w *wave) error {
	stream := w.series << 32
	for _, m := range r.meters {
		if m.wave.series == w.series {
			stream++
		}
	}
	kept := max(2, 2*historyLength/min(r.resolved(nil).Restarts, 4*w.restarts))
	meters := make([]*meter, w.restarts)
	for i := range meters {
		m := &meter{run: r, wave: w, index: len(r.meters) + i, stream: stream + uint64(i), podium: r.newPodium(), trace: trace{limit: kept}}
		m.trace.latest.Restart = m.index
		m.outcome.Value = math.Inf(1)
		meters[i] = m
	}
	r.meters = append(r.meters, meters...)

	run := r.inParallel
	if r.remote != nil {
		run = r.inLockstep
	}
	err := run(ctx, meters)
	for _, m := range meters {
		r.podium.take(m.podium)
	}
	return err
}

// sharedMemory bounds what the restarts that run at once take together. One
// restart may take more.
const sharedMemory = 1 << 30

func (r *training) inParallel(ctx context.Context, meters []*meter) error {
	fit := sharedMemory / r.method.bytes(meters[0].wave)
	workers := max(1, int(min(float64(r.Workers), float64(len(meters)), fit)))
	return parallel.For(ctx, len(meters), workers, func(_, i int) error {
		return r.restart(ctx, meters[i], r.Sampler, max(1, r.Workers/workers))
	})
}

// restart trains once, and keeps the outcome if it can be used.
func (r *training) restart(ctx context.Context, m *meter, s backend.Sampler, workers int) error {
	out, err := r.method.restart(ctx, m, s, workers)
	if r.circuit.CheckParams(out.Params) == nil && !math.IsNaN(out.Value) {
		m.outcome = out
	} else if err == nil {
		return fault.Errorf("the optimiser ended at the value %g with %d angles; %s must return one finite angle for each of the %d parameters, and a value that is a number",
			out.Value, len(out.Params), optimizerSetting, len(r.circuit.Params()))
	}
	if err == nil && r.remote == nil {
		r.advance(max(0, m.wave.iterations-m.trace.latest.Iteration), m)
	}
	return err
}

// advance tells the caller that a restart has done some more iterations.
func (r *training) advance(iterations int, m *meter) {
	if r.Progress == nil || iterations == 0 {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	p := &r.progress
	done := p.Done + iterations
	if r.remote != nil && m.wave != nil { // restarts share their requests
		done = max(p.Done, m.trace.latest.Iteration)
	}
	p.Done = min(done, p.Total)
	p.Loss = m.trace.latest.Loss
	if m.best.Feasible && (!p.Feasible || improves(r.problem, m.best.Objective, p.Best)) {
		p.Best, p.Feasible = m.best.Objective, true
	}
	r.Progress(*p)
}

// ended reports whether a restart got far enough to have an outcome.
func (m *meter) ended() bool {
	return m.circuits > 0 && m.outcome.Params != nil && !math.IsInf(m.outcome.Value, 0)
}

// winner returns the first of the best restarts, or nil if none has an outcome.
func (r *training) winner() (best *meter) {
	for _, m := range r.meters {
		if m.ended() && (best == nil || r.method.beats(m, best)) {
			best = m
		}
	}
	return best
}

// agreed is the stopping rule: a quorum of restarts has found the best answer
// independently, or that answer cannot be beaten.
func (r *training) agreed() bool {
	best := r.winner()
	if r.quorum == 0 || best == nil || r.method.adapts() && !best.goal.Feasible {
		return false
	}
	equal := 0
	for _, m := range r.meters {
		if !r.method.beats(best, m) {
			equal++
		}
	}
	return equal >= r.quorum || r.unbeatable(best.goal)
}

var errTimeLimit = errors.New("the time limit has passed")

// stopFor returns the stop reason for an error that ends a run.
func (r *training) stopFor(timed context.Context, err error) string {
	switch {
	case errors.Is(err, backend.ErrCap):
		return StopCap
	case r.caller.Err() != nil:
		return StopInterrupted
	case errors.Is(err, errTimeLimit) || timed.Err() != nil && errors.Is(err, timed.Err()):
		return StopTimeLimit
	}
	return StopFailed
}
