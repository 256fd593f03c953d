package iqm

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"strings"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
	"github.com/slackfree/slackfree/internal/base/lenient"
)

// A driver is a client with a run's options.
type driver struct {
	*Client
	layout []int
}

var _ cloud.Biller = (*driver)(nil)

func (d *driver) Identity() cloud.Identity {
	return cloud.Identity{Vendor: "iqm", Title: "IQM", Site: d.site, Emulator: d.http.Emulator()}
}

// A wireJob is a job as the service describes it.
type wireJob struct {
	Status, Tag string
	Errors      []struct {
		Code    lenient.Scalar `json:"error_code"`
		Message string
	}
	Milliseconds *float64 `json:"runtime_ms"`
	Metrics      struct {
		BilledSeconds *float64 `json:"billed_seconds"`
	}
}

func (d *driver) job(ctx context.Context, id string) (job wireJob, err error) {
	err = d.on(ctx, "jobs", id, "", rest.Request{Into: &job})
	if err == nil && job.Status == "" {
		err = d.http.Garbled(errors.New("it holds no status"))
	}
	return job, err
}

var phases = map[string]cloud.Phase{
	"waiting": cloud.Queued, "processing": cloud.Running,
	"completed": cloud.Completed, "failed": cloud.Failed, "cancelled": cloud.Cancelled,
}

func (d *driver) Status(ctx context.Context, asked cloud.Job) (cloud.Status, error) {
	job, err := d.job(ctx, asked.ID)
	if err != nil {
		return cloud.Status{}, err
	}
	var reasons []string
	for _, e := range job.Errors {
		reasons = append(reasons, strings.TrimSuffix(fmt.Sprintf("%s (%s)", e.Message, e.Code), " ()"))
	}
	s := cloud.Status{Phase: phases[job.Status], Reason: d.http.Clean(strings.Join(reasons, "; "))}
	if s.Phase == "" {
		s.Phase = cloud.Phase(d.http.Clean(job.Status))
	}
	if job.Tag != "" {
		s.Tags = []string{job.Tag}
	}
	return s, nil
}

func (d *driver) Charge(ctx context.Context, asked cloud.Job) (backend.Cost, bool, error) {
	var r reading
	if err := json.Unmarshal(asked.Reading, &r); err != nil {
		return backend.Cost{}, false, err
	}
	switch job, err := d.job(ctx, asked.ID); {
	case err != nil:
		return backend.Cost{}, false, err
	case job.Metrics.BilledSeconds != nil:
		return r.Tariff.cost(*job.Metrics.BilledSeconds), true, nil
	case job.Milliseconds != nil:
		return r.Tariff.cost(math.Ceil(*job.Milliseconds / 1000)), true, nil
	default: // only a job that was cancelled in the queue has surely cost nothing
		return backend.Cost{}, phases[job.Status] == cloud.Cancelled, nil
	}
}

func (d *driver) Cancel(ctx context.Context, job cloud.Job) error {
	err := d.on(ctx, "jobs", job.ID, "/cancel", rest.Request{Method: http.MethodPost})
	if cloud.ErrorOf(err).Code == "illegal_job_status" {
		// An earlier try may have worked, and its answer been lost.
		if s, _ := d.Status(ctx, job); s.Phase == cloud.Cancelled {
			return nil
		}
	}
	return err
}

func (d *driver) Result(ctx context.Context, job cloud.Job) (cloud.Result, error) {
	var r reading
	if err := json.Unmarshal(job.Reading, &r); err != nil {
		return cloud.Result{}, err
	}
	var body []byte
	err := d.on(ctx, "jobs", job.ID, "/artifacts/measurement_counts", rest.Request{Into: &body, Limit: r.limit(job.Rows, job.Shots)})
	if e := cloud.ErrorOf(err); e.NotFound {
		e.Transient = true // it may only not be stored yet
	}
	if err != nil {
		return cloud.Result{}, err
	}
	if !json.Valid(body) {
		return cloud.Result{}, d.http.Garbled(errors.New("it is empty, cut off or not JSON"))
	}
	counts, err := r.decode(body, job.Rows, job.Shots)
	if err != nil {
		return cloud.Result{}, fmt.Errorf("IQM's result is not what was asked for: %s", d.http.Clean(err.Error()))
	}
	return cloud.Result{Counts: counts}, nil
}
