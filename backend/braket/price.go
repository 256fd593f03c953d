package braket

import (
	"context"
	"math"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/circuit"
)

// These are in Braket's price list, and not in a device's capabilities.
const (
	taskPrice      = 0.30 // dollars, on a QPU
	leastSimulated = 3 * time.Second
)

// A price is the dollars that a device asks for a unit.
type price struct {
	Dollars *float64 `json:"price"`
	Unit    string   `json:"unit"`
}

func (m *machine) byTheMinute() bool { return m.Price.Unit == "minute" }

// of returns the cost of a task. A QPU bills its shots, and a simulator its time.
func (p price) of(shots int, simulated float64) backend.Cost {
	switch {
	case p.Dollars == nil || *p.Dollars < 0:
	case p.Unit == "shot":
		return backend.Cost{USD: taskPrice + *p.Dollars*float64(shots)}
	case p.Unit == "minute":
		return backend.Cost{USD: *p.Dollars * max(simulated, leastSimulated.Seconds()) / 60}
	}
	return backend.Cost{Unpriced: true}
}

// simulationSeconds is a guess on the high side: a nanosecond for each gate and
// amplitude, where DM1's density matrix has the square of the amplitudes.
func (m *machine) simulationSeconds(c *circuit.Circuit) float64 {
	qubits := c.Qubits()
	if m.ARN.shortName() == "dm1" {
		qubits *= 2
	}
	const longestTask = 6 * time.Hour
	return min(float64(c.Stats().Gates)*math.Ldexp(1e-9, qubits), longestTask.Seconds())
}

// Charge works from what the task did, since Braket does not say what it billed.
// A task that gave no shots is free.
func (d *driver) Charge(ctx context.Context, job cloud.Job) (cost backend.Cost, final bool, err error) {
	r, err := readingOf(job)
	if err != nil {
		return cost, false, err
	}
	t, err := d.task(ctx, job.ID)
	if err != nil {
		return cost, false, err
	}
	shots := t.successfulShots()
	switch {
	case shots == 0:
		return cost, t.SuccessfulShots != nil || !t.partial(), nil
	case r.Price.Unit != "minute":
		return r.Price.of(shots, 0), true, nil
	}
	var doc struct {
		AdditionalMetadata struct {
			SimulatorMetadata *struct{ ExecutionDuration float64 } // milliseconds
		}
	}
	if err := d.folder(t, r).read(ctx, resultsFile, &doc); err != nil || doc.AdditionalMetadata.SimulatorMetadata == nil {
		return job.Estimate, false, err
	}
	return r.Price.of(shots, doc.AdditionalMetadata.SimulatorMetadata.ExecutionDuration/1000), true, nil
}
