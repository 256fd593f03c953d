package vqe

import (
	"cmp"
	"runtime"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/ansatz"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

// A task is a problem with its options checked, and nothing left automatic.
type task struct {
	Options         // resolved
	given   Options // as the caller gave them
	recipe  recipe
	problem *problem.Problem
	loss    *penalty.Loss
	circuit *circuit.Circuit
	family  ansatz.Family // nil if the circuit is of none

	simulator *sim.Simulator   // the sampler, if it is the local one
	remote    backend.Remote   // the sampler, if it is one or wraps one
	exact     *estimator.Exact // nil unless the estimation is Exact

	method method
	schedule
	warnings []string
}

// Resolve returns the settings that [Solve] would begin with, or the fault that
// it would report at once. It trains nothing and sends nothing.
func Resolve(p *problem.Problem, o *Options) (Resolved, error) {
	t, err := newTask(p, o)
	if err != nil {
		return Resolved{}, err
	}
	return t.resolved(nil), nil
}

// newTask resolves the options. It asks nothing of the sampler but its limits and its recipe.
func newTask(p *problem.Problem, o *Options) (*task, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	t := &task{problem: p}
	if o != nil {
		t.Options, t.given = *o, *o
	}
	t.Optimizer = plain(t.Optimizer)
	t.chooseBackend()
	steps := []func() error{t.chooseRecipe, t.buildLoss}
	if p != nil && p.Bits() > 0 {
		steps = append(steps, t.buildCircuit, t.chooseMethod, t.chooseStart, t.chooseSchedule, t.checkWarmStart)
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (t *task) chooseBackend() {
	t.Workers = cmp.Or(t.Workers, runtime.GOMAXPROCS(0))
	if t.Engine == "auto" {
		t.Engine = sim.Auto
	}
	if t.Sampler == nil {
		t.Sampler = sim.New(&sim.Options{Engine: t.Engine, Workers: t.Workers})
	}
	// A wrapped simulator does not count, or the wrapper's noise would be bypassed.
	t.simulator, _ = t.Sampler.(*sim.Simulator)
	if t.simulator != nil {
		t.Engine = cmp.Or(t.simulator.Engine(), t.Engine)
	}
	t.remote, _ = backend.RemoteOf(t.Sampler)
	if t.remote != nil && t.preset == standard {
		t.preset = hardware
	}
}

// onDevice reports whether circuits are dear: the run is remote, or rehearses one that is.
func (t *task) onDevice() bool { return t.preset == hardware || t.remote != nil }

func (t *task) buildLoss() (err error) {
	scheme := t.Penalty
	if scheme == nil {
		scheme = penalty.Adaptive
	}
	t.loss, err = penalty.NewLoss(t.problem, scheme)
	return err
}

func (t *task) buildCircuit() (err error) {
	if t.Ansatz == nil {
		t.Ansatz = HardwareEfficient(1, circuit.Linear)
	}
	if t.circuit, err = t.Ansatz(t.loss); err != nil {
		return err
	}
	if t.circuit == nil {
		return fault.Badf("%s returned no circuit; return one, or an error", ansatzSetting)
	}
	if len(t.circuit.Params()) == 0 {
		t.SampleOnly, t.WarmStart = true, false
		t.warn("the ansatz has no parameters, so it is sampled without training")
	}
	if t.Initial != nil {
		if err := t.circuit.CheckParams(t.Initial); err != nil {
			return fault.Badf("%s: %w", initialSetting, err)
		}
	}
	return t.findFamily()
}

func (t *task) findFamily() error {
	t.family = ansatz.Find(t.circuit, t.problem)
	if efficient, ok := t.efficient(); ok && t.recipe.exactGates && !efficient.Builds(t.circuit) {
		t.family = nil
	}
	if len(t.ladders()) > 0 && !t.recipe.structured {
		return t.lacks("ladders")
	}
	return nil
}

func (t *task) efficient() (ansatz.Efficient, bool) {
	a, ok := t.family.(ansatz.Efficient)
	return a, ok
}

func (t *task) ladders() []ansatz.Ladder {
	if t.family == nil {
		return nil
	}
	return t.family.Ladders()
}

func (t *task) warn(text string) { t.warnings = append(t.warnings, text) }

// resolved reports the task's settings, with those of a wave or, for nil, of the first.
func (t *task) resolved(w *wave) Resolved {
	r := Resolved{
		Penalty:    cmp.Or(string(t.loss.Kind()), "custom"),
		Estimation: t.Estimation,
		Shots:      t.Shots,
		CVaR:       t.CVaR,
		Start:      t.Start,
		Recipe:     t.Recipe,
	}
	if t.loss.Kind() == penalty.Adaptive && (t.method == nil || !t.method.adapts()) {
		r.Penalty = string(penalty.Step)
	}
	if t.method == nil { // the problem has no bits
		return r
	}
	if t.simulator != nil {
		r.Engine = t.method.engine()
	}
	if w == nil {
		w = &t.waves[0]
	}
	r.Optimizer, r.Shots = nameOf(w.optimizer), w.shots
	for _, w := range t.waves {
		r.Restarts += w.restarts
		r.Iterations = max(r.Iterations, w.iterations)
	}
	return r
}
