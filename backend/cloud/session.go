package cloud

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/slackfree/slackfree/internal/journal"
)

// A run has at most one session that can still cost anything. The service ends it
// at the seconds that the cap had left when it was opened, and the next is opened
// only once the last has been counted in full.

// enterSession makes sure that a Renter has a session open for an order.
func (r *Run) enterSession(ctx context.Context, o order) error {
	renter, ok := r.target.(Renter)
	if !ok {
		return nil
	}
	if r.session != "" {
		status, err := renter.Session(ctx, r.session)
		if err != nil && !ErrorOf(err).NotFound || status.Open {
			return err
		}
	}
	if err := r.endSessions(ctx); err != nil {
		return err
	}
	spent := r.journal.Spent()
	if err := r.checkCaps(spent, []order{o}); err != nil {
		return err
	}
	seconds := asLimit(r.secondsLeft(spent))
	id, err := renter.OpenSession(ctx, seconds)
	if err != nil || id == "" {
		return err
	}
	r.session = id
	return r.journal.Meter(journal.Session{ID: id, Limit: float64(seconds)})
}

// endOldSessions ends and counts any session that an earlier process left.
func (r *Run) endOldSessions(ctx context.Context) error {
	if r.session != "" {
		return nil
	}
	return r.endSessions(ctx)
}

// endSessions closes the sessions, waits for their jobs, and counts what they cost.
// One whose end cannot be seen is counted at its limit.
func (r *Run) endSessions(ctx context.Context) error {
	r.session = ""
	for _, s := range r.unendedSessions() {
		if err := r.closeSession(ctx, s.ID); err != nil {
			return err
		}
		for _, job := range r.journal.Jobs {
			if job.Session == s.ID {
				if err := r.watch(ctx, job); err != nil {
					return err
				}
			}
		}
		err := retry(ctx, time.Minute, nil, func() error { return r.meter(ctx, &s) })
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			s.Seconds = max(s.Seconds, s.Limit)
		}
		if err := r.journal.Meter(s); err != nil {
			return err
		}
	}
	return nil
}

// leaveSession closes the open session, and lets its queued jobs run.
func (r *Run) leaveSession(ctx context.Context) error {
	if r.session == "" {
		return nil
	}
	if err := r.closeSession(ctx, r.session); err != nil {
		return err
	}
	r.readSessions(ctx)
	return nil
}

func (r *Run) closeSession(ctx context.Context, id string) error {
	renter, ok := r.target.(Renter)
	if !ok {
		return nil
	}
	err := Retry(ctx, func() error { return renter.CloseSession(ctx, id) })
	if err != nil && !ErrorOf(err).NotFound {
		return fmt.Errorf("session %s may still be open, and charged for (%w); close it in %s's console", id, err, r.notes.title)
	}
	return nil
}

// readSessions notes what the open session has cost so far. If that fails, it is
// counted when it ends.
func (r *Run) readSessions(ctx context.Context) {
	for _, s := range r.unendedSessions() {
		if s.ID == r.session {
			_ = r.meter(ctx, &s)
			_ = r.journal.Meter(s) // a journal that cannot be written stops the next job
		}
	}
}

func (r *Run) unendedSessions() []journal.Session {
	return slices.DeleteFunc(slices.Clone(r.journal.Sessions), func(s journal.Session) bool { return s.Ended })
}

// meter reads what a session has cost, and fails unless that is final.
func (r *Run) meter(ctx context.Context, s *journal.Session) error {
	renter, ok := r.target.(Renter)
	if !ok {
		return errors.New("the run has no sessions")
	}
	status, err := renter.Session(ctx, s.ID)
	if err != nil {
		return err
	}
	if isAmount(status.Cost) {
		s.Seconds = status.Cost.QPUSeconds
		s.Price = journal.PriceOf(status.Cost)
		s.Ended = status.Ended
	}
	if !s.Ended {
		return &Error{Transient: true, Err: errors.New("the session has not ended")}
	}
	return nil
}
