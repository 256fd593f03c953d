package jobs

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/slackfree/slackfree/backend"
)

func add(u *backend.Usage, rows, shots int, seconds float64) {
	u.Jobs++
	u.Circuits += rows
	u.Shots += rows * shots
	u.QPUSeconds += seconds
}

func addTasks(u *backend.Usage, tasks []Task) {
	for _, t := range tasks {
		add(u, len(t.Rows), t.Shots, t.Seconds)
	}
}

// spent returns what the journal's jobs have cost or may yet cost.
func (r *Run) spent() backend.Usage {
	var u backend.Usage
	for _, job := range r.journal.Jobs {
		add(&u, len(job.Rows), job.Shots, job.Seconds)
	}
	return u
}

// allowed returns the whole QPU seconds left after spent, or +Inf.
func (r *Run) allowed(spent backend.Usage) float64 {
	if r.config.MaxQPUSeconds < 0 {
		return math.Inf(1)
	}
	return math.Floor(r.config.MaxQPUSeconds - spent.QPUSeconds + 1e-9)
}

// wholeSeconds returns the least limits that let the tasks finish. A service
// takes a job's limit in whole seconds, and a job that it cuts short is paid
// for and gives nothing.
func wholeSeconds(tasks []Task) float64 {
	sum := 0.0
	for _, t := range tasks {
		sum += math.Ceil(t.Seconds)
	}
	return sum
}

// checkCaps returns an error that wraps ErrCap if the tasks do not fit after spent.
func (r *Run) checkCaps(spent backend.Usage, tasks []Task) error {
	total := spent
	addTasks(&total, tasks)
	switch c := r.config; {
	case len(tasks) == 0:
	case c.MaxJobs > 0 && total.Jobs > c.MaxJobs:
		return fmt.Errorf("%w: going on takes %d jobs in all, and Options.MaxJobs is %d", backend.ErrCap, total.Jobs, c.MaxJobs)
	case c.MaxShots > 0 && total.Shots > c.MaxShots:
		return fmt.Errorf("%w: going on takes %d shots in all, and Options.MaxShots is %d", backend.ErrCap, total.Shots, c.MaxShots)
	case wholeSeconds(tasks) > r.allowed(spent):
		return fmt.Errorf("%w: going on takes up to %.0f QPU seconds in all, and Options.MaxQPUSeconds is %g",
			backend.ErrCap, math.Ceil(spent.QPUSeconds+wholeSeconds(tasks)), c.MaxQPUSeconds)
	}
	return nil
}

// limits shares the allowed seconds among tasks that fit them, so that even
// jobs that overrun their estimates together stay within the cap.
func limits(allowed float64, tasks []Task) []int {
	shares := make([]int, len(tasks))
	if need := wholeSeconds(tasks); need > 0 && !math.IsInf(allowed, 1) {
		for i, t := range tasks {
			shares[i] = int(min(allowed*math.Ceil(t.Seconds)/need, math.MaxInt32))
		}
	}
	return shares
}

// Quote estimates what a request would cost.
func (r *Run) Quote(ctx context.Context, req backend.Request) (u backend.Usage, err error) {
	if err := req.Check(); err != nil {
		return u, err
	}
	err = r.Exclusive(ctx, func() error {
		tasks, err := r.driver.Tasks(ctx, req, false)
		placed := r.Usage()
		u.Device, u.Layout = placed.Device, placed.Layout
		addTasks(&u, tasks)
		return err
	})
	return u, err
}

// A Batch is a request that a run may make several times.
type Batch struct {
	Request backend.Request
	Times   int
	Observe bool // the requests are observations
}

// A Forecast is what a sequence of requests would cost.
type Forecast struct {
	New      backend.Usage // the jobs to be submitted
	Replayed int           // the jobs that the journal answers
	Cap      error         // the first cap that the sequence would pass, or nil
}

// Forecast estimates the cost of the run's next requests, and submits nothing.
// With cut, it leaves out the first request that passes a cap, and all after it.
func (r *Run) Forecast(ctx context.Context, batches []Batch, cut bool) (f Forecast, err error) {
	err = r.Exclusive(ctx, func() error {
		seq, spent := r.next, r.spent()
		for _, b := range batches {
			if err := b.Request.Check(); err != nil {
				return err
			}
			tasks, err := r.driver.Tasks(ctx, b.Request, b.Observe)
			if err != nil {
				return err
			}
			for range b.Times {
				missing, _ := r.missing(seq, tasks)
				if f.Cap = cmp.Or(f.Cap, r.checkCaps(spent, missing)); f.Cap != nil && cut {
					return nil
				}
				addTasks(&spent, missing)
				addTasks(&f.New, missing)
				f.Replayed += len(tasks) - len(missing)
				seq += len(tasks)
			}
		}
		return nil
	})
	placed := r.Usage()
	f.New.Device, f.New.Layout = placed.Device, placed.Layout
	return f, err
}

// missing returns the tasks, from place seq on, that have no job, and their places.
func (r *Run) missing(seq int, tasks []Task) (missing []Task, places []int) {
	for i, task := range tasks {
		if job, _ := r.at(seq + i); job == nil {
			missing, places = append(missing, task), append(places, seq+i)
		}
	}
	return missing, places
}
