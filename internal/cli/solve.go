package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/atomicfile"
	"github.com/slackfree/slackfree/internal/exact"
	"github.com/slackfree/slackfree/internal/experiment/report"
	"github.com/slackfree/slackfree/internal/fault"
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
	f.limit = 2
	cmd.Flags().BoolVar(&f.on, "reference", true, "find the optimum classically, to measure the gap")
	cmd.Flags().Var(&f.limit, "reference-time", "time limit of that search")
}

// find returns nil if the reference is switched off or the run was interrupted.
func (f *referenceFlags) find(ctx context.Context, p *problem.Problem) *record.Reference {
	if !f.on || f.limit == 0 || ctx.Err() != nil {
		return nil
	}
	return record.NewReference(exact.Solve(ctx, p, f.limit.duration()))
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
}

func newSolveCommand(a *invocation) *cobra.Command {
	c := &solveCommand{invocation: a}
	cmd := &cobra.Command{
		Use:   "solve PROBLEM",
		Short: "Train a circuit for a problem and read the answer from its shots",
		Long: `Train a circuit for a problem and read the answer from its shots.

PROBLEM is a path, or - for standard input: knapsack or general JSON, LP, MPS, an
OR-Library file, or an item table (CSV, TSV, xlsx) with columns name, value and
weight. Given a result, solve runs its problem again with its settings.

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
	cmd.Flags().StringVar(&c.params, "params", "", "start from the angles in this `FILE`: a JSON array or a result")
	cmd.Flags().StringVarP(&c.out, "out", "o", "", "also write the result to this JSON `FILE`")
	cmd.Flags().StringVar(&c.report, "report", "", "also write a report to this HTML `FILE`")
	return cmd
}

func (c *solveCommand) run(ctx context.Context, path string) error {
	if err := errors.Join(checkOutput("--out", c.out, path), checkOutput("--report", c.report, path, c.params)); err != nil {
		return err
	}
	if c.out != "" && c.out == c.report {
		return fault.Badf("--out and --report name the same file; give each its own")
	}
	src, err := c.loadProblem(path, &c.problem)
	if err != nil {
		return err
	}
	m, o, err := c.options(src)
	if err != nil {
		return err
	}
	identity := m
	identity.TimeLimit = 0 // like a cap, it only ends a run
	t := problemTask("solve", src, m, identity, o.Initial)
	t.partial = true
	s, err := c.openBackend(ctx, &c.backend, t)
	if err != nil {
		return err
	}
	return s.finish(c.solve(ctx, s, src, m, o))
}

// options merges the flags with what a result, given as the problem or as
// --params, brings along.
func (c *solveCommand) options(src *source) (settings.Method, *vqe.Options, error) {
	base := settings.Method{Seed: c.seed}
	if src.result != nil {
		base = src.result.Given
	}
	var start angles
	if c.params != "" {
		var err error
		if start, err = c.loadAngles(c.params, src); err != nil {
			return base, nil, err
		}
		if start.result != nil {
			base.Model = start.result.Given.Model
		}
	}
	m, err := c.method(&c.settings, base)
	if err == nil {
		err = checkEstimator(m, &c.backend)
	}
	if err != nil {
		return m, nil, err
	}
	o, err := m.Options()
	if err != nil {
		return m, nil, err
	}
	o.Workers = c.workers
	if m.Truncated() && m.Ansatz != settings.QAOA && m.Estimator != string(vqe.Observable) {
		return m, nil, fault.Badf("--max-order and --tolerance cut the Pauli form, which this run does not use; add --ansatz qaoa or --estimator observable, or drop them")
	}
	if len(start.rows) > 0 || m.Truncated() {
		err = c.prepare(src.file.Problem, m, start, o)
	}
	return m, o, err
}

// prepare checks the starting angles against the circuit, and reports a truncation.
func (c *solveCommand) prepare(p *problem.Problem, m settings.Method, start angles, o *vqe.Options) error {
	l, err := m.Loss(p)
	if err != nil {
		return err
	}
	if m.Truncated() {
		if _, err := c.expand(m, l); err != nil {
			return err
		}
	}
	circ, err := m.Circuit(l)
	if err == nil {
		o.Initial, err = start.single(circ)
	}
	return err
}

func (c *solveCommand) solve(ctx context.Context, s *session, src *source, m settings.Method, o *vqe.Options) error {
	p := src.file.Problem
	for j := range p.Rows() {
		if row := &p.Rows()[j]; c.backend.remote() && row.Impossible() {
			return fault.Badf("row %q can never hold, so no job is worth paying for; check its coefficients and bounds", row.Name)
		}
	}
	o.Sampler = s.sampler
	list := func() ([]vqe.Batch, error) { return vqe.Plan(p, o) }
	if err := s.fitShots(ctx, o, list); err != nil {
		return err
	}
	if err := s.approve(ctx, list); err != nil {
		return err
	}
	bar := c.newMeter("training")
	o.Progress = bar.training
	solution, runErr := vqe.Solve(ctx, p, o)
	bar.close()
	if solution == nil {
		return runErr
	}
	c.warn(solution.Warnings)
	r, err := record.New(ctx, record.Run{File: src.file, Method: m, Backend: c.backend.name,
		Sampler: s.sampler, Solution: solution, Reference: c.reference.find(ctx, p)})
	if err != nil {
		return err
	}
	s.describe(r)
	if err := errors.Join(c.publish(ctx, r, src.name), runErr, ctx.Err()); err != nil {
		return err
	}
	if r.Best == nil || !r.Best.Feasible {
		c.explainInfeasible(r)
		return exitError(exitInfeasible)
	}
	return nil
}

// publish writes the result everywhere that was asked for. One failure does
// not stop the others, since the result may have been paid for.
func (c *solveCommand) publish(ctx context.Context, r *record.Result, name string) error {
	data, err := encodeJSON(r)
	if err != nil {
		return err
	}
	var saveErr, printErr, reportErr error
	if c.out != "" {
		saveErr = atomicfile.Write(c.out, data, 0o644)
	}
	if c.json {
		_, printErr = c.stdout.Write(data)
	} else {
		printResult(c.stdout, r)
	}
	if page := new(report.Report); c.report != "" {
		c.addResult(ctx, page, r, name)
		reportErr = writeReport(page, c.report, "")
	}
	return errors.Join(saveErr, printErr, reportErr)
}

// problemTask names a run on a problem by the problem itself, not by its path,
// and by whatever else decides its requests.
func problemTask(command string, src *source, m settings.Method, rest ...any) task {
	p := src.file.Problem
	return task{command: command, label: src.name, engine: m.SimEngine(),
		identity: append([]any{command, problemIdentity{p}}, rest...)}
}
