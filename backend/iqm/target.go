package iqm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/device"
	"github.com/slackfree/slackfree/internal/device/placement"
	"github.com/slackfree/slackfree/internal/device/transpile"
	"github.com/slackfree/slackfree/internal/fault"
)

// What a job takes, in seconds, as users have measured it. It is billed in whole ones.
const (
	jobSeconds  = 1.6
	shotSeconds = 0.32e-3
)

// maxInstructions keeps a job's body to about 10 MB, for which IQM's rate limit
// charges no more than for a small one.
const maxInstructions = 100_000

// A machine is what a run pins of one, beside its calibration.
type machine struct {
	Name   string `json:"name"`
	Limits limits `json:"limits"`
	Tariff tariff `json:"tariff"`
}

// A target is the machine of one run.
type target struct {
	*driver
	machine machine
	placer  *placement.Placer
}

func (d *driver) Open(ctx context.Context, name string, notes *cloud.Notes) (cloud.Target, error) {
	m, err := cloud.Pin(notes, "machine", func() (machine, error) { return d.choose(ctx, name, notes) })
	if err != nil {
		return nil, err
	}
	chip, err := placement.PinChip(notes, func() (*device.Device, error) { return d.describe(ctx, m.Name) })
	if err != nil {
		return nil, err
	}
	if m.Tariff.Mock {
		notes.Warnf("%s is a mock machine: it checks each job, and its shots are random bits", m.Name)
	}
	return &target{driver: d, machine: m, placer: placement.New(notes, chip, d.layout)}, nil
}

// choose asks for the details of the named machine alone.
func (d *driver) choose(ctx context.Context, name string, notes *cloud.Notes) (machine, error) {
	names, err := d.names(ctx)
	if err != nil {
		return machine{}, err
	}
	listed := make([]backend.Device, len(names))
	for i := range names {
		listed[i] = backend.Device{Name: names[i], Online: true}
	}
	chosen, err := notes.Choose(listed, name)
	if err != nil {
		return machine{}, err
	}
	about, err := d.details(ctx, chosen.Name)
	if err == nil { // this time, to tell of its status
		_, err = notes.Choose([]backend.Device{about.device(chosen.Name)}, chosen.Name)
	}
	return machine{Name: chosen.Name, Limits: about.Limits, Tariff: about.tariff(chosen.Name)}, err
}

func (t *target) Device() backend.Device {
	return backend.Device{Name: t.machine.Name, Qubits: len(t.Chip().Qubits), Queue: -1}
}

// Chip returns the machine with its pinned calibration.
func (t *target) Chip() *device.Device { return t.placer.Chip }

// Settings returns what the machine is given beside the circuits, for a result's record.
func (t *target) Settings() map[string]any { return map[string]any{"calibrated": t.Chip().Calibrated} }

// Transpile returns c on the machine's qubits, with CZ as its only two-qubit gate.
func (t *target) Transpile(_ context.Context, c *circuit.Circuit) (*circuit.Circuit, error) {
	p, err := t.placer.Place(c)
	if err != nil {
		return nil, err
	}
	return p.Circuit, nil
}

func (t *target) Split(_ context.Context, req backend.Request) ([]cloud.Task, error) {
	p, err := t.placer.Place(req.Circuit)
	if err != nil {
		return nil, err
	}
	// IQM finds a circuit's faults only after its wait in the queue.
	for _, row := range req.Params {
		if _, err := t.instructions(p.Circuit, row); err != nil {
			return nil, err
		}
	}
	r := reading{Tariff: t.machine.Tariff}
	for _, q := range p.Circuit.Measured() {
		r.Keys = append(r.Keys, keyOf(q))
	}
	limit := t.machine.Limits
	maxRows := max(1, maxInstructions/(len(p.Circuit.Ops())+len(r.Keys)))
	if limit.Circuits > 0 {
		maxRows = min(maxRows, limit.Circuits)
	}
	var tasks []cloud.Task
	for _, piece := range cloud.Split(len(req.Params), req.Shots, maxRows, limit.Shots, limit.Executions) {
		rows := req.Params[piece.First:piece.End]
		seconds := math.Ceil(jobSeconds + float64(len(rows)*piece.Shots)*(shotSeconds+p.Seconds))
		submit := func(ctx context.Context, s cloud.Submission) (string, error) {
			return t.submit(ctx, p.Circuit, rows, piece.Shots, s.Tag)
		}
		tasks = append(tasks, cloud.Task{Piece: piece, Key: p.Key, Cost: r.Tariff.cost(seconds), Reading: r,
			Layout: p.Layout, Readout: p.Readout, Submit: submit})
	}
	return tasks, nil
}

// keyOf returns the key of a qubit's measurement, or "" for no qubit.
func keyOf(q int) string {
	if q < 0 {
		return ""
	}
	return fmt.Sprintf("m%04d", q+1)
}

type instruction struct {
	Name  string         `json:"name"`
	Locus []string       `json:"locus"`
	Args  map[string]any `json:"args"`
}

// instructions returns a placed circuit at one row.
func (t *target) instructions(native *circuit.Circuit, row []float64) ([]instruction, error) {
	if _, err := native.Bind(row); err != nil {
		return nil, err
	}
	gates, err := transpile.PRX(native, row)
	if err != nil {
		return nil, err
	}
	var all []instruction
	for _, g := range gates {
		in := instruction{Name: g.Name, Args: map[string]any{}}
		for _, q := range g.Qubits {
			in.Locus = append(in.Locus, qubitName(q))
		}
		if g.Name == "prx" {
			in.Args = map[string]any{"angle": g.Angles[0], "phase": g.Angles[1]}
		}
		all = append(all, in)
	}
	for _, q := range slices.Compact(slices.Sorted(slices.Values(native.Measured()))) {
		if q >= 0 {
			all = append(all, instruction{Name: "measure", Locus: []string{qubitName(q)}, Args: map[string]any{"key": keyOf(q)}})
		}
	}
	switch most := t.machine.Limits.Instructions; {
	case len(all) == len(gates):
		return nil, fault.Badf("the circuit measures no qubit, so there is nothing to run; add a measurement")
	case most > 0 && len(all) > most:
		return nil, fault.Badf("the circuit has %d instructions and %s takes %d; use a smaller circuit", len(all), t.machine.Name, most)
	}
	return all, nil
}

// submit names no calibration set, since the one that was pinned may be retired.
func (t *target) submit(ctx context.Context, native *circuit.Circuit, rows [][]float64, shots int, tag string) (string, error) {
	circuits := make([]map[string]any, len(rows))
	for i, row := range rows {
		instructions, err := t.instructions(native, row)
		if err != nil {
			return "", &cloud.Error{Refused: true, Err: err}
		}
		circuits[i] = map[string]any{"name": fmt.Sprint("row-", i), "instructions": instructions}
	}
	var created struct{ ID string }
	query := url.Values{"tag": {tag}, "use_timeslot": {"false"}}
	req := rest.Request{Method: http.MethodPost, JSON: map[string]any{"circuits": circuits, "shots": shots}, Into: &created}
	if err := t.on(ctx, "jobs", t.machine.Name, "/circuit?"+query.Encode(), req); err != nil {
		return "", err
	}
	return created.ID, t.http.CheckID(created.ID)
}

// DryRun runs a request on the machine's mock twin, on the same qubits, if the
// server says that this is free. It says how that went.
func (t *target) DryRun(ctx context.Context, req backend.Request) (said string, err error) {
	p, err := t.placer.Place(req.Circuit)
	if err != nil {
		return "", err
	}
	twin := t.machine.Name
	if !t.machine.Tariff.Mock {
		twin += ":mock"
	}
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	run, err := t.Client.Open(ctx, twin, &Options{Layout: p.Layout, JobOptions: backend.JobOptions{CancelQueued: true}})
	if fault.IsBad(err) {
		return "", fmt.Errorf("%w: there is no %s to take it", errors.ErrUnsupported, twin)
	} else if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, run.Close()) }()
	quote, err := run.Quote(ctx, req)
	if err != nil {
		return "", err
	}
	if quote.Cost() != (backend.Cost{}) {
		return "", fmt.Errorf("%w: the server does not say that %s is free", errors.ErrUnsupported, twin)
	}
	if _, err := run.Sample(ctx, req); err != nil {
		return "", err
	}
	return fmt.Sprintf("%s ran job %s free of charge", twin, run.Usage().JobIDs[0]), nil
}
