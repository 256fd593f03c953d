package vqe

import (
	"context"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/loss"
	"github.com/slackfree/slackfree/problem"
)

// Solve trains a circuit for p, samples it once more on the named backend, and
// returns the best shot. Finding no feasible shot is not an error.
//
// When the backend reaches a cap, Solve returns the best so far with [StopCap].
// When ctx ends or the backend fails, it returns the best so far together with
// that error. In each case the Result is nil if the backend has given no shot yet,
// and the error then wraps [backend.ErrCap] or the other. A fault in p or o is a
// [*problem.InputError].
func Solve(ctx context.Context, p *problem.Problem, o *Options) (*Result, error) {
	timed := ctx
	if o != nil && o.TimeLimit > 0 {
		var cancel context.CancelFunc
		timed, cancel = context.WithTimeout(ctx, o.TimeLimit)
		defer cancel()
	}
	p, err := withPinnedRules(p, o)
	if err != nil {
		return nil, err
	}
	t, err := newTask(p, o)
	if err != nil {
		return nil, err
	}
	if p.Bits() == 0 {
		return t.fixedResult(), nil
	}
	if err := t.pinRecipe(); err != nil {
		return nil, err
	}
	origin, err := t.findOrigin(ctx, timed)
	if err != nil {
		return nil, err
	}
	r := newReadout(t.newTraining(ctx, origin))
	if t.opensWithSample() {
		_, err = r.measure(ctx, r.first)
	}
	if err == nil {
		r.stop, err = r.train(timed)
	}
	if err != nil {
		r.stop = r.stopFor(timed, err)
	}
	return r.finish(timed, err)
}

// withPinnedRules makes a remote run keep the values of p's rules in its journal,
// so that it sees the same when it is resumed.
func withPinnedRules(p *problem.Problem, o *Options) (*problem.Problem, error) {
	if p == nil || o == nil {
		return p, nil
	}
	if _, remote := backend.RemoteOf(o.Sampler); !remote {
		return p, nil
	}
	return loss.Pinned(p, func(name string, compute func() ([]float64, error)) ([]float64, error) {
		return backend.Remember(o.Sampler, name, compute)
	})
}

// fixedResult returns the one assignment of a problem that has no bits.
func (t *task) fixedResult() *Result {
	answer := t.answer([]bool{}, 1)
	res := &Result{
		Answer:     answer,
		MostLikely: answer,
		ModeExact:  true,
		Params:     []float64{},
		Loss:       t.loss.At(nil),
		Rows:       make([]estimator.RowEstimate, len(t.problem.Rows())),
		StopReason: StopSampled,
		Resolved:   t.resolved(nil),
		Warnings:   slices.Clone(t.loss.Warnings()),
	}
	if answer.Feasible {
		res.PFeasible = 1
		res.Top = []Answer{answer}[:min(t.Top, 1)]
	}
	for j := range res.Rows {
		if !t.problem.Holds(j, nil) {
			res.Rows[j].PViolated = 1
		}
	}
	for _, term := range t.loss.Terms() {
		res.Rows[term.Row].Penalty += term.Penalty(0)
	}
	res.Failures = t.failures(res)
	return res
}
