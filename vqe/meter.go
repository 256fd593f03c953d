package vqe

import (
	"context"
	"errors"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/problem"
)

// errUnbeatable ends a restart whose best shot has every coefficient of the
// objective in its favour, as any feasible shot has when there is no objective.
var errUnbeatable = errors.New("no shot can be better")

// A meter is the estimator that an optimiser sees. It keeps one restart's
// totals, its best shot and its history.
type meter struct {
	run   *training
	inner estimator.Estimator

	circuits, shots int
	best            estimator.Shot
	sampled         sample // the latest, on any other backend than the local simulator
	outcome         Outcome
	goal            estimator.Shot // under Score, the shot to settle on
	trace           trace
}

// A sample is the counts at some angles.
type sample struct {
	params []float64
	counts *backend.Counts
}

// Estimate implements [estimator.Estimator].
func (m *meter) Estimate(ctx context.Context, q estimator.Query, dst []estimator.Estimate) error {
	t := m.run.task
	if err := ctx.Err(); err != nil {
		return err
	}
	if m.run.unbeatable(m.best) {
		return errUnbeatable
	}
	if t.simulator == nil {
		q.Want |= estimator.WantCounts
	}
	if err := m.inner.Estimate(ctx, q, dst); err != nil {
		return err
	}
	for i, point := range q.Points {
		e := &dst[i]
		m.circuits, m.shots = m.circuits+max(e.Circuits, 1), m.shots+e.Shots
		if better(t.problem, e.Best, m.best) {
			bits := append(m.best.X[:0], e.Best.X...)
			m.best, m.best.X = e.Best, bits
		}
		if e.Counts != nil {
			m.sampled = sample{slices.Clone(point), e.Counts}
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

// report records the end of an iteration.
func (m *meter) report(value float64) {
	m.trace.add(Step{Circuits: m.circuits, Shots: m.shots, Loss: value, Best: m.best.Objective, Feasible: m.best.Feasible})
	m.run.advance(1, m)
}
