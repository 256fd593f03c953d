package ionq

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/fault"
)

// The service's limits on one job.
const (
	maxCircuits       = 5000
	maxGates          = 150_000
	maxDeviceShots    = 10_000
	maxSimulatorShots = 1_000_000
	minDebiasedShots  = 500
)

// The types of job.
const (
	singleCircuit = "ionq.circuit.v1"
	multiCircuit  = "ionq.multi-circuit.v1"
)

// A target is the device of one run.
type target struct {
	*driver
	notes  *cloud.Notes
	device backend.Device
	// unquoted is why a run of the first release has no price. Such a run can still
	// be replayed, as it could then, but sends nothing new.
	unquoted error
}

func (t *target) Device() backend.Device { return t.device }

// Settings returns what the device is given beside the circuits, for a result's record.
func (t *target) Settings() map[string]any {
	if t.device.Name == simulator {
		return object{"noise_model": cmp.Or(t.noise, "ideal")}
	}
	return object{"debias": t.debias}
}

func (t *target) Prepare(context.Context, cloud.Task) error {
	if t.unquoted != nil {
		return fmt.Errorf("cannot price the next job (%s), so it was not sent; try again later", t.unquoted.Error())
	}
	return nil
}

func (t *target) Split(ctx context.Context, req backend.Request) ([]cloud.Task, error) {
	c, w, err := t.fit(req)
	if err != nil {
		return nil, err
	}
	key := cloud.Fingerprint(c, t.noise)
	if t.debias {
		key += " debiased"
	}
	var tasks []cloud.Task
	for _, piece := range t.pieces(req, w) {
		w.shots = piece.Shots
		cost, err := t.price(ctx, w, piece.End-piece.First)
		if err != nil {
			return nil, err
		}
		submit := func(ctx context.Context, s cloud.Submission) (string, error) {
			return t.create(ctx, t.payload(c, req.Params[piece.First:piece.End], piece.Shots, s.Tag))
		}
		tasks = append(tasks, cloud.Task{Piece: piece, Key: key, Cost: cost, Reading: t.reading(c, req, piece), Submit: submit})
	}
	return tasks, nil
}

func (t *target) pieces(req backend.Request, w workload) []cloud.Piece {
	maxShots := maxDeviceShots
	if t.device.Name == simulator {
		maxShots = maxSimulatorShots
	}
	maxRows := min(maxCircuits, maxGates/(w.oneQubitGates+w.twoQubitGates))
	return cloud.Split(len(req.Params), req.Shots, maxRows, maxShots, maxCircuits*maxDeviceShots)
}

// price takes each circuit for a job of its own, which errs on the safe side if
// the account's minimum is charged only once.
func (t *target) price(ctx context.Context, w workload, circuits int) (cost backend.Cost, err error) {
	if t.unquoted == nil || !t.quotedByFirstRelease(w) {
		cost, err = t.quote(ctx, w)
	} else {
		err = t.unquoted
	}
	if err != nil && ctx.Err() == nil && t.quotedByFirstRelease(w) {
		t.unquoted = err
		cost = backend.Cost{QPUSeconds: w.roughSeconds(), Unpriced: true}
		err = nil
	}
	cost.QPUSeconds *= float64(circuits)
	cost.USD *= float64(circuits)
	cost.Units *= float64(circuits)
	return cost, err
}

func (t *target) reading(c *circuit.Circuit, req backend.Request, piece cloud.Piece) reading {
	r := reading{Qubits: c.Qubits(), Measured: c.Measured()}
	if exact := t.device.Name == simulator && t.noise == ""; exact {
		for row := piece.First; row < piece.End; row++ {
			r.Seeds = append(r.Seeds, seed.Derive(req.Seed(row), uint64(piece.Round)))
		}
	}
	return r
}

// fit returns a request's circuit without idle qubits, and its size as sent.
func (t *target) fit(req backend.Request) (c *circuit.Circuit, w workload, err error) {
	if c, err = req.Circuit.Lower(); err != nil {
		return nil, w, err
	}
	c, _ = c.Compact()
	switch {
	case c.Qubits() == 0:
		return nil, w, fault.Badf("the circuit uses no qubit, so there is nothing to run; add a gate or a measurement")
	case t.device.Qubits > 0 && c.Qubits() > t.device.Qubits:
		return nil, w, fault.Badf("the circuit needs %d qubits and %s has %d; choose a wider device or a smaller problem", c.Qubits(), t.device.Name, t.device.Qubits)
	case t.debias && t.device.Name != simulator && req.Shots < minDebiasedShots:
		return nil, w, fault.Badf("debiasing takes at least %d shots, and the request has %d; ask for more, or leave out %s", minDebiasedShots, req.Shots, debiasSetting)
	}
	for _, row := range req.Params {
		if _, err := c.Bind(row); err != nil {
			return nil, w, err
		}
	}
	all := len(gates(c, req.Params[0]))
	if all > maxGates {
		return nil, w, fault.Badf("the circuit has %d gates and IonQ takes %d; use a smaller circuit", all, maxGates)
	}
	pairs := c.Stats().TwoQubitGates
	return c, workload{qubits: c.Qubits(), oneQubitGates: all - pairs, twoQubitGates: pairs}, nil
}

type object = map[string]any

func (t *target) payload(c *circuit.Circuit, rows [][]float64, shots int, tag string) object {
	input := object{"gateset": "qis", "qubits": c.Qubits()}
	job := object{"type": singleCircuit, "backend": t.device.Name, "shots": shots, "name": tag, "input": input}
	if t.noise != "" {
		job["noise"] = object{"model": t.noise}
	}
	if t.device.Name != simulator {
		job["settings"] = object{"error_mitigation": object{"debiasing": t.debias}}
	}
	if len(rows) == 1 {
		input["circuit"] = gates(c, rows[0])
		return job
	}
	circuits := make([]object, len(rows))
	for i, row := range rows {
		circuits[i] = object{"name": fmt.Sprint("row-", i), "circuit": gates(c, row)}
	}
	job["type"] = multiCircuit
	input["circuits"] = circuits
	return job
}

// DryRun has IonQ compile the first job of a request without running it, which is
// free, and says how that went.
func (t *target) DryRun(ctx context.Context, req backend.Request) (string, error) {
	if err := req.Check(); err != nil {
		return "", err
	}
	c, w, err := t.fit(req)
	if err != nil {
		return "", err
	}
	first := t.pieces(req, w)[0]
	payload := t.payload(c, req.Params[:first.End], first.Shots, "slackfree-dry-run")
	payload["dry_run"] = true
	id, err := t.create(ctx, payload)
	if err != nil {
		return "", err
	}
	status, err := t.waitAMinute(ctx, id)
	switch {
	case err != nil:
		return "", err
	case status.Phase == cloud.Completed:
		return fmt.Sprintf("IonQ compiled job %s for %s without running it", id, t.device.Name), nil
	case status.Phase == cloud.Failed:
		return "", fmt.Errorf("IonQ could not compile job %s: %s", id, status.Reason)
	}
	return fmt.Sprintf("IonQ accepted job %s, but has not compiled it yet: it is %s", id, status.Phase), nil
}

func (t *target) waitAMinute(ctx context.Context, id string) (status cloud.Status, err error) {
	for range 60 {
		err = cloud.Retry(ctx, func() (err error) {
			status, err = t.Status(ctx, cloud.Job{ID: id})
			return err
		})
		if err != nil || status.Phase != cloud.Queued && status.Phase != cloud.Running {
			break
		}
		select {
		case <-ctx.Done():
			return status, ctx.Err()
		case <-time.After(time.Second):
		}
	}
	return status, err
}
