package cloud_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/checks/testkit"
)

// A fake is a service, its driver and its one device. Each row costs a dollar and
// each job two seconds. A row's shots all spell its angle, as a whole number.
type fake struct {
	identity cloud.Identity
	readout  []backend.Readout

	mu       sync.Mutex
	jobs     []*fakeJob
	attempts int
	// These say how the next jobs and submissions go, one entry each.
	fates  []fakeJob
	errors []submitError
}

type fakeJob struct {
	tag     string
	angles  []float64
	shots   int
	seconds int // its limit

	phase     cloud.Phase // empty: completed
	lostRows  []int
	lostShots int
}

type submitError struct {
	err    error
	stored bool
}

var (
	errLost    = errors.New("the answer was lost")
	errRefused = &cloud.Error{Refused: true, Transient: true, Err: errors.New("too many requests")}
)

func (f *fake) Identity() cloud.Identity {
	id := f.identity
	id.Vendor, id.Title = "fake", "Fake"
	return id
}

func (f *fake) Devices(context.Context) ([]backend.Device, error) {
	return []backend.Device{f.Device()}, nil
}

func (f *fake) Open(context.Context, string, *cloud.Notes) (cloud.Target, error) { return f, nil }

func (f *fake) Device() backend.Device { return backend.Device{Name: "chip", Qubits: 4, Online: true} }

func (f *fake) Split(_ context.Context, req backend.Request) (tasks []cloud.Task, _ error) {
	for _, piece := range cloud.Split(len(req.Params), req.Shots, 3, 1000, 0) {
		angles := slices.Concat(req.Params[piece.First:piece.End]...)
		submit := func(_ context.Context, s cloud.Submission) (string, error) {
			return f.submit(fakeJob{tag: s.Tag, angles: angles, shots: piece.Shots, seconds: s.Seconds})
		}
		tasks = append(tasks, cloud.Task{Piece: piece, Key: cloud.Fingerprint(req.Circuit), Readout: f.readout,
			Cost: backend.Cost{USD: float64(len(angles)), QPUSeconds: 2}, Submit: submit})
	}
	return tasks, nil
}

func next[T any](queue *[]T) (first T) {
	if len(*queue) > 0 {
		first, *queue = (*queue)[0], (*queue)[1:]
	}
	return first
}

func (f *fake) submit(job fakeJob) (string, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.attempts++
	failure := next(&f.errors)
	if failure.err != nil && !failure.stored {
		return "", failure.err
	}
	id := slices.IndexFunc(f.jobs, func(j *fakeJob) bool { return j.tag == job.tag })
	if id < 0 || f.identity.ResendWithin == 0 {
		fate := next(&f.fates)
		job.phase, job.lostRows, job.lostShots = fate.phase, fate.lostRows, fate.lostShots
		id = len(f.jobs)
		f.jobs = append(f.jobs, &job)
	}
	return fmt.Sprint("job-", id), failure.err
}

// with calls use on a job.
func (f *fake) with(id string, use func(*fakeJob)) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	n, err := strconv.Atoi(id[len("job-"):])
	if err != nil || n >= len(f.jobs) {
		return &cloud.Error{NotFound: true, Err: errors.New("no such job")}
	}
	use(f.jobs[n])
	return nil
}

// setPhase moves the first job on.
func (f *fake) setPhase(t *testing.T, phase cloud.Phase) {
	testkit.Check(t, f.with("job-0", func(j *fakeJob) { j.phase = phase }))
}

func (f *fake) Status(_ context.Context, job cloud.Job) (s cloud.Status, err error) {
	err = f.with(job.ID, func(j *fakeJob) {
		s = cloud.Status{Phase: j.phase, Tags: []string{j.tag}, Partial: j.lostRows != nil}
		if s.Phase == "" {
			s.Phase = cloud.Completed
		}
	})
	return s, err
}

func (f *fake) Result(_ context.Context, job cloud.Job) (r cloud.Result, err error) {
	err = f.with(job.ID, func(j *fakeJob) {
		r.Counts = make([]*backend.Counts, len(j.angles))
		for row, angle := range j.angles {
			if !slices.Contains(j.lostRows, row) {
				r.Counts[row], _ = backend.NewCounts(4, []uint64{uint64(angle)}, []int{j.shots - j.lostShots})
			}
		}
	})
	return r, err
}

func (f *fake) Cancel(_ context.Context, job cloud.Job) error {
	return f.with(job.ID, func(j *fakeJob) { j.phase = cloud.Cancelled })
}

// searchable is a fake that can find its jobs.
type searchable struct{ *fake }

func (f searchable) Find(_ context.Context, job cloud.Job) (ids []string, _ error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for n, j := range f.jobs {
		if j.tag == job.Tag {
			ids = append(ids, fmt.Sprint("job-", n))
		}
	}
	return ids, nil
}

// request has one row for each angle.
func request(t *testing.T, angles ...float64) backend.Request {
	b := circuit.NewBuilder(4)
	req := backend.Request{Circuit: testkit.Must(b.Rotate(circuit.RY, b.Param("a"), 0).Build())(t), Shots: 64}
	for _, angle := range angles {
		req.Params = append(req.Params, []float64{angle})
	}
	return req
}

func open(t *testing.T, d cloud.Driver, o backend.JobOptions) *cloud.Run {
	t.Helper()
	run := testkit.Must(cloud.Open(t.Context(), d, "chip", &o))(t)
	t.Cleanup(func() { testkit.Check(t, run.Close()) })
	return run
}

// sample opens a run, makes one request for each angle, and closes it.
func sample(t *testing.T, d cloud.Driver, o backend.JobOptions, angles ...float64) (backend.Usage, error) {
	t.Helper()
	run, err := cloud.Open(t.Context(), d, "chip", &o)
	if err != nil {
		return backend.Usage{}, err
	}
	for _, angle := range angles {
		if err == nil {
			_, err = run.Sample(t.Context(), request(t, angle))
		}
	}
	return run.Usage(), errors.Join(err, run.Close())
}

// listen has the options gather their events.
func listen(o *backend.JobOptions) *[]backend.Event {
	events := new([]backend.Event)
	o.Events = func(e backend.Event) { *events = append(*events, e) }
	return events
}
