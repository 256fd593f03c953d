package vqe

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/ansatz"
	"github.com/slackfree/slackfree/internal/ansatz/learn"
	"github.com/slackfree/slackfree/internal/ansatz/shots"
	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/loss"
	"github.com/slackfree/slackfree/penalty"
)

// learning is the method of [Score] and [Local]: each step is one circuit, and
// learns from its shots.
type learning struct {
	*task
	// draws says that the learners draw their own shots, as the local simulator would.
	draws  bool
	origin origin
	rho    float64   // the fitted chance of a 1
	cold   []float64 // the chances of a cold start
}

func newLearning(t *task) (*learning, error) {
	if t.family == nil {
		return nil, fault.Badf("the %s optimiser needs ladders or the hardware-efficient ansatz; change %s, or set %s to lbfgs, spsa or nft",
			nameOf(t.Optimizer), ansatzSetting, optimizerSetting)
	}
	if t.Optimizer == (Local{}) {
		if !t.recipe.structured {
			return nil, t.lacks("local steps")
		}
		if err := t.checkLocal(); err != nil {
			return nil, err
		}
		if t.CVaR > 0 {
			t.warn("local steps use every shot, so the cvar setting has no effect")
		}
	}
	if t.Repair && len(t.ladders()) == 0 {
		t.warn("the circuit has no ladders, so the repair setting has no effect")
		t.Repair = false
	}
	t.Estimation = Shots
	l := &learning{task: t, draws: t.simulator != nil && t.Engine == sim.Auto}
	if efficient, ok := t.efficient(); ok {
		l.draws = t.simulator != nil && t.Engine != sim.Statevector && efficient.IsChain()
	}
	return l, nil
}

func (l *learning) check(count int) error {
	if _, err := estimator.NewShots(l.loss, l.circuit, l.Sampler, nil); err != nil {
		return err
	}
	return learn.CheckMemory(l.loss, count)
}

func (l *learning) request() (*circuit.Circuit, int, error) { return l.circuit, 1, nil }

func (l *learning) bytes(w *wave) float64 { return float64(loss.Bytes(l.loss, w.shots)) }

func (l *learning) engine() sim.Engine {
	if _, ok := l.efficient(); ok && l.draws {
		return sim.MPS
	}
	return l.Engine
}

func (l *learning) adapts() bool { return l.loss.Kind() == penalty.Adaptive }

func (l *learning) begin(o origin) []float64 {
	l.origin = o
	l.rho = ansatz.Fitted(l.problem, l.ladders())
	l.cold = ansatz.Cold(l.problem.Bits(), l.loss.Qubits(), l.ladders(), l.rho)
	if _, ok := l.efficient(); ok || o.angles != nil {
		return l.layeredAngles(0)
	}
	return ansatz.AnglesAt(l.family, l.cold)
}

// layeredAngles returns where a restart that trains every layer begins.
func (l *learning) layeredAngles(stream uint64) []float64 {
	if stream == 0 && l.origin.angles != nil {
		return slices.Clone(l.origin.angles)
	}
	efficient, _ := l.efficient()
	return efficient.Start(l.problem.Bits(), l.rho, 0.05, seed.Rand(l.Seed, startStream, stream))
}

func (l *learning) newLearner(m *meter) (learn.Learner, error) {
	w := m.wave
	r := learn.Restart{Start: l.origin.Start, Steps: w.iterations, Shots: w.shots, TailShare: l.CVaR, Stream: m.stream}
	efficient, layered := l.efficient()
	switch {
	case r.Chances != nil:
	case layered && w.optimizer == (Score{}):
		return learn.NewClimber(l.loss, efficient, l.layeredAngles(m.stream), r)
	case m.index == 0 && l.origin.angles != nil:
		r.Chances = l.family.Chances(l.origin.angles)
	default:
		r.Chances = l.cold
	}
	if w.optimizer == (Local{}) {
		return learn.NewLocal(l.loss, l.family, r), nil
	}
	return learn.NewScore(l.loss, l.family, r), nil
}

func (l *learning) restart(ctx context.Context, m *meter, s backend.Sampler, _ int) (Outcome, error) {
	out := Outcome{Value: math.Inf(1)}
	learner, err := l.newLearner(m)
	if err != nil {
		return out, err
	}
	m.start = slices.Clone(learner.Angles())
	var improvedAt int
	for out.Iterations < m.wave.iterations && !out.Converged {
		var value float64
		if value, err = l.step(ctx, m, s, learner, out.Iterations); err != nil {
			break
		}
		out.Value = value
		out.Iterations++
		m.offer(l.shot(learner.Best()))
		if goal := l.shot(learner.Goal()); m.goal.X == nil || l.surpasses(goal, m.goal) {
			goal.X = slices.Clone(learner.Goal().X)
			m.goal = goal
			improvedAt = out.Iterations
		}
		m.report(value)
		stalled := m.wave.patience > 0 && out.Iterations-improvedAt >= m.wave.patience && (m.goal.Feasible || !l.adapts())
		out.Converged = out.Iterations < m.wave.iterations && (stalled || m.run.unbeatable(m.best))
	}
	out.Params = m.start
	if !errors.Is(err, errAbandoned) { // or else the learner is still in use
		out.Params = slices.Clone(learner.Angles())
	}
	if errors.Is(err, learn.ErrOverflow) {
		err = fault.Badf("%w; scale the objective down, or set a smaller %s", err, fault.Setting{Name: "lambda", Field: "Weights.Lambda"})
	}
	return out, err
}

// step runs a restart's kth circuit, and learns from it.
func (l *learning) step(ctx context.Context, m *meter, s backend.Sampler, learner learn.Learner, k int) (value float64, err error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	stream := seed.Derive(m.seed(), uint64(k), 0)
	var masks []uint64
	fill := func() { masks = learner.Draw(m.wave.shots, stream) }
	if !l.draws {
		counts, err := l.measure(ctx, m, s, learner.Angles(), stream)
		if err != nil {
			return 0, err
		}
		fill = func() { learner.Load(counts) }
	}
	var lesson learn.Lesson
	work := func() (err error) {
		fill()
		lesson, err = learner.Learn(ctx, float64(k)/float64(m.wave.iterations), seed.Derive(stream))
		return err
	}
	if l.bytes(m.wave) > slowBytes {
		err = abandonable(ctx, work)
	} else {
		err = work()
	}
	if err != nil {
		return 0, err
	}
	if l.draws {
		m.count(1, m.wave.shots)
		if m.podium.mayAdmit(lesson.Cheapest) {
			err = m.podium.offerMasks(ctx, masks, m.wave.shots)
		}
	}
	return lesson.Value, err
}

// slowBytes is the memory of a step that takes too long to wait for after an interrupt.
const slowBytes = 64 << 20

var errAbandoned = errors.New("a step was abandoned")

// abandonable returns as soon as ctx ends, and then leaves the work to finish unseen.
func abandonable(ctx context.Context, work func() error) error {
	var panics parallel.Relay
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer panics.Catch()
		err = work()
	}()
	select {
	case <-done:
		panics.Raise()
		return err
	case <-ctx.Done():
		return fmt.Errorf("%w: %w", errAbandoned, ctx.Err())
	}
}

// measure takes a circuit's shots from a backend, and repairs them if that is asked for.
func (l *learning) measure(ctx context.Context, m *meter, s backend.Sampler, angles []float64, stream uint64) (*backend.Counts, error) {
	req := backend.Request{Circuit: l.circuit, Params: [][]float64{angles}, Seeds: []uint64{stream}, Shots: m.wave.shots}
	all, err := shots.Take(ctx, s, req)
	if err != nil {
		return nil, err
	}
	m.count(1, all[0].Shots())
	m.keepSample(angles, all[0])
	return m.admit(ctx, angles, all[0])
}

// shot describes a learner's string, without its slack bits. It shares the string.
func (l *learning) shot(from loss.Shot) estimator.Shot {
	return estimator.Shot{X: from.X[:l.problem.Bits()], Objective: objectiveOf(l.problem, from.Cost), Feasible: from.Feasible, Loss: from.Loss}
}

// surpasses reports whether a is a better string to end on than b.
func (l *learning) surpasses(a, b estimator.Shot) bool {
	if l.adapts() {
		return better(l.problem, a, b)
	}
	return a.Loss < b.Loss
}

func (l *learning) beats(a, b *meter) bool { return l.surpasses(a.goal, b.goal) }

// finish settles on the best shot, unless that is the adaptive penalty's and
// infeasible: a spread of shots then says more about which rows fail.
func (l *learning) finish(best *meter) (params []float64, only []bool, err error) {
	params = slices.Clone(best.outcome.Params)
	switch efficient, _ := l.efficient(); {
	case l.adapts() && !best.goal.Feasible:
		return params, nil, nil
	case l.recipe.climbsToAnswer:
		return params, nil, ansatz.NewClimber(efficient).Settle(params, best.goal.X)
	}
	params, only = ansatz.Prepare(l.family, best.goal.X)
	return params, only, nil
}
