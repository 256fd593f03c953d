package vqe

import (
	"context"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/penalty"
)

// A method is a way to train. There are two: [learning] moves the angles by the
// shots themselves, and [descent] by the value of the loss.
type method interface {
	// plan returns the method's own schedule, before the caller's counts replace any of it.
	plan() schedule
	// check returns what would keep a circuit of so many shots from running.
	check(shots int) error
	// request returns the circuit of one restart's iteration, and the most rows of angles in it.
	request() (c *circuit.Circuit, rows int, err error)
	// bytes returns roughly the memory that a restart of a wave takes.
	bytes(w *wave) float64
	// engine returns the engine that training uses on the local simulator.
	engine() sim.Engine
	// adapts reports whether the penalty's weights move, so that the run is
	// after the best feasible shot alone.
	adapts() bool

	// begin makes ready for restarts from an origin, and returns the first one's angles.
	begin(o origin) []float64
	// restart trains once on s, and keeps the totals in m. Beside an error it
	// returns how far it got.
	restart(ctx context.Context, m *meter, s backend.Sampler, workers int) (Outcome, error)
	// beats reports whether restart a ended better than b.
	beats(a, b *meter) bool
	// finish returns the final angles, given the best restart. If the circuit
	// then gives one string and no other, it returns that too.
	finish(best *meter) (params []float64, only []bool, err error)
}

func (t *task) chooseMethod() (err error) {
	asksAdaptive := t.given.Penalty != nil && t.loss.Kind() == penalty.Adaptive
	mayLearn := t.family != nil && (t.Estimation == "" || t.Estimation == Shots) && (t.preset != paper || asksAdaptive)
	if learnsFromShots(t.Optimizer) || t.Optimizer == nil && mayLearn {
		t.method, err = newLearning(t)
		return err
	}
	if asksAdaptive {
		t.warn("only the score and local optimisers move the adaptive penalty's weights, so this run uses the step penalty")
	}
	t.method, err = newDescent(t)
	return err
}
