// Package jobs runs paid cloud jobs at most once, for every vendor.
//
// A driver turns a request into tasks with opaque payloads. A [Run] answers
// each task from the journal if it can. Otherwise it checks the caps, syncs an
// intent, submits the job under a unique tag, waits, and stores the result. A
// submission whose outcome is unclear is looked up, and is sent again only once
// it is known to be absent.
package jobs

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
)

// The caps that a zero option stands for.
const (
	DefaultMaxJobs       = 50
	DefaultMaxQPUSeconds = 120
)

// angleTolerance allows for processors that round differently.
const angleTolerance = 1e-9

// A Task is one job's worth of a request.
type Task struct {
	Piece
	Key     string // a fingerprint of everything asked but the angles
	Rows    [][]float64
	Seconds float64 // the estimate
	Reading json.RawMessage
	// Payload returns the body that submits the job under a tag, with a limit
	// on its QPU seconds. A limit of 0 is none.
	Payload func(tag string, limit int) any
}

// A Driver is the vendor's side of a run.
type Driver interface {
	// Tasks splits a request into jobs. With observe, it estimates those of an
	// observation of the same size instead; such tasks cannot be submitted.
	Tasks(ctx context.Context, req backend.Request, observe bool) ([]Task, error)
	// Prepare is called before each submission, with the QPU seconds that the
	// caps still allow, or 0 if they are unlimited.
	Prepare(ctx context.Context, task Task, allowed int) error
}

// Config describes a run.
type Config struct {
	backend.JobOptions
	Backend   string // as the user named it, without the vendor
	PerMinute int    // the most jobs to create in a minute; 0: any number
}

// A Run is a sequence of requests with one journal and one set of caps.
type Run struct {
	// Approve, if not nil, is called once, before the first new job.
	Approve func(context.Context) error

	service Service
	driver  Driver
	config  Config
	journal *journal.Journal
	pacer   *pacer

	turn chan struct{} // held during a request; guards all but usage
	// The next request starts at place next. Earlier requests of this process
	// have looked at the places before reached.
	next, reached int
	inherited     map[string]bool // the tags that an earlier process sent
	resent        map[string]bool // the tags that were found absent and sent again
	resumed       bool            // the journal may lack the last job sent
	announced     bool
	heldJobs      bool

	mu    sync.Mutex
	usage backend.Usage
}

// Open locks and reads a run's journal. It makes no request.
func Open(s Service, d Driver, c Config) (*Run, error) {
	if math.IsNaN(c.MaxQPUSeconds) {
		return nil, fault.Badf("Options.MaxQPUSeconds is not a number; give the most seconds to spend")
	}
	c.MaxJobs = cmp.Or(c.MaxJobs, DefaultMaxJobs)
	c.MaxQPUSeconds = cmp.Or(c.MaxQPUSeconds, DefaultMaxQPUSeconds)
	id := s.Identity()
	header := journal.Header{Vendor: id.Vendor, Backend: c.Backend, Service: id.Site}
	j, err := journal.Open(c.Dir, Name(header, c.Run), header, c.Fresh)
	if err != nil {
		return nil, err
	}
	r := &Run{service: s, driver: d, config: c, journal: j, turn: make(chan struct{}, 1),
		pacer: &pacer{perMinute: c.PerMinute}, inherited: map[string]bool{}, resent: map[string]bool{}, resumed: j.Version != 0}
	if c.Dir != "" {
		r.pacer.folder = filepath.Join(journal.Folder(c.Dir), "pace", journal.Name(id.Vendor, id.Site))
	}
	r.heldJobs = len(j.Jobs) > 0
	for _, job := range j.Jobs {
		r.inherited[job.Tag] = true
	}
	if j.Previous != nil {
		for _, job := range j.Previous.Jobs {
			if job.Pending() {
				r.Notify("job %s of this run's earlier start was never collected, and may still run", Label(job))
			}
		}
	}
	return r, nil
}

// Name returns the name under which a run is filed. It includes the site, so
// that a rehearsal is never replayed as if it had come from hardware.
func Name(h journal.Header, run string) string {
	return journal.Name(h.Vendor, h.Service, h.Backend, run)
}

// Label returns a job's id, or its tag while it has none.
func Label(job *journal.Job) string { return cmp.Or(job.ID, job.Tag) }

// Notify tells the user something.
func (r *Run) Notify(format string, args ...any) {
	if r.config.Notify != nil {
		r.config.Notify(fmt.Sprintf(format, args...))
	}
}

// Journal returns the run's journal, for use within [Run.Exclusive].
func (r *Run) Journal() *journal.Journal { return r.journal }

// Exclusive calls f while no request is in progress.
func (r *Run) Exclusive(ctx context.Context, f func() error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case r.turn <- struct{}{}:
		defer func() { <-r.turn }()
		return f()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Pin returns the value that the journal holds under a name. If there is none,
// it computes one, which the journal then holds. Call it within [Run.Exclusive].
func Pin[T any](r *Run, name string, compute func() (T, error)) (T, error) {
	var v T
	if found, err := r.journal.Pinned(name, &v); found || err != nil {
		return v, err
	}
	v, err := compute()
	if err != nil {
		return v, err
	}
	return v, r.journal.Pin(name, v)
}

// Remember is [Pin] for a caller's own numbers.
func (r *Run) Remember(name string, compute func() ([]float64, error)) (values []float64, err error) {
	err = r.Exclusive(context.Background(), func() error {
		values, err = Pin(r, "value:"+name, compute)
		return err
	})
	return values, err
}

// Place records where the run's circuits go.
func (r *Run) Place(device string, layout []int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.usage.Device, r.usage.Layout = device, layout
}

// Usage returns what the requests so far have run.
func (r *Run) Usage() backend.Usage {
	r.mu.Lock()
	defer r.mu.Unlock()
	u := r.usage
	u.JobIDs, u.Layout = slices.Clone(u.JobIDs), slices.Clone(u.Layout)
	return u
}

func (r *Run) tally() {
	r.mu.Lock()
	defer r.mu.Unlock()
	u := backend.Usage{Device: r.usage.Device, Layout: r.usage.Layout}
	for _, job := range r.journal.Jobs {
		if job.Seq < r.reached && job.ID != "" {
			add(&u, len(job.Rows), job.Shots, job.Seconds)
			u.JobIDs = append(u.JobIDs, job.ID)
			if r.inherited[job.Tag] {
				u.ReplayedJobs++
			}
		}
	}
	r.usage = u
}

// Close releases the journal.
func (r *Run) Close() error { return r.Exclusive(context.Background(), r.journal.Close) }

// Sample answers a request for shots.
func (r *Run) Sample(ctx context.Context, req backend.Request) (counts []*backend.Counts, err error) {
	if err := req.Check(); err != nil {
		return nil, err
	}
	err = r.Exclusive(ctx, func() error {
		tasks, err := r.driver.Tasks(ctx, req, false)
		if err != nil {
			return err
		}
		results, err := r.Do(ctx, tasks)
		if err == nil {
			counts, err = joinCounts(tasks, results)
		}
		return err
	})
	return counts, err
}

// Do returns the result of each task, within [Run.Exclusive]. Either all the
// tasks fit the caps or none is sent. After an error, the same tasks carry on
// where they stopped.
func (r *Run) Do(ctx context.Context, tasks []Task) ([]Result, error) {
	defer r.tally()
	if err := r.align(tasks); err != nil {
		return nil, err
	}
	sent, err := r.submitAll(ctx, tasks)
	if err != nil {
		return nil, err
	}
	results := make([]Result, len(tasks))
	for i := range tasks {
		job, _ := r.at(r.next + i)
		if sent && r.config.NoWait {
			return nil, fmt.Errorf("%w: %s is submitted", backend.ErrWaiting, job.ID)
		}
		if err := r.await(ctx, job); err != nil {
			return nil, err
		}
		if results[i], err = Stored(job); err != nil {
			return nil, err
		}
	}
	r.next += len(tasks)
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

// align checks that the journal's next jobs are these tasks.
func (r *Run) align(tasks []Task) error {
	for i, task := range tasks {
		job, _ := r.at(r.next + i)
		if job == nil {
			continue
		}
		what := difference(job, task)
		switch {
		case what == "":
		case !r.inherited[job.Tag] && r.next < r.reached:
			// The caller has given up on an unfinished request and makes another.
			r.next = r.reached
			return r.align(tasks)
		default:
			return fmt.Errorf("job %d of this run no longer matches its journal (%s), so nothing was sent; "+
				"the paid results stay in %s, and Options.Fresh starts the run again", job.Seq+1, what, r.journal.Path)
		}
	}
	r.reached = max(r.reached, r.next+len(tasks))
	if n := len(r.inherited); n > 0 && !r.announced {
		r.announced = true
		r.Notify("replaying %s from the journal, at no cost; Options.Fresh would run anew", Plural(n, "job"))
	}
	return nil
}

func difference(job *journal.Job, task Task) string {
	if job.Key != task.Key || job.Shots != task.Shots || len(job.Rows) != len(task.Rows) {
		return "its circuit, shots or options differ"
	}
	for i, row := range task.Rows {
		if !slices.EqualFunc(row, job.Rows[i], func(a, b float64) bool { return math.Abs(a-b) <= angleTolerance }) {
			return "its angles differ"
		}
	}
	return ""
}

// Resolve settles a job that the service cannot find, on the user's word.
func (r *Run) Resolve(ctx context.Context, tag, id string) error {
	return r.Exclusive(ctx, func() error { return Resolve(ctx, r.service, r.journal, tag, id) })
}

// Plural returns a count with its noun.
func Plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// sleep waits for d, or until ctx ends.
func sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// ErrUnknown means that it cannot be told whether the service has a job.
var ErrUnknown = errors.New("cannot tell whether the job was accepted")

// Resumed reports whether the journal held jobs when the run was opened.
func (r *Run) Resumed() bool { return r.heldJobs }
