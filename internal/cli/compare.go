package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/atomicfile"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/baseline"
	"github.com/slackfree/slackfree/internal/experiment/compare"
	"github.com/slackfree/slackfree/internal/experiment/report"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/vqe"
)

func init() { register(newCompareCommand) }

type compareCommand struct {
	*invocation
	problem                     problemFlags
	settings                    methodFlags
	backend                     backendFlags
	reference                   referenceFlags
	options                     compare.Options
	params, counts, out, report string
	solve                       bool
	flips                       []float64
}

func newCompareCommand(a *invocation) *cobra.Command {
	c := &compareCommand{invocation: a}
	cmd := &cobra.Command{
		Use:   "compare PROBLEM",
		Short: "Compare estimates from shots with the exact loss, over a ladder of shot counts",
		Long: `Compare estimates from shots with the exact loss, over a ladder of shot counts.

The angles are those of --params, or else random. On a remote backend one job of
--shots is run and subsampled, as --counts are. With --solve, each level is a
number of shots per circuit, and the answers of whole runs are compared.`,
		Example: `  slackfree compare examples/knapsack.json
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
	f.StringVar(&c.params, "params", "", "`FILE` of angles: a JSON array or a result")
	f.StringVar(&c.counts, "counts", "", "subsample this `FILE` of counts, measured at --params")
	f.IntSliceVar(&c.options.Levels, "levels", nil, "the shot `COUNTS` (default 64,256,1024,4096, and 16384 on the simulator)")
	f.IntVar(&c.options.Repeats, "repeats", 0, "samples, or runs, at each level (default: suits the problem)")
	f.Float64Var(&c.options.Precision, "precision", 0, "error of the loss to find the shots for (default 1% of it)")
	f.BoolVar(&c.solve, "solve", false, "show how answers depend on shots and noise")
	f.Float64SliceVar(&c.flips, "flips", []float64{0, 0.01, 0.03, 0.1}, "with --solve on the simulator, the `CHANCES` that a bit is misread")
	f.Lookup("flips").DefValue = "0,0.01,0.03,0.1"
	f.StringVar(&c.settings.typed.Optimizer, "optimizer", "", "with --solve: "+orList(settings.Optimizers))
	f.IntVar(&c.settings.typed.Iterations, "iterations", 0, "with --solve, the steps of each run (default 37, or 10 on a remote backend)")
	f.StringVarP(&c.out, "out", "o", "", "also write the comparison to this JSON `FILE`")
	f.StringVar(&c.report, "report", "", "also write a report to this HTML `FILE`")
	return cmd
}

func (c *compareCommand) run(ctx context.Context, path string) error {
	if err := errors.Join(checkOutput("--out", c.out, path, c.params, c.counts), checkOutput("--report", c.report, path, c.params, c.counts)); err != nil {
		return err
	}
	if c.settings.flags.Changed("repeats") && c.options.Repeats < 1 {
		return fault.Badf("--repeats is %d; use 1 or more, or leave it out", c.options.Repeats)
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
	data, err := encodeJSON(r)
	if err != nil {
		return err
	}
	if c.json {
		_, err = c.stdout.Write(data)
	} else {
		fmt.Fprintln(c.stdout, r.Summary())
		for _, t := range r.Tables() {
			printSection(c.stdout, shortened(t))
		}
	}
	if c.out != "" {
		err = errors.Join(err, atomicfile.Write(c.out, data, 0o644))
	}
	if page := new(report.Report); c.report != "" {
		page.AddComparison(comparisonTitle(r, src.name), r)
		err = errors.Join(err, writeReport(page, c.report, ""))
	}
	return err
}

// settle fills in the levels and repeats that were not given.
func (c *compareCommand) settle(m settings.Method, levels []int, repeats int) error {
	if c.options.Levels == nil {
		c.options.Levels = levels
	}
	c.options.Seed, c.options.Repeats = m.Seed, cmp.Or(c.options.Repeats, repeats)
	return c.options.Check()
}

func randomAngles(c *circuit.Circuit, s uint64) []float64 {
	random, angles := seed.Rand(s), make([]float64, len(c.Params()))
	for i := range angles {
		angles[i] = 2 * math.Pi * random.Float64()
	}
	return angles
}

func (a *invocation) exactAt(ctx context.Context, m settings.Method, l *penalty.Loss, c *circuit.Circuit, params []float64) (estimator.Estimate, error) {
	one := make([]estimator.Estimate, 1)
	e, err := estimator.NewExact(l, c, &estimator.Options{Engine: m.SimEngine(), Workers: a.workers, Evaluations: 1})
	if err == nil {
		err = e.Estimate(ctx, estimator.Query{Points: [][]float64{params}, Want: estimator.WantRows}, one)
	}
	return one[0], err
}

func (c *compareCommand) ladder(ctx context.Context, src *source) (*compare.Result, error) {
	at, err := c.loadAngles(c.params, src)
	if err != nil {
		return nil, err
	}
	m, err := c.fixedMethod(&c.settings, at.result)
	switch {
	case err != nil:
		return nil, err
	case cmp.Or(m.Estimator, "shots") != "shots" || m.CVaR > 0 && m.CVaR < 1:
		return nil, fault.Badf("compare sets the mean of shots against the exact mean; drop --estimator and --cvar")
	case c.counts != "" && c.backend.remote():
		return nil, fault.Badf("--counts are measured already; drop --backend")
	}
	l, circ, err := c.build(m, src.file.Problem)
	if err != nil {
		return nil, err
	}
	params, err := at.single(circ)
	if err != nil {
		return nil, err
	}
	if params == nil && c.counts == "" {
		params = randomAngles(circ, m.Seed)
	}
	pooled := c.counts != "" || c.backend.remote()
	var reference estimator.Estimate
	exact := params != nil
	if exact {
		if reference, err = c.exactAt(ctx, m, l, circ, params); fault.IsBad(err) && pooled {
			exact = false
			c.warn([]string{"there is no exact value: " + err.Error()})
		} else if err != nil {
			return nil, err
		}
	}
	req := backend.Request{Circuit: circ, Params: [][]float64{params}}
	source, pool, err := c.shots(ctx, src, m, l, req)
	if err == nil && !exact {
		reference, err = estimator.FromCounts(l, pool, nil)
	}
	if err != nil {
		return nil, err
	}
	r, err := compare.Ladder(ctx, l, source, reference, exact, c.options)
	if err != nil {
		return nil, err
	}
	if r.Backend, r.Params = c.backend.name, params; c.counts != "" {
		r.Backend = "counts"
	}
	if pooled {
		r.FromPool(pool.Shots())
	}
	return r, nil
}

// shots returns where the ladder's shots come from, and their pool if they are subsampled.
func (c *compareCommand) shots(ctx context.Context, src *source, m settings.Method, l *penalty.Loss, req backend.Request) (_ compare.Source, pool *backend.Counts, err error) {
	levels, repeats := []int{64, 256, 1024, 4096}, 1000
	if l.Qubits() > maxCheckedQubits {
		repeats = 200
	}
	if c.counts != "" {
		all, err := c.loadCounts(c.counts, l.Qubits())
		if err == nil && (len(all) > 1 || all[0].Shots() == 0) {
			err = fault.Atf(c.counts, 0, "compare takes the counts of one circuit, with at least one shot")
		}
		if err != nil {
			return nil, nil, err
		}
		pool, m.Shots = all[0], all[0].Shots()
	}
	switch {
	case m.Shots > 0:
		levels = append(slices.DeleteFunc(levels, func(n int) bool { return n >= m.Shots }), min(m.Shots, 1<<16))
	case !c.backend.remote():
		levels = append(levels, 16384)
	}
	if err := c.settle(m, levels, repeats); err != nil {
		return nil, nil, err
	}
	top := slices.Max(c.options.Levels)
	if req.Shots = cmp.Or(m.Shots, min(4*top, backend.MaxShots)); top > req.Shots {
		return nil, nil, fault.Badf("the level %d is more than the %d shots measured; lower --levels", top, req.Shots)
	}
	if pool != nil {
		return compare.Resample(pool), pool, nil
	}
	s, err := c.openBackend(ctx, &c.backend, problemTask("compare", src, m, m, req.Params, req.Shots))
	if err != nil {
		return nil, nil, err
	}
	defer func() { err = s.finish(err) }()
	if err := s.approve(ctx, func() ([]vqe.Batch, error) { return c.ladderPlan(req), nil }); err != nil || !c.backend.remote() {
		return compare.Fresh(s.sampler, req), nil, err
	}
	all, err := s.sampler.Sample(ctx, req)
	if err != nil {
		return nil, nil, err
	}
	return compare.Resample(all[0]), all[0], nil
}

func (c *compareCommand) ladderPlan(req backend.Request) (batches []vqe.Batch) {
	if c.backend.remote() {
		return []vqe.Batch{{Request: req, Times: 1}}
	}
	for _, req.Shots = range c.options.Levels {
		batches = append(batches, vqe.Batch{Request: req, Times: c.options.Repeats})
	}
	return batches
}

func (c *compareCommand) solves(ctx context.Context, src *source) (r *compare.Result, err error) {
	p, base, levels, repeats := src.file.Problem, settings.Method{Preset: "hardware", Seed: c.seed}, []int{16, 64, 256, 1024, 4096}, 20
	if c.backend.remote() {
		base.Iterations, levels, repeats = 10, []int{64, 256, 1024}, 1
	}
	m, err := c.method(&c.settings, base)
	switch {
	case err != nil:
		return nil, err
	case c.counts+c.params != "" || m.Shots > 0 || m.Estimator == "exact":
		return nil, fault.Badf("--solve trains its own angles from the shots of --levels; drop --counts, --params, --shots and --estimator exact")
	case slices.ContainsFunc(c.flips, func(f float64) bool { return !(f >= 0 && f <= 0.5) }):
		return nil, fault.Badf("--flips takes chances from 0 to 0.5")
	}
	o, err := m.Options()
	if err := cmp.Or(err, c.settle(m, levels, repeats)); err != nil {
		return nil, err
	}
	s, err := c.openBackend(ctx, &c.backend, problemTask("compare", src, m, m, c.options.Levels, c.options.Repeats))
	if err != nil {
		return nil, err
	}
	defer func() { err = s.finish(err) }()
	settings := []compare.Setting{{Noise: "the backend's", Sampler: s.sampler}}
	if simulator, ok := s.sampler.(*sim.Simulator); ok {
		settings = nil
		for _, chance := range c.flips {
			settings = append(settings, compare.Setting{Noise: wording.Percent(chance) + " of bits flipped", Sampler: baseline.Flipped(simulator, chance)})
		}
	}
	err = s.approve(ctx, func() (all []vqe.Batch, err error) {
		for _, run := range slices.Repeat(compare.Runs(o, s.sampler, c.options), len(settings)) {
			batches, err := vqe.Plan(p, run)
			if all = append(all, batches...); err != nil {
				return nil, err
			}
		}
		return all, nil
	})
	if err == nil {
		r, err = compare.Solve(ctx, p, c.reference.find(ctx, p), o, settings, c.options)
	}
	if err == nil {
		r.Backend = c.backend.name
	}
	return r, err
}
