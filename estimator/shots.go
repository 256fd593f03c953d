package estimator

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/sim/engine"
	"github.com/slackfree/slackfree/penalty"
)

// Shots estimates a loss from a backend's shots.
//
// A query is one request: a row for each point and, for a gradient, two more
// for each rotation that depends on a parameter. It is split only to keep
// within the backend's [backend.Limits] or, on a backend that is not remote,
// within a bound on memory.
type Shots struct {
	program *program
	sampler backend.Sampler
	options Options
	rules   shiftRules
	tallies []tally // one for each worker
}

// NewShots returns an estimator that runs c on s.
func NewShots(l *penalty.Loss, c *circuit.Circuit, s backend.Sampler, opts *Options) (*Shots, error) {
	o, err := opts.forShots(l, c, s)
	if err != nil {
		return nil, err
	}
	if err := checkMemory(l, o.Shots); err != nil {
		return nil, err
	}
	return &Shots{program: compile(l), sampler: s, options: o, rules: shiftRules{plain: shiftRule{circuit: c}}}, nil
}

// forShots resolves the options, and checks that s can run c for l.
func (o *Options) forShots(l *penalty.Loss, c *circuit.Circuit, s backend.Sampler) (Options, error) {
	resolved, err := o.resolve()
	if err := cmp.Or(err, checkAnsatz(l, c)); err != nil {
		return resolved, err
	}
	if s == nil {
		return resolved, fault.Badf("the sampler is nil; use sim.New(nil) for the local simulator")
	}
	return resolved, checkWidth(c, backend.LimitsOf(s))
}

// checkMemory refuses shots whose counts, and the tally of them, would not fit.
func checkMemory(l *penalty.Loss, shots int) error {
	const (
		copies     = 4  // of an outcome: as drawn, as sorted, in the counts and in the tally
		perOutcome = 96 // bytes of weights, losses and sums
	)
	outcomes := min(float64(shots), math.Ldexp(1, l.Qubits()))
	bytes := outcomes * float64(copies*8*backend.Words(l.Qubits())+perOutcome)
	if !engine.Fits(bytes) {
		return fault.Badf("%d shots of %d bits would need %s of memory, and %s is available; lower %s",
			shots, l.Qubits(), engine.Size(bytes), engine.Size(engine.Available()), shotsOption)
	}
	return nil
}

// A pointState is what a point's shifted rows need from its own, and give back.
type pointState struct {
	tail tail
	base float64 // the point's own tail.mean; taking it from each row keeps the sums small
	best candidate
}

// Estimate implements [Estimator].
func (s *Shots) Estimate(ctx context.Context, q Query, dst []Estimate) error {
	if s == nil {
		return errUnmade
	}
	if err := q.check(s.rules.plain.circuit, dst); err != nil {
		return err
	}
	rule, err := s.rules.of(q.Want)
	if err != nil {
		return err
	}
	states := make([]pointState, len(q.Points))
	total := len(q.Points) * rule.rows()
	step := batchRows(s.sampler, rule.circuit, s.options.Shots)
	for from := 0; from < total; from += step {
		req := backend.Request{Circuit: rule.circuit, Shots: s.options.Shots}
		req.Params, req.Seeds = rule.batch(q, from, min(from+step, total))
		counts, err := sample(ctx, s.sampler, req)
		if err != nil {
			return err
		}
		if err := s.score(ctx, q, rule, from, counts, states, dst); err != nil {
			return err
		}
	}
	for i := range states {
		if slices.ContainsFunc(dst[i].Gradient, func(d float64) bool { return !numeric.Finite(d) }) {
			return errOverflow
		}
		dst[i].Best = states[i].best.shot(s.program.loss.Problem())
		dst[i].Circuits = rule.rows()
	}
	return nil
}

// score takes in the counts of the rows that start at from. The points' own
// rows go first, since a shifted row is scored against its point's tail.
func (s *Shots) score(ctx context.Context, q Query, rule *shiftRule, from int, counts []*backend.Counts, states []pointState, dst []Estimate) error {
	workers, rows := min(s.options.Workers, len(counts)), rule.rows()
	for len(s.tallies) < workers {
		s.tallies = append(s.tallies, tally{program: s.program})
	}
	first, end := (from+rows-1)/rows, (from+len(counts)+rows-1)/rows
	err := parallel.For(ctx, end-first, workers, func(worker, i int) error {
		point, t := first+i, &s.tallies[worker]
		dst[point].reset(q.Want, len(q.Points[point]), len(t.rows))
		own := counts[point*rows-from]
		tl, err := t.summarise(ctx, own, s.options.CVaR, q.Want, &dst[point])
		if err != nil {
			return err
		}
		states[point] = pointState{tail: tl, base: dst[point].Value - tl.cut, best: t.best()}
		dst[point].Shots = own.Shots()
		return nil
	})
	if err != nil || rows == 1 {
		return err
	}
	return s.scoreShifted(ctx, rule, from, counts, states, dst)
}

// scoreShifted adds the rows that are no point's own to their points' gradients.
func (s *Shots) scoreShifted(ctx context.Context, rule *shiftRule, from int, counts []*backend.Counts, states []pointState, dst []Estimate) error {
	rows := rule.rows()
	values := make([]float64, len(counts))
	bests := make([]candidate, len(counts))
	err := parallel.For(ctx, len(counts), min(s.options.Workers, len(counts)), func(worker, i int) error {
		if (from+i)%rows == 0 {
			return nil
		}
		t, state := &s.tallies[worker], &states[(from+i)/rows]
		if err := t.takeCounts(ctx, counts[i], nil); err != nil {
			return err
		}
		values[i] = state.tail.mean(t.losses, t.share) - state.base
		bests[i] = t.best()
		return nil
	})
	if err != nil {
		return err
	}
	for i, value := range values {
		if point, k := (from+i)/rows, (from+i)%rows; k > 0 {
			rule.add(dst[point].Gradient, k, value)
			dst[point].Shots += counts[i].Shots()
			if bests[i].beats(states[point].best) {
				states[point].best = bests[i]
			}
		}
	}
	return nil
}
