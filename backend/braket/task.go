package braket

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/slackfree/slackfree/backend/cloud"
)

const (
	taskKind = "quantum-task" // in an ARN
	tagName  = "slackfree"    // of the label that holds a job's tag
)

// A driver is a client with a run's options.
type driver struct {
	*Client
	options Options
	opened  atomic.Pointer[machine]
}

// Identity counts on the idempotency token only for as long as AWS's own clients
// do when they retry, since no lifetime is published. After that, a task is searched for.
func (d *driver) Identity() cloud.Identity {
	return cloud.Identity{
		Vendor: "braket", Title: "Braket", Site: d.site, Emulator: d.http.Emulator(),
		ListingLag: time.Minute, ResendWithin: time.Minute,
	}
}

// A reading is what the journal keeps of a task, to find it and to read its result.
type reading struct {
	Device   arn    `json:"device"`
	Region   string `json:"region"`
	Qubits   []int  `json:"qubits"`             // that each classical bit reads, or −1
	Verbatim bool   `json:"verbatim,omitempty"` // they are the device's own
	Width    int    `json:"width"`              // the most qubits that a result can hold
	Sent     int    `json:"sent"`               // shots of a row, which may be more than are used
	Price    price  `json:"price"`

	mayLackRows bool // the task failed, so a missing file is a row that did not run
}

func readingOf(job cloud.Job) (r reading, err error) {
	if json.Unmarshal(job.Reading, &r) != nil || !slices.Contains(regions, r.Region) || r.Sent < 1 || len(r.Qubits) == 0 {
		return r, fmt.Errorf("%w: it does not say how to read the job tagged %s", cloud.ErrDamaged, job.Tag)
	}
	return r, nil
}

// A task is a job as the service describes it.
type task struct {
	ARN             arn `json:"quantumTaskArn"`
	Status          string
	FailureReason   string
	CreatedAt       string
	Tags            map[string]string
	Shots           int
	SuccessfulShots *int   `json:"numSuccessfulShots"`
	Bucket          string `json:"outputS3Bucket"`
	Directory       string `json:"outputS3Directory"`
	ActionMetadata  struct{ ActionType string }

	region string
}

// partial reports whether the task has failed, and may still have some results.
func (t *task) partial() bool {
	return t.Status == "FAILED" && t.ActionMetadata.ActionType == setAction
}

func (t *task) successfulShots() int {
	switch {
	case t.Status == "COMPLETED" && (t.SuccessfulShots == nil || *t.SuccessfulShots <= 0):
		return t.Shots
	case t.SuccessfulShots == nil:
		return 0
	}
	return *t.SuccessfulShots
}

func (d *driver) task(ctx context.Context, id string) (t *task, err error) {
	t = new(task)
	if t.region, err = arn(id).region(taskKind); err != nil {
		return nil, err
	}
	if err := d.call(ctx, t.region, http.MethodGet, "/quantum-task/"+arn(id).escaped(), nil, t); err != nil {
		return nil, err
	}
	if t.Status == "" {
		return nil, d.http.Garbled(errors.New("it holds no status"))
	}
	return t, nil
}

var phases = map[string]cloud.Phase{
	"CREATED": cloud.Queued, "QUEUED": cloud.Queued,
	"RUNNING": cloud.Running, "CANCELLING": cloud.Running,
	"COMPLETED": cloud.Completed, "FAILED": cloud.Failed, "CANCELLED": cloud.Cancelled,
}

func (d *driver) Status(ctx context.Context, job cloud.Job) (cloud.Status, error) {
	t, err := d.task(ctx, job.ID)
	if err != nil {
		return cloud.Status{}, err
	}
	status := cloud.Status{
		Phase:   cmp.Or(phases[t.Status], cloud.Phase(d.http.Clean(t.Status))),
		Reason:  d.http.Clean(t.FailureReason),
		Partial: t.Status == "FAILED" && (t.partial() || job.Rows > 1),
	}
	if t.Tags != nil {
		status.Tags = []string{t.Tags[tagName]}
	}
	return status, nil
}

// Find compares the labels itself, since a search cannot.
func (d *driver) Find(ctx context.Context, job cloud.Job) ([]string, error) {
	type page struct {
		QuantumTasks []task
		NextToken    string
	}
	r, err := readingOf(job)
	if err != nil {
		return nil, err
	}
	const skew = time.Hour // AWS refuses a request from a clock that is further off
	filters := []filter{
		{"deviceArn", "EQUAL", []string{string(r.Device)}},
		{"createdAt", "GTE", []string{job.Sent.Add(-skew).UTC().Format(time.RFC3339)}},
	}
	var found []task
	err = search(ctx, d.Client, r.Region, "/quantum-tasks", filters, func(p *page) string {
		for _, t := range p.QuantumTasks {
			if _, err := t.ARN.region(taskKind); err == nil && t.Tags[tagName] == job.Tag {
				found = append(found, t)
			}
		}
		return p.NextToken
	})
	slices.SortStableFunc(found, func(a, b task) int { return strings.Compare(a.CreatedAt, b.CreatedAt) })
	var ids []string
	for _, t := range found {
		ids = append(ids, string(t.ARN))
	}
	return ids, err
}

func (d *driver) Cancel(ctx context.Context, job cloud.Job) error {
	region, err := arn(job.ID).region(taskKind)
	if err != nil {
		return err
	}
	body := map[string]string{"clientToken": "cancel-" + job.Tag}
	return d.call(ctx, region, http.MethodPut, "/quantum-task/"+arn(job.ID).escaped()+"/cancel", body, nil)
}
