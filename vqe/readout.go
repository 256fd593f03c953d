package vqe

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/ansatz"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/penalty"
)

// A readout turns a finished training into a result.
type readout struct {
	*training
	stop string
	own  meter // the samples taken outside training
}

// grace is how long the local simulator may take over the read-out of an interrupted run.
const grace = 3 * time.Second

// finish takes the final sample. The cause is the error that cut training short, if any.
func (r *readout) finish(timed context.Context, cause error) (*Result, error) {
	params, err := r.finalAngles()
	if err != nil {
		return nil, err
	}
	ctx, cancel := r.readoutContext()
	defer cancel()
	var final estimator.Estimate
	if err = cause; r.stop != StopCap && ctx.Err() == nil {
		final, err = r.measure(ctx, params)
	}
	if err != nil {
		if r.stop = r.stopFor(timed, err); r.stop != StopCap && r.stop != StopInterrupted {
			return nil, err
		}
		last := r.lastSample()
		if last.counts == nil {
			return nil, fmt.Errorf("the run ended before its first shot: %w", err)
		}
		if final, err = estimator.FromCounts(r.loss, last.counts, nil); err != nil {
			return nil, err
		}
		params = last.params
	}
	res := r.result(ctx, params, &final)
	if r.stop == StopInterrupted {
		return res, r.caller.Err()
	}
	return res, nil
}

// readoutContext returns the context of the read-out. On the local simulator
// it outlives the caller's a little, so that an interrupted run has an answer.
func (r *readout) readoutContext() (context.Context, context.CancelFunc) {
	if r.simulator == nil {
		return context.WithCancel(r.caller)
	}
	ctx, cancel := context.WithCancel(context.WithoutCancel(r.caller))
	release := context.AfterFunc(r.caller, func() {
		select {
		case <-ctx.Done():
		case <-time.After(grace):
			cancel()
		}
	})
	return ctx, func() {
		release()
		cancel()
	}
}

// finalAngles returns the angles of the best restart. Under Score they settle on
// its best shot, unless that is the adaptive penalty's and infeasible: a spread
// of shots then says more about which rows fail.
func (r *readout) finalAngles() ([]float64, error) {
	m := r.winner()
	if m == nil {
		return r.starter.angles(0), nil
	}
	params := slices.Clone(m.outcome.Params)
	if !r.scores() || r.adapts() && !m.goal.Feasible {
		return params, nil
	}
	return params, ansatz.NewClimber(*r.layered).Settle(params, m.goal.X)
}

// measure samples the circuit on the named backend.
func (r *readout) measure(ctx context.Context, params []float64) (estimator.Estimate, error) {
	var e estimator.Estimator = r.exact
	if r.exact == nil {
		var err error
		if e, err = estimator.NewShots(r.loss, r.circuit, r.Sampler, &estimator.Options{Shots: r.finalShots(), Workers: r.Workers}); err != nil {
			return estimator.Estimate{}, err
		}
	}
	r.own.run, r.own.inner = r.training, e
	p := probe{estimator: &r.own, seed: seed.Derive(r.Seed, finalStream, uint64(r.own.circuits))}
	one, err := p.at(ctx, estimator.WantRows|estimator.WantCounts, params)
	return one[0], err
}

func (t *task) finalShots() int { return cmp.Or(t.given.Shots, manyShots) }

// lastSample returns the latest counts of the best restart, or failing that of any.
func (r *readout) lastSample() sample {
	if m := r.winner(); m != nil && m.sampled.counts != nil {
		return m.sampled
	}
	for _, m := range r.meters {
		if m.sampled.counts != nil {
			return m.sampled
		}
	}
	return r.own.sampled
}

func (r *readout) result(ctx context.Context, params []float64, final *estimator.Estimate) *Result {
	res := &Result{
		Circuit: r.circuit, Params: params, Qubits: r.loss.Qubits(),
		Counts: final.Counts, Loss: final.Loss, PFeasible: final.PFeasible, Rows: final.Rows,
		StopReason: r.stop, History: history(r.problem, r.meters, r.remote != nil),
		Resolved: r.resolved(), Warnings: slices.Concat(r.loss.Warnings(), r.warnings),
	}
	best := final.Best // of equal shots, prefer the one that the final circuit gave
	for _, m := range append(slices.Clip(r.meters), &r.own) {
		res.Circuits, res.Shots = res.Circuits+m.circuits, res.Shots+m.shots
		if better(r.problem, m.best, best) {
			best = m.best
		}
		if m.ended() {
			res.Restarts = append(res.Restarts, r.summary(ctx, m))
		}
	}
	res.Answer = r.answer(best.X, share(final.Counts, best.X))
	if mode := r.mode(ctx, params); mode != nil {
		res.MostLikely, res.ModeExact = *mode, true
	} else {
		res.MostLikely = r.commonest(final.Counts)
	}
	res.Failures = r.failures(res)
	return res
}

func (r *readout) summary(ctx context.Context, m *meter) Restart {
	s := Restart{Params: m.outcome.Params, Loss: m.outcome.Value, Iterations: m.outcome.Iterations}
	if r.exact != nil && r.loss.Qubits() <= 20 {
		s.MostLikely = r.mode(ctx, s.Params)
	}
	return s
}

// mode returns the circuit's most likely string, or nil if it cannot be had exactly.
func (t *task) mode(ctx context.Context, params []float64) *Answer {
	if t.simulator == nil {
		return nil
	}
	x, p, exact, err := t.simulator.MostLikely(ctx, t.circuit, params)
	if err != nil || !exact {
		return nil
	}
	a := t.answer(x, min(p, 1))
	return &a
}

// commonest returns the most frequent shot.
func (t *task) commonest(counts *backend.Counts) Answer {
	var at, most int
	for k := range counts.Len() {
		if _, times := counts.At(k); times > most {
			at, most = k, times
		}
	}
	return t.answer(counts.Unpack(at), float64(most)/float64(counts.Shots()))
}

// share returns the share of the shots that begin with the bits x.
func share(counts *backend.Counts, x []bool) float64 {
	var seen int
outcomes:
	for k := range counts.Len() {
		outcome, times := counts.At(k)
		for i, set := range x {
			if set != (outcome[i/64]>>(i%64)&1 == 1) {
				continue outcomes
			}
		}
		seen += times
	}
	return float64(seen) / float64(counts.Shots())
}

// answer describes a string, which may have slack bits at its end.
func (t *task) answer(x []bool, probability float64) Answer {
	p := t.problem
	x = slices.Clone(x[:p.Bits()])
	return Answer{X: x, Values: p.Decode(x), Objective: p.Value(x), Feasible: p.Feasible(x), Probability: probability}
}

// failures lists the rows that the final sample broke most, if no shot was
// feasible. Rows that can never hold come first.
func (t *task) failures(res *Result) (list []Failure) {
	const longest = 10
	if res.Feasible {
		return nil
	}
	rows := t.problem.Rows()
	for j, row := range res.Rows {
		if row.PViolated > 0 {
			list = append(list, Failure{Row: j, Name: rows[j].Name, Share: row.PViolated})
		}
	}
	urgency := func(f Failure) float64 {
		if rows[f.Row].Impossible() {
			return 2
		}
		return f.Share
	}
	slices.SortStableFunc(list, func(a, b Failure) int { return cmp.Compare(urgency(b), urgency(a)) })
	return list[:min(len(list), longest)]
}

// fixedRows describes the rows of a problem that has no bits.
func fixedRows(l *penalty.Loss) []estimator.RowEstimate {
	rows := make([]estimator.RowEstimate, len(l.Problem().Rows()))
	for j := range rows {
		if !l.Problem().Holds(j, nil) {
			rows[j].PViolated = 1
		}
	}
	for _, t := range l.Terms() {
		rows[t.Row].Penalty += t.Penalty(0)
	}
	return rows
}
