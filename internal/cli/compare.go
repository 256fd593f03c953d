package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/atomicfile"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/experiment/compare"
	"github.com/slackfree/slackfree/internal/experiment/grade"
	"github.com/slackfree/slackfree/internal/experiment/report"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/vqe"
)

func init() { register(newCompareCommand) }

type compareCommand struct {
	*invocation
	problem             problemFlags
	settings            methodFlags
	backend             backendFlags
	reference           referenceFlags
	options             compare.Options
	counts              countsFlags
	params, out, report string
	solve, stages       bool
	flips               []float64
}

func newCompareCommand(a *invocation) *cobra.Command {
	c := &compareCommand{invocation: a}
	cmd := &cobra.Command{
		Use:   "compare PROBLEM",
		Short: "Compare estimates from shots with the exact loss, at several numbers of shots",
		Long: `Compare estimates from shots with the exact loss, at several numbers of shots.

The angles are those of --params, or else random. On a remote backend one job of
--shots is run and subsampled, as --counts are. With --solve, each level is a
number of shots per circuit, and the answers of whole runs are compared.`,
		Example: `  slackfree compare examples/knapsack.json --precision 2%
  slackfree compare examples/knapsack.json --backend ibm:emulator
  slackfree compare examples/knapsack.json --solve --levels 4,16 --repeats 5`,
		Args: oneArg("PROBLEM"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	c.problem.add(cmd)
	c.settings.add(cmd)
	c.backend.add(cmd)
	c.reference.add(cmd)
	f := cmd.Flags()
	f.StringVar(&c.params, "params", "", "compare at the angles in this `FILE`: a JSON array or a result")
	c.counts.add(cmd, "subsample this `FILE` of counts, measured at --params")
	f.IntSliceVar(&c.options.Levels, "levels", nil, "the `NUMBERS` of shots to try (default 64,256,1024,4096, and 16384 on the simulator)")
	f.IntVar(&c.options.Repeats, "repeats", 0, "samples, or runs, at each level (default: suits the problem)")
	f.Var(&c.options.Precision, "precision", "the `ERROR` to find the shots for: in the loss's units, or as a percentage of it")
	f.BoolVar(&c.stages, "stages", true, "also find the shots needed at the start, middle and end of training; on a remote backend, only if given")
	f.BoolVar(&c.solve, "solve", false, "show how answers depend on shots and noise")
	f.Float64SliceVar(&c.flips, "flips", []float64{0, 0.01, 0.03, 0.1}, "with --solve on the simulator, the `CHANCES` that a bit is misread")
	f.Lookup("flips").DefValue = "0,0.01,0.03,0.1"
	f.StringVar(&c.settings.typed.Optimizer, "optimizer", "", "with --solve: "+wording.Or(settings.Optimizers))
	f.IntVar(&c.settings.typed.Iterations, "iterations", 0, "with --solve, the steps of each run (default 37, or 10 on a remote backend)")
	f.StringVarP(&c.out, "out", "o", "", "also write the comparison to this JSON `FILE`")
	f.StringVar(&c.report, "report", "", "also write a report to this HTML `FILE`")
	writes(cmd, "out", ".json")
	writes(cmd, "report", ".html")
	return cmd
}

func (c *compareCommand) run(ctx context.Context, path string) error {
	if c.given("repeats") && c.options.Repeats < 1 {
		return fault.Badf("--repeats is %d; use 1 or more, or leave it out", c.options.Repeats)
	}
	if err := c.counts.check(c.invocation); err != nil {
		return err
	}
	src, err := c.loadProblem(path, &c.problem)
	if err != nil {
		return err
	}
	c.options.Workers = cmp.Or(c.workers, runtime.GOMAXPROCS(0))
	measure := c.ladder
	if c.solve {
		measure = c.solves
	}
	r, err := measure(ctx, src)
	if err != nil {
		return err
	}
	c.warn(r.Warnings)
	r.Warnings = c.warnings()
	r.Release = currentVersion().Version
	r.Knapsack = src.file.Knapsack
	return c.publish(r, src.name)
}

// publish writes the files before it prints. One failure does not stop the
// others, since the shots may have been paid for.
func (c *compareCommand) publish(r *compare.Result, name string) error {
	data, err := encodeJSON(r)
	if err != nil {
		return err
	}
	if c.out != "" {
		err = atomicfile.Write(c.out, data, 0o644)
	}
	if c.report != "" {
		page := new(report.Report)
		page.AddComparison(name, r)
		err = errors.Join(err, writePage(page, c.report))
	}
	if c.json {
		_, printErr := c.stdout.Write(data)
		return errors.Join(err, printErr)
	}
	fmt.Fprintln(c.stdout, wording.Printable(r.Summary()))
	for _, t := range append(r.Tables(), r.RowsTable()) {
		printSection(c.stdout, shortened(t))
	}
	return err
}

// settle fills in the levels and repeats that were not given.
func (c *compareCommand) settle(m settings.Method, levels []int, repeats int) error {
	if c.options.Levels == nil {
		c.options.Levels = levels
	}
	c.options.Seed = m.Seed
	c.options.Repeats = cmp.Or(c.options.Repeats, repeats)
	return c.options.Check()
}

// solvesMethod returns the settings of the runs that --solve compares.
func (c *compareCommand) solvesMethod() (settings.Method, error) {
	base := settings.Method{Preset: "hardware", Iterations: 37, Seed: c.seed}
	levels, repeats := []int{16, 64, 256, 1024, 4096}, 20
	if c.backend.remote() {
		base.Iterations = 10
		levels, repeats = []int{64, 256, 1024}, 1
		c.unused("on a backend that has noise of its own", "flips")
	}
	c.unused("with --solve", "precision", "stages")
	m, err := c.method(&c.settings, base)
	switch {
	case err != nil:
		return m, err
	case c.counts.path+c.params != "" || m.Shots > 0 || m.Estimator == "exact":
		return m, fault.Badf("--solve trains its own angles from the shots of --levels; drop --counts, --params, --shots and --estimator exact")
	case slices.ContainsFunc(c.flips, func(f float64) bool { return !(f >= 0 && f <= 0.5) }):
		return m, fault.Badf("--flips takes chances from 0 to 0.5")
	case m.Estimator != string(vqe.Observable):
		c.unusedWithoutPauli(m)
	}
	return m, c.settle(m, levels, repeats)
}

// noises returns the backend as it is or, if it is the simulator, at each of --flips.
func (c *compareCommand) noises(s backend.Sampler) []compare.Setting {
	simulator, ok := s.(*sim.Simulator)
	if !ok {
		return []compare.Setting{{Noise: "the backend's", Sampler: s}}
	}
	var all []compare.Setting
	for _, chance := range c.flips {
		all = append(all, compare.Setting{Noise: wording.Percent(chance) + " of bits flipped", Sampler: sim.Flipped(simulator, chance)})
	}
	return all
}

func (c *compareCommand) solves(ctx context.Context, src *source) (_ *compare.Result, err error) {
	m, err := c.solvesMethod()
	if err != nil {
		return nil, err
	}
	o, err := m.Options()
	if err != nil {
		return nil, err
	}
	task := app.TrainingTask("compare", src.file.Problem, m, nil, c.options.Levels, c.options.Repeats)
	task.Source = src.name
	s, err := c.openBackend(ctx, &c.backend, task)
	if err != nil {
		return nil, err
	}
	defer func() { err = s.finish(err) }()
	p, noises := src.file.Problem, c.noises(s.sampler)
	err = s.approve(ctx, func() ([]vqe.Batch, error) {
		batches, err := compare.Plan(p, o, compare.Setting{Sampler: s.sampler}, c.options)
		return slices.Repeat(batches, len(noises)), err
	})
	if err != nil {
		return nil, err
	}
	r, err := compare.Solve(ctx, p, grade.Find(ctx, src.file, c.reference.time()), o, noises, c.options)
	if err != nil {
		return nil, err
	}
	r.Backend = c.backend.name
	r.Bill = compare.BillOf(s.sampler)
	r.Settings = &m
	return r, nil
}
