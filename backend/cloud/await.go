package cloud

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/journal"
)

// unknownWait is how long a job may have a status that its driver does not know.
const unknownWait = 10 * time.Minute

// await returns the result of an accepted job, once it has one.
func (r *Run) await(ctx context.Context, job *journal.Job) (journal.Result, error) {
	if job.State == journal.Done && r.inherited[job.Tag] {
		r.notes.report(backend.JobReplayed, job)
	}
	if err := r.watch(ctx, job); err != nil {
		return journal.Result{}, err
	}
	if job.Lost() {
		return journal.Result{}, fmt.Errorf("%w; earlier results are kept, and running it again submits a replacement for this job alone", loss(job))
	}
	result, err := job.Stored()
	r.warnIfShort(job, result)
	return result, err
}

// watch polls a job until the journal says how it ended.
func (r *Run) watch(ctx context.Context, job *journal.Job) error {
	patience := patient
	if r.options.NoWait {
		patience = brief
	}
	pause := backoff{next: 10 * time.Millisecond, most: 15 * time.Second}
	var seen, told Phase
	var lastKnown time.Duration
	for job.State == journal.Accepted {
		r.cancelTwins(ctx, job)
		status, err := r.collect(ctx, job, patience)
		if err != nil || !job.Pending() {
			r.tally()
			return err
		}
		kind, known := waitingKinds[status.Phase]
		if known {
			lastKnown = pause.total
		}
		if known && status.Phase != seen {
			r.notes.report(kind, job)
		}
		seen = status.Phase
		switch {
		case r.options.NoWait:
			return fmt.Errorf("%w: %s is %s", backend.ErrWaiting, job.ID, seen)
		case pause.total-lastKnown >= unknownWait:
			return fmt.Errorf("job %s has had the status %q for %s, and slackfree does not know that word; it is not sent again, so look at it in %s's console, and run this again once it has ended",
				job.ID, seen, unknownWait, r.notes.title)
		case pause.total > 2*time.Second && seen != told:
			told = seen
			r.notes.Notef("job %s is %s on %s", job.ID, seen, job.Device)
		}
		if err := pause.wait(ctx, 0); err != nil {
			return err
		}
	}
	return nil
}

var waitingKinds = map[Phase]backend.EventKind{Queued: backend.JobQueued, Running: backend.JobRunning}

// loss says how a job ended without a result.
func loss(job *journal.Job) error {
	if job.State == journal.Cancelled {
		return fmt.Errorf("job %s was cancelled", job.ID)
	}
	return fmt.Errorf("job %s failed: %s", job.ID, cmp.Or(job.Reason, "the service gave no reason"))
}

func (r *Run) warnIfShort(job *journal.Job, result journal.Result) {
	var absent, asked, came int
	for _, c := range result.Counts {
		if c == nil {
			absent++
			continue
		}
		asked += job.Shots
		came += c.Shots()
	}
	if came < asked {
		r.notes.Warnf("job %s gave %d of the %d shots that were asked for; those that came are used", job.ID, came, asked)
	}
	if absent > 0 {
		r.notes.Warnf("job %s gave no shots for %d of its %s, so only those run again", job.ID, absent, wording.Count(len(job.Rows), "circuit"))
	}
}
