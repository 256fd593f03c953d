package vqe

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/base/seed"
)

// A readout turns a finished training into a result.
type readout struct {
	*training
	stop string
	own  *meter // of the samples taken outside training
}

func newReadout(r *training) *readout {
	return &readout{training: r, own: &meter{run: r, podium: r.podium}}
}

// An ending is the circuit that a run ends on.
type ending struct {
	params []float64
	only   []bool // the one string that it gives, if that is known
	estimator.Estimate
}

// finish takes the final sample. The cause is the error that cut training short, if any.
func (r *readout) finish(timed context.Context, cause error) (*Result, error) {
	ctx, cancel := r.readoutContext()
	defer cancel()
	var end ending
	err := cause
	if r.stop != StopCap && r.stop != StopFailed && ctx.Err() == nil {
		end, err = r.settle(ctx)
	}
	if err != nil {
		r.stop = r.stopFor(timed, err)
		end, cause = r.fallBack(err)
		if cause != nil {
			return nil, cause
		}
	}
	res := r.result(ctx, &end)
	switch r.stop {
	case StopInterrupted:
		if err == nil {
			err = r.caller.Err()
		}
		return res, err
	case StopFailed:
		return res, err
	}
	return res, nil
}

// grace returns how long the local simulator may take over the read-out of an
// interrupted run. A family's few shots are quick unless the machine is busy, so
// they are worth waiting for. Any other circuit may take minutes.
func (r *readout) grace() time.Duration {
	if r.family != nil && r.exact == nil && r.Engine != sim.Statevector {
		return 3 * time.Second
	}
	return 800 * time.Millisecond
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
		case <-time.After(r.grace()):
			cancel()
		}
	})
	return ctx, func() {
		release()
		cancel()
	}
}

// settle samples the final angles.
func (r *readout) settle(ctx context.Context) (end ending, err error) {
	end.params = r.first
	if best := r.winner(); best != nil {
		if end.params, end.only, err = r.method.finish(best); err != nil {
			return end, err
		}
	}
	end.Estimate, err = r.measure(ctx, end.params)
	return end, err
}

// fallBack ends on the latest circuit that the backend ran, after an error has ruled out another.
func (r *readout) fallBack(cause error) (ending, error) {
	meters := slices.Concat([]*meter{r.winner()}, r.meters, []*meter{r.own})
	at := slices.IndexFunc(meters, func(m *meter) bool { return m != nil && m.sampled.counts != nil })
	switch {
	case at < 0 && r.stop == StopFailed:
		return ending{}, cause
	case at < 0:
		return ending{}, fmt.Errorf("the run ended before its first shot: %w", cause)
	}
	last := meters[at].sampled
	final, err := estimator.FromCounts(r.loss, last.counts, nil)
	if err != nil {
		return ending{}, cause
	}
	return ending{params: last.params, Estimate: final}, nil
}

// measure samples the circuit on the named backend.
func (r *readout) measure(ctx context.Context, params []float64) (final estimator.Estimate, err error) {
	var e estimator.Estimator = r.exact
	if r.exact == nil {
		e, err = estimator.NewShots(r.loss, r.circuit, r.Sampler, &estimator.Options{Shots: r.shotsNow(), Workers: r.Workers})
		if err != nil {
			return final, err
		}
	}
	p := probe{estimator: metered{e, r.own}, seed: seed.Derive(r.Seed, finalStream, uint64(r.own.circuits))}
	one, err := p.at(ctx, estimator.WantRows|estimator.WantCounts, params)
	if err != nil {
		return final, err
	}
	final = one[0]
	r.own.trace.latest.Loss = final.Loss
	r.advance(1, r.own)
	_, err = r.own.admit(ctx, params, final.Counts)
	return final, err
}

// shotsNow returns the size of the final sample. On the local simulator, a run
// that has been told to stop takes no more than it can draw at once.
func (r *readout) shotsNow() int {
	const hurriedBits = 1 << 22
	if r.simulator != nil && (r.stop == StopTimeLimit || r.stop == StopInterrupted) {
		return min(r.finalShots(), max(16, hurriedBits/max(r.loss.Qubits(), 64)))
	}
	return r.finalShots()
}

func (r *readout) result(ctx context.Context, end *ending) *Result {
	res := &Result{
		Circuit:     r.circuit,
		Params:      end.params,
		Qubits:      r.loss.Qubits(),
		StartParams: slices.Clone(r.first),
		KeptRows:    rowNames(r.problem, r.ladders()),
		Help:        r.startHelp(),
		Counts:      end.Counts,
		Loss:        end.Loss,
		PFeasible:   end.PFeasible,
		Rows:        end.Rows,
		StopReason:  r.stop,
		History:     history(r.problem, r.meters, r.remote != nil),
		Resolved:    r.resolved(nil),
		Warnings:    slices.Concat(r.loss.Warnings(), r.warnings),
	}
	if best := r.winner(); best != nil {
		res.StartParams, res.Resolved = best.start, r.resolved(best.wave)
	}
	for _, m := range r.allMeters() {
		res.Circuits += m.circuits
		res.Shots += m.shots
		res.RepairedShots += m.repaired
		if m.ended() {
			res.Restarts = append(res.Restarts, r.summary(ctx, m))
		}
	}
	if r.Repair {
		res.Help = append(res.Help, fmt.Sprintf("broken ladders were repaired classically, in %d of %d shots", res.RepairedShots, res.Shots))
	}
	r.addAnswers(res, end)
	r.addMode(ctx, res, end)
	res.Failures = r.failures(res)
	return res
}

func (r *readout) allMeters() []*meter { return append(slices.Clip(r.meters), r.own) }

func (r *readout) summary(ctx context.Context, m *meter) Restart {
	s := Restart{Params: m.outcome.Params, Loss: m.outcome.Value, Iterations: m.outcome.Iterations}
	if r.exact != nil && r.loss.Qubits() <= 20 {
		s.MostLikely = r.mode(ctx, s.Params)
	}
	return s
}

// addAnswers sets the best shot, and the list of the best.
func (r *readout) addAnswers(res *Result, end *ending) {
	best := end.Best // of equal shots, prefer the one that the final circuit gave
	for _, m := range r.allMeters() {
		// Under repair, only the podium knows which shots were measured as they are.
		if !r.Repair && better(r.problem, m.best, best) {
			best = m.best
		}
	}
	res.Answer = r.answer(best.X, share(end.Counts, best.X))
	if r.podium != nil {
		r.addTop(res, end)
	}
	res.ShotsToBest = r.shotsTo(best)
	if r.Repair && res.Feasible {
		res.ShotsToBest = r.shotsTo(estimator.Shot{X: res.X, Objective: res.Objective, Feasible: true})
	}
}

func (r *readout) addTop(res *Result, end *ending) {
	var top []Answer
	for _, place := range r.podium.places {
		a := r.answer(place.x, share(end.Counts, place.x))
		a.Repaired = place.repaired
		top = append(top, a)
	}
	if r.Repair && len(top) > 0 && (!res.Feasible || improves(r.problem, top[0].Objective, res.Objective)) {
		res.Answer = top[0]
	}
	if res.Feasible && r.Top > 0 {
		top = slices.DeleteFunc(top, func(a Answer) bool { return slices.Equal(a.X, res.X) })
		res.Top = append([]Answer{res.Answer}, top[:min(len(top), r.Top-1)]...)
	}
}

// shotsTo returns the run's total of shots when it first had one as good as best.
func (r *readout) shotsTo(best estimator.Shot) (total int) {
	reached := func(m *meter) bool { return m.best.X != nil && !better(r.problem, best, m.best) }
	var soonest *meter
	for _, m := range r.meters {
		if reached(m) && (soonest == nil || r.remote != nil && m.shotsToBest < soonest.shotsToBest) {
			soonest = m
		}
	}
	for _, m := range r.allMeters() {
		switch {
		case soonest == nil:
			total += m.shots
		case m == r.own:
		case r.remote != nil || m == soonest:
			total += min(m.shots, soonest.shotsToBest)
		case m.index < soonest.index:
			total += m.shots
		}
	}
	return total
}

func (r *readout) addMode(ctx context.Context, res *Result, end *ending) {
	if r.simulator != nil && end.only != nil {
		res.MostLikely, res.ModeExact = r.answer(end.only, 1), true
	} else if mode := r.mode(ctx, end.params); mode != nil {
		res.MostLikely, res.ModeExact = *mode, true
	} else {
		res.MostLikely = r.commonest(end.Counts)
	}
}
