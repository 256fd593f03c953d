package ibm

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
)

// A renter is a target whose jobs run in a dedicated session. A batch costs no more
// than its jobs, so the target keeps that to itself.
type renter struct{ *target }

var _ cloud.Renter = renter{}

func (r renter) OpenSession(ctx context.Context, seconds int) (string, error) {
	const longest = 28800
	return r.create(ctx, "/sessions", object{"mode": "dedicated", "backend": r.Device().Name, "max_ttl": min(cmp.Or(seconds, longest), longest)})
}

func (r renter) Session(ctx context.Context, id string) (cloud.SessionStatus, error) {
	return r.session(ctx, id)
}

func (r renter) CloseSession(ctx context.Context, id string) error { return r.closeSession(ctx, id) }

func (c *Client) session(ctx context.Context, id string) (cloud.SessionStatus, error) {
	var v struct {
		State     string
		Accepting *bool    `json:"accepting_jobs"`
		Elapsed   *float64 `json:"elapsed_time"`
		Started   string   `json:"started_at"`
		Usage     usage
	}
	if err := c.on(ctx, "sessions", id, "", rest.Request{Into: &v}); err != nil {
		return cloud.SessionStatus{}, err
	}
	v.Usage.Seconds = cmp.Or(v.Usage.Seconds, v.Elapsed)
	cost, known := v.Usage.cost()
	closed := v.State == "closed"
	return cloud.SessionStatus{
		Open:  !closed && (v.Accepting == nil || *v.Accepting),
		Ended: closed && (v.Started == "" || known && v.Usage.Status != "pending"),
		Cost:  cost,
	}, nil
}

// closeSession lets the queued jobs run, which deleting the session would not.
func (c *Client) closeSession(ctx context.Context, id string) error {
	err := c.on(ctx, "sessions", id, "", rest.Request{Method: http.MethodPatch, JSON: object{"accepting_jobs": false}})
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
		status, err := t.session(ctx, t.batch)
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
	if err := cloud.Retry(ctx, func() error { return t.closeSession(ctx, t.batch) }); err != nil {
		return fmt.Errorf("batch %s is still open (%w); close it in IBM's console", t.batch, err)
	}
	return nil
}
