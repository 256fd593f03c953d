package ibm

import (
	"context"
	"fmt"
	"net/http"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/cloud/rest"
)

// Prepare implements [jobs.Driver]. A job sent past the quota would stay queued
// until that renews, so the quota is checked first.
func (d *driver) Prepare(ctx context.Context, task jobs.Task, allowed int) error {
	quota, err := d.client.Quota(ctx)
	if err == nil {
		err = quota.check(task.Seconds)
	}
	if err != nil || d.Mode == "" {
		return err
	}
	if d.session != "" {
		var state struct {
			State     string
			Accepting *bool `json:"accepting_jobs"`
		}
		if err := d.onSession(ctx, rest.Request{Into: &state}); err != nil && rest.Of(err).Status != http.StatusNotFound {
			return err
		} else if err == nil && state.State != "closed" && (state.Accepting == nil || *state.Accepting) {
			return nil
		}
		if d.Mode == "session" && allowed > 0 {
			return fmt.Errorf("%w: the session has had the time that Options.MaxQPUSeconds allows", backend.ErrCap)
		}
	}
	body := map[string]any{"mode": "batch", "backend": d.chip.Load().Name}
	if d.Mode == "session" {
		// Dedicated time is charged while it is held, so the cap bounds it too.
		const longest = 28800
		if body["mode"] = "dedicated"; allowed > 0 {
			body["max_ttl"] = min(allowed, longest)
		}
	}
	d.session, err = d.client.api.create(ctx, "/sessions", body)
	if err != nil {
		d.session = ""
	}
	return err
}

func (d *driver) onSession(ctx context.Context, req rest.Request) error {
	path, err := route("sessions", d.session, "")
	if err != nil {
		return err
	}
	return d.client.api.do(ctx, path, req)
}

// closeSession lets the queued jobs run, which deleting the session would not.
func (d *driver) closeSession() error {
	if d.session == "" {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.Background(), 3*jobs.Brief)
	defer cancel()
	err := jobs.Retry(ctx, jobs.Brief, nil, func() error {
		return d.onSession(ctx, rest.Request{Method: http.MethodPatch, JSON: map[string]bool{"accepting_jobs": false}})
	})
	if err != nil {
		return fmt.Errorf("the %s %s is still open (%s); close it in IBM's console", d.Mode, d.session, err.Error())
	}
	d.session = ""
	return nil
}
