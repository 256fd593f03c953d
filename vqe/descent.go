package vqe

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/loss"
	"github.com/slackfree/slackfree/pauli"
)

// descent is the method of the optimisers that follow the loss's value. It takes any circuit.
type descent struct {
	*task
	operator *pauli.Sum // under Observable estimation
	starter  *starter

	mu   sync.Mutex
	idle []*estimator.Exact // under Exact estimation: those that no restart is using
}

func newDescent(t *task) (*descent, error) {
	d := &descent{task: t}
	if t.Repair {
		return nil, fault.Badf("%s works only with ladders under the score and local optimisers; leave it out, or change %s and %s",
			repairSetting, ansatzSetting, optimizerSetting)
	}
	if t.Estimation == "" && (t.simulator == nil || t.Shots > 0 || t.preset == hardware) {
		t.Estimation = Shots
	}
	var err error
	switch t.Estimation {
	case Shots:
	case Observable:
		err = d.buildOperator()
	default:
		err = d.buildExact()
	}
	if err != nil {
		return nil, err
	}
	switch t.Optimizer.(type) {
	case nil:
		t.Optimizer = SPSA{}
		if t.Estimation == Exact {
			t.Optimizer = LBFGS{}
		}
	case NFT:
		_, err = axesOf(t.circuit)
	}
	return d, err
}

// buildExact falls back on shots if exact values were not asked for and do not fit.
func (d *descent) buildExact() (err error) {
	if d.simulator == nil {
		return fault.Badf("%s exact needs the local simulator, and this backend gives only shots; use shots", estimationSetting)
	}
	d.exact, err = estimator.NewExact(d.loss, d.circuit, &estimator.Options{Shots: d.Shots, CVaR: d.CVaR, Engine: d.Engine, Workers: d.Workers})
	if err == nil {
		d.Estimation = Exact
		d.idle = []*estimator.Exact{d.exact}
		return nil
	}
	if d.Estimation == Exact || d.preset == paper || d.Engine == sim.Statevector {
		return err
	}
	d.warn("the exact loss is out of reach here, so it is estimated from shots")
	d.Estimation, d.exact = Shots, nil
	return nil
}

func (d *descent) buildOperator() (err error) {
	if _, ok := d.Sampler.(backend.Observer); !ok {
		return fault.Badf("%s observable needs a backend that estimates operators, and this one gives only shots; use shots", estimationSetting)
	}
	if d.Observable == nil {
		d.operator, err = d.loss.Pauli()
	} else {
		d.operator, err = d.Observable(d.loss)
	}
	return err
}

func (d *descent) plan() schedule {
	if d.onDevice() {
		return schedule{waves: []wave{d.planDevice()}}
	}
	qubits, params := d.loss.Qubits(), len(d.circuit.Params())
	w := wave{optimizer: d.Optimizer, shots: 1024}
	restarts := 4.0
	if d.Estimation == Exact {
		w.shots = manyShots
		if qubits <= 14 {
			restarts = 16
		}
	}
	if qubits > 20 {
		restarts = 2
	}
	w.restarts = int(math.Ceil(restarts * d.effort()))
	switch d.Optimizer.(type) {
	case LBFGS:
		w.iterations = d.gradientSteps()
	case NFT:
		w.iterations = max(8*params, 100)
	default:
		w.iterations = min(max(20*params, 300), 2000)
	}
	return schedule{waves: []wave{w}}
}

func (d *descent) gradientSteps() int {
	switch {
	case d.Estimation != Exact:
		return 40
	case d.preset == paper:
		return 15000
	case d.loss.Qubits() <= 20:
		return 1000
	}
	return 300
}

// planDevice shares a device's circuits among iterations that take several each.
func (d *descent) planDevice() wave {
	w := d.deviceWave(d.Optimizer)
	if d.opensWithSample() {
		w.iterations--
	}
	if _, rows, err := d.request(); err == nil {
		w.iterations /= rows
	}
	if w.iterations < 2 && d.Iterations == 0 && !d.SampleOnly {
		w.iterations = 5
		d.warn("a gradient from shots takes two circuits for each rotation, which is more than the hardware preset's budget; the score optimiser takes one circuit a step")
	}
	return w
}

func (d *descent) request() (c *circuit.Circuit, rows int, err error) {
	known, ok := d.Optimizer.(builtin)
	if !ok {
		return nil, 0, fault.Badf("the requests of a custom %s are not known in advance; bound the run with the backend's caps", optimizerSetting)
	}
	points, gradient := known.query()
	if !gradient || d.Estimation == Exact {
		return d.circuit, points, nil
	}
	if c, err = d.circuit.Lower(); err != nil {
		return nil, 0, err
	}
	return c, points * (1 + 2*rotations(c)), nil
}

// rotations counts the gates that depend on a parameter.
func rotations(c *circuit.Circuit) (n int) {
	for _, op := range c.Ops() {
		if len(op.Angle.Terms) > 0 {
			n++
		}
	}
	return n
}

func (d *descent) check(shots int) error {
	if d.Estimation == Exact {
		return nil
	}
	_, err := d.newEstimator(d.Sampler, shots, 1)
	return err
}

// newEstimator returns an estimator that runs circuits on s.
func (d *descent) newEstimator(s backend.Sampler, shots, workers int) (estimator.Estimator, error) {
	o := &estimator.Options{Shots: shots, CVaR: d.CVaR, Engine: d.Engine, Workers: workers}
	if d.Estimation == Observable {
		return estimator.NewObservable(d.operator, d.circuit, s.(backend.Observer), o)
	}
	return estimator.NewShots(d.loss, d.circuit, s, o)
}

func (d *descent) bytes(w *wave) float64 {
	if d.exact != nil {
		return float64(d.exact.Bytes())
	}
	return float64(loss.Bytes(d.loss, w.shots))
}

func (d *descent) engine() sim.Engine {
	if d.exact != nil {
		return d.exact.Engine()
	}
	return d.Engine
}

func (*descent) adapts() bool { return false }

func (d *descent) begin(o origin) []float64 {
	d.starter = d.newStarter(o.angles)
	return d.starter.angles(0)
}

func (d *descent) restart(ctx context.Context, m *meter, s backend.Sampler, workers int) (out Outcome, err error) {
	if d.Estimation == Shots && m.podium != nil {
		s = tap{s, m.podium}
	}
	var e estimator.Estimator
	if d.exact != nil {
		exact := d.borrow()
		defer d.giveBack(exact)
		e = exact
	} else if e, err = d.newEstimator(s, m.wave.shots, workers); err != nil {
		return out, err
	}
	m.start = d.starter.angles(m.stream)
	return d.Optimizer.Minimize(ctx, metered{e, m}, Run{
		Circuit:    d.circuit,
		Start:      slices.Clone(m.start),
		Scale:      d.starter.scale,
		Iterations: m.wave.iterations,
		Seed:       m.seed(),
		Report:     m.report,
	})
}

// borrow returns an exact estimator that is not in use. They share their table of losses.
func (d *descent) borrow() *estimator.Exact {
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.idle) == 0 {
		return d.exact.Clone()
	}
	last := len(d.idle) - 1
	e := d.idle[last]
	d.idle = d.idle[:last]
	return e
}

func (d *descent) giveBack(e *estimator.Exact) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.idle = append(d.idle, e)
}

func (*descent) beats(a, b *meter) bool { return cmp.Less(a.outcome.Value, b.outcome.Value) }

func (*descent) finish(best *meter) ([]float64, []bool, error) {
	return slices.Clone(best.outcome.Params), nil, nil
}
