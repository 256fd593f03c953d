package cloud

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
)

// angleTolerance allows for processors that round differently.
const angleTolerance = 1e-9

// An order is a task with its rows, at its place in the run.
type order struct {
	Task
	rows [][]float64
	seq  int
}

// Sample answers a request from the journal as far as it can, and from new jobs
// for the rest. Either all of those fit the caps or none is sent. After an error,
// the same request carries on where it stopped.
//
// A row has fewer shots than were asked for if that is all that the service gave.
func (r *Run) Sample(ctx context.Context, req backend.Request) (counts []*backend.Counts, err error) {
	if err := req.Check(); err != nil {
		return nil, err
	}
	err = r.request(ctx, func() error {
		counts, err = r.sample(ctx, req)
		return err
	})
	return counts, err
}

// request runs the body of a request, and deals with the jobs that it leaves behind.
func (r *Run) request(ctx context.Context, body func() error) error {
	return r.exclusive(ctx, func() error {
		if r.closed {
			return errors.New("the backend is closed")
		}
		start := r.next
		err := body()
		if err == nil {
			r.readSessions(ctx)
			return nil
		}
		r.next = start
		if ctx.Err() != nil {
			return r.abandon(ctx, err)
		}
		return err
	})
}

func (r *Run) sample(ctx context.Context, req backend.Request) ([]*backend.Counts, error) {
	tasks, err := r.split(ctx, req)
	if err != nil {
		return nil, err
	}
	results, err := r.do(ctx, req, tasks)
	if err != nil {
		return nil, err
	}
	rows := make([]*backend.Counts, len(req.Params))
	for i, task := range tasks {
		counts := results[i].Counts
		if len(counts) == 0 {
			return nil, fmt.Errorf("%s's driver gave no counts for a request for shots", r.notes.title)
		}
		if err := r.fillIn(ctx, req, task, counts); err != nil {
			return nil, err
		}
		for k, c := range counts {
			if rows[task.First+k], err = join(rows[task.First+k], c, task.Readout); err != nil {
				return nil, err
			}
		}
	}
	return rows, nil
}

// fillIn runs the rows that a task's job did not, as a request of their own. The
// journal says which they are, so a resumed run makes the same request.
func (r *Run) fillIn(ctx context.Context, req backend.Request, task Task, counts []*backend.Counts) error {
	again := backend.Request{Circuit: req.Circuit, Shots: task.Shots}
	for k, c := range counts {
		if c == nil {
			again.Params = append(again.Params, req.Params[task.First+k])
			again.Seeds = append(again.Seeds, req.Seed(task.First+k))
		}
	}
	if len(again.Params) == 0 {
		return nil
	}
	rest, err := r.sample(ctx, again)
	if err != nil {
		return err
	}
	for _, c := range rest {
		counts[slices.Index(counts, nil)] = c
	}
	return nil
}

// join adds the shots of c to those that a row already has, if any.
func join(earlier, c *backend.Counts, readout []backend.Readout) (joint *backend.Counts, err error) {
	joint = c
	if earlier != nil {
		var words []uint64
		var times []int
		for _, part := range []*backend.Counts{earlier, c} {
			for k := range part.Len() {
				outcome, n := part.At(k)
				words = append(words, outcome...)
				times = append(times, n)
			}
		}
		joint, err = backend.NewCounts(c.Bits(), words, times)
	}
	if err != nil || readout == nil {
		return joint, err
	}
	return joint.WithReadout(readout)
}

func (r *Run) split(ctx context.Context, req backend.Request) ([]Task, error) {
	tasks, err := retried(ctx, brief, nil, func() ([]Task, error) { return r.target.Split(ctx, req) })
	if err != nil {
		return nil, err
	}
	return tasks, r.accept(req, tasks)
}

// accept checks that a driver's tasks have a price and add up to the request.
func (r *Run) accept(req backend.Request, tasks []Task) error {
	shots := make([]int, len(req.Params))
	for _, t := range tasks {
		if t.First < 0 || t.End <= t.First || t.End > len(shots) || t.Submit == nil || !isAmount(t.Cost) {
			return fmt.Errorf("%s's driver gave a task without rows, a Submit or a finite cost", r.notes.title)
		}
		for row := t.First; row < t.End; row++ {
			shots[row] += t.Shots
		}
		r.layout = t.Layout
	}
	if slices.Min(shots) < req.Shots {
		return fmt.Errorf("%s's driver gave tasks that leave out some of the request's shots", r.notes.title)
	}
	return nil
}

// do returns the result of each task, and moves on to the next place in the run.
func (r *Run) do(ctx context.Context, req backend.Request, tasks []Task) ([]journal.Result, error) {
	orders, err := r.align(req, tasks)
	if err != nil {
		return nil, err
	}
	sent, err := r.submitAll(ctx, orders)
	if err != nil {
		return nil, err
	}
	results := make([]journal.Result, len(orders))
	for i, o := range orders {
		job, _ := r.at(o.seq)
		if sent && r.options.NoWait {
			return nil, fmt.Errorf("%w: %s is submitted", backend.ErrWaiting, job.ID)
		}
		if results[i], err = r.await(ctx, job); err != nil {
			return nil, err
		}
	}
	r.next += len(orders)
	return results, nil
}

// at returns the job that answers a place in the run, if there is one, and the
// number of jobs that were lost there.
func (r *Run) at(seq int) (live *journal.Job, lost int) {
	for _, job := range r.journal.Jobs {
		switch {
		case job.Seq != seq:
		case job.Lost():
			lost++
		default:
			live = job
		}
	}
	return live, lost
}

// place gives tasks the places from seq on.
func place(req backend.Request, tasks []Task, seq int) []order {
	orders := make([]order, len(tasks))
	for i, t := range tasks {
		orders[i] = order{Task: t, rows: req.Params[t.First:t.End], seq: seq + i}
	}
	return orders
}

// align places the tasks next in the run, and checks them against the journal.
func (r *Run) align(req backend.Request, tasks []Task) ([]order, error) {
	orders := place(req, tasks, r.next)
	for _, o := range orders {
		job, _ := r.at(o.seq)
		if job == nil {
			continue
		}
		what := o.difference(job)
		switch {
		case what == "":
		case !r.inherited[job.Tag] && r.next < r.reached:
			// The caller has given up on an unfinished request, and makes another.
			r.next = r.reached
			return r.align(req, tasks)
		default:
			return nil, fault.Errorf("%w at job %d (%s), so nothing was sent; the paid results stay in %s; "+
				"run it as it was begun, or as a last resort use %s once, which pays for the whole run again",
				ErrMismatch, job.Seq+1, what, r.journal.Path, journal.FreshSetting)
		}
	}
	r.reached = max(r.reached, r.next+len(orders))
	r.announceReplay()
	r.tally()
	return orders, nil
}

// isShapedLike reports whether a job differs from the order in its angles at most.
func (o order) isShapedLike(job *journal.Job) bool {
	return job.Key == o.Key && job.Shots == o.Shots && len(job.Rows) == len(o.rows)
}

func (o order) difference(job *journal.Job) string {
	if !o.isShapedLike(job) {
		return "its circuit, shots or options differ"
	}
	near := func(a, b float64) bool { return math.Abs(a-b) <= angleTolerance }
	for i, row := range o.rows {
		if !slices.EqualFunc(row, job.Rows[i], near) {
			return "its angles differ"
		}
	}
	return ""
}

// announceReplay says once that jobs are replayed, and where their shots came from.
func (r *Run) announceReplay() {
	if r.announced || len(r.inherited) == 0 {
		return
	}
	r.announced = true
	first := r.journal.Jobs[0]
	source := first.Device
	if r.journal.Spent().Emulated {
		source = "an emulator of " + first.Device + ", not the device"
	}
	r.notes.Notef("replaying %s from the journal, at no cost; the first was sent at %s to %s",
		wording.Count(len(r.inherited), "job"), stamp(first.Sent), source)
}

// abandon names the jobs that a request leaves queued when its context ends, or
// cancels them if the caller chose that.
func (r *Run) abandon(ctx context.Context, err error) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*brief)
	defer cancel()
	for _, job := range r.journal.Jobs {
		if !job.Pending() || job.Seq >= r.reached {
			continue
		}
		if !r.options.CancelQueued {
			err = fmt.Errorf("%w; job %s may still be queued or running", err, job.Label())
		} else if cancelErr := r.cancel(ctx, job); cancelErr != nil {
			err = errors.Join(err, cancelErr)
		} else {
			err = fmt.Errorf("%w; job %s is cancelled", err, job.Label())
		}
	}
	return err
}
