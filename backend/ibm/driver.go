package ibm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
	"github.com/slackfree/slackfree/internal/base/lenient"
)

// A driver is a client with a run's options.
type driver struct {
	*Client
	options Options
}

var _ interface {
	cloud.Finder
	cloud.Biller
} = (*driver)(nil)

func (d *driver) Identity() cloud.Identity {
	const servicePace = 5
	id := d.identity
	id.JobsPerMinute = max(0, cmp.Or(d.options.JobsPerMinute, id.JobsPerMinute, servicePace))
	id.Emulator = d.http.Emulator()
	return id
}

func (d *driver) Find(ctx context.Context, wanted cloud.Job) ([]string, error) {
	var list struct {
		Jobs *[]struct {
			ID   string
			Tags []string
		}
		Count *int
	}
	query := url.Values{"tags": {wanted.Tag}, "sort": {"ASC"}, "exclude_params": {"true"}}
	if err := d.do(ctx, "/jobs?"+query.Encode(), rest.Request{Into: &list}); err != nil {
		return nil, err
	}
	if list.Jobs == nil {
		if list.Count != nil && *list.Count == 0 {
			return nil, nil
		}
		return nil, d.http.Garbled(errors.New("it holds no list of jobs"))
	}
	var ids []string
	for _, job := range *list.Jobs {
		if slices.Contains(job.Tags, wanted.Tag) && d.http.CheckID(job.ID) == nil {
			ids = append(ids, job.ID)
		}
	}
	if len(ids) == 0 && len(*list.Jobs) > 0 {
		return nil, errors.New("IBM's listing did not filter by the tag")
	}
	return ids, nil
}

func (d *driver) Status(ctx context.Context, asked cloud.Job) (cloud.Status, error) {
	var job struct {
		Status string
		Tags   []string
		State  struct {
			Status, Reason string
			Solution       string         `json:"reason_solution"`
			Code           lenient.Scalar `json:"reason_code"`
			OldCode        lenient.Scalar `json:"reasonCode"`
		}
	}
	if err := d.on(ctx, "jobs", asked.ID, "?exclude_params=true", rest.Request{Into: &job}); err != nil {
		return cloud.Status{}, err
	}
	reason := job.State.Reason + " " + job.State.Solution
	code := cmp.Or(job.State.Code, job.State.OldCode)
	if code != "" {
		reason += fmt.Sprintf(" (code %s)", code)
	}
	said := d.http.Clean(cmp.Or(job.State.Status, job.Status))
	s := cloud.Status{Phase: cloud.Phase(said), Reason: d.http.Clean(reason), Tags: job.Tags}
	switch word := cloud.Phase(strings.ToLower(said)); {
	case word == "":
		return s, d.http.Garbled(errors.New("it holds no status"))
	case strings.Contains(strings.ToLower(said+job.Status), "ran too long"), word == cloud.Cancelled && code == codeRanTooLong:
		s.Phase = cloud.Failed
		s.Reason = "it ran past its time limit, which is what the cap on QPU seconds had left"
	case slices.Contains([]cloud.Phase{cloud.Queued, cloud.Running, cloud.Completed, cloud.Failed, cloud.Cancelled}, word):
		s.Phase = word
	}
	return s, nil
}

func (d *driver) Cancel(ctx context.Context, job cloud.Job) error {
	err := d.on(ctx, "jobs", job.ID, "/cancel", rest.Request{Method: http.MethodPost})
	if cloud.ErrorOf(err).Status == http.StatusConflict {
		// An earlier try may have worked, and its answer been lost.
		if s, _ := d.Status(ctx, job); s.Phase == cloud.Cancelled {
			return nil
		}
	}
	return err
}
