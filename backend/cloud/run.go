package cloud

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"sync"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
)

// A Run is a sequence of requests with one device, one journal and one set of
// caps. It is a [backend.Remote], and is safe for concurrent use, but serves one
// request at a time.
type Run struct {
	service
	target  Target
	options backend.JobOptions
	pacer   *pacer

	turn chan struct{} // held during a request; guards the journal's jobs, and the fields down to mu
	// The next request starts at place next in the run. Earlier requests of this
	// process have looked at the places before reached.
	next, reached int
	layout        []int           // of the latest request
	inherited     map[string]bool // the tags that an earlier process sent
	resent        map[string]bool // the tags that were found absent and sent again
	mayLackJobs   bool            // the journal is an earlier process's, and no search has shown it whole
	announced     bool            // that jobs are replayed
	approved      bool
	session       string // the open one, if the target is a Renter
	closed        bool

	mu      sync.Mutex
	account account
}

// An account is what a run says of itself, also during a request.
type account struct {
	usage, spent backend.Usage
	pending      []Job
}

// Open starts or resumes a run on a device of d. A nil *JobOptions means all
// defaults. It submits nothing. The caller must close the run.
func Open(ctx context.Context, d Driver, device string, o *backend.JobOptions) (*Run, error) {
	if d == nil {
		return nil, errNoDriver
	}
	r := &Run{turn: make(chan struct{}, 1), inherited: map[string]bool{}, resent: map[string]bool{}}
	if o != nil {
		r.options = *o
	}
	if err := checkCapOptions(r.options); err != nil {
		return nil, err
	}
	if err := r.openJournal(d, device); err != nil {
		return nil, err
	}
	var err error
	r.target, err = retried(ctx, brief, nil, func() (Target, error) { return d.Open(ctx, device, r.notes) })
	if err == nil && r.target == nil {
		err = errors.New("the driver opened no target")
	}
	if err != nil {
		return nil, errors.Join(err, r.journal.Close())
	}
	r.tally()
	return r, nil
}

var errNoDriver = fault.Badf("there is no driver; give one")

func (r *Run) openJournal(d Driver, device string) error {
	id := d.Identity()
	// The name includes the site, so that a rehearsal is never replayed as hardware.
	name := journal.Name(id.Vendor, id.Site, device, r.options.Run)
	header := journal.Header{Vendor: id.Vendor, Backend: device, Service: id.Site}
	j, err := journal.Open(r.options.Dir, name, header, r.options.Fresh)
	if err != nil {
		return err
	}
	notes := &Notes{journal: j, options: &r.options, title: id.Title, resumed: len(j.Jobs) > 0, firstRelease: j.Version == 1}
	r.service = service{driver: d, journal: j, notes: notes}
	r.mayLackJobs = j.Version != 0
	r.defaultCaps()
	r.pacer = &pacer{perMinute: id.JobsPerMinute}
	if r.options.Dir != "" {
		r.pacer.folder = filepath.Join(journal.Folder(r.options.Dir), "pace", journal.Name(id.Vendor, id.Site))
	}
	for _, job := range j.Jobs {
		r.inherited[job.Tag] = true
	}
	if j.Previous != nil {
		for _, job := range j.Previous.Jobs {
			if job.Pending() {
				notes.Warnf("job %s of this run's earlier start was never collected, and may still run", job.Label())
			}
		}
	}
	return nil
}

// exclusive calls f while no other request is in progress.
func (r *Run) exclusive(ctx context.Context, f func() error) error {
	if r == nil || r.turn == nil {
		return errNoRun
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case r.turn <- struct{}{}:
		defer func() { <-r.turn }()
		defer r.tally()
		return f()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// tally brings the account up to date with the journal.
func (r *Run) tally() {
	a := account{spent: r.journal.Spent()}
	for _, job := range r.journal.Jobs {
		if job.Pending() {
			a.pending = append(a.pending, describe(job))
		}
		if job.Seq >= r.reached || job.ID == "" {
			continue
		}
		job.AddTo(&a.usage)
		a.usage.JobIDs = append(a.usage.JobIDs, job.ID)
		if r.inherited[job.Tag] {
			a.usage.ReplayedJobs++
		}
	}
	if a.usage.Jobs > 0 {
		a.usage.Charge(r.journal.Idle())
	}
	r.locate(&a.usage)
	a.usage.Source = r
	r.mu.Lock()
	defer r.mu.Unlock()
	r.account = a
}

// locate says in u where the latest request runs.
func (r *Run) locate(u *backend.Usage) {
	u.Device = r.target.Device().Name
	u.Layout = slices.Clone(r.layout)
}

func (r *Run) latest() account {
	if r == nil {
		return account{}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.account
}

// Usage returns what the requests so far have run, and what they have queued.
// It is zero before the first request, also in a resumed run: see [Run.Spent].
func (r *Run) Usage() backend.Usage {
	u := r.latest().usage
	u.JobIDs = slices.Clone(u.JobIDs)
	u.Layout = slices.Clone(u.Layout)
	return u
}

// Spent returns the totals that are held against the caps: every job in the
// journal, whether or not a request of this process has reached it.
func (r *Run) Spent() backend.Usage { return r.latest().spent }

// Pending returns the journal's jobs that may still be queued or running.
func (r *Run) Pending() []Job { return slices.Clone(r.latest().pending) }

// Resumed reports whether the journal held jobs when the run was opened.
func (r *Run) Resumed() bool { return r.Notes() != nil && r.notes.resumed }

// Notes returns the run's pinned values and its voice.
func (r *Run) Notes() *Notes {
	if r == nil {
		return nil
	}
	return r.notes
}

// Target returns what the driver opened.
func (r *Run) Target() Target {
	if r == nil {
		return nil
	}
	return r.target
}

// Limits returns the device's width, once the device is chosen. Requests of any
// size are split into jobs.
func (r *Run) Limits() backend.Limits {
	if r.Target() == nil {
		return backend.Limits{}
	}
	return backend.Limits{Qubits: r.target.Device().Qubits}
}

// Remember returns the numbers that the journal holds under a name, or computes
// and stores them. Use it for whatever shapes the requests and might come out
// differently in a resumed run.
func (r *Run) Remember(name string, compute func() ([]float64, error)) ([]float64, error) {
	return Pin(r.Notes(), "value:"+name, compute)
}

// Resolve settles the job of an [*UnresolvedError] on the user's word: the service
// has it under id, or does not have it if id is empty. It refuses what the service
// contradicts. The same request can then go on.
func (r *Run) Resolve(ctx context.Context, tag, id string) error {
	return r.exclusive(ctx, func() error { return r.resolve(ctx, tag, id) })
}

// Close ends any session and releases the journal. Jobs that are queued stay queued.
func (r *Run) Close() error {
	return r.exclusive(context.Background(), func() error {
		if r.closed {
			return nil
		}
		r.closed = true
		ctx, cancel := context.WithTimeout(context.Background(), 3*brief)
		defer cancel()
		err := r.leaveSession(ctx)
		if closer, ok := r.target.(io.Closer); ok {
			err = errors.Join(err, closer.Close())
		}
		return errors.Join(err, r.journal.Close())
	})
}
