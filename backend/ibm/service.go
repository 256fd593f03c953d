package ibm

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/cloud/rest"
	"github.com/slackfree/slackfree/internal/journal"
)

// This file makes api a [jobs.Service].

func (a *api) Identity() jobs.Identity { return a.identity }

func (a *api) Submit(ctx context.Context, payload any) (string, error) {
	id, err := a.create(ctx, "/jobs", payload)
	switch e := rest.Of(err); {
	case e.Status == http.StatusConflict && !e.Gateway:
		return "", fmt.Errorf("%w (%w); wait until it renews, or raise the instance's limit", ErrQuota, err)
	case e.Code == codeSessionClosed && e.Refused:
		e.Transient = true // the next attempt looks at its session first
	}
	return id, err
}

// create makes a job or a session, and returns its id.
func (a *api) create(ctx context.Context, path string, payload any) (string, error) {
	var created struct{ ID string }
	if err := a.do(ctx, path, rest.Request{Method: http.MethodPost, JSON: payload, Into: &created}); err != nil {
		return "", err
	}
	return created.ID, a.http.CheckID(created.ID)
}

func (a *api) Find(ctx context.Context, tag string) ([]string, error) {
	var list struct {
		Jobs *[]struct {
			ID   string
			Tags []string
		}
		Count *int
	}
	query := url.Values{"tags": {tag}, "sort": {"ASC"}, "exclude_params": {"true"}}
	if err := a.do(ctx, "/jobs?"+query.Encode(), rest.Request{Into: &list}); err != nil {
		return nil, err
	}
	if list.Jobs == nil {
		if list.Count != nil && *list.Count == 0 {
			return nil, nil
		}
		return nil, a.http.Garbled(errors.New("it holds no list of jobs"))
	}
	var ids []string
	for _, job := range *list.Jobs {
		if slices.Contains(job.Tags, tag) && a.http.CheckID(job.ID) == nil {
			ids = append(ids, job.ID)
		}
	}
	if len(ids) == 0 && len(*list.Jobs) > 0 {
		return nil, errors.New("IBM's listing did not filter by the tag")
	}
	return ids, nil
}

// job calls a route of one job.
func (a *api) job(ctx context.Context, id, tail string, req rest.Request) error {
	path, err := route("jobs", id, tail)
	if err != nil {
		return err
	}
	return a.do(ctx, path, req)
}

func (a *api) Status(ctx context.Context, id string) (jobs.Status, error) {
	var job struct {
		Status string
		Tags   []string
		State  struct {
			Status, Reason string
			Solution       string    `json:"reason_solution"`
			Code           rest.Word `json:"reason_code"`
			OldCode        rest.Word `json:"reasonCode"`
		}
	}
	if err := a.job(ctx, id, "?exclude_params=true", rest.Request{Into: &job}); err != nil {
		return jobs.Status{}, err
	}
	reason, code := job.State.Reason+" "+job.State.Solution, cmp.Or(job.State.Code, job.State.OldCode)
	if code != "" {
		reason += fmt.Sprintf(" (code %s)", code)
	}
	s := jobs.Status{Phase: jobs.Queued, Reason: a.http.Clean(reason), Tags: job.Tags}
	switch word := strings.ToLower(cmp.Or(job.State.Status, job.Status)); {
	case word == "":
		return s, a.http.Garbled(errors.New("it holds no status"))
	case strings.Contains(word+strings.ToLower(job.Status), "ran too long"), word == "cancelled" && code == codeRanTooLong:
		s.Phase, s.Reason = jobs.Failed, "it ran past its time limit, which is what Options.MaxQPUSeconds had left"
	case slices.Contains([]jobs.Phase{jobs.Running, jobs.Completed, jobs.Failed, jobs.Cancelled}, jobs.Phase(word)):
		s.Phase = jobs.Phase(word)
	}
	return s, nil
}

func (a *api) Charge(ctx context.Context, id string) (seconds float64, final bool, err error) {
	var metrics struct {
		Usage struct {
			Seconds *float64 `json:"qpu_charge_time_seconds"`
			Status  string
		}
	}
	if err := a.job(ctx, id, "/metrics", rest.Request{Into: &metrics}); err != nil || metrics.Usage.Seconds == nil {
		return 0, false, err
	}
	return *metrics.Usage.Seconds, metrics.Usage.Status != "pending", nil
}

func (a *api) Cancel(ctx context.Context, id string) error {
	err := a.job(ctx, id, "/cancel", rest.Request{Method: http.MethodPost})
	if rest.Of(err).Status == http.StatusConflict {
		// An earlier try may have worked, and its answer been lost.
		if s, _ := a.Status(ctx, id); s.Phase == jobs.Cancelled {
			return nil
		}
	}
	return err
}

// A reading says what a job's result should hold.
type reading struct {
	Bits   int     `json:"bits,omitempty"`   // of a Sampler's shots; 0 for an Estimator
	Offset float64 `json:"offset,omitempty"` // the observable's constant, which was not sent
}

func (a *api) Result(ctx context.Context, job *journal.Job) (jobs.Result, error) {
	var r reading
	if err := json.Unmarshal(job.Reading, &r); err != nil {
		return jobs.Result{}, err
	}
	// The bound allows for indented JSON, and for twirling, which rounds shots up.
	size := rest.DefaultLimit + len(job.Rows)*4096
	if r.Bits > 0 {
		size += len(job.Rows) * job.Shots * (48 + r.Bits/2)
	}
	var body []byte
	if err := a.job(ctx, job.ID, "/results", rest.Request{Into: &body, Limit: int64(size)}); err != nil {
		if e := rest.Of(err); e.Status == http.StatusBadRequest {
			e.Transient = true // like an empty answer, this may only mean "not yet"
		}
		return jobs.Result{}, err
	}
	if len(body) == 0 {
		return jobs.Result{}, &rest.Error{Transient: true, Text: "IBM has no result yet for the completed job"}
	}
	if !json.Valid(body) {
		return jobs.Result{}, a.http.Garbled(errors.New("it is cut off, or not JSON"))
	}
	result, err := r.decode(&decoder{memory: size}, body, len(job.Rows), job.Shots)
	if err != nil {
		return result, fmt.Errorf("IBM's result is not what was asked for: %s", a.http.Clean(err.Error()))
	}
	return result, nil
}

func (r reading) decode(d *decoder, body []byte, rows, shots int) (result jobs.Result, err error) {
	if r.Bits == 0 {
		if result.Values, err = d.values(body); err == nil && len(result.Values) != rows {
			err = fmt.Errorf("it has %d values for %d rows", len(result.Values), rows)
		}
		for i := range result.Values {
			result.Values[i].Value += r.Offset
		}
		return result, err
	}
	sets, err := d.shots(body)
	if err == nil {
		result.Counts, err = r.counts(sets, rows, shots)
	}
	return result, err
}

// counts tallies a set of shots for each row. The rows may come as one flat
// list, and with twirling each may have more shots than were asked for.
func (r reading) counts(sets []shotSet, rows, shots int) ([]*backend.Counts, error) {
	if flat := sets[0]; len(sets) == 1 && flat.len() == rows*shots {
		sets = nil
		for i := range rows {
			sets = append(sets, flat.slice(i*shots, (i+1)*shots))
		}
	}
	if len(sets) != rows {
		return nil, fmt.Errorf("it has %d parameter sets, not %d", len(sets), rows)
	}
	for i, s := range sets {
		if s.bits != r.Bits || s.len() < shots {
			return nil, fmt.Errorf("it has %d shots of %d bits, not %d of %d", s.len(), s.bits, shots, r.Bits)
		}
		sets[i] = s.slice(0, shots)
	}
	return tally(sets)
}
