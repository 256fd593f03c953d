package jobs

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"
	"time"

	"github.com/slackfree/slackfree/internal/cloud/rest"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
)

const (
	// maxResends bounds how often one job is found absent and sent again.
	maxResends = 2
	// lastWord is how long an interrupted submission may still take. Its answer
	// spares the next process a lookup.
	lastWord = 3 * time.Second
	// searchTime is how long to look for a job in a listing that is not exhaustive.
	searchTime = 5 * time.Second
)

// submitAll makes sure that the service has a job for each task, and reports
// whether it sent any.
func (r *Run) submitAll(ctx context.Context, tasks []Task) (sent bool, err error) {
	for i := range tasks {
		if job, _ := r.at(r.next + i); job != nil && job.State == journal.Unclear {
			if err := r.lookUp(ctx, job, errors.New("an earlier process stopped while sending it")); err != nil {
				return false, err
			}
		}
	}
	missing, places := r.missing(r.next, tasks)
	if len(missing) == 0 {
		return false, nil
	}
	spent := r.spent()
	if err := r.checkCaps(spent, missing); err != nil {
		return false, err
	}
	if r.Approve != nil {
		if err := r.Approve(ctx); err != nil {
			return false, err
		}
		r.Approve = nil
	}
	allowed := r.allowed(spent)
	for i, limit := range limits(allowed, missing) {
		if err := r.submit(ctx, missing[i], places[i], limit, allowed); err != nil {
			return false, err
		}
	}
	return true, nil
}

// submit sends a task until the service is known to have it.
func (r *Run) submit(ctx context.Context, task Task, seq, limit int, allowed float64) error {
	_, attempt := r.at(seq)
	intent := journal.Intent{Tag: r.journal.Tag(seq, attempt), Seq: seq, Key: task.Key, Rows: task.Rows, Shots: task.Shots,
		Estimate: task.Seconds, Device: r.Usage().Device, Account: r.service.Identity().Account, Reading: task.Reading}
	if adopted, err := r.adopt(ctx, intent); adopted || err != nil {
		return err
	}
	if math.IsInf(allowed, 1) {
		allowed = 0
	}
	resends := 0
	return Retry(ctx, Patient, r.Notify, func() error {
		if err := r.pacer.wait(ctx, r.Notify); err != nil {
			return err
		}
		if err := r.driver.Prepare(ctx, task, int(min(allowed, math.MaxInt32))); err != nil {
			return err
		}
		job, sendErr := r.send(ctx, intent, task.Payload(intent.Tag, limit))
		if job == nil || job.State != journal.Unclear {
			return sendErr
		}
		if err := r.lookUp(ctx, job, sendErr); err != nil || job.State == journal.Accepted {
			return err
		}
		resends++
		return &rest.Error{Transient: resends <= maxResends, Text: fmt.Sprintf("the job was not accepted: %v", sendErr)}
	})
}

// adopt looks for a job before a resumed run first sends one. The order of
// writes rules out that it exists, unless the disk lost a synced record or the
// journal was restored from a copy.
func (r *Run) adopt(ctx context.Context, intent journal.Intent) (bool, error) {
	if !r.resumed {
		return false, nil
	}
	ids, _ := r.find(ctx, intent.Tag, Brief)
	if r.resumed = len(ids) > 0; !r.resumed {
		return false, ctx.Err()
	}
	intent.Sent = time.Now().UTC()
	if _, err := r.journal.Intend(intent); err != nil {
		return false, err
	}
	r.inherited[intent.Tag] = true
	return true, r.journal.Update(journal.Update{Tag: intent.Tag, State: journal.Accepted, ID: ids[0]})
}

// send makes one submission. It returns no job if the service cannot have one.
func (r *Run) send(ctx context.Context, intent journal.Intent, payload any) (*journal.Job, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	intent.Sent = time.Now().UTC()
	job, err := r.journal.Intend(intent)
	if err != nil {
		return nil, err
	}
	lingering, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() {
		_ = sleep(lingering, lastWord)
		cancel()
	})()
	id, err := r.service.Submit(lingering, payload)
	switch {
	case err == nil:
		if err := r.journal.Update(journal.Update{Tag: job.Tag, State: journal.Accepted, ID: id}); err != nil {
			return nil, fmt.Errorf("job %s is submitted, but %w", id, err)
		}
	case rest.Refused(err):
		if err := r.withdraw(job); err != nil {
			return nil, err
		}
		return nil, err
	}
	return job, err
}

func (r *Run) withdraw(job *journal.Job) error {
	delete(r.inherited, job.Tag)
	return r.journal.Update(journal.Update{Tag: job.Tag, State: journal.Withdrawn})
}

func (r *Run) find(ctx context.Context, tag string, patience time.Duration) (ids []string, err error) {
	err = Retry(ctx, patience, r.Notify, func() error {
		ids, err = r.service.Find(ctx, tag)
		return err
	})
	return ids, err
}

// lookUp settles a job whose submission had no clear answer. If it is found it
// is accepted, and if it is absent it is withdrawn. Otherwise it stays unclear,
// and the error wraps ErrUnknown.
func (r *Run) lookUp(ctx context.Context, job *journal.Job, cause error) error {
	id := r.service.Identity()
	lag, patience := id.ListingLag, time.Minute
	exhaustive := lag > 0 && job.Account == id.Account
	switch {
	case !exhaustive:
		lag, patience = searchTime, Brief
	case time.Since(job.Sent) > time.Hour:
		lag = min(lag, searchTime) // any listing has long caught up
	}
	// Waits are added up, not read off the clock, which jumps when a laptop sleeps.
	pause := backoff{next: min(100*time.Millisecond, lag), most: 5 * time.Second}
	for told := false; ; {
		ids, err := r.find(ctx, job.Tag, patience)
		switch {
		case len(ids) > 0:
			r.Notify("job %s was accepted although no answer said so; it is not sent again", ids[0])
			return r.journal.Update(journal.Update{Tag: job.Tag, State: journal.Accepted, ID: ids[0]})
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil && exhaustive:
			return unknown(id, job, fmt.Errorf("%w; looking for it failed too: %w", cause, err))
		case err != nil || pause.total >= lag && !exhaustive:
			return unknown(id, job, cause)
		case pause.total >= lag:
			r.resent[job.Tag] = true
			return r.withdraw(job)
		case exhaustive && !told && pause.total > time.Second:
			told = true
			r.Notify("a job's submission had no clear answer (%v); looking for it for %s before sending it again", cause, lag)
		}
		if err := pause.wait(ctx, 0); err != nil {
			return err
		}
	}
}

// unknown does not wrap its cause, so that nothing mistakes it for a passing fault.
func unknown(id Identity, job *journal.Job, cause error) error {
	return fmt.Errorf("%w (%s), so it is not sent again; check %s's job list for %s, sent at %s; "+
		"if it is there run `slackfree jobs resolve %[4]s JOB_ID`, if not `slackfree jobs resolve %[4]s none`, and then the same command",
		ErrUnknown, cause.Error(), id.Title, job.Tag, job.Sent.Format(time.DateTime+" MST"))
}

// cancelTwins cancels the first copy of a job that was sent again, should a
// listing show it after all.
func (r *Run) cancelTwins(ctx context.Context, job *journal.Job) {
	if !r.resent[job.Tag] {
		return
	}
	ids, _ := r.service.Find(ctx, job.Tag)
	for _, id := range ids {
		if id == job.ID {
			continue
		}
		delete(r.resent, job.Tag)
		if err := Cancel(ctx, r.service, id); err != nil {
			r.Notify("job %s was listed late, is a copy of job %s and may be charged: %v", id, job.ID, err)
		} else {
			r.Notify("job %s was listed late and is a copy of job %s; it is cancelled", id, job.ID)
		}
	}
}

// Resolve settles the pending job with a tag on the user's word: the service has
// it under id, or does not have it if id is empty. It refuses what the service
// contradicts.
func Resolve(ctx context.Context, s Service, j *journal.Journal, tag, id string) error {
	i := slices.IndexFunc(j.Jobs, func(job *journal.Job) bool { return job.Tag == tag && job.Pending() })
	if i < 0 {
		return fault.Badf("no job tagged %q is waiting to be resolved; `slackfree jobs list` shows the jobs", tag)
	}
	job := j.Jobs[i]
	if id == "" {
		ids, _ := s.Find(ctx, tag)
		if job.ID != "" {
			if _, err := Poll(ctx, s, job.ID); err == nil {
				ids = []string{job.ID}
			} else if rest.Of(err).Status != http.StatusNotFound {
				return err
			}
		}
		switch {
		case len(ids) > 0:
			return fault.Badf("%s has that job as %s; run the same command to collect it", s.Identity().Title, ids[0])
		case job.ID != "":
			return j.Update(journal.Update{Tag: tag, State: journal.Failed, Seconds: job.Estimate, Reason: "the service no longer has it"})
		}
		return j.Update(journal.Update{Tag: tag, State: journal.Withdrawn})
	}
	status, err := Poll(ctx, s, id)
	if err != nil {
		return err
	}
	if status.Tags != nil && !slices.Contains(status.Tags, tag) {
		return fault.Badf("job %s is not tagged %s; give the id of the job that is", id, tag)
	}
	return j.Update(journal.Update{Tag: tag, State: journal.Accepted, ID: id})
}
