package vqe

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/loss"
	"github.com/slackfree/slackfree/penalty"
)

// A training runs a task's restarts.
type training struct {
	*task
	caller  context.Context // without the time limit
	starter *starter
	meters  []*meter // by restart, for the waves begun so far
	// ideal is a cost that only the best conceivable bits get under.
	ideal float64

	mu       sync.Mutex
	progress Progress
}

func (t *task) newTraining(caller context.Context, first []float64) *training {
	r := &training{task: t, caller: caller, starter: t.newStarter(first), ideal: idealCost(t.loss)}
	for _, w := range t.waves {
		r.progress.Total += w.restarts * w.iterations
	}
	return r
}

func idealCost(l *penalty.Loss) float64 {
	cost := l.Cost()
	if cost.Step == 0 {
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

// adapts reports whether the run is after the best feasible shot alone.
func (t *task) adapts() bool { return t.scores() && t.loss.Kind() == penalty.Adaptive }

func (r *training) unbeatable(s estimator.Shot) bool {
	return s.Feasible && s.Loss < r.ideal && r.adapts()
}

// train runs the waves, and returns why it stopped. An error leaves the meters
// with all that was done before it.
func (r *training) train(ctx context.Context) (string, error) {
	total := r.resolved().Restarts
	for _, w := range r.waves {
		for range w.restarts {
			m := &meter{run: r, trace: trace{limit: max(2, 2*historyLength/min(total, 4*w.restarts))}}
			m.trace.latest.Restart, m.outcome.Value = len(r.meters), math.Inf(1)
			r.meters = append(r.meters, m)
		}
		run := r.inParallel
		if r.remote != nil {
			run = r.inLockstep
		}
		if err := run(ctx, r.meters[len(r.meters)-w.restarts:], w.iterations); err != nil {
			return "", err
		}
		if r.agreed() {
			return StopConverged, nil
		}
	}
	if len(r.waves) == 0 {
		return StopSampled, nil
	}
	if m := r.winner(); m != nil && m.outcome.Converged {
		return StopConverged, nil
	}
	return StopIterations, nil
}

// sharedMemory bounds what the restarts that run at once take together. One
// restart may take more.
const sharedMemory = 1 << 30

func (r *training) inParallel(ctx context.Context, meters []*meter, iterations int) error {
	each := float64(loss.Bytes(r.loss, r.Shots))
	if r.exact != nil {
		each = float64(r.exact.Bytes())
	}
	workers := max(1, int(min(float64(min(r.Workers, len(meters))), sharedMemory/each)))
	exacts := make([]*estimator.Exact, workers)
	exacts[0] = r.exact
	for w := 1; r.exact != nil && w < workers; w++ {
		exacts[w] = r.exact.Clone()
	}
	return parallel.For(ctx, len(meters), workers, func(worker, i int) (err error) {
		var e estimator.Estimator = exacts[worker]
		if r.exact == nil {
			if e, err = r.newEstimator(r.Sampler, iterations, max(1, r.Workers/workers)); err != nil {
				return err
			}
		}
		return r.restart(ctx, meters[i], e, iterations)
	})
}

// restart runs the optimiser once.
func (r *training) restart(ctx context.Context, m *meter, e estimator.Estimator, iterations int) error {
	index := m.trace.latest.Restart
	m.inner = e
	out, err := r.Optimizer.Minimize(ctx, m, Run{
		Circuit: r.circuit, Start: r.starter.angles(index), Scale: r.starter.scale, Iterations: iterations,
		Seed: seed.Derive(r.Seed, trainStream, uint64(index)), Report: m.report,
	})
	if s, ok := e.(*estimator.Score); ok {
		m.goal = s.Goal()
	}
	m.inner = nil
	if errors.Is(err, errUnbeatable) {
		out.Converged, err = true, nil
	}
	bad := r.circuit.CheckParams(out.Params)
	if bad == nil && !math.IsNaN(out.Value) {
		m.outcome = out
	} else if err == nil {
		return fmt.Errorf("the optimiser ended at the value %g with unusable angles: %w", out.Value, errors.Join(bad, errUnusable))
	}
	if err == nil {
		r.advance(max(0, iterations-m.trace.latest.Iteration), m)
	}
	return err
}

var errUnusable = errors.New("Options.Optimizer must return one finite angle per parameter, and a value that is a number")

// advance tells the caller that a restart has done some more iterations.
func (r *training) advance(iterations int, m *meter) {
	if r.Progress == nil || iterations == 0 {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	p := &r.progress
	p.Done, p.Loss = min(p.Done+iterations, p.Total), m.trace.latest.Loss
	if m.best.Feasible && (!p.Feasible || improves(r.problem, m.best.Objective, p.Best)) {
		p.Best, p.Feasible = m.best.Objective, true
	}
	r.Progress(*p)
}

// beats reports whether restart a ended better than b.
func (r *training) beats(a, b *meter) bool {
	switch {
	case r.adapts():
		return better(r.problem, a.goal, b.goal)
	case r.scores():
		return a.goal.Loss < b.goal.Loss
	}
	return a.outcome.Value < b.outcome.Value
}

// ended reports whether a restart got far enough to have an outcome.
func (m *meter) ended() bool {
	return m.circuits > 0 && m.outcome.Params != nil && !math.IsInf(m.outcome.Value, 0)
}

// winner returns the first of the best restarts, or nil if none has an outcome.
func (r *training) winner() (best *meter) {
	for _, m := range r.meters {
		if m.ended() && (best == nil || r.beats(m, best)) {
			best = m
		}
	}
	return best
}

// agreed is the stopping rule: a quorum of restarts has found the best answer
// independently, or that answer cannot be beaten.
func (r *training) agreed() bool {
	best := r.winner()
	if r.quorum == 0 || best == nil || r.adapts() && !best.goal.Feasible {
		return false
	}
	equal := 0
	for _, m := range r.meters {
		if !r.beats(best, m) {
			equal++
		}
	}
	return equal >= r.quorum || r.unbeatable(best.goal)
}

var errTimeLimit = errors.New("the time limit has passed")

// stopFor returns the stop reason for an error that ends a run without failing
// it, and "" for any other.
func (r *training) stopFor(timed context.Context, err error) string {
	switch {
	case errors.Is(err, backend.ErrCap):
		return StopCap
	case r.caller.Err() != nil:
		return StopInterrupted
	case errors.Is(err, errTimeLimit) || timed.Err() != nil && errors.Is(err, timed.Err()):
		return StopTimeLimit
	}
	return ""
}
