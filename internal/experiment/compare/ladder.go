package compare

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/penalty"
)

// Ladder compares estimates from a source with the exact value. That may be nil
// for a pooled source, whose own mean then stands in for it.
func Ladder(ctx context.Context, l *penalty.Loss, source Source, exact *estimator.Estimate, o Options) (*Result, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	truth := cmp.Or(exact, source.whole())
	r := &Result{Version: Version, Kind: kind, Name: l.Problem().Name(), Qubits: l.Qubits(), Repeats: o.Repeats, Rows: make([]Row, len(truth.Rows))}
	for j, row := range truth.Rows {
		r.Rows[j].Name = l.Problem().Rows()[j].Name
		if exact != nil && !row.Sampled {
			r.Rows[j].Exact = record.Number(row.PViolated)
		}
	}
	if exact != nil {
		r.Exact = record.Number(exact.Loss)
	}
	for _, shots := range o.Levels {
		if err := r.addLevel(ctx, source, truth, shots, o); err != nil {
			return nil, err
		}
	}
	if pool := source.whole(); pool != nil {
		r.adviseOnPool(pool, truth.Loss, o.Precision)
	} else {
		r.Advice = o.Precision.adviseOnFresh(r.Levels[len(r.Levels)-1], o.Repeats, truth.Loss)
	}
	r.Warnings = r.doubtIntervals()
	return r, nil
}

// add takes in one of n estimates of truth. Hypot keeps a huge penalty from overflowing.
func (e *Errors) add(estimate, stdErr, truth float64, n int) {
	root := math.Sqrt(float64(n))
	e.Mean += estimate / float64(n)
	e.Bias = e.Mean - truth
	e.RMSE = math.Hypot(e.RMSE, (estimate-truth)/root)
	e.StdErr = math.Hypot(e.StdErr, stdErr/root)
}

// addLevel makes every repeat at one number of shots.
func (r *Result) addLevel(ctx context.Context, source Source, truth *estimator.Estimate, shots int, o Options) error {
	level := Level{Shots: shots}
	rows := make([]Errors, len(r.Rows))
	covered := 0
	err := eachEstimate(ctx, source, shots, o, func(e *estimator.Estimate) {
		level.add(e.Loss, e.StdErr, truth.Loss, o.Repeats)
		if m := e.Mitigated; m != nil {
			level.Mitigated = cmp.Or(level.Mitigated, new(Errors))
			level.Mitigated.add(m.Loss, m.StdErr, truth.Loss, o.Repeats)
		}
		if slack := rounding(truth.Loss); e.Interval[0]-slack <= truth.Loss && truth.Loss <= e.Interval[1]+slack {
			covered++
		}
		for j := range rows {
			rows[j].add(e.Rows[j].PViolated, 0, truth.Rows[j].PViolated, o.Repeats)
		}
	})
	level.Coverage = float64(covered) / float64(o.Repeats)
	r.Levels = append(r.Levels, level)
	for j, row := range rows {
		r.Rows[j].Sampled = append(r.Rows[j].Sampled, row.Mean)
		r.Rows[j].RMSE = append(r.Rows[j].RMSE, row.RMSE)
	}
	return err
}

// eachEstimate visits the repeats in order. It draws them a batch at a time, so
// that memory does not grow with their number.
func eachEstimate(ctx context.Context, source Source, shots int, o Options, visit func(*estimator.Estimate)) error {
	const batch = 256
	workers := cmp.Or(o.Workers, runtime.GOMAXPROCS(0))
	for first := 0; first < o.Repeats; first += batch {
		estimates := make([]estimator.Estimate, min(batch, o.Repeats-first))
		err := parallel.For(ctx, len(estimates), workers, func(_, i int) (err error) {
			estimates[i], err = source.draw(ctx, shots, seed.Derive(o.Seed, uint64(shots), uint64(first+i)))
			estimates[i].Counts = nil
			return err
		})
		if err != nil {
			return err
		}
		for i := range estimates {
			visit(&estimates[i])
		}
	}
	return nil
}

// doubtIntervals returns a caution if the intervals of some level held the true
// loss far less often than they claim to.
func (r *Result) doubtIntervals() []string {
	const promised, acceptable = 0.95, 0.9
	var worst *Level
	for i, l := range r.Levels {
		byLuck := distuv.Binomial{N: float64(r.Repeats), P: promised}.CDF(math.Round(l.Coverage * float64(r.Repeats)))
		if l.Coverage < acceptable && byLuck < 0.005 && (worst == nil || l.Coverage < worst.Coverage) {
			worst = &r.Levels[i]
		}
	}
	if worst == nil {
		return nil
	}
	cause := "a rare outcome with a large loss is often missing from a sample"
	if r.Subsampled && r.Exact != nil {
		cause = "it allows for sampling error, but not for the bias of the measured shots"
	}
	return []string{fmt.Sprintf("the 95%% interval cannot be trusted here: at %s it held the true loss only %s of the time, because %s",
		wording.Count(worst.Shots, "shot"), wording.Percent(worst.Coverage), cause)}
}
