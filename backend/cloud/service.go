package cloud

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
)

// A service looks after jobs that were sent: it asks the driver about them, and
// keeps the journal up to date. It needs no device, and never spends.
type service struct {
	driver  Driver
	journal *journal.Journal
	notes   *Notes // may be nil
}

// describe returns what a driver is told of a job.
func describe(job *journal.Job) Job {
	return Job{ID: job.ID, Tag: job.Tag, Device: job.Device, Rows: len(job.Rows), Shots: job.Shots,
		Reading: slices.Clone(job.Reading), Estimate: job.Estimated(), Sent: job.Sent}
}

// record notes that the service has a job under an id.
func (s *service) record(job *journal.Job, id string) error {
	return s.journal.Update(journal.Update{Tag: job.Tag, State: journal.Accepted, ID: id, Emulator: s.driver.Identity().Emulator})
}

// find returns the ids under which the service lists a job, if it can be searched.
func (s *service) find(ctx context.Context, job *journal.Job, patience time.Duration) ([]string, error) {
	finder, ok := s.driver.(Finder)
	if !ok {
		return nil, nil
	}
	return retried(ctx, patience, s.notes, func() ([]string, error) { return finder.Find(ctx, describe(job)) })
}

// identify finds the id of a job whose submission had no answer.
func (s *service) identify(ctx context.Context, job *journal.Job) error {
	if job.ID != "" {
		return nil
	}
	ids, err := s.find(ctx, job, brief)
	if err != nil || len(ids) == 0 {
		return errors.Join(err, fmt.Errorf("%s shows no job tagged %s; resuming its run settles it", s.driver.Identity().Title, job.Tag))
	}
	return s.record(job, ids[0])
}

// endings gives, for each last phase, the job's state and the event that tells of it.
var endings = map[Phase]struct {
	state journal.State
	event backend.EventKind
}{
	Completed: {journal.Done, backend.JobFinished},
	Failed:    {journal.Failed, backend.JobFailed},
	Cancelled: {journal.Cancelled, backend.JobCancelled},
}

// collect asks after an accepted job. If it has ended, its result or failure and
// its charge go into the journal.
func (s *service) collect(ctx context.Context, job *journal.Job, patience time.Duration) (status Status, err error) {
	var result Result
	err = retry(ctx, patience, s.notes, func() (err error) {
		status, result, err = s.read(ctx, job)
		return err
	})
	ending, ended := endings[status.Phase]
	switch {
	case err != nil && ctx.Err() == nil:
		return status, fmt.Errorf("cannot collect job %s: %w", job.ID, err)
	case err != nil || !ended:
		return status, err
	}
	update := journal.Update{Tag: job.Tag, Reason: status.Reason}
	if result.hasRows() {
		ending = endings[Completed]
		if update.Result, err = json.Marshal(journal.Result(result)); err != nil {
			return status, fmt.Errorf("cannot store the result of job %s: %w", job.ID, err)
		}
	} else if status.Phase == Completed {
		ending = endings[Failed]
		update.Reason = "its result holds no shots"
	}
	cost := s.charge(ctx, job)
	if ctx.Err() != nil { // the charge may be only the estimate, so the next attempt asks again
		return status, ctx.Err()
	}
	update.State = ending.state
	update.Seconds = cost.QPUSeconds
	update.Price = journal.PriceOf(cost)
	if err := s.journal.Update(update); err != nil {
		return status, err
	}
	s.notes.report(ending.event, job)
	return status, nil
}

// read makes one attempt at a job's status, and at its result if it has one.
func (s *service) read(ctx context.Context, job *journal.Job) (Status, Result, error) {
	status, err := s.driver.Status(ctx, describe(job))
	if ErrorOf(err).NotFound {
		return status, Result{}, s.vanished(job, err)
	}
	_, ended := endings[status.Phase]
	if err != nil || !ended || status.Phase != Completed && !status.Partial {
		return status, Result{}, err
	}
	result, err := s.driver.Result(ctx, describe(job))
	switch rows := max(len(result.Counts), len(result.Values)); {
	case status.Phase != Completed && ErrorOf(err).NotFound:
		return status, Result{}, nil
	case err != nil:
		return status, Result{}, err
	case rows != len(job.Rows) && (rows > 0 || status.Phase == Completed):
		return status, Result{}, fmt.Errorf("its result has %d rows, not %d", rows, len(job.Rows))
	}
	for i, c := range result.Counts {
		if c != nil && c.Shots() == 0 {
			result.Counts[i] = nil
		}
	}
	return status, result, nil
}

func (r Result) hasRows() bool {
	return len(r.Values) > 0 || slices.ContainsFunc(r.Counts, func(c *backend.Counts) bool { return c != nil })
}

// vanished explains a job that the service does not know. A new one may only be
// slow to appear.
func (s *service) vanished(job *journal.Job, cause error) error {
	id := s.driver.Identity()
	remedy := "use the account that submitted it"
	if job.Emulator != "" && job.Emulator != id.Emulator {
		remedy = "use the emulator that accepted it"
	}
	text := fmt.Sprintf("%s does not know it (%v); %s, or if it is gone, resolve its tag %s with none to have it replaced", id.Title, cause, remedy, job.Tag)
	return &Error{Transient: time.Since(job.Sent) < id.ListingLag/4, Err: &UnresolvedError{Job: describe(job), text: text}}
}

// charge returns what a job has cost. Where the service has no final figure it is
// no less than the estimate, so that the caps err on the safe side.
func (s *service) charge(ctx context.Context, job *journal.Job) backend.Cost {
	estimate := job.Estimated()
	biller, ok := s.driver.(Biller)
	if !ok {
		return estimate
	}
	var final bool
	cost, err := retried(ctx, brief, nil, func() (cost backend.Cost, err error) {
		cost, final, err = biller.Charge(ctx, describe(job))
		return cost, err
	})
	switch {
	case err != nil || !isAmount(cost):
		return estimate
	case !final:
		return atLeast(cost, estimate)
	}
	return cost
}

func (s *service) cancel(ctx context.Context, job *journal.Job) error {
	if !job.Pending() {
		return fmt.Errorf("cannot cancel job %s: it has ended (%s)", job.ID, job.State)
	}
	if err := s.identify(ctx, job); err != nil {
		return err
	}
	if err := Retry(ctx, func() error { return s.driver.Cancel(ctx, describe(job)) }); err != nil {
		return fmt.Errorf("cannot cancel job %s: %w", job.ID, err)
	}
	_, _ = s.collect(ctx, job, brief) // if this fails, the run learns of it when it resumes
	return nil
}

// tagged returns the journal's job with a tag.
func (s *service) tagged(tag string) (*journal.Job, error) {
	i := slices.IndexFunc(s.journal.Jobs, func(job *journal.Job) bool { return job.Tag == tag })
	if i < 0 {
		return nil, fault.Badf("the journal has no job tagged %.80q; check the tag", tag)
	}
	return s.journal.Jobs[i], nil
}

func (s *service) resolve(ctx context.Context, tag, id string) error {
	job, err := s.tagged(tag)
	switch {
	case err != nil:
		return err
	case !job.Pending():
		return fault.Badf("job %s has ended (%s), so there is nothing to resolve; resume its run", job.ID, job.State)
	case id == "":
		return s.resolveAbsent(ctx, job)
	}
	named := describe(job)
	named.ID = id
	status, err := s.poll(ctx, named)
	if err != nil {
		return err
	}
	if status.Tags != nil && !slices.Contains(status.Tags, tag) {
		return fault.Badf("job %s is not tagged %s; give the id of the job that is", id, tag)
	}
	return s.record(job, id)
}

func (s *service) resolveAbsent(ctx context.Context, job *journal.Job) error {
	ids, _ := s.find(ctx, job, 0)
	if job.ID != "" {
		if _, err := s.poll(ctx, describe(job)); err == nil {
			ids = []string{job.ID}
		} else if !ErrorOf(err).NotFound {
			return err
		}
	}
	switch {
	case len(ids) > 0:
		return fault.Badf("%s has that job as %s; resume its run to collect it", s.driver.Identity().Title, ids[0])
	case job.ID != "":
		return s.journal.Update(journal.Update{Tag: job.Tag, State: journal.Failed,
			Seconds: job.Estimate, Price: job.Price, Reason: "the service no longer has it"})
	}
	return s.journal.Update(journal.Update{Tag: job.Tag, State: journal.Withdrawn})
}

func (s *service) poll(ctx context.Context, job Job) (Status, error) {
	return retried(ctx, brief, nil, func() (Status, error) { return s.driver.Status(ctx, job) })
}
