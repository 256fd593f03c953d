package cli

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/atomicfile"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

func init() { register(newSolveCommand) }

// referenceFlags control the classical solver that answers are measured against.
type referenceFlags struct {
	on    bool
	limit seconds
}

func (f *referenceFlags) add(cmd *cobra.Command) {
	f.limit = seconds(app.DefaultReferenceTime.Seconds())
	cmd.Flags().BoolVar(&f.on, "reference", true, "find the optimum classically, to measure the gap")
	cmd.Flags().Var(&f.limit, "reference-time", "time limit of that search")
}

// time returns 0 if the reference is switched off.
func (f *referenceFlags) time() time.Duration {
	if !f.on {
		return 0
	}
	return f.limit.duration()
}

func (f *referenceFlags) find(ctx context.Context, p *problem.Problem) *record.Reference {
	return app.Reference(ctx, p, f.time())
}

type solveCommand struct {
	*invocation
	problem   problemFlags
	settings  methodFlags
	backend   backendFlags
	reference referenceFlags
	params    string
	out       string
	report    string
	top       int
	baselines bool
}

func newSolveCommand(a *invocation) *cobra.Command {
	c := &solveCommand{invocation: a}
	cmd := &cobra.Command{
		Use:   "solve PROBLEM",
		Short: "Train a circuit for a problem and read the answer from its shots",
		Long: `Train a circuit for a problem and read the answer from its shots.

A shot is one run of the circuit, and the answer is the best shot of all.

PROBLEM is a path, or - for standard input. It may be JSON, LP, MPS, OPB, QUBO,
.nl, an OR-Library file, or an item table (CSV, TSV, xlsx) with columns name, value
and weight. Given a result, solve runs its problem again with its settings.

On a remote backend every job is journalled: if the run is cut short, the same
command resumes it and pays for nothing twice.`,
		Example: `  slackfree solve examples/knapsack.json
  slackfree solve examples/items.csv --capacity 20,15 --report answer.html
  slackfree solve examples/knapsack.json --preset paper --json
  slackfree solve examples/knapsack.json --backend ibm:emulator --yes`,
		Args: oneArg("PROBLEM"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	c.problem.add(cmd)
	c.settings.add(cmd)
	c.settings.addTraining(cmd)
	c.backend.add(cmd)
	c.reference.add(cmd)
	c.backend.addMaxBond(cmd)
	cmd.Flags().BoolVar(&c.baselines, "baselines", false, "set the answer beside classical baselines and controls (default on a remote backend)")
	cmd.Flags().IntVar(&c.top, "top", 0, "also give the `K` best distinct feasible shots")
	cmd.Flags().StringVar(&c.params, "params", "", "start from the angles in this `FILE`: a JSON array or a result")
	cmd.Flags().StringVarP(&c.out, "out", "o", "", "also write the result to this JSON `FILE`")
	cmd.Flags().StringVar(&c.report, "report", "", "also write a report to this HTML `FILE`")
	writes(cmd, "out", ".json")
	writes(cmd, "report", ".html")
	return cmd
}

func (c *solveCommand) run(ctx context.Context, path string) error {
	req, err := c.request(path)
	if err != nil {
		return err
	}
	if advice := req.Settings.Advice(req.File.Problem); advice != "" {
		c.progressf("%s", advice)
	}
	f := c.frontend()
	if c.backend.dryRun {
		c.unused("with --dry-run", "out", "report")
		price, err := app.Quote(ctx, req, f)
		if err != nil {
			return err
		}
		return c.printJSON(price)
	}
	bar := c.newMeter("training")
	f.Progress = bar.training
	r, err := promptly(ctx, c.invocation, &c.backend, func() (*record.Result, error) { return app.Solve(ctx, req, f) })
	bar.close()
	if r != nil {
		err = errors.Join(c.publish(ctx, r, req.Source), err)
	}
	if err != nil {
		return c.adviseOn(&c.backend, err)
	}
	if r.StopReason == vqe.StopCap && c.backend.remote() {
		c.notef("To go on without paying again, raise the cap and %s", c.howToGoOn())
	}
	if r.Best == nil || !r.Best.Feasible {
		c.explainInfeasible(r)
		return exitError(exitInfeasible)
	}
	return nil
}

// request reads the problem, and merges the flags with what a result, given as
// the problem or as --params, brings along.
func (c *solveCommand) request(path string) (req app.Request, err error) {
	src, err := c.loadProblem(path, &c.problem)
	if err != nil {
		return req, err
	}
	req = app.Request{File: src.file, Source: src.name, Top: c.top, Version: currentVersion().Version}
	base := settings.Method{Seed: c.seed}
	if src.result != nil {
		base = src.result.Given
	}
	var start angles
	if c.params != "" {
		if start, err = c.loadAngles(c.params, src); err != nil {
			return req, err
		}
		if start.result != nil {
			base.Model = start.result.Given.Model
		}
	}
	if req.Settings, err = c.method(&c.settings, base); err != nil {
		return req, err
	}
	if err := checkEstimator(req.Settings, &c.backend); err != nil {
		return req, err
	}
	if req.Initial, err = c.initial(src.file.Problem, req.Settings, start); err != nil {
		return req, err
	}
	if req.Backend, err = c.backendOf(&c.backend); err != nil {
		return req, err
	}
	c.chooseControls(&req)
	return req, nil
}

// chooseControls settles the classical work that follows the training.
func (c *solveCommand) chooseControls(req *app.Request) {
	req.Baselines = c.baselines
	if !c.given("baselines") {
		req.Baselines = c.reference.on && (req.Backend.Remote() || req.Backend.Sampler != nil)
	}
	req.ReferenceTime = c.reference.time()
	if limit := seconds(req.Settings.TimeLimit); limit > 0 && !c.given("reference-time") {
		const least = 100 * time.Millisecond // which proves the optimum of a small problem
		req.ReferenceTime = min(req.ReferenceTime, max(limit.duration()/4, least))
	}
	if !c.reference.on {
		c.unused("with --reference=false", "reference-time")
	}
}

// initial checks the starting angles against the circuit, and reports a truncation.
func (c *solveCommand) initial(p *problem.Problem, m settings.Method, start angles) ([]float64, error) {
	if len(start.rows) == 0 && !m.Truncated() {
		return nil, nil
	}
	l, err := m.Loss(p)
	if err != nil {
		return nil, err
	}
	if m.Truncated() {
		if _, err := c.expand(m, l); err != nil {
			return nil, err
		}
	}
	circ, err := m.Circuit(l)
	if err != nil {
		return nil, err
	}
	return start.single(circ)
}

// publish writes the result everywhere that was asked for. One failure does
// not stop the others, since the result may have been paid for.
func (c *solveCommand) publish(ctx context.Context, r *record.Result, name string) error {
	var data []byte
	var saveErr, reportErr, printErr error
	if c.out != "" || c.json {
		if data, saveErr = c.document(r); saveErr != nil {
			return saveErr
		}
	}
	if c.out != "" {
		saveErr = atomicfile.Write(c.out, data, 0o644)
	}
	if c.report != "" {
		reportErr = c.writeResultReport(ctx, r, name, c.report)
	}
	if c.json {
		_, printErr = c.stdout.Write(data)
	} else {
		printResult(c.stdout, r)
	}
	return errors.Join(saveErr, reportErr, printErr)
}
