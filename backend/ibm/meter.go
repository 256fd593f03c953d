package ibm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
)

// IBM is replacing seconds by resource units, and promises no rate between them.
// Where it gives only units, these rates bracket those that users have reported,
// and each is used where it errs on the safe side.
const (
	fewestSecondsPerUnit = 60
	mostSecondsPerUnit   = 62.1

	unitName = "resource units"
)

// Quota is an instance's QPU time in the current period, in seconds.
type Quota struct {
	Used      float64
	Remaining float64   // +Inf if the instance has no limit
	Renews    time.Time // when more is available; zero if the service does not say

	// UsedUnits and RemainingUnits are the same in IBM's resource units: 0 and +Inf
	// if the service does not say.
	UsedUnits, RemainingUnits float64
	// Converted says that the service gave only units, so that the seconds are an
	// estimate, at a minute to the unit.
	Converted bool
}

// left returns what remains of an instance's limit, or else of its allocation.
func left(used, limit, allocation float64) float64 {
	if total := cmp.Or(limit, allocation); total > 0 {
		return max(0, total-used)
	}
	return math.Inf(1)
}

// Quota returns how much QPU time the instance has used and has left.
func (c *Client) Quota(ctx context.Context) (Quota, error) {
	var v struct {
		Used           *float64 `json:"usage_consumed_seconds"`
		Limit          float64  `json:"usage_limit_seconds"`
		Allocation     float64  `json:"usage_allocation_seconds"`
		UsedUnits      float64  `json:"usage_consumed_ru"`
		UnitLimit      float64  `json:"usage_limit_ru"`
		UnitAllocation float64  `json:"usage_allocation_ru"`
		Reached        bool     `json:"usage_limit_reached"`
		Renews         string   `json:"time_available_at"`
	}
	if err := c.get(ctx, "/instances/usage", &v); err != nil {
		return Quota{}, err
	}
	q := Quota{UsedUnits: v.UsedUnits, RemainingUnits: left(v.UsedUnits, v.UnitLimit, v.UnitAllocation), Converted: v.Used == nil}
	q.Renews, _ = time.Parse(time.RFC3339, v.Renews)
	q.Used = *cmp.Or(v.Used, new(v.UsedUnits*fewestSecondsPerUnit))
	q.Remaining = left(q.Used, v.Limit, v.Allocation)
	if math.IsInf(q.Remaining, 1) && !math.IsInf(q.RemainingUnits, 1) {
		q.Remaining = q.RemainingUnits * fewestSecondsPerUnit
		q.Converted = true
	}
	if v.Reached {
		q.Remaining, q.RemainingUnits = 0, 0
	}
	return q, nil
}

// Remaining returns what the instance has left, with +Inf where it has no limit.
func (d *driver) Remaining(ctx context.Context) (backend.Cost, error) {
	q, err := d.Quota(ctx)
	return backend.Cost{QPUSeconds: q.Remaining, USD: math.Inf(1), Units: q.RemainingUnits, Unit: unitName}, err
}

// ErrQuota means that the instance has too little QPU time left for a job.
var ErrQuota = errors.New("the instance's quota is exhausted")

// check returns an error that wraps ErrQuota unless the seconds are left.
func (q Quota) check(seconds float64) error {
	if seconds <= q.Remaining {
		return nil
	}
	remedy := "wait until it renews"
	if !q.Renews.IsZero() {
		remedy += " at " + q.Renews.UTC().Format(time.DateTime+" MST")
	}
	return fmt.Errorf("%w: %.0f QPU seconds are left and the next job needs %.1f; %s, or raise the instance's limit", ErrQuota, q.Remaining, seconds, remedy)
}

// A usage is the charge of a job or a session.
type usage struct {
	Seconds *float64 `json:"qpu_charge_time_seconds"`
	Units   *float64 `json:"value"`
	Status  string
}

// cost reports false if the service has given no figure.
func (u usage) cost() (c backend.Cost, known bool) {
	if u.Units != nil {
		c.Units = *u.Units
		c.Unit = unitName
	}
	c.QPUSeconds = *cmp.Or(u.Seconds, new(c.Units*mostSecondsPerUnit))
	c.Unpriced = c.QPUSeconds > 0
	return c, u.Seconds != nil || u.Units != nil
}

func (d *driver) Charge(ctx context.Context, job cloud.Job) (backend.Cost, bool, error) {
	if isMock(job.Device) { // it reports what the job would have cost
		return backend.Cost{}, true, nil
	}
	var metrics struct{ Usage usage }
	err := d.on(ctx, "jobs", job.ID, "/metrics", rest.Request{Into: &metrics})
	cost, known := metrics.Usage.cost()
	return cost, known && metrics.Usage.Status != "pending", err
}
