package cli

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/vqe"
)

func init() { register(newEvalCommand) }

type evalCommand struct {
	*invocation
	problem         problemFlags
	settings        methodFlags
	backend         backendFlags
	counts          countsFlags
	params          string
	gradient, brief bool
}

func newEvalCommand(a *invocation) *cobra.Command {
	c := &evalCommand{invocation: a}
	cmd := &cobra.Command{
		Use:   "eval PROBLEM (--params FILE | --counts FILE)",
		Short: "Evaluate the loss at given angles, or on counts measured elsewhere",
		Long: `Evaluate the loss at given angles, or on counts measured elsewhere.

--params is a JSON array of angles, an array of such rows, or a result, whose
penalty and circuit then apply. --counts is {"0101": 12, ...}, with bit 0 where
--bit-order says, or a result as Qiskit, Cirq, Braket or IBM saves it. The
defaults are exact values and the step penalty.`,
		Example: `  slackfree solve examples/knapsack.json --out result.json
  slackfree eval examples/knapsack.json --params result.json --gradient
  slackfree eval result.json --shots 1000`,
		Args: oneArg("PROBLEM"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	c.problem.add(cmd)
	c.settings.add(cmd)
	c.backend.add(cmd)
	c.backend.addMaxBond(cmd)
	f := cmd.Flags()
	f.StringVar(&c.params, "params", "", "evaluate at the angles in this `FILE`")
	c.counts.add(cmd, "score the measured counts in this `FILE`")
	f.BoolVar(&c.gradient, "gradient", false, "add the gradient")
	f.BoolVar(&c.brief, "brief", false, "compute only the loss, its standard error and the gradient")
	return cmd
}

func (c *evalCommand) run(ctx context.Context, path string) error {
	if err := c.counts.check(c.invocation); err != nil {
		return err
	}
	src, err := c.loadProblem(path, &c.problem)
	if err != nil {
		return err
	}
	at, err := c.loadAngles(c.params, src)
	if err != nil {
		return err
	}
	m, err := c.storedMethod(&c.settings, at)
	if err != nil {
		return err
	}
	if c.counts.path != "" {
		return c.runOnCounts(src, m, at)
	}
	if len(at.rows) == 0 {
		return fault.Badf("eval needs angles or counts; give --params FILE or --counts FILE")
	}
	if err := checkEstimator(m, &c.backend); err != nil {
		return err
	}
	l, circ, err := c.build(m, src.file.Problem)
	if err == nil {
		err = at.check(circ)
	}
	if err != nil {
		return err
	}
	c.chooseEstimator(&m)
	s, err := c.openBackend(ctx, &c.backend, problemTask("eval", src, m, at.rows, c.gradient))
	if err != nil {
		return err
	}
	return s.finish(c.runAtAngles(ctx, s, m, l, circ, at.rows))
}

// chooseEstimator fills in the default, and warns of the flags that it leaves unused.
func (c *evalCommand) chooseEstimator(m *settings.Method) {
	if m.Estimator == "" && (m.Shots > 0 || c.backend.remote()) {
		m.Estimator = string(vqe.Shots)
	}
	m.Estimator = cmp.Or(m.Estimator, string(vqe.Exact))
	if m.Estimator == string(vqe.Exact) {
		c.unused("on exact values; add --shots", "max-bond")
	}
	if m.Estimator != string(vqe.Observable) {
		c.unusedWithoutPauli(*m)
	}
}

// storedMethod is fixedMethod for angles that may have come with a result. A flag
// is typed to override that result, but a config or a variable may be forgotten.
func (a *invocation) storedMethod(f *methodFlags, at angles) (settings.Method, error) {
	m, err := a.fixedMethod(f, at.result)
	if err != nil || at.result == nil {
		return m, err
	}
	own := at.result.Settings
	if own.Penalty == string(penalty.Adaptive) {
		own.Penalty = string(penalty.Step)
	}
	for _, s := range []struct {
		name       string
		was, isNow any
	}{
		{"penalty", own.Penalty, m.Penalty},
		{"lambda", own.Lambda, m.Lambda},
		{"lambda2", own.Lambda2, m.Lambda2},
		{"ansatz", own.Ansatz, m.Ansatz},
		{"reps", own.Layers(), m.Layers()},
		{"entanglement", own.Entanglement, m.Entanglement},
		{"max-order", own.MaxOrder, m.MaxOrder},
		{"tolerance", own.Tolerance, m.Tolerance},
	} {
		if a.given(s.name) && a.ranks[s.name] != byFlag && fmt.Sprint(s.was) != fmt.Sprint(s.isNow) {
			a.warnf("the config or the environment sets %s to %v, which overrides the result's own %v, so this is not the loss that %s reports",
				s.name, s.isNow, s.was, at.name)
		}
	}
	return m, nil
}

// unusedWithoutPauli warns of a truncation that no operator of the command has.
func (a *invocation) unusedWithoutPauli(m settings.Method) {
	if m.Ansatz != settings.QAOA {
		a.unused("without --ansatz qaoa or --estimator observable", "max-order", "tolerance")
	}
}

func (c *evalCommand) runOnCounts(src *source, m settings.Method, at angles) error {
	switch {
	case c.gradient:
		return fault.Badf("counts have no gradient; drop --gradient, or give --params in place of --counts")
	case c.backend.remote() || m.Shots > 0 || cmp.Or(m.Estimator, "shots") != "shots":
		return fault.Badf("--counts are measured already; drop --backend, --shots and --estimator")
	}
	l, err := m.Loss(src.file.Problem)
	if err != nil {
		return err
	}
	c.warn(l.Warnings())
	c.unusedWithCounts()
	c.unused("with --counts, which need no circuit", "ansatz", "reps", "entanglement", "engine", "max-bond", "max-order", "tolerance")
	if at.result == nil {
		c.unused("with --counts, unless it is a result that brings its penalty", "params")
	}
	file, err := c.loadCounts(&c.counts, l)
	if err != nil {
		return err
	}
	estimates := make([]estimator.Estimate, len(file.Counts))
	for i, counts := range file.Counts {
		if estimates[i], err = estimator.FromCounts(l, counts, &estimator.Options{CVaR: m.CVaR}); err != nil {
			return fmt.Errorf("%s: %w", c.counts.path, err)
		}
	}
	if file.Keyed {
		c.doubtOrder(&c.counts, l, file.Counts[len(file.Counts)-1], nil)
	}
	return c.print(l, m, estimates, evalHead{})
}

func (c *evalCommand) runAtAngles(ctx context.Context, s *session, m settings.Method, l *penalty.Loss, circ *circuit.Circuit, rows [][]float64) error {
	q := estimator.Query{Points: rows, Seeds: make([]uint64, len(rows))}
	for i := range q.Seeds {
		q.Seeds[i] = seed.Derive(m.Seed, uint64(i))
	}
	if c.gradient {
		q.Want |= estimator.WantGradient
	}
	if !c.brief {
		q.Want |= estimator.WantRows
	}
	if m.Estimator == string(vqe.Observable) {
		if _, err := c.expand(m, l); err != nil {
			return err
		}
		if _, ok := s.sampler.(backend.Observer); !ok {
			return fault.Badf("%s cannot estimate an observable; use --estimator shots", c.backend.name)
		}
	}
	estimates := make([]estimator.Estimate, len(rows))
	estimateOn := func(sampler backend.Sampler) error {
		e, err := c.newEstimator(sampler, m, l, circ)
		if err != nil {
			return err
		}
		return e.Estimate(ctx, q, estimates)
	}
	plan := func() ([]vqe.Batch, error) {
		p := &planner{limits: backend.LimitsOf(s.sampler)}
		if m.Estimator == string(vqe.Exact) {
			return nil, nil
		}
		err := estimateOn(p)
		return p.batches, err
	}
	if err := s.approve(ctx, plan); err != nil {
		return err
	}
	if err := estimateOn(s.sampler); err != nil {
		return err
	}
	return c.print(l, m, estimates, evalHead{spent: spentOn(s.sampler), TruncationError: s.TruncationError()})
}

func (c *evalCommand) newEstimator(sampler backend.Sampler, m settings.Method, l *penalty.Loss, circ *circuit.Circuit) (estimator.Estimator, error) {
	o := &estimator.Options{Shots: cmp.Or(m.Shots, app.DefaultShots), CVaR: m.CVaR, Engine: m.SimEngine(), Workers: c.workers}
	switch vqe.Estimation(m.Estimator) {
	case vqe.Shots:
		return estimator.NewShots(l, circ, sampler, o)
	case vqe.Observable:
		op, err := m.Observable(l)
		if err != nil {
			return nil, err
		}
		return estimator.NewObservable(op, circ, sampler.(backend.Observer), o)
	}
	return estimator.NewExact(l, circ, o)
}
