package ionq

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"net/url"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
	"github.com/slackfree/slackfree/internal/fault"
)

// Rough times in seconds, to judge the service's estimate by.
const (
	shotSeconds     = 2e-3
	oneQubitSeconds = 135e-6
	twoQubitSeconds = 600e-6
)

// A workload is what one circuit is billed by.
type workload struct{ qubits, oneQubitGates, twoQubitGates, shots int }

func (w workload) roughSeconds() float64 {
	return float64(w.shots) * (shotSeconds + float64(w.oneQubitGates)*oneQubitSeconds + float64(w.twoQubitGates)*twoQubitSeconds)
}

// seconds reads the service's estimate of a time. Its specification says that it
// is in milliseconds, and its own client has taken it for seconds, so this takes
// whichever reading is nearer to the rough time.
func (w workload) seconds(stated float64) float64 {
	rough := w.roughSeconds()
	switch {
	case stated <= 0:
		return rough
	case stated < rough*math.Sqrt(1000):
		return stated
	}
	return stated / 1000
}

// String is part of the name of a pin.
func (w workload) String() string {
	return fmt.Sprintf("%d,%d,%d,%d", w.qubits, w.oneQubitGates, w.twoQubitGates, w.shots)
}

// A price is an amount in dollars, or in some other unit of the account's.
type price struct {
	Value *float64
	Unit  string
}

func (c *Client) cost(p price, seconds float64) backend.Cost {
	unit := strings.ToLower(c.http.Clean(p.Unit))
	switch {
	case p.Value == nil || *p.Value <= 0 || unit == "": // a device is never free
		return backend.Cost{QPUSeconds: seconds, Unpriced: true}
	case unit == "usd":
		return backend.Cost{QPUSeconds: seconds, USD: *p.Value}
	}
	return backend.Cost{QPUSeconds: seconds, Unpriced: true, Units: *p.Value, Unit: strings.TrimSuffix(unit, "s") + "s"}
}

// quote returns the cost of one circuit. The answer is pinned, so that a replay
// needs no request.
func (t *target) quote(ctx context.Context, w workload) (backend.Cost, error) {
	if t.device.Name == simulator {
		return backend.Cost{}, nil
	}
	return cloud.Pin(t.notes, fmt.Sprintf("quote:%s,%t", w, t.debias), func() (backend.Cost, error) {
		query := url.Values{
			"type": {singleCircuit}, "backend": {t.device.Name}, "error_mitigation": {strconv.FormatBool(t.debias)},
			"qubits": {strconv.Itoa(w.qubits)}, "shots": {strconv.Itoa(w.shots)},
			"1q_gates": {strconv.Itoa(w.oneQubitGates)}, "2q_gates": {strconv.Itoa(w.twoQubitGates)},
		}
		var answer struct {
			Time float64  `json:"estimated_execution_time"`
			Cost *float64 `json:"estimated_total_cost"`
			Unit string   `json:"estimated_unit"`
			// An earlier version of the specification has these names.
			OldCost *float64 `json:"estimated_cost"`
			OldUnit string   `json:"cost_unit"`
		}
		err := t.get(ctx, "/jobs/estimate?"+query.Encode(), &answer)
		if e := cloud.ErrorOf(err); err != nil && (!e.Refused || e.Transient || fault.IsBad(err)) {
			return backend.Cost{}, err
		}
		// An account that is refused an estimate has an unknown price.
		return t.cost(price{cmp.Or(answer.Cost, answer.OldCost), cmp.Or(answer.Unit, answer.OldUnit)}, w.seconds(answer.Time)), nil
	})
}

// quotedByFirstRelease reports whether the first release ran such a circuit. It
// pinned a time and no price.
func (t *target) quotedByFirstRelease(w workload) bool {
	found, _ := t.notes.Get("estimate:"+w.String(), new(float64))
	return found
}

// Charge leaves to the estimate whatever a completed job reports as 0, since a
// multi-circuit job may do that while its children carry the figures.
func (d *driver) Charge(ctx context.Context, asked cloud.Job) (backend.Cost, bool, error) {
	if asked.Device == simulator {
		return backend.Cost{}, true, nil
	}
	job, err := d.job(ctx, asked.ID)
	if err != nil {
		return backend.Cost{}, false, err
	}
	var bill struct{ Cost price }
	if err := d.onJob(ctx, asked.ID, "/cost", rest.Request{Into: &bill}); cloud.ErrorOf(err).Transient {
		return backend.Cost{}, false, err
	}
	seconds := cmp.Or(job.Stats.BilledMicroseconds/1e6, job.Milliseconds/1e3)
	billed := bill.Cost.Value
	switch {
	case billed != nil && *billed > 0:
		return d.cost(bill.Cost, cmp.Or(seconds, asked.Estimate.QPUSeconds)), true, nil
	case billed != nil && phases[job.Status] != cloud.Completed:
		return backend.Cost{QPUSeconds: seconds}, true, nil
	}
	cost := asked.Estimate
	cost.QPUSeconds = cmp.Or(seconds, cost.QPUSeconds)
	return cost, true, nil
}
