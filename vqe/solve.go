package vqe

import (
	"context"
	"fmt"
	"slices"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/problem"
)

// Solve trains a circuit for p, samples it once more on the named backend, and
// returns the best shot. Finding no feasible shot is not an error.
//
// When the backend reaches a cap, Solve returns the best so far with [StopCap].
// When ctx ends, it returns the best so far together with the context's error.
// In both cases the Result is nil if the backend has given no shot yet, and the
// error then wraps [backend.ErrCap] or the context's. A fault in p or o is a
// [*problem.InputError].
func Solve(ctx context.Context, p *problem.Problem, o *Options) (*Result, error) {
	t, err := newTask(p, o)
	if err != nil {
		return nil, err
	}
	if p.Bits() == 0 {
		return t.fixedResult(), nil
	}
	timed := ctx
	if t.TimeLimit > 0 {
		var cancel context.CancelFunc
		timed, cancel = context.WithTimeout(ctx, t.TimeLimit)
		defer cancel()
	}
	first := t.Initial
	if t.WarmStart {
		if first, err = t.warmAngles(ctx); err != nil {
			return nil, fmt.Errorf("warm start: %w", err)
		}
	}
	r := t.newTraining(ctx, first)
	out := &readout{training: r}
	if t.opensWithSample() {
		_, err = out.measure(ctx, r.starter.angles(0))
	}
	if err == nil {
		out.stop, err = r.train(timed)
	}
	if err != nil {
		if out.stop = r.stopFor(timed, err); out.stop == "" {
			return nil, err
		}
	}
	return out.finish(timed, err)
}

// remember returns what an earlier attempt at the same run computed, if the
// backend keeps a journal. Neither another processor nor the clock can then make
// a resumed run ask for other angles than those it has paid for.
func (t *task) remember(name string, compute func() ([]float64, error)) ([]float64, error) {
	if journal, ok := t.Sampler.(interface {
		Remember(name string, compute func() ([]float64, error)) ([]float64, error)
	}); ok {
		return journal.Remember(name, compute)
	}
	return compute()
}

// warmOptions returns the options of a warm start's training. Restarts and
// Iterations describe the named backend's share, unless that has none.
func (t *task) warmOptions() *Options {
	o := t.given
	o.Sampler, o.WarmStart, o.SampleOnly, o.Shots, o.Estimation = nil, false, false, 0, ""
	o.Seed = seed.Derive(o.Seed, warmStream)
	if o.preset == hardware {
		o.preset = standard
	}
	if !t.SampleOnly {
		o.Restarts, o.Iterations = 0, 0
	}
	if report := o.Progress; report != nil {
		o.Progress = func(p Progress) {
			p.Warming = true
			report(p)
		}
	}
	return &o
}

// warmAngles trains on the local simulator.
func (t *task) warmAngles(ctx context.Context) ([]float64, error) {
	angles, err := t.remember("warm start", func() ([]float64, error) {
		res, err := Solve(ctx, t.problem, t.warmOptions())
		if err != nil {
			return nil, err
		}
		return res.Params, nil
	})
	if err != nil {
		return nil, err
	}
	return angles, t.circuit.CheckParams(angles)
}

// fixedResult returns the one assignment of a problem that has no bits.
func (t *task) fixedResult() *Result {
	answer := t.answer([]bool{}, 1)
	res := &Result{
		Answer: answer, MostLikely: answer, ModeExact: true, Params: []float64{}, Loss: t.loss.At(nil),
		StopReason: StopSampled, Resolved: t.resolved(), Warnings: slices.Clone(t.loss.Warnings()),
	}
	res.Resolved.Optimizer = ""
	if answer.Feasible {
		res.PFeasible = 1
	}
	res.Rows = fixedRows(t.loss)
	res.Failures = t.failures(res)
	return res
}
