package braket

import (
	"cmp"
	"context"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/internal/fault"
)

// A listing is a device as a search shows it.
type listing struct {
	ARN    arn    `json:"deviceArn"`
	Status string `json:"deviceStatus"`
	Region string `json:"region"` // where it was found, which a simulator's ARN does not say
}

func (l listing) retired() bool { return l.Status == "RETIRED" }

// list searches the regions, the client's own first, until it has seen a device
// that is enough. A region that the account may not use is passed over.
func (c *Client) list(ctx context.Context, enough func(listing) bool) ([]listing, error) {
	type page struct {
		Devices   []listing
		NextToken string
	}
	var all []listing
	var denied error
	others := slices.DeleteFunc(slices.Clone(regions), func(region string) bool { return region == c.region })
	for _, region := range append([]string{c.region}, others...) {
		err := search(ctx, c, region, "/devices", nil, func(p *page) string {
			for _, l := range p.Devices {
				own, err := l.ARN.region("device")
				if err == nil && !slices.ContainsFunc(all, func(seen listing) bool { return seen.ARN == l.ARN }) {
					l.Region = cmp.Or(own, region)
					all = append(all, l)
				}
			}
			return p.NextToken
		})
		switch {
		case cloud.ErrorOf(err).Code == "AccessDeniedException":
			denied = err
		case err != nil || slices.ContainsFunc(all, enough):
			return all, err
		}
	}
	if len(all) == 0 {
		return nil, denied
	}
	return all, nil
}

// find returns the device that a user has named.
func (c *Client) find(ctx context.Context, name string) (listing, error) {
	if strings.HasPrefix(name, "arn:") {
		region, err := arn(name).region("device")
		return listing{ARN: arn(name), Region: cmp.Or(region, c.region)}, err
	}
	named := func(l listing) bool { return l.ARN.shortName() == strings.ToLower(name) }
	all, err := c.list(ctx, func(l listing) bool { return named(l) && !l.retired() })
	if err != nil {
		return listing{}, err
	}
	var inService []string
	for _, l := range all {
		if named(l) && !l.retired() {
			return l, nil
		} else if !l.retired() {
			inService = append(inService, l.ARN.shortName())
		}
	}
	remedy := "use one of " + c.http.Clean(strings.Join(inService, ", "))
	if slices.ContainsFunc(all, named) {
		return listing{}, fault.Badf("%s is retired; %s", name, remedy)
	}
	return listing{}, fault.Badf("Braket offers this account no device %.60q; %s", name, remedy)
}

// A report is what Braket says of one device now.
type report struct {
	listing
	Capabilities string `json:"deviceCapabilities"`
	Queues       []struct {
		Queue     string
		QueueSize string
	} `json:"deviceQueueInfo"`
}

func (c *Client) describe(ctx context.Context, l listing) (*report, error) {
	r := new(report)
	err := c.read(ctx, l.Region, http.MethodGet, "/device/"+l.ARN.escaped(), nil, r)
	if cloud.ErrorOf(err).NotFound {
		return nil, fault.Badf("Braket has no device %s in %s; check the ARN, or name the device by its last part", l.ARN, l.Region)
	}
	r.ARN, r.Region = l.ARN, l.Region
	return r, err
}

// queue returns how many tasks are waiting, or −1. A size may be as vague as ">4000".
func (r *report) queue() int {
	total := -1
	for _, q := range r.Queues {
		if n, err := strconv.Atoi(strings.TrimPrefix(q.QueueSize, ">")); err == nil && q.Queue == "QUANTUM_TASKS_QUEUE" {
			total = max(total, 0) + n
		}
	}
	return total
}

func (d *driver) Devices(ctx context.Context) ([]backend.Device, error) {
	all, err := d.list(ctx, func(listing) bool { return false })
	if err != nil {
		return nil, err
	}
	var devices []backend.Device
	for _, l := range slices.DeleteFunc(all, listing.retired) {
		r, err := d.describe(ctx, l)
		if err != nil {
			return nil, err
		}
		if m, _, err := readCapabilities(r); err == nil { // others, such as QuEra's, run no gates
			devices = append(devices, d.summarise(r, m, time.Now()))
		}
	}
	slices.SortFunc(devices, func(a, b backend.Device) int { return strings.Compare(a.Name, b.Name) })
	return devices, nil
}

func (c *Client) summarise(r *report, m *machine, now time.Time) backend.Device {
	device := backend.Device{
		Name: m.ARN.shortName(), Qubits: m.Qubits, Queue: r.queue(),
		Status: strings.ToLower(c.http.Clean(r.Status)), Online: r.Status == "ONLINE",
	}
	if opens := nextWindow(m.Windows, now); device.Online && opens.After(now) {
		device.Status += ", runs from " + opens.Format(windowLayout)
	}
	return device
}

// Remaining returns what the spending limit has left on the device that was last
// opened. Braket has no limit for a whole account.
func (d *driver) Remaining(ctx context.Context) (backend.Cost, error) {
	type page struct {
		SpendingLimits []spendingLimit
		NextToken      string
	}
	left := backend.Cost{QPUSeconds: math.Inf(1), USD: math.Inf(1), Units: math.Inf(1)}
	m := d.opened.Load()
	if m == nil || m.byTheMinute() {
		return left, nil
	}
	onDevice := []filter{{"deviceArn", "EQUAL", []string{string(m.ARN)}}}
	err := search(ctx, d.Client, m.Region, "/spending-limits", onDevice, func(p *page) string {
		for _, limit := range p.SpendingLimits {
			left.USD = min(left.USD, limit.left(time.Now()))
		}
		return p.NextToken
	})
	if cloud.ErrorOf(err).Code == "AccessDeniedException" { // the service still holds tasks to it
		err = nil
	}
	return left, err
}

type spendingLimit struct {
	Limit      float64 `json:"spendingLimit,string"`
	Spent      float64 `json:"totalSpend,string"`
	Queued     float64 `json:"queuedSpend,string"`
	TimePeriod struct{ StartAt, EndAt float64 }
}

// left is nothing outside the limit's period, when Braket refuses every task.
func (l spendingLimit) left(now time.Time) float64 {
	if at := float64(now.Unix()); at < l.TimePeriod.StartAt || l.TimePeriod.EndAt > 0 && at > l.TimePeriod.EndAt {
		return 0
	}
	return max(0, l.Limit-l.Spent-l.Queued)
}
