package ibm

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"net/http"
	"time"

	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
)

// OpenSession opens a dedicated session, if the run has them. A batch costs no more
// than its jobs, so Prepare opens those, and the journal does not know of them.
func (t *target) OpenSession(ctx context.Context, seconds int) (string, error) {
	if t.options.Mode != "session" {
		return "", nil
	}
	const longest = 28800
	return t.create(ctx, "/sessions", object{"mode": "dedicated", "backend": t.Device().Name, "max_ttl": min(cmp.Or(seconds, longest), longest)})
}

func (t *target) Session(ctx context.Context, id string) (cloud.SessionStatus, error) {
	var v struct {
		State     string
		Accepting *bool    `json:"accepting_jobs"`
		Elapsed   *float64 `json:"elapsed_time"`
		Started   string   `json:"started_at"`
		Closed    string   `json:"closed_at"`
		Usage     usage
	}
	if err := t.on(ctx, "sessions", id, "", rest.Request{Into: &v}); err != nil {
		return cloud.SessionStatus{}, err
	}
	v.Usage.Seconds = cmp.Or(v.Usage.Seconds, v.Elapsed)
	cost, known := v.Usage.cost()
	final := v.Started == "" || known && v.Usage.Status != "pending"
	if held, ok := between(v.Started, v.Closed); ok && !final { // the bill can be no more than that
		cost.QPUSeconds = max(cost.QPUSeconds, math.Ceil(held.Seconds()))
		cost.Unpriced = true
		final = true
	}
	closed := v.State == "closed"
	return cloud.SessionStatus{Open: !closed && (v.Accepting == nil || *v.Accepting), Ended: closed && final, Cost: cost}, nil
}

func between(start, end string) (time.Duration, bool) {
	from, startErr := time.Parse(time.RFC3339, start)
	to, endErr := time.Parse(time.RFC3339, end)
	return to.Sub(from), startErr == nil && endErr == nil
}

// CloseSession lets the queued jobs run, which deleting the session would not.
func (t *target) CloseSession(ctx context.Context, id string) error {
	err := t.on(ctx, "sessions", id, "", rest.Request{Method: http.MethodPatch, JSON: object{"accepting_jobs": false}})
	if cloud.ErrorOf(err).Code == codeSessionClosed {
		return nil
	}
	return err
}

// Prepare checks the quota, since a job sent past it would stay queued until it
// renews. It also makes sure of a batch, if the run has them.
func (t *target) Prepare(ctx context.Context, task cloud.Task) error {
	quota, err := t.Quota(ctx)
	if err == nil {
		err = quota.check(task.Cost.QPUSeconds)
	}
	if err != nil || t.options.Mode != "batch" {
		return err
	}
	if t.batch != "" {
		status, err := t.Session(ctx, t.batch)
		if status.Open || err != nil && !cloud.ErrorOf(err).NotFound {
			return err
		}
	}
	t.batch, err = t.create(ctx, "/sessions", object{"mode": "batch", "backend": t.Device().Name})
	return err
}

// Close closes the batch, if there is one.
func (t *target) Close() error {
	if t.batch == "" {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), 15*time.Second)
	defer cancel()
	if err := cloud.Retry(ctx, func() error { return t.CloseSession(ctx, t.batch) }); err != nil {
		return fmt.Errorf("batch %s is still open (%w); close it in IBM's console", t.batch, err)
	}
	return nil
}
