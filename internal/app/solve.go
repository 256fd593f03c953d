package app

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
	"github.com/slackfree/slackfree/vqe"
)

// A Request is a problem, and how to solve it.
type Request struct {
	// File holds the problem, with any rules that are given as code.
	File     *modelfile.File
	Source   string // its name, for listings
	Settings settings.Method
	Initial  []float64 // the angles to start from, or nil
	Backend  Backend
	// Task, if not nil, names the run in place of all the above, as a study does.
	// The shots are then those of Settings, and are never cut to fit the caps.
	Task *Task
	// Wrap, if not nil, stands between the training and the backend.
	Wrap func(backend.Sampler) backend.Sampler

	// What follows changes no request, and is no part of the run's name.

	// ReferenceTime limits the classical search for the optimum. 0 skips it.
	ReferenceTime time.Duration
	// Baselines adds the classical baselines and the controls to the result.
	Baselines bool
	// Version is that of slackfree, for the result.
	Version string
	// Top is how many of the best distinct feasible shots to list.
	Top int
}

// DefaultReferenceTime is the usual [Request.ReferenceTime].
const DefaultReferenceTime = 2 * time.Second

// Solve does a whole run. If it is cut short, the result holds the best shot so
// far, beside the error, or is nil if there was none. A cap is no error, and
// neither is an answer that is not feasible.
func Solve(ctx context.Context, req Request, f Frontend) (*record.Result, error) {
	r, err := Begin(ctx, req, f)
	if err != nil {
		return nil, err
	}
	if err := r.Approve(ctx, r.Plan); err != nil {
		return nil, r.Finish(err)
	}
	solution, err := r.Train(ctx)
	if solution == nil || errors.Is(err, backend.ErrWaiting) {
		return nil, r.Finish(err)
	}
	result, recordErr := r.Record(ctx, solution)
	return result, r.Finish(errors.Join(err, recordErr, ctx.Err()))
}

// Quote says what [Solve] would cost, and submits nothing.
func Quote(ctx context.Context, req Request, f Frontend) (Price, error) {
	r, err := Begin(ctx, req, f)
	if err != nil {
		return Price{}, err
	}
	p, err := r.Quote(ctx, r.Plan)
	return p, r.Finish(err)
}

// A Run is a request with its session open, for a caller that takes the steps of
// [Solve] itself.
type Run struct {
	*Session
	request Request
	problem *problem.Problem
	options *vqe.Options
	tap     *tap           // nil on the simulator
	ideal   *sim.Simulator // one for all the controls, so that large states take turns
}

// Begin checks a request, opens its session and settles its shots. The caller
// must call [Session.Finish].
func Begin(ctx context.Context, req Request, f Frontend) (*Run, error) {
	if err := req.check(); err != nil {
		return nil, err
	}
	s, err := Open(ctx, req.Backend, req.task(), f)
	if err != nil {
		return nil, err
	}
	r := &Run{Session: s, request: req, problem: req.File.Problem}
	if err := r.prepare(ctx); err != nil {
		return nil, s.Finish(err)
	}
	return r, nil
}

// prepare sets the training's options.
func (r *Run) prepare(ctx context.Context) error {
	req := &r.request
	if err := r.pinSettings(); err != nil {
		return err
	}
	o, err := req.Settings.Options()
	if err != nil {
		return err
	}
	r.options = o
	o.Initial = slices.Clone(req.Initial)
	o.Top = req.Top
	o.Workers = req.Backend.Workers
	o.Sampler = r.sampler
	if req.Wrap != nil {
		o.Sampler = req.Wrap(r.sampler)
	}
	if _, remote := backend.RemoteOf(o.Sampler); remote {
		r.tap, o.Sampler = newTap(o.Sampler)
	}
	if req.Task != nil {
		return nil
	}
	return r.fitShots(ctx)
}

// pinSettings keeps the settings in the journal. A run that was begun under other
// words goes on with those.
func (r *Run) pinSettings() error {
	if r.run == nil {
		return nil
	}
	typed := r.request.Settings
	first, err := cloud.Pin(r.run.Notes(), settingsPin, func() (settings.Method, error) {
		if r.match.adopted {
			return r.match.released, nil
		}
		return typed, nil
	})
	if r.match.adopted {
		first.TimeLimit, first.Recipe = typed.TimeLimit, typed.Recipe
		r.request.Settings = first
	}
	return err
}

func (req Request) check() error {
	if req.File == nil || req.File.Problem == nil {
		return fault.Badf("there is no problem to solve; give one")
	}
	m := req.Settings
	if err := m.Check(); err != nil {
		return err
	}
	switch {
	case req.Top < 0:
		return fault.Badf("%s is %d; use 1 or more, or leave it out", setting("top"), req.Top)
	case m.Estimator == string(vqe.Exact) && req.Backend.name() != Simulator:
		return fault.Badf("%s exact needs the simulator, and %s gives only shots; drop one of the two", setting("estimator"), req.Backend.name())
	case req.Backend.Remote() && req.Backend.Run == "" && req.File.Problem.Features()&problem.Rules != 0:
		return fault.Badf("a journal cannot tell when a rule's code has changed, so a paid run with rules needs a name; "+
			"set %s, and choose another whenever the code changes", setting("run"))
	case m.Truncated() && m.Ansatz != settings.QAOA && m.Estimator != string(vqe.Observable):
		return fault.Badf("%s and %s cut the Pauli form, which this run does not use; add %s qaoa or %s observable, or drop them",
			setting("max-order"), setting("tolerance"), setting("ansatz"), setting("estimator"))
	}
	rows := req.File.Problem.Rows()
	for j := range rows {
		if req.Backend.Remote() && req.Task == nil && rows[j].Impossible() {
			return fault.Badf("row %q can never hold, so no job is worth paying for; check its coefficients and bounds", rows[j].Name)
		}
	}
	return nil
}

func (req Request) task() Task {
	m := req.Settings
	m.TimeLimit = 0 // like a cap, it only ends a run
	own := cmp.Or(req.Task, &Task{Command: "solve", Source: req.Source})
	t := TrainingTask(own.Command, req.File.Problem, m, req.Initial, req.Initial)
	t.Source, t.Ledger = own.Source, own.Ledger
	t.Partial = true
	if req.Task != nil {
		t.Identity = own.Identity
	}
	return t
}

// Plan is the run's [Plan].
func (r *Run) Plan() ([]vqe.Batch, error) { return vqe.Plan(r.problem, r.options) }

// Train is [vqe.Solve] in the run's session. It asks for no consent.
func (r *Run) Train(ctx context.Context) (*vqe.Result, error) {
	o := *r.options
	o.Progress = r.frontend.Progress
	solution, err := vqe.Solve(ctx, r.problem, &o)
	if solution != nil {
		for _, w := range solution.Warnings {
			r.frontend.warnf("%s", w)
		}
	}
	return solution, err
}
