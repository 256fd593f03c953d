package cloud

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/journal"
)

const (
	// maxResends bounds how often one job is found absent and sent again.
	maxResends = 2
	// lastWord is how long an interrupted submission may still take. Its answer
	// spares the next process a search.
	lastWord = 800 * time.Millisecond
)

// submitAll makes sure that the service has a job for each order, and reports
// whether it sent any.
func (r *Run) submitAll(ctx context.Context, orders []order) (sent bool, err error) {
	for _, o := range orders {
		if job, _ := r.at(o.seq); job != nil && job.State == journal.Unclear {
			seconds := asLimit(r.secondsLeft(r.journal.Spent()) + job.Estimate)
			if err := r.settle(ctx, job, o, seconds, errors.New("an earlier attempt stopped while sending it")); err != nil {
				return false, err
			}
		}
	}
	for _, o := range r.unanswered(orders) {
		if err := r.adopt(ctx, o); err != nil {
			return false, err
		}
	}
	orders = r.unanswered(orders)
	if len(orders) == 0 {
		return false, nil
	}
	if err := r.endOldSessions(ctx); err != nil {
		return false, err
	}
	spent := r.journal.Spent()
	if err := r.checkCaps(spent, orders); err != nil {
		return false, err
	}
	if err := r.approve(ctx, orders); err != nil {
		return false, err
	}
	for i, seconds := range shareSeconds(r.secondsLeft(spent), orders) {
		if err := r.submit(ctx, orders[i], seconds); err != nil {
			return false, err
		}
	}
	return true, nil
}

func (r *Run) approve(ctx context.Context, orders []order) error {
	if r.approved || r.options.Approve == nil {
		return nil
	}
	var request backend.Usage
	addOrders(&request, orders)
	r.locate(&request)
	err := r.options.Approve(ctx, request)
	r.approved = err == nil
	return err
}

// intent describes the next attempt at an order.
func (r *Run) intent(o order) (journal.Intent, error) {
	_, attempt := r.at(o.seq)
	in := journal.Intent{
		Tag: r.journal.Tag(o.seq, attempt), Seq: o.seq, Key: o.Key, Shots: o.Shots,
		Estimate: o.Cost.QPUSeconds, Price: journal.PriceOf(o.Cost),
		Device: r.target.Device().Name, Account: r.driver.Identity().Account, Session: r.session,
		Sent: time.Now().UTC(),
	}
	for _, row := range o.rows {
		in.Rows = append(in.Rows, append([]float64{}, row...))
	}
	for _, bit := range o.Readout {
		in.Readout = append(in.Readout, [2]float64{bit.ZeroAsOne, bit.OneAsZero})
	}
	var err error
	in.Reading, err = json.Marshal(o.Reading)
	return in, err
}

// submit sends an order until the service is known to have it.
func (r *Run) submit(ctx context.Context, o order, seconds int) error {
	resends := 0
	return retry(ctx, patient, r.notes, func() error {
		if err := r.prepare(ctx, o); err != nil {
			return err
		}
		in, err := r.intent(o)
		if err != nil {
			return err
		}
		job, err := r.journal.Intend(in)
		if err != nil {
			return err
		}
		sendErr := r.send(ctx, job, o, seconds)
		switch {
		case sendErr == nil:
			return nil
		case ErrorOf(sendErr).Refused:
			return errors.Join(r.withdraw(job), sendErr)
		}
		if err := r.settle(ctx, job, o, seconds, sendErr); err != nil || job.State == journal.Accepted {
			return err
		}
		resends++
		return &Error{Transient: resends <= maxResends, Err: fmt.Errorf("the job was not accepted: %w", sendErr)}
	})
}

// prepare waits until a job may be sent, and has everything ready for it.
func (r *Run) prepare(ctx context.Context, o order) error {
	if err := r.pacer.wait(ctx, r.notes, r.endSessions); err != nil {
		return err
	}
	if err := r.prepareTarget(ctx, o); err != nil {
		return err
	}
	if err := r.enterSession(ctx, o); err != nil {
		return err
	}
	return ctx.Err()
}

func (r *Run) prepareTarget(ctx context.Context, o order) error {
	if p, ok := r.target.(Preparer); ok {
		return p.Prepare(ctx, o.Task)
	}
	return nil
}

// send makes one submission of a job whose intent is in the journal.
func (r *Run) send(ctx context.Context, job *journal.Job, o order, seconds int) error {
	lingering, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() {
		_ = sleep(lingering, lastWord)
		cancel()
	})()
	id, err := o.Submit(lingering, Submission{Tag: job.Tag, Seconds: seconds, Session: job.Session})
	switch {
	case err != nil:
		return err
	case id == "":
		return errors.New("the service's answer held no id")
	}
	return r.accepted(job, id)
}

// accepted records that the service has a job.
func (r *Run) accepted(job *journal.Job, id string) error {
	if err := r.record(job, id); err != nil {
		return fmt.Errorf("job %s is submitted, but %w", id, err)
	}
	r.tally()
	r.notes.report(backend.JobSubmitted, job)
	return nil
}

// withdraw records that the service does not have a job.
func (r *Run) withdraw(job *journal.Job) error {
	delete(r.inherited, job.Tag)
	return r.journal.Update(journal.Update{Tag: job.Tag, State: journal.Withdrawn})
}

// adopt looks for an order's job before a resumed run first sends one. The order
// of writes rules out that it exists, unless the journal has lost its end or was
// restored from a copy.
func (r *Run) adopt(ctx context.Context, o order) error {
	if !r.mayLackJobs {
		return nil
	}
	in, err := r.intent(o)
	if err != nil {
		return err
	}
	in.Sent = r.journal.Created // it can be no older
	ids, findErr := r.find(ctx, &journal.Job{Intent: in}, brief)
	switch missing := r.journal.Missing(); {
	case ctx.Err() != nil:
		return ctx.Err()
	case len(ids) == 0 && missing > 0:
		lost := fmt.Errorf("it has lost %s that %s accepted", wording.Count(missing, "job"), r.notes.title)
		if findErr != nil {
			return fmt.Errorf("%w: %w, and cannot look for it now: %w", ErrDamaged, lost, findErr)
		}
		return journal.Damaged(r.journal.Path, lost)
	case len(ids) == 0:
		r.mayLackJobs = false
		return nil
	}
	job, err := r.journal.Intend(in)
	if err != nil {
		return err
	}
	r.inherited[job.Tag] = true
	return r.accepted(job, ids[0])
}

// cancelTwins cancels the first copy of a job that was sent again, should a
// listing show it after all.
func (r *Run) cancelTwins(ctx context.Context, job *journal.Job) {
	if !r.resent[job.Tag] {
		return
	}
	ids, _ := r.find(ctx, job, 0)
	for _, id := range slices.DeleteFunc(ids, func(id string) bool { return id == job.ID }) {
		delete(r.resent, job.Tag)
		twin := describe(job)
		twin.ID = id
		if err := Retry(ctx, func() error { return r.driver.Cancel(ctx, twin) }); err != nil {
			r.notes.Warnf("job %s was listed late, is a copy of job %s and may be charged: %v", id, job.ID, err)
		} else {
			r.notes.Notef("job %s was listed late and is a copy of job %s; it is cancelled", id, job.ID)
		}
	}
}
