package main

import (
	"context"
	"net/http"
	"net/url"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/qasm"
)

// The made-up service's limits on a job, and its prices in dollars.
const (
	maxCircuits = 20
	maxShots    = 5000
	jobPrice    = 0.30
	shotPrice   = 0.001
)

// A Driver speaks to the service. It has no retry, journal or cap: package cloud adds those.
type Driver struct {
	http     *rest.Client
	url, key string
}

// NewDriver returns a driver for an account. A nil transport means the default one.
func NewDriver(url, key string, transport http.RoundTripper) *Driver {
	d := &Driver{http: rest.New("Toy", transport), url: url, key: key}
	d.http.Hide(key)
	return d
}

func (d *Driver) call(ctx context.Context, method, path string, body, into any) error {
	header := map[string]string{"Authorization": "Bearer " + d.key}
	return d.http.Do(ctx, rest.Request{Method: method, URL: d.url + path, Header: header, JSON: body, Into: into})
}

// Identity promises that a job is listed within a second, so one that is not is sent again.
func (d *Driver) Identity() cloud.Identity {
	return cloud.Identity{Vendor: "toy", Title: "Toy", ListingLag: time.Second}
}

// Devices lists the service's one device.
func (d *Driver) Devices(context.Context) ([]backend.Device, error) {
	return []backend.Device{{Name: "toy", Qubits: maxQubits, Status: "online", Online: true}}, nil
}

// Open pins the device, so that a resumed run needs no listing.
func (d *Driver) Open(ctx context.Context, name string, notes *cloud.Notes) (cloud.Target, error) {
	device, err := cloud.Pin(notes, "device", func() (backend.Device, error) {
		devices, err := d.Devices(ctx)
		if err != nil {
			return backend.Device{}, err
		}
		return notes.Choose(devices, name)
	})
	return target{d, device}, err
}

// Find looks for a job whose submission had no clear answer.
func (d *Driver) Find(ctx context.Context, job cloud.Job) (ids []string, err error) {
	err = d.call(ctx, http.MethodGet, "/jobs?tag="+job.Tag, nil, &ids)
	return ids, err
}

// Status relies on the service's words being those of package cloud.
func (d *Driver) Status(ctx context.Context, job cloud.Job) (cloud.Status, error) {
	var answer struct{ Status cloud.Phase }
	err := d.call(ctx, http.MethodGet, "/jobs/"+url.PathEscape(job.ID), nil, &answer)
	return cloud.Status{Phase: answer.Status}, err
}

// Result reads one map of bit strings for each row.
func (d *Driver) Result(ctx context.Context, job cloud.Job) (cloud.Result, error) {
	var answer struct{ Counts []*backend.Counts }
	err := d.call(ctx, http.MethodGet, "/jobs/"+url.PathEscape(job.ID), nil, &answer)
	return cloud.Result{Counts: answer.Counts}, err
}

// Cancel cancels a job.
func (d *Driver) Cancel(ctx context.Context, job cloud.Job) error {
	return d.call(ctx, http.MethodDelete, "/jobs/"+url.PathEscape(job.ID), nil, nil)
}

type target struct {
	driver *Driver
	device backend.Device
}

func (t target) Device() backend.Device { return t.device }

func (t target) Split(_ context.Context, req backend.Request) ([]cloud.Task, error) {
	c, err := req.Circuit.Lower()
	if err != nil {
		return nil, err
	}
	programs, err := bindEach(c, req.Params)
	if err != nil {
		return nil, err
	}
	var tasks []cloud.Task
	for _, piece := range cloud.Split(len(req.Params), req.Shots, maxCircuits, maxShots, 0) {
		job := submission{Programs: programs[piece.First:piece.End], Shots: piece.Shots}
		submit := func(ctx context.Context, s cloud.Submission) (string, error) {
			job.Tag = s.Tag
			var created struct{ ID string }
			err := t.driver.call(ctx, http.MethodPost, "/jobs", job, &created)
			return created.ID, err
		}
		tasks = append(tasks, cloud.Task{Piece: piece, Key: cloud.Fingerprint(c), Cost: backend.Cost{USD: job.price()}, Submit: submit})
	}
	return tasks, nil
}

// bindEach returns the circuit as OpenQASM, at each row of angles.
func bindEach(c *circuit.Circuit, rows [][]float64) ([]string, error) {
	programs := make([]string, len(rows))
	for i, row := range rows {
		bound, err := c.Bind(row)
		if err != nil {
			return nil, err
		}
		if programs[i], err = qasm.Emit(bound, qasm.QASM3); err != nil {
			return nil, err
		}
	}
	return programs, nil
}

// A submission is a job as the service takes it.
type submission struct {
	Tag      string
	Programs []string
	Shots    int
}

func (s submission) price() float64 { return jobPrice + shotPrice*float64(len(s.Programs)*s.Shots) }
