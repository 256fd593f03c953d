package ionq

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
	"github.com/slackfree/slackfree/internal/base/lenient"
	"github.com/slackfree/slackfree/internal/fault"
)

const simulator = "simulator"

// A driver is a client with a run's options.
type driver struct {
	*Client
	noise  string
	debias bool
}

var _ interface {
	cloud.Finder
	cloud.Biller
} = (*driver)(nil)

func (d *driver) Identity() cloud.Identity {
	return cloud.Identity{Vendor: "ionq", Title: "IonQ", Site: d.site, Emulator: d.http.Emulator()}
}

// CheckKey makes a free call that needs the key.
func (d *driver) CheckKey(ctx context.Context) error { return d.get(ctx, "/whoami", nil) }

func (d *driver) Open(ctx context.Context, name string, notes *cloud.Notes) (cloud.Target, error) {
	device, err := cloud.Pin(notes, "device", func() (backend.Device, error) {
		devices, err := d.Devices(ctx)
		if err != nil {
			return backend.Device{}, err
		}
		return notes.Choose(devices, name, "qpu.", "ionq_")
	})
	switch {
	case err != nil:
		return nil, err
	case d.noise != "" && device.Name != simulator:
		return nil, fault.Badf("only the simulator takes a noise model, and %s is a device; leave out %s", device.Name, noiseSetting)
	case d.debias && device.Name == simulator:
		notes.Warnf("IonQ's simulator does not debias, so that was left out")
	case d.debias:
		notes.Warnf("debiasing merges several variants of each circuit, so the counts are not raw shots, and their error bars are rough")
	}
	return &target{driver: d, notes: notes, device: device}, nil
}

// A wireJob is a job as the service describes it.
type wireJob struct {
	ID, Name, Status string
	Backend          string
	Shots            int
	Parent           string   `json:"parent_job_id"`
	Children         []string `json:"child_job_ids"`
	Milliseconds     float64  `json:"execution_duration_ms"`
	Stats            struct {
		BilledMicroseconds float64 `json:"billed_quantum_compute_time_us"`
	}
	Failure struct{ Code, Error, Message lenient.Scalar }
	Results map[string]link
}

func jobPath(id string) (string, error) {
	segment, ok := rest.Segment(id)
	if !ok {
		return "", fault.Badf("%.40q cannot be the id of an IonQ job; check it", id)
	}
	return "/jobs/" + segment, nil
}

// onJob calls a route of one job.
func (c *Client) onJob(ctx context.Context, id, tail string, req rest.Request) error {
	path, err := jobPath(id)
	if err != nil {
		return err
	}
	return c.do(ctx, path+tail, req)
}

func (c *Client) job(ctx context.Context, id string) (job wireJob, err error) {
	err = c.onJob(ctx, id, "", rest.Request{Into: &job})
	if err == nil && job.Status == "" {
		err = c.http.Garbled(errors.New("it holds no status"))
	}
	job.ID = id
	return job, err
}

func (c *Client) create(ctx context.Context, payload any) (string, error) {
	var created struct{ ID string }
	if err := c.do(ctx, "/jobs", rest.Request{Method: http.MethodPost, JSON: payload, Into: &created}); err != nil {
		return "", err
	}
	return created.ID, c.http.CheckID(created.ID)
}

// Find reads the first pages of the listing, which cannot be filtered by name.
func (d *driver) Find(ctx context.Context, wanted cloud.Job) ([]string, error) {
	const pages = 4
	var ids []string
	for page, query := 0, ""; page < pages && len(ids) == 0; page++ {
		var list struct {
			Jobs []wireJob
			Next string
		}
		if err := d.do(ctx, "/jobs"+query, rest.Request{Into: &list}); err != nil {
			return nil, err
		}
		for _, job := range slices.Backward(list.Jobs) {
			if job.Name == wanted.Tag && job.Parent == "" && d.http.CheckID(job.ID) == nil {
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

var phases = map[string]cloud.Phase{
	"submitted": cloud.Queued, "ready": cloud.Queued, "started": cloud.Running, "running": cloud.Running,
	"completed": cloud.Completed, "failed": cloud.Failed, "canceled": cloud.Cancelled,
}

func (d *driver) Status(ctx context.Context, asked cloud.Job) (cloud.Status, error) {
	job, err := d.job(ctx, asked.ID)
	if err != nil {
		return cloud.Status{}, err
	}
	reason := string(cmp.Or(job.Failure.Message, job.Failure.Error))
	if job.Failure.Code != "" {
		reason += fmt.Sprintf(" (%s)", job.Failure.Code)
	}
	s := cloud.Status{
		Phase:   cmp.Or(phases[job.Status], cloud.Phase(d.http.Clean(job.Status))),
		Reason:  d.http.Clean(reason),
		Partial: asked.Rows > 1 && len(job.Children) == asked.Rows,
	}
	if job.Name != "" {
		s.Tags = []string{job.Name}
	}
	return s, nil
}

// Cancel checks the job afterwards, since cancelling one that has ended succeeds
// and does nothing.
func (d *driver) Cancel(ctx context.Context, job cloud.Job) error {
	if err := d.onJob(ctx, job.ID, "/status/cancel", rest.Request{Method: http.MethodPut}); err != nil {
		return err
	}
	s, err := d.Status(ctx, job)
	if err == nil && s.Phase != cloud.Cancelled {
		return &cloud.Error{Err: fmt.Errorf("it is %s", s.Phase), Transient: s.Phase != cloud.Completed && s.Phase != cloud.Failed}
	}
	return err
}
