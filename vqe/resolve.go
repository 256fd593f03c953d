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
	"github.com/slackfree/slackfree/pauli"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

// A task is a problem with its options checked, and nothing left automatic.
type task struct {
	Options         // resolved
	given   Options // as the caller gave them
	problem *problem.Problem
	loss    *penalty.Loss
	circuit *circuit.Circuit
	layered *ansatz.Ansatz // nil unless the circuit is hardware-efficient

	simulator *sim.Simulator // the sampler, if it is the local one
	remote    backend.Remote // the sampler, if it is one
	exact     *estimator.Exact
	operator  *pauli.Sum

	schedule
	warnings []string
}

// Limits that keep a run's records within memory.
const maxRestarts, maxIterations = 100_000, 1_000_000_000

func (o *Options) check() error {
	switch {
	case o.Shots < 0 || o.Shots > backend.MaxShots:
		return fault.Badf("Options.Shots is %d; use 1 to %d", o.Shots, backend.MaxShots)
	case !(o.CVaR >= 0 && o.CVaR <= 1):
		return fault.Badf("Options.CVaR is %g; use a share above 0 and up to 1, such as 0.1", o.CVaR)
	case o.Restarts < 0 || o.Restarts > maxRestarts:
		return fault.Badf("Options.Restarts is %d; use 1 to %d", o.Restarts, maxRestarts)
	case o.Iterations < 0 || o.Iterations > maxIterations:
		return fault.Badf("Options.Iterations is %d; use 1 to %d", o.Iterations, maxIterations)
	case o.TimeLimit < 0:
		return fault.Badf("Options.TimeLimit is %v; use a positive time, or 0 for none", o.TimeLimit)
	case o.Workers < 0:
		return fault.Badf("Options.Workers is %d; use 1 or more, or 0 for all cores", o.Workers)
	case o.Estimation != "" && o.Estimation != Exact && o.Estimation != Shots && o.Estimation != Observable:
		return fault.Badf("Options.Estimation is %q; use exact, shots or observable", o.Estimation)
	case o.Engine != sim.Auto && o.Engine != "auto" && o.Engine != sim.Statevector && o.Engine != sim.MPS:
		return fault.Badf("Options.Engine is %q; use auto, statevector or mps", o.Engine)
	case o.SampleOnly && !o.WarmStart && o.Initial == nil:
		return fault.Badf("Options.SampleOnly has no angles to sample at; set Options.WarmStart or Options.Initial")
	}
	return nil
}

// newTask resolves the options. It asks nothing of the sampler but its limits.
func newTask(p *problem.Problem, o *Options) (*task, error) {
	t := &task{problem: p}
	if o != nil {
		t.Options, t.given = *o, *o
	}
	if err := t.check(); err != nil {
		return nil, err
	}
	t.chooseBackend()
	if err := t.buildLoss(t.Penalty); err != nil || p.Bits() == 0 {
		return t, err
	}
	for _, step := range []func() error{t.buildCircuit, t.chooseMethod, t.chooseEstimation, t.checkMethod} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	t.schedule = t.newSchedule()
	t.Shots = t.shots
	if t.Estimation == Exact {
		return t, nil
	}
	_, err := t.newEstimator(t.Sampler, 1, 1)
	return t, err
}

func (t *task) chooseBackend() {
	t.Workers = cmp.Or(t.Workers, runtime.GOMAXPROCS(0))
	if t.Engine == "auto" {
		t.Engine = sim.Auto
	}
	if t.Sampler == nil {
		t.Sampler = sim.New(&sim.Options{Engine: t.Engine, Workers: t.Workers})
	}
	t.simulator, _ = t.Sampler.(*sim.Simulator)
	if t.remote, _ = t.Sampler.(backend.Remote); t.remote != nil && t.preset == standard {
		t.preset = hardware
	}
}

func (t *task) buildLoss(s penalty.Scheme) (err error) {
	if s == nil {
		s = penalty.Adaptive
	}
	t.loss, err = penalty.NewLoss(t.problem, s)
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
		return fault.Badf("Options.Ansatz returned no circuit; return one, or an error")
	}
	if a, ok := ansatz.Recognize(t.circuit); ok {
		t.layered = &a
	}
	if len(t.circuit.Params()) == 0 {
		t.SampleOnly, t.WarmStart = true, false
		t.warn("the ansatz has no parameters, so it is sampled without training")
	}
	if t.Initial != nil {
		if err := t.circuit.CheckParams(t.Initial); err != nil {
			return fault.Badf("Options.Initial: %w", err)
		}
	}
	return nil
}

// chooseMethod settles whether the optimiser is Score, and what follows from that.
func (t *task) chooseMethod() error {
	switch t.Optimizer.(type) { // a pointer to an optimiser of this package means the same
	case *Score:
		t.Optimizer = Score{}
	case *NFT:
		t.Optimizer = NFT{}
	case *LBFGS:
		t.Optimizer = LBFGS{}
	case *SPSA:
		t.Optimizer = SPSA{}
	case nil:
		named := t.given.Penalty != nil && t.loss.Kind() == penalty.Adaptive
		if t.layered != nil && (t.Estimation == "" || t.Estimation == Shots) && (t.preset != paper || named) {
			t.Optimizer = Score{}
		}
	}
	switch {
	case !t.scores():
		if t.given.Penalty != nil && t.loss.Kind() == penalty.Adaptive {
			t.warn("only the score optimiser moves the adaptive penalty's weights, so this run uses the step penalty")
		}
	case t.layered == nil:
		return errScoreAnsatz
	case t.Estimation == Exact || t.Estimation == Observable:
		return fault.Badf("the score optimiser ranks shots, so Options.Estimation cannot be %s; use shots, or set Options.Optimizer to lbfgs, spsa or nft", t.Estimation)
	default:
		t.Estimation = Shots
	}
	return nil
}

func (t *task) scores() bool {
	_, ok := t.Optimizer.(Score)
	return ok
}

func (t *task) chooseEstimation() (err error) {
	if t.Estimation == "" && (t.simulator == nil || t.Shots > 0 || t.preset == hardware) {
		t.Estimation = Shots
	}
	switch t.Estimation {
	case Observable:
		err = t.buildOperator()
	case Shots:
	default:
		if t.simulator == nil {
			return fault.Badf("Options.Estimation exact needs the local simulator, and this backend gives only shots; use shots")
		}
		t.exact, err = estimator.NewExact(t.loss, t.circuit, &estimator.Options{Shots: t.Shots, CVaR: t.CVaR, Engine: t.Engine, Workers: t.Workers})
		if err != nil && t.Estimation == "" && t.preset != paper && t.layered != nil && t.layered.IsChain() && t.Engine != sim.Statevector {
			t.warn("the exact loss is out of reach here, so it is estimated from shots")
			t.Estimation, t.exact, err = Shots, nil, nil
		}
		t.Estimation = cmp.Or(t.Estimation, Exact)
	}
	return err
}

func (t *task) buildOperator() (err error) {
	if _, ok := t.Sampler.(backend.Observer); !ok {
		return fault.Badf("Options.Estimation observable needs a backend that estimates operators, and this one gives only shots; use shots")
	}
	if t.Observable == nil {
		t.Observable = (*penalty.Loss).Pauli
	}
	t.operator, err = t.Observable(t.loss)
	return err
}

func (t *task) checkMethod() (err error) {
	switch t.Optimizer.(type) {
	case nil:
		if t.Optimizer = (SPSA{}); t.Estimation == Exact {
			t.Optimizer = LBFGS{}
		}
	case NFT:
		_, err = axesOf(t.circuit)
	}
	return err
}

func (t *task) warn(text string) { t.warnings = append(t.warnings, text) }

// newEstimator returns the estimator of one restart, which runs circuits on s.
func (t *task) newEstimator(s backend.Sampler, iterations, workers int) (estimator.Estimator, error) {
	o := &estimator.Options{Shots: t.Shots, CVaR: t.CVaR, Engine: t.Engine, Workers: workers}
	switch {
	case t.scores():
		return estimator.NewScore(t.loss, t.circuit, s, iterations, o)
	case t.Estimation == Observable:
		return estimator.NewObservable(t.operator, t.circuit, s.(backend.Observer), o)
	}
	return estimator.NewShots(t.loss, t.circuit, s, o)
}

// resolved reports the task's settings.
func (t *task) resolved() Resolved {
	r := Resolved{
		Penalty: cmp.Or(string(t.loss.Kind()), "custom"), Optimizer: "custom", Estimation: t.Estimation,
		Shots: t.Shots, CVaR: t.CVaR,
	}
	if t.loss.Kind() == penalty.Adaptive && !t.scores() {
		r.Penalty = string(penalty.Step)
	}
	if o, ok := t.Optimizer.(builtin); ok {
		r.Optimizer = o.name()
	}
	switch {
	case t.simulator == nil:
	case t.exact != nil:
		r.Engine = t.exact.Engine()
	case t.Engine == sim.Auto && t.scores() && t.layered.IsChain():
		r.Engine = sim.MPS
	default:
		r.Engine = t.Engine
	}
	for _, w := range t.waves {
		r.Restarts, r.Iterations = r.Restarts+w.restarts, max(r.Iterations, w.iterations)
	}
	return r
}
