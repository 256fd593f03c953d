package app

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/baseline"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

// A control is another way to an answer, which gets as many evaluations as the run
// took shots. All of them start after the run has ended, so none can reach its answer.
type control struct {
	name string
	find func(ctx context.Context, evaluations int, from uint64) (record.Baseline, error)
}

const (
	// controlTime bounds the controls together, since simulating a circuit that a
	// device ran easily may take hours.
	controlTime = time.Minute
	// helpEvaluations bounds the controls of classical help, which nobody asked for.
	helpEvaluations = 1 << 18
	// controlStream keeps the controls' random numbers apart from the training's.
	controlStream = 0xc0417
)

// addControls measures a result against everything that it should be read beside.
func (r *Run) addControls(ctx context.Context, result *record.Result, solution *vqe.Result) {
	if solution.Circuit == nil || ctx.Err() != nil {
		return
	}
	timed, cancel := context.WithTimeout(ctx, controlTime)
	defer cancel()
	r.ideal = sim.New(&sim.Options{Engine: r.task.Engine, MaxBond: r.backend.MaxBond, Workers: r.backend.Workers})
	evaluations := solution.Shots
	if r.tap != nil && len(r.tap.samples) > 0 {
		r.addSignal(timed, result)
	}
	if r.request.Baselines {
		result.Baselines = r.measure(timed, r.baselines(solution), evaluations)
	} else if r.request.ReferenceTime > 0 {
		if r.options.TimeLimit > 0 { // which they should not pass by much
			evaluations = max(1, evaluations/4)
		}
		result.HelpControls = r.measure(timed, r.helpControls(solution), min(evaluations, helpEvaluations))
	}
	result.Contribution = result.DescribeContribution()
}

func (r *Run) baselines(solution *vqe.Result) []control {
	all := []control{r.classical(baseline.Random{}), r.classical(baseline.Annealing{}), r.untrained(solution)}
	if r.tap != nil {
		all = append(all, r.rerun(record.Noiseless, r.ideal, solution), r.rerun(record.Noise, coins{}, solution))
	}
	return all
}

// helpControls show what the run's classical help finds with no training.
func (r *Run) helpControls(solution *vqe.Result) (all []control) {
	if len(solution.Help) > 0 {
		all = append(all, r.untrained(solution))
	}
	if r.problem.Features()&problem.ComputedValues != 0 {
		all = append(all, r.classical(baseline.Random{}))
	}
	return all
}

// measure runs controls side by side. One that fails is left out with a warning,
// since the result may have been paid for.
func (r *Run) measure(ctx context.Context, controls []control, evaluations int) (found []record.Baseline) {
	results := make([]record.Baseline, len(controls))
	errs := make([]error, len(controls))
	workers := cmp.Or(r.backend.Workers, runtime.GOMAXPROCS(0))
	_ = parallel.For(context.WithoutCancel(ctx), len(controls), workers, func(_, i int) error { // no task fails
		results[i], errs[i] = controls[i].find(ctx, evaluations, seed.Derive(r.options.Seed, controlStream))
		results[i].Name = controls[i].name
		return nil
	})
	for i, err := range errs {
		if err == nil {
			found = append(found, results[i])
		} else {
			r.leaveOut("the baseline "+controls[i].name, err)
		}
	}
	return found
}

func (r *Run) leaveOut(what string, err error) {
	switch {
	case errors.Is(err, context.Canceled):
	case errors.Is(err, context.DeadlineExceeded):
		r.frontend.warnf("%s is left out, as it took over %.0f seconds", what, controlTime.Seconds())
	default:
		r.frontend.warnf("%s is left out, as %w", what, err)
	}
}

func (r *Run) classical(solver baseline.Solver) control {
	return control{solver.Name(), func(ctx context.Context, evaluations int, from uint64) (record.Baseline, error) {
		found, err := solver.Solve(ctx, r.problem, baseline.Budget{Evaluations: evaluations, Seed: from})
		return record.Baseline{Objective: record.Number(found.Objective), Feasible: found.Feasible, Evaluations: found.Evaluations, X: found.X}, err
	}}
}

// untrained samples the circuit, without noise, at the angles that training began with.
func (r *Run) untrained(solution *vqe.Result) control {
	return control{record.Untrained, func(ctx context.Context, evaluations int, from uint64) (best record.Baseline, err error) {
		return r.sampleUpTo(ctx, best, evaluations, r.ideal, solution.StartParams, from)
	}}
}

// rerun is the same run with another source of shots in the device's place. If it
// stops sooner than the run did, its final circuit gets the shots that are left.
func (r *Run) rerun(name string, source observingSampler, solution *vqe.Result) control {
	return control{name, func(ctx context.Context, evaluations int, from uint64) (best record.Baseline, err error) {
		device := &standIn{source: source, limits: backend.LimitsOf(r.sampler), warmStart: r.tap.remembered[warmStartName]}
		device.left.Store(int64(evaluations))
		o := *r.options
		o.Sampler = device
		o.Recipe = solution.Resolved.Recipe
		o.TimeLimit = 0
		o.Top = 0
		again, err := vqe.Solve(ctx, r.problem, &o)
		if err != nil {
			return best, err
		}
		return r.sampleUpTo(ctx, r.better(best, again), evaluations, source, again.Params, from)
	}}
}

// sampleUpTo adds shots at fixed angles to a baseline, until it has its evaluations.
func (r *Run) sampleUpTo(ctx context.Context, best record.Baseline, evaluations int, source backend.Sampler, params []float64, from uint64) (record.Baseline, error) {
	const most = 1 << 16 // shots in memory at once
	for best.Evaluations < evaluations {
		sampled, err := vqe.Solve(ctx, r.problem, &vqe.Options{
			Penalty: r.options.Penalty, Ansatz: r.options.Ansatz, Repair: r.options.Repair, Workers: r.options.Workers,
			Sampler: source, Initial: params, SampleOnly: true,
			Shots: min(most, evaluations-best.Evaluations), Seed: seed.Derive(from, uint64(best.Evaluations)),
		})
		if err != nil {
			return best, err
		}
		best = r.better(best, sampled)
	}
	return best, nil
}

// better counts a solve's shots towards a baseline, and keeps the better answer.
func (r *Run) better(best record.Baseline, solved *vqe.Result) record.Baseline {
	best.Evaluations += solved.Shots
	if best.X == nil || solved.Feasible && (!best.Feasible || r.problem.Compare(solved.X, best.X) < 0) {
		best.X = solved.X
		best.Objective = record.Number(solved.Objective)
		best.Feasible = solved.Feasible
	}
	return best
}

func (r *Run) addSignal(ctx context.Context, result *record.Result) {
	measured, err := signal(ctx, r.tap.samples, r.ideal, seed.Derive(r.options.Seed, controlStream))
	if err != nil {
		r.leaveOut("the signal", err)
		return
	}
	result.Signal = measured
	if *measured >= record.WeakSignal {
		return
	}
	cause := "try a shallower circuit, or another device"
	if wrong := misreading(r.tap.samples); wrong > 0.2 {
		cause = "by its calibration, the device's read-out is wrong " + wording.Percent(wrong) + " of the time"
	}
	r.frontend.warnf("the device added nothing: its shots are close to noise (signal %.2f); %s", *measured, cause)
}
