package cloud

import (
	"cmp"
	"context"
	"errors"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
)

// Collect asks after the job with a tag in the journal file at path, without
// opening its run, and returns its result if it has one. What it learns is stored,
// unless the run is open elsewhere. It makes no request for a job that has ended.
//
// Journals are the files jobs/*.journal in a state directory.
func Collect(ctx context.Context, d Driver, path, tag string) (status Status, result Result, err error) {
	err = withFiled(d, path, tag, true, func(s *service, job *journal.Job) (err error) {
		if job.Pending() {
			if err := s.identify(ctx, job); err != nil {
				return err
			}
			if status, err = s.collect(ctx, job, brief); err != nil {
				return err
			}
		}
		for phase, ending := range endings {
			if ending.state == job.State {
				status = Status{Phase: phase, Reason: job.Reason}
			}
		}
		if job.State == journal.Done {
			stored, err := job.Stored()
			result = Result(stored)
			return err
		}
		return nil
	})
	return status, result, err
}

// Cancel cancels the job with a tag in the journal file at path, also while its
// run is open elsewhere.
func Cancel(ctx context.Context, d Driver, path, tag string) error {
	return withFiled(d, path, tag, true, func(s *service, job *journal.Job) error { return s.cancel(ctx, job) })
}

// Resolve is [Run.Resolve] on the journal file at path, whose run must not be open.
func Resolve(ctx context.Context, d Driver, path, tag, id string) error {
	return withFiled(d, path, tag, false, func(s *service, _ *journal.Job) error { return s.resolve(ctx, tag, id) })
}

// withFiled calls use on a job of a journal. With orCopy, a journal that is locked
// is read all the same, and left for its own run to bring up to date.
func withFiled(d Driver, path, tag string, orCopy bool, use func(*service, *journal.Job) error) (err error) {
	if d == nil {
		return errNoDriver
	}
	j, err := journal.Copy(path)
	if err != nil {
		return err
	}
	if _, err := (&service{journal: j}).tagged(tag); err != nil {
		return err
	}
	if id := d.Identity(); id.Vendor != j.Vendor || id.Site != j.Service {
		const own = "the vendor's own service"
		return fault.Badf("the job is %s's, at %s, and the settings point to %s at %s; restore those that it was submitted with",
			j.Vendor, cmp.Or(j.Service, own), id.Vendor, cmp.Or(id.Site, own))
	}
	if locked, err := journal.Reopen(path); err == nil {
		j = locked
	} else if !orCopy || !errors.Is(err, ErrLocked) {
		return err
	}
	defer func() { err = errors.Join(err, j.Close()) }()
	s := &service{driver: d, journal: j}
	job, err := s.tagged(tag)
	if err != nil {
		return err
	}
	return use(s, job)
}
