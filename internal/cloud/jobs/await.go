package jobs

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/cloud/rest"
	"github.com/slackfree/slackfree/internal/journal"
)

// await polls a job until its result is in the journal.
func (r *Run) await(ctx context.Context, job *journal.Job) error {
	patience := Patient
	if r.config.NoWait {
		patience = Brief
	}
	pause := backoff{next: 10 * time.Millisecond, most: 15 * time.Second}
	var told Phase
	for job.State == journal.Accepted {
		r.cancelTwins(ctx, job)
		status, update, err := Collect(ctx, r.service, job, patience, r.Notify)
		switch {
		case err != nil:
			return err
		case update != nil:
			err = r.journal.Update(*update)
		case r.config.NoWait:
			return fmt.Errorf("%w: %s is %s", backend.ErrWaiting, job.ID, status.Phase)
		default:
			if pause.total > 2*time.Second && status.Phase != told {
				told = status.Phase
				r.Notify("job %s is %s on %s", job.ID, status.Phase, job.Device)
			}
			err = pause.wait(ctx, 0)
		}
		if err != nil {
			return err
		}
	}
	if job.Lost() {
		return fmt.Errorf("%w; earlier results are kept, and running the same command again submits a replacement", Loss(job))
	}
	return nil
}

// Loss says how a job ended without a result.
func Loss(job *journal.Job) error {
	if job.State == journal.Cancelled {
		return fmt.Errorf("job %s was cancelled", job.ID)
	}
	return fmt.Errorf("job %s failed: %s", job.ID, cmp.Or(job.Reason, "the service gave no reason"))
}

// Poll asks for a job's status, with a few retries.
func Poll(ctx context.Context, s Service, id string) (status Status, err error) {
	err = Retry(ctx, Brief, nil, func() error {
		status, err = s.Status(ctx, id)
		return err
	})
	return status, err
}

// Cancel cancels a job, with a few retries.
func Cancel(ctx context.Context, s Service, id string) error {
	err := Retry(ctx, Brief, nil, func() error { return s.Cancel(ctx, id) })
	if err != nil {
		return fmt.Errorf("cannot cancel job %s: %w", id, err)
	}
	return nil
}

// Collect asks after an accepted job. If it has ended, it also returns the
// update that records its result or failure, and its charge.
func Collect(ctx context.Context, s Service, job *journal.Job, patience time.Duration, notify Notifier) (Status, *journal.Update, error) {
	var status Status
	var result Result
	err := Retry(ctx, patience, notify, func() (err error) {
		if status, err = s.Status(ctx, job.ID); rest.Of(err).Status == http.StatusNotFound && !rest.Of(err).Gateway {
			return vanished(s.Identity(), job, err)
		}
		if err == nil && status.Phase == Completed {
			result, err = s.Result(ctx, job)
		}
		return err
	})
	update := &journal.Update{Tag: job.Tag, Reason: status.Reason}
	switch {
	case err != nil && ctx.Err() == nil:
		return status, nil, fmt.Errorf("cannot collect job %s: %w", job.ID, err)
	case err != nil:
		return status, nil, err
	case status.Phase == Completed:
		update.State = journal.Done
		update.Result, err = json.Marshal(result)
	case status.Phase == Failed:
		update.State = journal.Failed
	case status.Phase == Cancelled:
		update.State = journal.Cancelled
	default:
		return status, nil, nil
	}
	update.Seconds = charge(ctx, s, job)
	return status, update, cmp.Or(err, ctx.Err())
}

// vanished explains a job that the service does not know. A new one may only
// be slow to appear.
func vanished(id Identity, job *journal.Job, cause error) error {
	return &rest.Error{Transient: time.Since(job.Sent) < id.ListingLag/4, Text: fmt.Sprintf(
		"%s does not know it (%v); use the account that submitted it, or if it is gone run `slackfree jobs resolve %s none` to have it replaced",
		id.Title, cause, job.Tag)}
}

// charge returns what a job has cost. Where the service has no final figure it
// is no less than the estimate, so that the caps err on the safe side.
func charge(ctx context.Context, s Service, job *journal.Job) (seconds float64) {
	var final bool
	err := Retry(ctx, Brief, nil, func() (err error) {
		seconds, final, err = s.Charge(ctx, job.ID)
		return err
	})
	if err != nil || !final || seconds < 0 {
		return max(seconds, job.Estimate)
	}
	return seconds
}
