package cloud

import (
	"context"
	"fmt"
	"time"

	"github.com/slackfree/slackfree/internal/journal"
)

// searchTime is how long to look for a job in a listing that is not exhaustive.
const searchTime = 5 * time.Second

// settle finds out what became of a job whose submission had no clear answer. If
// the service has it, it is accepted, and if not it is withdrawn. Otherwise it
// stays unclear, and the error is an UnresolvedError.
func (r *Run) settle(ctx context.Context, job *journal.Job, o order, seconds int, cause error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	id := r.driver.Identity()
	if job.Account == id.Account && time.Since(job.Sent) < id.ResendWithin {
		// A refusal now says nothing of the first attempt, so it leads to the search.
		resend := func() error {
			if err := r.prepareTarget(ctx, o); err != nil { // this process may have sent nothing yet
				return err
			}
			return r.send(ctx, job, o, seconds)
		}
		if Retry(ctx, resend) == nil {
			return nil
		}
	}
	if _, ok := r.driver.(Finder); !ok {
		return r.unknown(job, cause)
	}
	return r.search(ctx, job, cause)
}

func (r *Run) search(ctx context.Context, job *journal.Job, cause error) error {
	id := r.driver.Identity()
	lag, patience := id.ListingLag, time.Minute
	exhaustive := lag > 0 && job.Account == id.Account
	switch {
	case !exhaustive:
		lag, patience = searchTime, brief
	case time.Since(job.Sent) > time.Hour:
		lag = min(lag, searchTime) // any listing has long caught up
	}
	pause := backoff{next: min(100*time.Millisecond, lag), most: 5 * time.Second}
	for told := false; ; {
		ids, err := r.find(ctx, job, patience)
		switch {
		case len(ids) > 0:
			r.notes.Notef("job %s was accepted although no answer said so; it is not sent again", ids[0])
			return r.accepted(job, ids[0])
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil:
			return r.unknown(job, fmt.Errorf("%w; looking for it failed too: %w", cause, err))
		case pause.total >= lag && !exhaustive:
			return r.unknown(job, cause)
		case pause.total >= lag:
			r.resent[job.Tag] = true
			return r.withdraw(job)
		case exhaustive && !told && pause.total > time.Second:
			told = true
			r.notes.Notef("a job's submission had no clear answer (%v); looking for it for %s before sending it again", cause, lag)
		}
		if err := pause.wait(ctx, 0); err != nil {
			return err
		}
	}
}

// unknown does not wrap its cause, so that nothing mistakes it for a passing fault.
func (r *Run) unknown(job *journal.Job, cause error) error {
	return &UnresolvedError{Job: describe(job), text: fmt.Sprintf(
		"%v (%v), so it is not sent again; check %s's job list for %s, sent at %s, and resolve that tag with the job's id, or with none",
		ErrUnknown, cause, r.notes.title, job.Tag, stamp(job.Sent))}
}

func stamp(t time.Time) string { return t.UTC().Format(time.DateTime + " MST") }
