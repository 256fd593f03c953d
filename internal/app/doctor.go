package app

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/wording"
)

// A Finding is the outcome of one of [Doctor]'s checks. It holds no secret.
type Finding struct {
	Name   string `json:"name"`
	Status string `json:"status"`
	Detail string `json:"detail"`
}

// The values of [Finding.Status].
const (
	Passed     = "ok"
	Doubtful   = "warning"
	Failed     = "failed"
	NotChecked = "not checked"
)

// A keyChecker is a driver whose listing of devices proves no key.
type keyChecker interface {
	CheckKey(ctx context.Context) error
}

// A dryRunner is a target whose service can check a request free of charge.
type dryRunner interface {
	DryRun(ctx context.Context, req backend.Request) (said string, err error)
}

// A bucketChecker is a target whose results pass through the user's own storage.
type bucketChecker interface {
	CheckBucket(ctx context.Context) (said string, err error)
}

// An examination is what the checks have learnt so far.
type examination struct {
	backend  Backend
	vendor   *vendor
	frontend Frontend
	link     *link
	devices  []backend.Device
	session  *Session
	trial    backend.Request // a small job, as a solve would send it
}

// checks run in order. If one that is needed fails, the rest cannot be made.
var checks = []struct {
	name   string
	needed bool
	run    func(*examination, context.Context) (status, detail string, err error)
}{
	{"key", true, (*examination).key},
	{"account", true, (*examination).account},
	{"device", true, (*examination).device},
	{"quota", false, (*examination).quota},
	{"bucket", false, (*examination).bucket},
	{"price", false, (*examination).price},
	{"dry run", false, (*examination).dryRun},
	{"real job", false, (*examination).realJob},
}

// Doctor checks, with free calls only, whether a run on b can be expected to work.
// The name of a vendor alone stands for its usual device.
func Doctor(ctx context.Context, b Backend, f Frontend) (findings []Finding, err error) {
	if v := vendorNamed(b.Name); v != nil {
		b.Name += ":" + v.devices[0]
	}
	if err := b.Check(); err != nil {
		return nil, err
	}
	b.unfiled = true
	e := &examination{backend: b, frontend: f}
	e.vendor, _, _ = b.vendor()
	if e.vendor == nil {
		return []Finding{{"device", Passed, "the simulator is local and free, and needs no key"}}, nil
	}
	blocker := ""
	for _, check := range checks {
		if check.name == "bucket" && !slices.Contains(e.vendor.options, bucket) {
			continue
		}
		if blocker != "" {
			findings = append(findings, Finding{check.name, NotChecked, "the " + blocker + " comes first"})
			continue
		}
		status, detail, err := check.run(e, ctx)
		if err != nil {
			status, detail = Failed, f.word(err)
		}
		if err != nil && check.needed {
			blocker = check.name
		}
		findings = append(findings, Finding{check.name, status, detail})
	}
	if e.session != nil {
		err = e.session.Finish(nil)
	}
	return findings, errors.Join(err, e.link.close(), ctx.Err())
}

func (e *examination) key(ctx context.Context) (status, detail string, err error) {
	if e.link, err = dial(ctx, e.backend, "", e.frontend); err != nil {
		return "", "", err
	}
	if checker, ok := e.link.driver.(keyChecker); ok {
		if err := checker.CheckKey(ctx); err != nil {
			return "", "", err
		}
	}
	if e.devices, err = e.link.driver.Devices(ctx); err != nil {
		return "", "", err
	}
	switch id := e.link.driver.Identity(); {
	case id.Emulator != "":
		return Passed, "accepted by our emulator, which says nothing about " + id.Title + "'s own service", nil
	case id.Site != "":
		return Passed, "accepted at " + id.Site, nil
	}
	return Passed, "accepted by " + e.vendor.title, nil
}

func (e *examination) account(context.Context) (status, detail string, err error) {
	var online []string
	for _, d := range e.devices {
		if d.Online {
			online = append(online, d.Name)
		}
	}
	switch {
	case len(e.devices) == 0:
		return "", "", errors.New("it has no device; check its plan and its region")
	case len(online) == 0:
		return Doubtful, "none of its devices is online", nil
	}
	return Passed, fmt.Sprintf("it has %s; online: %s", wording.Count(len(e.devices), "device"), strings.Join(online, ", ")), nil
}

func (e *examination) quota(ctx context.Context) (status, detail string, err error) {
	account, ok := e.session.link.driver.(metered)
	if !ok {
		return NotChecked, e.vendor.title + " does not give the balance; look in its console", nil
	}
	left, err := account.Remaining(ctx)
	if err != nil {
		return "", "", err
	}
	var limits []string
	least := math.Inf(1)
	for unit, amount := range map[string]float64{"QPU seconds": left.QPUSeconds, "dollars": left.USD, left.Unit: left.Units} {
		if unit != "" && !math.IsInf(amount, 1) {
			limits = append(limits, wording.Digits(amount, 4)+" "+unit)
			least = min(least, amount)
		}
	}
	slices.Sort(limits)
	switch {
	case len(limits) == 0:
		return Passed, "the account has no limit, so only your own caps hold", nil
	case least <= 0:
		return "", "", errors.New("it is exhausted; wait until it renews, or raise the account's limit")
	}
	return Passed, strings.Join(limits, " and ") + " are left", nil
}

// trialQubits and trialShots are the size of the job that is priced. Every device takes it.
const (
	trialQubits = 2
	trialShots  = 100
)

func (e *examination) device(ctx context.Context) (status, detail string, err error) {
	c, err := circuit.HardwareEfficient(trialQubits, 1, circuit.Linear)
	if err != nil {
		return "", "", err
	}
	e.trial = backend.Request{Circuit: c, Params: [][]float64{slices.Repeat([]float64{1}, len(c.Params()))}, Shots: trialShots}
	if e.session, err = Open(ctx, e.backend, Task{Command: "doctor"}, e.frontend); err != nil {
		return "", "", err
	}
	if _, err := e.session.Price(ctx, Once(e.trial)); err != nil { // which chooses the device, and places the circuit
		return "", "", err
	}
	d := e.session.run.Target().Device()
	if i := slices.IndexFunc(e.devices, func(listed backend.Device) bool { return listed.Name == d.Name }); i >= 0 {
		d = e.devices[i] // with its status and its queue
	}
	detail = fmt.Sprintf("%s is %s", d.Name, strings.ToLower(d.Status))
	if d.Qubits > 0 {
		detail += ", with " + wording.Count(d.Qubits, "qubit")
	}
	if d.Queue >= 0 {
		detail += ", and has " + wording.Count(d.Queue, "job") + " waiting"
	}
	if !d.Online {
		return Doubtful, detail + "; no job runs until it is back", nil
	}
	return Passed, detail, nil
}

func (e *examination) bucket(ctx context.Context) (status, detail string, err error) {
	target, ok := e.session.run.Target().(bucketChecker)
	if !ok {
		return NotChecked, "the driver cannot look at it", nil
	}
	said, err := target.CheckBucket(ctx)
	return Passed, said, err
}

func (e *examination) price(ctx context.Context) (status, detail string, err error) {
	p, err := e.session.Price(ctx, Once(e.trial))
	detail = fmt.Sprintf("one job of %d shots on %d qubits: %s", trialShots, trialQubits, p.Bill())
	if p.blind {
		return Doubtful, detail + ", so a run will ask for consent", err
	}
	return Passed, detail, err
}

func (e *examination) dryRun(ctx context.Context) (status, detail string, err error) {
	target, ok := e.session.run.Target().(dryRunner)
	if !ok {
		return NotChecked, e.vendor.title + " has no free call that checks a job", nil
	}
	said, err := target.DryRun(ctx, e.trial)
	if errors.Is(err, errors.ErrUnsupported) {
		return NotChecked, e.frontend.word(err), nil
	}
	return Passed, said, err
}

func (e *examination) realJob(context.Context) (status, detail string, err error) {
	return NotChecked, "only a job shows that the service runs our circuits, and that we read its results; " + e.vendor.cheapest, nil
}
