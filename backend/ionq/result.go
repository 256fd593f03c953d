package ionq

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
)

// A link says where one form of a job's result is: in an artifact, or at the
// address that older jobs give.
type link struct{ ID, URL string }

// UnmarshalJSON skips a member of a job's results that is no link.
func (l *link) UnmarshalJSON(data []byte) error {
	_ = json.Unmarshal(data, (*struct{ ID, URL string })(l))
	return nil
}

// The formats of an artifact, in order of preference. Counts need no rounding.
var (
	sampledFormats   = append([]string{"ionq.result.histogram.json.v2"}, exactFormats...)
	exactFormats     = []string{"ionq.result.probabilities.json.v2", "ionq.result.probabilities.json.v1"}
	aggregateFormats = []string{"ionq.result.probabilities-aggregate.json.v1"}
)

var versionedPath = regexp.MustCompile(`^/v[0-9.]+(/jobs/.*)$`)

// resultPath returns the path of the job's result in the first of the formats that
// it has. Otherwise it takes the path of the job's older link, so that the key
// goes to no other host, or failing that the older route.
func (job wireJob) resultPath(formats []string, olderRoute string) string {
	path, _ := jobPath(job.ID)
	for _, format := range formats {
		if artifact, ok := rest.Segment(job.Results[format].ID); ok {
			return path + "/artifacts/" + artifact
		}
	}
	if address, err := url.Parse(job.Results["probabilities"].URL); err == nil {
		if m := versionedPath.FindStringSubmatch(address.EscapedPath()); m != nil {
			return m[1]
		}
	}
	return path + olderRoute
}

// Result reads a multi-circuit job whole if the service offers that, and otherwise
// child by child.
func (d *driver) Result(ctx context.Context, asked cloud.Job) (result cloud.Result, err error) {
	var r reading
	if err := json.Unmarshal(asked.Reading, &r); err != nil {
		return result, err
	}
	if r.Seeds != nil && len(r.Seeds) != asked.Rows {
		return result, errors.New("the journal does not have a seed for each of its rows")
	}
	job, err := d.job(ctx, asked.ID)
	if err != nil {
		return result, err
	}
	completed := phases[job.Status] == cloud.Completed
	byChild := asked.Rows > 1 && len(job.Children) == asked.Rows
	if !byChild || completed && len(job.Results) > 0 {
		result.Counts, err = d.read(ctx, job, r, asked.Rows, asked.Shots)
		if !byChild || cloud.ErrorOf(err).Status != http.StatusNotFound {
			return result, err
		}
	}
	result.Counts = make([]*backend.Counts, asked.Rows)
	for row, id := range job.Children {
		err := cloud.Retry(ctx, func() (err error) {
			result.Counts[row], err = d.readChild(ctx, id, r.row(row), asked.Shots, completed)
			return err
		})
		if err != nil {
			return cloud.Result{}, err
		}
	}
	return result, nil
}

// readChild returns nil counts for a circuit that did not run.
func (d *driver) readChild(ctx context.Context, id string, r reading, shots int, parentCompleted bool) (*backend.Counts, error) {
	child, err := d.job(ctx, id)
	phase := phases[child.Status]
	lost := phase == cloud.Failed || phase == cloud.Cancelled || !parentCompleted && phase != cloud.Completed
	if err != nil || lost {
		return nil, err
	}
	counts, err := d.read(ctx, child, r, 1, shots)
	if err != nil {
		return nil, err
	}
	return counts[0], nil
}

func (d *driver) read(ctx context.Context, job wireJob, r reading, rows, shots int) ([]*backend.Counts, error) {
	const route = "/results/probabilities"
	path := job.resultPath(exactFormats, route)
	if r.Seeds == nil {
		path = job.resultPath(sampledFormats, route)
		if job.Shots > 0 {
			shots = min(shots, job.Shots)
		}
	}
	if rows > 1 {
		path = job.resultPath(aggregateFormats, route+"/aggregated")
	}
	var body []byte
	err := d.do(ctx, path, rest.Request{Into: &body, Limit: r.limit(rows, shots)})
	if e := cloud.ErrorOf(err); e.Status == http.StatusNotFound || e.Status == http.StatusConflict {
		e.Transient = true // it may only not be ready
		e.NotFound = false
	}
	if err != nil {
		return nil, err
	}
	if !json.Valid(body) {
		return nil, d.http.Garbled(errors.New("it is empty, cut off or not JSON"))
	}
	counts, err := r.decode(body, job.Children, rows, shots)
	if err != nil {
		return nil, fmt.Errorf("IonQ's result is not what was asked for: %s", d.http.Clean(err.Error()))
	}
	return counts, nil
}
