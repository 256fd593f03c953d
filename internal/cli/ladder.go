package cli

import (
	"cmp"
	"context"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/experiment/compare"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/vqe"
)

// A ladder is what compare does without --solve: estimates at one point.
type ladder struct {
	*compareCommand
	src    *source
	method settings.Method
	point  compare.Point // without Params, if counts came with no angles
	random bool          // the angles were drawn, and not given
	exact  *estimator.Estimate
	bill   compare.Bill
}

func (c *compareCommand) ladder(ctx context.Context, src *source) (*compare.Result, error) {
	c.unused("without --solve", "flips", "optimizer", "iterations", "reference", "reference-time")
	l := &ladder{compareCommand: c, src: src, bill: compare.BillOf(nil)}
	if err := l.findPoint(); err != nil {
		return nil, err
	}
	if err := l.findExact(ctx); err != nil {
		return nil, err
	}
	shots := l.fromBackend
	if c.counts.path != "" {
		shots = l.fromCounts
	}
	source, err := shots(ctx)
	if err != nil {
		return nil, err
	}
	r, err := compare.Ladder(ctx, l.point.Loss, source, l.exact, c.options)
	if err != nil {
		return nil, err
	}
	r.Backend = c.backend.name
	r.Bill = l.bill
	r.Settings = &l.method
	r.Params, r.RandomParams = l.point.Params, l.random
	if c.counts.path != "" {
		r.Backend = compare.Counts
		c.unused("with --counts", "stages")
	} else if wanted := c.stages && (!c.backend.remote() || c.given("stages")); wanted && l.exact != nil && len(l.point.Params) > 0 {
		// The ladder may have been paid for, and stands without them.
		if r.Stages, err = compare.Stages(ctx, l.point, l.method, c.options); err != nil && ctx.Err() == nil {
			c.warnf("the shots needed during training are left out: %w", err)
		}
	}
	return r, ctx.Err()
}

func (l *ladder) findPoint() error {
	at, err := l.loadAngles(l.params, l.src)
	if err != nil {
		return err
	}
	m, err := l.storedMethod(&l.settings, at)
	switch {
	case err != nil:
		return err
	case cmp.Or(m.Estimator, "shots") != "shots" || m.CVaR > 0 && m.CVaR < 1:
		return fault.Badf("compare sets the mean of shots against the exact mean; drop --estimator and --cvar")
	case l.counts.path != "" && l.backend.remote():
		return fault.Badf("--counts are measured already; drop --backend")
	}
	l.unusedWithoutPauli(m)
	l.method = m
	if l.point.Loss, l.point.Circuit, err = l.build(m, l.src.file.Problem); err != nil {
		return err
	}
	if l.point.Params, err = at.single(l.point.Circuit); err != nil {
		return err
	}
	l.random = l.point.Params == nil && l.counts.path == ""
	if l.random {
		l.point.Params = compare.RandomAngles(l.point.Circuit, m.Seed)
	}
	return nil
}

// findExact goes on without an exact value where measured shots can stand in for it.
func (l *ladder) findExact(ctx context.Context) (err error) {
	if l.point.Params == nil {
		return nil
	}
	l.exact, err = l.point.Exact(ctx, estimator.Options{Engine: l.method.SimEngine(), Workers: l.workers})
	if fault.IsBad(err) && (l.counts.path != "" || l.backend.remote()) {
		l.warnf("there is no exact value: %w", err)
		return nil
	}
	return err
}

// settleLevels fits the levels to the shots that there will be, and returns their
// number. If that is not fixed, measured is 0.
func (l *ladder) settleLevels(measured int) (int, error) {
	const manyQubits = 20
	levels, repeats := []int{64, 256, 1024, 4096}, 1000
	if l.point.Loss.Qubits() > manyQubits {
		repeats = 200
	}
	switch {
	case measured > 0:
		levels = append(slices.DeleteFunc(levels, func(n int) bool { return n >= measured }), min(measured, 1<<16))
	case !l.backend.remote():
		levels = append(levels, 16384)
	}
	if err := l.settle(l.method, levels, repeats); err != nil {
		return 0, err
	}
	top := slices.Max(l.options.Levels)
	shots := cmp.Or(measured, min(4*top, backend.MaxShots))
	if top > shots {
		return 0, fault.Badf("the level %d is more than the %d shots measured; lower --levels", top, shots)
	}
	return shots, nil
}

func (l *ladder) fromCounts(context.Context) (compare.Source, error) {
	l.unusedWithCounts()
	l.unused("with --counts, which are measured already", "shots")
	file, err := l.loadCounts(&l.counts, l.point.Loss)
	if err != nil {
		return nil, err
	}
	pool := file.Counts[0]
	if len(file.Counts) > 1 || pool.Shots() == 0 {
		return nil, fault.Atf(l.counts.path, 0, "compare takes the counts of one circuit, with at least one shot")
	}
	if file.Keyed {
		l.doubtOrder(&l.counts, l.point.Loss, pool, l.exact)
	}
	if _, err := l.settleLevels(pool.Shots()); err != nil {
		return nil, err
	}
	return compare.Pooled(l.point.Loss, pool)
}

// fromBackend draws every sample anew on the simulator, and subsamples one job elsewhere.
func (l *ladder) fromBackend(ctx context.Context) (_ compare.Source, err error) {
	shots, err := l.settleLevels(l.method.Shots)
	if err != nil {
		return nil, err
	}
	req := l.point.Request(shots)
	s, err := l.openBackend(ctx, &l.backend, problemTask("compare", l.src, l.method, req.Params, req.Shots))
	if err != nil {
		return nil, err
	}
	defer func() { err = s.finish(err) }()
	_, local := s.sampler.(*sim.Simulator)
	plan := []vqe.Batch{{Request: req, Times: 1}}
	if local {
		plan = nil
		for _, level := range l.options.Levels {
			plan = append(plan, vqe.Batch{Request: l.point.Request(level), Times: l.options.Repeats})
		}
	}
	if err := s.approve(ctx, func() ([]vqe.Batch, error) { return plan, nil }); err != nil {
		return nil, err
	}
	if local {
		// An estimator refuses shots that would not fit in memory, before any is drawn.
		_, err := estimator.NewShots(l.point.Loss, l.point.Circuit, s.sampler, &estimator.Options{Shots: slices.Max(l.options.Levels)})
		return compare.Fresh(s.sampler, l.point), err
	}
	all, err := s.sampler.Sample(ctx, req)
	if err != nil {
		return nil, err
	}
	l.bill = compare.BillOf(s.sampler)
	return compare.Pooled(l.point.Loss, all[0])
}
