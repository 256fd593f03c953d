package cloud

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/slackfree/slackfree/internal/fault"
)

// How long to keep trying a call that meets passing faults.
const (
	brief   = 5 * time.Second // when nothing is at stake yet
	patient = 5 * time.Minute // in the middle of a run
)

// Retry calls op again for a few seconds while it fails with a transient [*Error].
// A driver uses it for calls that are safe to repeat, never for a submission.
func Retry(ctx context.Context, op func() error) error {
	if op == nil {
		return fault.Badf("there is no function to retry; give one")
	}
	return retry(ctx, brief, nil, op)
}

// retry calls op until it succeeds, fails for good, or the waits between its
// passing faults add up to patience. notes may be nil.
func retry(ctx context.Context, patience time.Duration, notes *Notes, op func() error) error {
	pause := backoff{next: 50 * time.Millisecond, most: 30 * time.Second}
	for {
		err := op()
		e := ErrorOf(err)
		switch {
		case err != nil && ctx.Err() != nil:
			return ctx.Err()
		case !e.Transient || pause.total >= patience || e.After > patient:
			return err
		case notes != nil && pause.total+e.After > 2*time.Second:
			notes.Notef("%v; trying again for up to %s", err, patience)
			notes = nil
		}
		if err := pause.wait(ctx, e.After); err != nil {
			return err
		}
	}
}

// retried is retry for a call that returns a value.
func retried[T any](ctx context.Context, patience time.Duration, notes *Notes, op func() (T, error)) (value T, err error) {
	err = retry(ctx, patience, notes, func() error {
		value, err = op()
		return err
	})
	return value, err
}

// A backoff is a series of waits that grow by half each time. Waits are added up
// and not read off the clock, which jumps when a laptop sleeps.
type backoff struct{ next, most, total time.Duration }

// wait lengthens each wait by up to a quarter at random, so that processes that
// met the same fault do not all come back together.
func (b *backoff) wait(ctx context.Context, atLeast time.Duration) error {
	d := max(b.next, atLeast)
	d += rand.N(d/4 + 1)
	b.total += d
	b.next = min(b.next+b.next/2, b.most)
	return sleep(ctx, d)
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
