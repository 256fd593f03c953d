package cloud

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
)

var (
	maxJobs    = fault.Setting{Name: "max-jobs", Field: "JobOptions.MaxJobs"}
	maxShots   = fault.Setting{Name: "max-shots", Field: "JobOptions.MaxShots"}
	maxSeconds = fault.Setting{Name: "max-qpu-seconds", Field: "JobOptions.MaxQPUSeconds"}
	maxUSD     = fault.Setting{Name: "max-usd", Field: "JobOptions.MaxUSD"}
)

// rounding keeps a sum that equals a cap from passing it.
const rounding = 1e-9

func checkCapOptions(o backend.JobOptions) error {
	switch {
	case math.IsNaN(o.MaxQPUSeconds):
		return fault.Badf("%s is not a number; give the most seconds to spend", maxSeconds)
	case math.IsNaN(o.MaxUSD):
		return fault.Badf("%s is not a number; give the most dollars to spend", maxUSD)
	}
	return nil
}

func (r *Run) defaultCaps() {
	o := &r.options
	o.MaxJobs = cmp.Or(o.MaxJobs, journal.DefaultMaxJobs)
	o.MaxQPUSeconds = cmp.Or(o.MaxQPUSeconds, journal.DefaultMaxQPUSeconds)
	if !r.notes.FirstRelease() { // the first release had no such cap, and its runs go on as they began
		o.MaxUSD = cmp.Or(o.MaxUSD, journal.DefaultMaxUSD)
	}
}

// isAmount reports whether a cost can be added up and compared with a cap.
func isAmount(c backend.Cost) bool {
	least := min(c.QPUSeconds, c.USD, c.Units)
	return least >= 0 && !math.IsInf(c.QPUSeconds+c.USD+c.Units, 0)
}

func addOrders(u *backend.Usage, orders []order) {
	for _, o := range orders {
		u.Jobs++
		u.Circuits += len(o.rows)
		u.Shots += len(o.rows) * o.Shots
		u.Charge(o.Cost)
	}
}

// secondsLeft returns the whole QPU seconds that the cap leaves after spent, or +Inf.
func (r *Run) secondsLeft(spent backend.Usage) float64 {
	if r.options.MaxQPUSeconds < 0 {
		return math.Inf(1)
	}
	return max(0, math.Floor(r.options.MaxQPUSeconds-spent.QPUSeconds+rounding))
}

// secondsNeeded returns the least limits that let the jobs finish. A service takes
// a job's limit in whole seconds, and a job that it cuts short is paid for in vain.
func secondsNeeded(orders ...order) float64 {
	sum := 0.0
	for _, o := range orders {
		sum += math.Ceil(max(o.Cost.QPUSeconds, o.SafeSeconds))
	}
	return sum
}

// checkCaps returns an error that wraps ErrCap if the orders do not fit after spent.
func (r *Run) checkCaps(spent backend.Usage, orders []order) error {
	total := spent
	addOrders(&total, orders)
	const passed = "%w: the next request would bring the run to "
	switch o := r.options; {
	case len(orders) == 0:
	case o.MaxJobs > 0 && total.Jobs > o.MaxJobs:
		return fault.Errorf(passed+"%d jobs, and %s is %d", backend.ErrCap, total.Jobs, maxJobs, o.MaxJobs)
	case o.MaxShots > 0 && total.Shots > o.MaxShots:
		return fault.Errorf(passed+"%d shots, and %s is %d", backend.ErrCap, total.Shots, maxShots, o.MaxShots)
	case o.MaxUSD > 0 && total.USD > o.MaxUSD+rounding:
		return fault.Errorf(passed+"$%.2f, and %s is %g", backend.ErrCap, math.Ceil(100*total.USD-rounding)/100, maxUSD, o.MaxUSD)
	case secondsNeeded(orders...) > r.secondsLeft(spent):
		seconds := math.Ceil(spent.QPUSeconds + secondsNeeded(orders...))
		return fault.Errorf(passed+"as many as %.0f QPU seconds, and %s is %g", backend.ErrCap, seconds, maxSeconds, o.MaxQPUSeconds)
	}
	return nil
}

// shareSeconds divides the seconds that are left among jobs that fit them, so that
// even jobs that all overrun their estimates stay within the cap.
func shareSeconds(left float64, orders []order) []int {
	shares := make([]int, len(orders))
	if need := secondsNeeded(orders...); need > 0 {
		for i, o := range orders {
			shares[i] = asLimit(left * secondsNeeded(o) / need)
		}
	}
	return shares
}

// asLimit returns seconds as a service takes them, with 0 for no limit.
func asLimit(seconds float64) int {
	if !(seconds < math.MaxInt32) {
		return 0
	}
	return int(seconds)
}

// unanswered returns the orders for which the journal has no job, at the cost to expect.
func (r *Run) unanswered(orders []order) []order {
	var left []order
	for _, o := range orders {
		if job, _ := r.at(o.seq); job == nil {
			o.Cost = r.expectedCost(o)
			left = append(left, o)
		}
	}
	return left
}

// expectedCost is an order's estimate, or what the latest job like it was charged if
// that is more. So an estimate that is too low misleads the caps only once.
func (r *Run) expectedCost(o order) backend.Cost {
	for _, job := range slices.Backward(r.journal.Jobs) {
		if job.State == journal.Done && o.isShapedLike(job) {
			charged := job.Cost()
			charged.Unpriced = false // a journal of the first release holds no price
			return atLeast(o.Cost, charged)
		}
	}
	return o.Cost
}

// atLeast returns a cost with no part below that of floor.
func atLeast(c, floor backend.Cost) backend.Cost {
	return backend.Cost{
		QPUSeconds: max(c.QPUSeconds, floor.QPUSeconds),
		USD:        max(c.USD, floor.USD),
		Unpriced:   c.Unpriced || floor.Unpriced,
		Units:      max(c.Units, floor.Units),
		Unit:       cmp.Or(c.Unit, floor.Unit),
	}
}

// Quote estimates what a request would cost, and submits nothing.
func (r *Run) Quote(ctx context.Context, req backend.Request) (u backend.Usage, err error) {
	if err := req.Check(); err != nil {
		return u, err
	}
	err = r.exclusive(ctx, func() error {
		tasks, err := r.split(ctx, req)
		if err == nil {
			addOrders(&u, place(req, tasks, 0))
			r.locate(&u)
		}
		return err
	})
	return u, err
}

// Forecast prices the run's next requests against its journal and its caps, and
// submits nothing.
func (r *Run) Forecast(ctx context.Context, batches []backend.Batch) (f backend.Forecast, err error) {
	err = r.exclusive(ctx, func() error {
		seq := r.next // the place of the next job
		spent := r.journal.Spent()
		for _, b := range batches {
			tasks, err := r.splitBatch(ctx, b)
			if err != nil {
				return err
			}
			for range b.Times {
				if err := ctx.Err(); err != nil {
					return err
				}
				orders := r.unanswered(place(b.Request, tasks, seq))
				seq += len(tasks)
				f.Replayed += len(tasks) - len(orders)
				addOrders(&f.Uncapped, orders)
				if f.Cap == nil {
					f.Cap = r.checkCaps(spent, orders)
				}
				if f.Cap == nil {
					addOrders(&f.New, orders)
					addOrders(&spent, orders)
				}
			}
		}
		r.locate(&f.New)
		r.locate(&f.Uncapped)
		return nil
	})
	return f, err
}

func (r *Run) splitBatch(ctx context.Context, b backend.Batch) ([]Task, error) {
	req := b.Request
	if err := req.Check(); err != nil {
		return nil, err
	}
	if _, ok := r.target.(Estimator); ok && b.Observe {
		return r.splitObservation(ctx, backend.Observation{Circuit: req.Circuit, Params: req.Params, Seeds: req.Seeds, Shots: req.Shots})
	}
	return r.split(ctx, req)
}
