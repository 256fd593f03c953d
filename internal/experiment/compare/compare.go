// Package compare measures how estimates from shots differ from the exact loss,
// and how answers depend on shots and noise.
package compare

import (
	"bytes"
	"cmp"
	"context"
	"math"
	"regexp"
	"runtime"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/experiment/stats"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/penalty"
)

// Version is the format that this release writes. Fields may be added within a version.
const Version = 1

// A Result is one comparison.
type Result struct {
	Version int    `json:"version"`
	Kind    string `json:"kind"` // always "comparison"
	Name    string `json:"name"`
	Backend string `json:"backend"`
	Qubits  int    `json:"qubits"`
	Repeats int    `json:"repeats"`

	// Without an exact value, errors are measured from the mean of the pool.
	Exact *float64 `json:"exact"`
	// Pool is the number of measured shots that were subsampled, or 0 if each repeat has its own.
	Pool       int     `json:"pool_shots"`
	Subsampled bool    `json:"subsampled"`
	Levels     []Level `json:"levels"`
	Rows       []Row   `json:"constraints"`
	// ShotsNeeded brings the 95% interval's half-width down to Precision. It is
	// nil if the bias alone is larger.
	Precision   float64   `json:"precision"`
	ShotsNeeded *float64  `json:"shots_needed"`
	Params      []float64 `json:"params"`

	Solves []Solves `json:"solves,omitempty"`
}

// A Level describes the estimates from one number of shots.
type Level struct {
	Shots    int     `json:"shots"`
	Mean     float64 `json:"mean"`
	Bias     float64 `json:"bias"`
	RMSE     float64 `json:"rmse"`
	StdErr   float64 `json:"stderr"` // as the estimates report it, root mean square
	Coverage float64 `json:"coverage"`
}

// A Row is one constraint's chance of being violated.
type Row struct {
	Name    string    `json:"name"`
	Exact   *float64  `json:"p_violated_exact"`
	Sampled []float64 `json:"p_violated"` // the mean at each level
	RMSE    []float64 `json:"rmse"`
}

// Options shapes a comparison.
type Options struct {
	Levels    []int
	Repeats   int
	Precision float64 // 0: 1% of the loss
	Seed      uint64
	Workers   int
}

// Check returns the first fault. It also sorts the levels.
func (o *Options) Check() error {
	const maxLevels, maxRepeats = 100, 100_000
	o.Levels = slices.Compact(slices.Sorted(slices.Values(o.Levels)))
	switch n := len(o.Levels); {
	case n == 0 || n > maxLevels || o.Levels[0] < 1 || o.Levels[n-1] > backend.MaxShots:
		return fault.Badf("Options.Levels takes up to %d counts of 1 to %d shots, such as 64,256,1024", maxLevels, backend.MaxShots)
	case o.Repeats < 1 || o.Repeats > maxRepeats:
		return fault.Badf("Options.Repeats is %d; use 1 to %d", o.Repeats, maxRepeats)
	case !(o.Precision >= 0 && o.Precision <= math.MaxFloat64):
		return fault.Badf("Options.Precision is %g; give the error to allow, in the loss's units", o.Precision)
	}
	return nil
}

// A Source gives shots.
type Source func(ctx context.Context, shots int, seed uint64) (*backend.Counts, error)

// Fresh runs one row of a request anew for each draw.
func Fresh(s backend.Sampler, req backend.Request) Source {
	return func(ctx context.Context, shots int, stream uint64) (*backend.Counts, error) {
		counts, err := s.Sample(ctx, backend.Request{Circuit: req.Circuit, Params: req.Params, Seeds: []uint64{stream}, Shots: shots})
		if err != nil {
			return nil, err
		}
		return counts[0], nil
	}
}

// Resample draws from measured shots, with replacement.
func Resample(pool *backend.Counts) Source {
	var outcomes []uint64
	var ends []int
	for k, total := 0, 0; k < pool.Len(); k++ {
		outcome, times := pool.At(k)
		total += times
		outcomes, ends = append(outcomes, outcome...), append(ends, total)
	}
	return func(_ context.Context, shots int, stream uint64) (*backend.Counts, error) {
		random, times := seed.Rand(stream), make([]int, len(ends))
		for range shots {
			k, _ := slices.BinarySearch(ends, 1+random.IntN(pool.Shots()))
			times[k]++
		}
		return backend.NewCounts(pool.Bits(), outcomes, times)
	}
}

// Ladder compares estimates from a source with a reference, which is exact or
// else that of the source's whole pool.
func Ladder(ctx context.Context, l *penalty.Loss, source Source, reference estimator.Estimate, exact bool, o Options) (*Result, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	r := &Result{Version: Version, Kind: kind, Name: l.Problem().Name(), Qubits: l.Qubits(), Repeats: o.Repeats, Rows: make([]Row, len(reference.Rows))}
	for j, row := range reference.Rows {
		if r.Rows[j].Name = l.Problem().Rows()[j].Name; exact && !row.Sampled {
			r.Rows[j].Exact = record.Number(row.PViolated)
		}
	}
	if exact {
		r.Exact = record.Number(reference.Loss)
	}
	for _, shots := range o.Levels {
		estimates := make([]estimator.Estimate, o.Repeats)
		err := parallel.For(ctx, o.Repeats, cmp.Or(o.Workers, runtime.GOMAXPROCS(0)), func(_, i int) error {
			counts, err := source(ctx, shots, seed.Derive(o.Seed, uint64(shots), uint64(i)))
			if err == nil {
				estimates[i], err = estimator.FromCounts(l, counts, nil)
				estimates[i].Counts = nil
			}
			return err
		})
		if err != nil {
			return nil, err
		}
		r.addLevel(shots, estimates, reference)
	}
	r.setShotsNeeded(o.Precision, reference.Loss)
	return r, nil
}

func (r *Result) addLevel(shots int, estimates []estimator.Estimate, reference estimator.Estimate) {
	level, n := Level{Shots: shots}, float64(len(estimates))
	slack, covered := 1e-12*math.Abs(reference.Loss), 0.0
	for _, e := range estimates {
		level.Mean += e.Loss / n
		level.RMSE, level.StdErr = math.Hypot(level.RMSE, (e.Loss-reference.Loss)/math.Sqrt(n)), math.Hypot(level.StdErr, e.StdErr/math.Sqrt(n))
		if e.Interval[0]-slack <= reference.Loss && reference.Loss <= e.Interval[1]+slack {
			covered++
		}
	}
	level.Bias, level.Coverage = level.Mean-reference.Loss, covered/n
	r.Levels = append(r.Levels, level)
	for j := range r.Rows {
		var sum, norm float64
		for _, e := range estimates {
			sum, norm = sum+e.Rows[j].PViolated, math.Hypot(norm, e.Rows[j].PViolated-reference.Rows[j].PViolated)
		}
		r.Rows[j].Sampled, r.Rows[j].RMSE = append(r.Rows[j].Sampled, sum/n), append(r.Rows[j].RMSE, norm/math.Sqrt(n))
	}
}

// setShotsNeeded extrapolates from the top level.
func (r *Result) setShotsNeeded(precision, loss float64) {
	top := r.Levels[len(r.Levels)-1]
	r.Precision = cmp.Or(precision, 0.01*math.Abs(loss), 0.01)
	ratio := stats.Z95 * top.StdErr / r.Precision
	r.ShotsNeeded = record.Number(max(1, math.Ceil(ratio*ratio*float64(top.Shots))))
}

// FromPool marks the result as subsampled from so many shots. A bias beyond the
// pool's own sampling error is the backend's, and no number of shots removes it.
func (r *Result) FromPool(shots int) {
	r.Pool, r.Subsampled = shots, true
	top := r.Levels[len(r.Levels)-1]
	if unexplained := math.Abs(top.Bias) - stats.Z95*top.StdErr*math.Sqrt(float64(top.Shots)/float64(shots)); unexplained > r.Precision {
		r.ShotsNeeded = nil
	}
}

const kind = "comparison"

var kindKey = regexp.MustCompile(`"kind"\s*:\s*"` + kind + `"`)

// Is reports whether text looks like a comparison, and not some other JSON.
func Is(text []byte) bool {
	return bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) && kindKey.Match(text)
}

// Decode reads a stored comparison.
func Decode(name string, text []byte) (*Result, error) {
	r := new(Result)
	switch err := textio.DecodeJSON(name, text, r); {
	case r.Version > Version:
		return nil, fault.Atf(name, 0, "the comparison has version %d and this release reads up to %d; upgrade slackfree", r.Version, Version)
	case err != nil:
		return nil, err
	case r.Version < 1 || slices.ContainsFunc(r.Rows, func(row Row) bool { return len(row.Sampled) != len(r.Levels) || len(r.Levels) == 0 }):
		return nil, fault.Atf(name, 0, "the comparison is damaged; run compare again")
	}
	return r, nil
}
