package vqe

import (
	"context"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/ansatz"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/problem"
)

// The streams of random numbers under a run's seed.
const (
	startStream uint64 = iota
	trainStream
	finalStream
	warmStream
	scaleStream
)

// A meter keeps one restart's totals, its best shots and its history.
type meter struct {
	run    *training
	wave   *wave
	index  int    // among all restarts
	stream uint64 // of its random numbers

	circuits, shots int
	repaired        int // shots that had a ladder mended
	best            estimator.Shot
	shotsToBest     int
	podium          *podium // nil unless the run lists or repairs shots
	sampled         sample  // the latest, on any other backend than the local simulator
	trace           trace

	start   []float64
	outcome Outcome
	goal    estimator.Shot // of a [learning]: the string to end on, with its slack bits
}

// A sample is the counts at some angles.
type sample struct {
	params []float64
	counts *backend.Counts
}

func (m *meter) seed() uint64 { return seed.Derive(m.run.Seed, trainStream, m.stream) }

func (m *meter) count(circuits, shots int) {
	m.circuits += circuits
	m.shots += shots
}

// offer keeps a copy of a shot that is the best so far.
func (m *meter) offer(s estimator.Shot) {
	if better(m.run.problem, s, m.best) {
		s.X = append(m.best.X[:0], s.X...)
		m.best, m.shotsToBest = s, m.shots
	}
}

func (m *meter) keepSample(params []float64, counts *backend.Counts) {
	if m.run.simulator == nil {
		m.sampled = sample{slices.Clone(params), counts}
	}
}

// admit shows the counts at some angles to the podium, and returns them repaired if the run asks for that.
func (m *meter) admit(ctx context.Context, params []float64, counts *backend.Counts) (*backend.Counts, error) {
	if err := m.podium.offerCounts(ctx, counts, false); err != nil || !m.run.Repair {
		return counts, err
	}
	mended, broken, err := ansatz.Repair(m.run.family, params, counts)
	if err != nil || broken == 0 {
		return counts, err
	}
	m.repaired += broken
	return mended, m.podium.offerCounts(ctx, mended, true)
}

// report records the end of an iteration.
func (m *meter) report(value float64) {
	m.trace.add(Step{Circuits: m.circuits, Shots: m.shots, Loss: value, Best: m.best.Objective, Feasible: m.best.Feasible})
	m.run.advance(1, m)
}

// metered is an estimator whose work a meter records.
type metered struct {
	inner estimator.Estimator
	*meter
}

// Estimate implements [estimator.Estimator].
func (m metered) Estimate(ctx context.Context, q estimator.Query, dst []estimator.Estimate) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if m.run.simulator == nil {
		q.Want |= estimator.WantCounts
	}
	if err := m.inner.Estimate(ctx, q, dst); err != nil {
		return err
	}
	for i, point := range q.Points {
		e := &dst[i]
		m.count(max(e.Circuits, 1), e.Shots)
		m.offer(e.Best)
		if e.Counts != nil {
			m.keepSample(point, e.Counts)
		}
	}
	return nil
}

// better reports whether shot a beats b: feasible first, then by objective, or
// by loss if neither is feasible.
func better(p *problem.Problem, a, b estimator.Shot) bool {
	switch {
	case a.X == nil || b.X == nil:
		return a.X != nil
	case a.Feasible != b.Feasible:
		return a.Feasible
	case !a.Feasible:
		return a.Loss < b.Loss
	}
	return improves(p, a.Objective, b.Objective)
}

// improves reports whether objective a is better than b.
func improves(p *problem.Problem, a, b float64) bool {
	if p.Sense() == problem.Maximize {
		return a > b
	}
	return a < b
}

// objectiveOf turns a cost, which is always minimised, into p's own sense.
func objectiveOf(p *problem.Problem, cost float64) float64 {
	if p.Sense() == problem.Maximize {
		return 0 - cost // never a negative zero
	}
	return cost
}
