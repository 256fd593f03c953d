package ionq

import (
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"strconv"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/cloud/rest"
	"github.com/slackfree/slackfree/internal/fault"
)

// The service's limits on one job.
const (
	maxCircuits       = 5000
	maxGates          = 150_000
	maxDeviceShots    = 10_000
	maxSimulatorShots = 1_000_000
)

// Rough times in seconds, for when the service gives no estimate.
const (
	shotSeconds     = 2e-3
	oneQubitSeconds = 135e-6
	twoQubitSeconds = 600e-6
)

// A driver is the [jobs.Driver] of one run.
type driver struct {
	api    *api
	run    *jobs.Run
	device backend.Device
	noise  string
}

func (d *driver) Prepare(context.Context, jobs.Task, int) error { return nil }

func (d *driver) Tasks(ctx context.Context, req backend.Request, _ bool) ([]jobs.Task, error) {
	c, size, err := d.fit(req)
	if err != nil {
		return nil, err
	}
	maxShots, exact := maxDeviceShots, d.device.Name == simulator && d.noise == ""
	if d.device.Name == simulator {
		maxShots = maxSimulatorShots
	}
	key := jobs.Fingerprint(c, d.noise)
	var tasks []jobs.Task
	for _, piece := range jobs.Split(len(req.Params), req.Shots, min(maxCircuits, maxGates/size.Gates), maxShots, maxCircuits*maxDeviceShots) {
		seconds, err := d.estimate(ctx, c.Qubits(), size, piece.Shots)
		if err != nil {
			return nil, err
		}
		rows := req.Params[piece.First:piece.End]
		r := reading{Qubits: c.Qubits(), Measured: c.Measured()}
		for row := piece.First; exact && row < piece.End; row++ {
			r.Seeds = append(r.Seeds, seed.Derive(req.Seed(row), uint64(piece.Round)))
		}
		encoded, err := json.Marshal(r)
		if err != nil {
			return nil, err
		}
		tasks = append(tasks, jobs.Task{Piece: piece, Key: key, Rows: rows, Seconds: seconds * float64(len(rows)), Reading: encoded,
			Payload: func(tag string, _ int) any { return d.payload(c, rows, piece.Shots, tag) }})
	}
	return tasks, nil
}

// fit returns a request's circuit without idle qubits, and its size as sent.
func (d *driver) fit(req backend.Request) (c *circuit.Circuit, size circuit.Stats, err error) {
	if c, err = req.Circuit.Lower(); err != nil {
		return nil, size, err
	}
	if c, _ = c.Compact(); c.Qubits() == 0 {
		return nil, size, fault.Badf("the circuit uses no qubit, so there is nothing to run; add a gate or a measurement")
	}
	if d.device.Qubits > 0 && c.Qubits() > d.device.Qubits {
		return nil, size, fault.Badf("the circuit needs %d qubits and %s has %d; choose a wider device or a smaller problem", c.Qubits(), d.device.Name, d.device.Qubits)
	}
	for _, row := range req.Params {
		if _, err := c.Bind(row); err != nil {
			return nil, size, err
		}
	}
	size = circuit.Stats{Gates: len(gates(c, req.Params[0])), TwoQubitGates: c.Stats().TwoQubitGates}
	if size.Gates > maxGates {
		return nil, size, fault.Badf("the circuit has %d gates and IonQ takes %d; use a smaller circuit", size.Gates, maxGates)
	}
	return c, size, nil
}

// estimate returns the QPU seconds of one circuit. The answer is pinned, so
// that a replay needs no request.
func (d *driver) estimate(ctx context.Context, qubits int, size circuit.Stats, shots int) (float64, error) {
	if d.device.Name == simulator {
		return 0, nil
	}
	one, two := size.Gates-size.TwoQubitGates, size.TwoQubitGates
	query := url.Values{"type": {"ionq.circuit.v1"}, "backend": {d.device.Name}, "qubits": {strconv.Itoa(qubits)},
		"shots": {strconv.Itoa(shots)}, "1q_gates": {strconv.Itoa(one)}, "2q_gates": {strconv.Itoa(two)}}.Encode()
	return jobs.Pin(d.run, fmt.Sprintf("estimate:%d,%d,%d,%d", qubits, one, two, shots), func() (float64, error) {
		var quote struct {
			Seconds float64 `json:"estimated_execution_time"`
		}
		err := d.api.get(ctx, "/jobs/estimate?"+query, &quote)
		switch e := rest.Of(err); {
		case err != nil && (e.Status == 0 || e.Transient || e.Gateway || fault.IsBad(err)):
			return 0, err
		case quote.Seconds > 0:
			return quote.Seconds, nil
		}
		return float64(shots) * (shotSeconds + float64(one)*oneQubitSeconds + float64(two)*twoQubitSeconds), nil
	})
}

func (d *driver) payload(c *circuit.Circuit, rows [][]float64, shots int, tag string) any {
	input := map[string]any{"gateset": "qis", "qubits": c.Qubits()}
	job := map[string]any{"type": "ionq.circuit.v1", "backend": d.device.Name, "shots": shots, "name": tag, "input": input}
	if d.noise != "" {
		job["noise"] = map[string]any{"model": d.noise}
	}
	if len(rows) == 1 {
		input["circuit"] = gates(c, rows[0])
		return job
	}
	circuits := make([]any, len(rows))
	for i, row := range rows {
		circuits[i] = map[string]any{"name": fmt.Sprint("row-", i), "circuit": gates(c, row)}
	}
	job["type"], input["circuits"] = "ionq.multi-circuit.v1", circuits
	return job
}

// A gate is an operation of IonQ's "qis" gate set.
type gate struct {
	Name     string   `json:"gate"`
	Targets  []int    `json:"targets"`
	Controls []int    `json:"controls,omitempty"`
	Rotation *float64 `json:"rotation,omitempty"`
}

// gateNames holds the names that differ from OpenQASM's.
var gateNames = map[circuit.Gate]string{
	circuit.Sdg: "si", circuit.Tdg: "ti", circuit.SX: "v", circuit.SXdg: "vi", circuit.CX: "x", circuit.CZ: "z",
}

// gates translates a lowered circuit at one row of parameters.
func gates(c *circuit.Circuit, row []float64) []gate {
	var list []gate
	for _, op := range c.Ops() {
		g := gate{Name: op.Gate.String(), Targets: op.Qubits}
		if name, ok := gateNames[op.Gate]; ok {
			g.Name = name
		}
		switch op.Gate {
		case circuit.Barrier:
			continue
		case circuit.CX, circuit.CZ:
			g.Controls, g.Targets = op.Qubits[:1], op.Qubits[1:]
		case circuit.ECR:
			a, b := op.Qubits[:1], op.Qubits[1:]
			list = append(list, gate{Name: "s", Targets: a}, gate{Name: "v", Targets: b}, gate{Name: "x", Controls: a, Targets: b})
			g = gate{Name: "x", Targets: a}
		case circuit.RX, circuit.RY, circuit.RZ:
			g.Rotation = new(op.Angle.At(row))
		default:
		}
		list = append(list, g)
	}
	if len(list) == 0 {
		return []gate{{Name: "rz", Targets: []int{0}, Rotation: new(0.0)}} // a circuit needs a gate
	}
	return list
}
