package ionq

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"

	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/cloud/rest"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
)

// An api makes authenticated calls, and is a [jobs.Service].
type api struct {
	http            *rest.Client
	base, key, site string
}

func (a *api) do(ctx context.Context, path string, req rest.Request) error {
	req.URL, req.Header = a.base+path, map[string]string{"Authorization": "apiKey " + a.key}
	err := a.http.Do(ctx, req)
	if e := rest.Of(err); e.Status == http.StatusUnauthorized && !e.Gateway {
		return fault.Badf("IonQ does not accept the API key (%w); check Account.APIKey", err)
	} else if e.Status == http.StatusConflict && req.Method == "" {
		e.Transient = true // what was asked for is not ready
	}
	return err
}

// get reads a path, with a few retries.
func (a *api) get(ctx context.Context, path string, into any) error {
	return jobs.Retry(ctx, jobs.Brief, nil, func() error { return a.do(ctx, path, rest.Request{Into: into}) })
}

// A wireJob is a job as the service describes it.
type wireJob struct {
	ID, Name, Status string
	Backend          string
	Parent           string   `json:"parent_job_id"`
	Children         []string `json:"child_job_ids"`
	Milliseconds     float64  `json:"execution_duration_ms"`
	Failure          struct{ Code, Error, Message rest.Word }
	Results          struct{ Probabilities struct{ URL string } }
}

func jobPath(id string) (string, error) {
	segment, ok := rest.Segment(id)
	if !ok {
		return "", fault.Badf("%.40q cannot be the id of an IonQ job; check it", id)
	}
	return "/jobs/" + segment, nil
}

func (a *api) job(ctx context.Context, id string) (job wireJob, err error) {
	path, err := jobPath(id)
	if err == nil {
		err = a.do(ctx, path, rest.Request{Into: &job})
	}
	if err == nil && job.Status == "" {
		err = a.http.Garbled(errors.New("it holds no status"))
	}
	return job, err
}

func (a *api) Identity() jobs.Identity {
	return jobs.Identity{Vendor: "ionq", Title: "IonQ", Site: a.site}
}

func (a *api) Submit(ctx context.Context, payload any) (string, error) {
	var created struct{ ID string }
	if err := a.do(ctx, "/jobs", rest.Request{Method: http.MethodPost, JSON: payload, Into: &created}); err != nil {
		return "", err
	}
	return created.ID, a.http.CheckID(created.ID)
}

// Find reads the first pages of the listing, which cannot be filtered by name.
func (a *api) Find(ctx context.Context, tag string) ([]string, error) {
	const pages = 4
	var ids []string
	for page, query := 0, ""; page < pages && len(ids) == 0; page++ {
		var list struct {
			Jobs []wireJob
			Next string
		}
		if err := a.do(ctx, "/jobs"+query, rest.Request{Into: &list}); err != nil {
			return nil, err
		}
		for _, job := range slices.Backward(list.Jobs) {
			if job.Name == tag && job.Parent == "" && a.http.CheckID(job.ID) == nil {
				ids = append(ids, job.ID)
			}
		}
		if list.Next == "" {
			break
		}
		query = "?next=" + url.QueryEscape(list.Next)
	}
	return ids, nil
}

var phases = map[string]jobs.Phase{
	"started": jobs.Running, "running": jobs.Running,
	"completed": jobs.Completed, "failed": jobs.Failed, "canceled": jobs.Cancelled,
}

func (a *api) Status(ctx context.Context, id string) (jobs.Status, error) {
	job, err := a.job(ctx, id)
	reason := string(cmp.Or(job.Failure.Message, job.Failure.Error))
	if job.Failure.Code != "" {
		reason += fmt.Sprintf(" (%s)", job.Failure.Code)
	}
	s := jobs.Status{Phase: cmp.Or(phases[job.Status], jobs.Queued), Reason: a.http.Clean(reason)}
	if job.Name != "" {
		s.Tags = []string{job.Name}
	}
	return s, err
}

// Charge leaves a time of 0 to the estimate, since a multi-circuit job may
// report that while its children carry the time.
func (a *api) Charge(ctx context.Context, id string) (seconds float64, final bool, err error) {
	job, err := a.job(ctx, id)
	if job.Backend == simulator {
		return 0, true, err
	}
	return job.Milliseconds / 1000, job.Milliseconds > 0, err
}

// Cancel checks the job afterwards, since cancelling one that has ended succeeds
// and does nothing.
func (a *api) Cancel(ctx context.Context, id string) error {
	path, err := jobPath(id)
	if err == nil {
		err = a.do(ctx, path+"/status/cancel", rest.Request{Method: http.MethodPut})
	}
	if err != nil {
		return err
	}
	s, err := a.Status(ctx, id)
	if err == nil && s.Phase != jobs.Cancelled {
		return &rest.Error{Text: fmt.Sprintf("it is %s", s.Phase), Transient: s.Phase == jobs.Queued || s.Phase == jobs.Running}
	}
	return err
}

var versionedPath = regexp.MustCompile(`^/v[0-9.]+(/jobs/.*)$`)

func (a *api) Result(ctx context.Context, job *journal.Job) (jobs.Result, error) {
	var r reading
	if err := json.Unmarshal(job.Reading, &r); err != nil {
		return jobs.Result{}, err
	}
	done, err := a.job(ctx, job.ID)
	if err != nil {
		return jobs.Result{}, err
	}
	// Only the path of the job's link is used, so the key goes to no other host.
	path, _ := jobPath(job.ID)
	if path += "/results/probabilities"; len(job.Rows) > 1 {
		path += "/aggregated"
	}
	if link, err := url.Parse(done.Results.Probabilities.URL); err == nil {
		if m := versionedPath.FindStringSubmatch(link.EscapedPath()); m != nil {
			path = m[1]
		}
	}
	var body []byte
	if err := a.do(ctx, path, rest.Request{Into: &body, Limit: r.limit(len(job.Rows), job.Shots)}); err != nil {
		return jobs.Result{}, err
	}
	if !json.Valid(body) {
		return jobs.Result{}, a.http.Garbled(errors.New("it is empty, cut off or not JSON"))
	}
	counts, err := r.decode(body, done.Children, len(job.Rows), job.Shots)
	if err != nil {
		return jobs.Result{}, fmt.Errorf("IonQ's result is not what was asked for: %s", a.http.Clean(err.Error()))
	}
	return jobs.Result{Counts: counts}, nil
}
