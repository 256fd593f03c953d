package ibm

import (
	"cmp"
	"context"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/fault"
)

// LeastBusy is the name that stands for the online device with the shortest
// queue among those that are wide enough. A device whose shots are several times
// slower, and so dearer, is chosen only if there is no other.
const LeastBusy = "least-busy"

// ErrUnknown means that it cannot be told whether IBM has accepted a job. The
// message gives the job's tag, and the backend's Resolve settles it.
var ErrUnknown = cloud.ErrUnknown

// Options tunes a run. A nil *Options means all defaults.
type Options struct {
	backend.JobOptions
	// JobsPerMinute paces submissions, across the processes that share Dir. 0 means
	// the account's pace, and a negative number no pacing.
	JobsPerMinute int
	// Mode is "batch" or "session". If it is empty, each job queues on its own. A
	// session is dedicated time, which counts against MaxQPUSeconds by the clock.
	Mode string
	// Program is IBM's "executor", or its older "sampler" and the Estimator beside
	// it. If it is empty, a run starts with executor for shots and the Estimator
	// for observables, and changes over if the service refuses one.
	Program string
	// Decoupling is the dynamical decoupling sequence: "XX", "XpXm" or "XY4". If
	// it is empty there is none.
	Decoupling string
	// Twirling is "gates", "measure" or "all". If it is empty there is none. It can
	// round a row's shots up a little, and the extra ones are dropped.
	Twirling string
	// Resilience is the Estimator's level: 0 for no mitigation, 1 to mitigate
	// read-out, 2 to extrapolate to zero noise as well. Nil means 1.
	Resilience *int
	// Layout is the device's qubit for each of a circuit's. Nil means the best.
	Layout []int
}

func option(name, field string) fault.Setting {
	return fault.Setting{Name: name, Field: "Options." + field}
}

func (o *Options) check() error {
	switch {
	case !slices.Contains([]string{"", "batch", "session"}, o.Mode):
		return fault.Badf("%s is %.40q; use batch or session, or leave it out", option("mode", "Mode"), o.Mode)
	case !slices.Contains([]string{"", executor, sampler}, o.Program):
		return fault.Badf("%s is %.40q; use executor or sampler, or leave it out", option("program", "Program"), o.Program)
	case o.Decoupling != "" && sequences[o.Decoupling] == nil:
		return fault.Badf("%s is %.40q; use XX, XpXm or XY4", option("decoupling", "Decoupling"), o.Decoupling)
	case !slices.Contains([]string{"", "gates", "measure", "all"}, o.Twirling):
		return fault.Badf("%s is %.40q; use gates, measure or all", option("twirling", "Twirling"), o.Twirling)
	case o.level() < 0 || o.level() > 2:
		return fault.Badf("%s is %d; use 0, 1 or 2", option("resilience", "Resilience"), o.level())
	}
	return nil
}

func (o *Options) level() int {
	if o.Resilience == nil {
		return 1
	}
	return *o.Resilience
}

func (o *Options) twirls(what string) bool { return o.Twirling == what || o.Twirling == "all" }

// A Backend is one run on one device. It is a [backend.Remote] and a
// [backend.Observer]. It is safe for concurrent use, but serves one request at
// a time. The device, its calibration and each circuit's layout are fixed when
// they are first needed, and the journal keeps them for a resumed run. Counts
// carry the read-out calibration of their qubits.
type Backend struct{ *cloud.Run }

var (
	_ backend.Remote   = (*Backend)(nil)
	_ backend.Observer = (*Backend)(nil)
)

// Open starts or resumes a run on a device such as "ibm_kingston", whose prefix
// may be left out, or on [LeastBusy]. The caller must close the backend.
func (c *Client) Open(ctx context.Context, name string, o *Options) (*Backend, error) {
	d, err := c.Driver(o)
	if err != nil {
		return nil, err
	}
	var jobs backend.JobOptions
	if o != nil {
		jobs = o.JobOptions
	}
	jobs.MaxUSD = cmp.Or(jobs.MaxUSD, -1) // programs written before there was such a cap have none
	run, err := cloud.Open(ctx, d, name, &jobs)
	if err != nil {
		return nil, err
	}
	return &Backend{run}, nil
}

// Driver returns the account as package cloud takes it. It does not use o.JobOptions.
func (c *Client) Driver(o *Options) (cloud.Driver, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	d := &driver{Client: c}
	if o != nil {
		d.options = *o
		d.options.Layout = slices.Clone(o.Layout)
		d.options.Resilience = new(o.level())
	}
	if err := d.options.check(); err != nil {
		return nil, err
	}
	return d, nil
}

var errNotOpen = fault.Badf("the backend is not open; get one from Client.Open")

// Observe estimates an operator's expected value at each row.
func (b *Backend) Observe(ctx context.Context, o backend.Observation) ([]backend.Expectation, error) {
	observer, ok := b.Backend().(backend.Observer)
	if !ok {
		return nil, errNotOpen
	}
	return observer.Observe(ctx, o)
}

// Transpile returns c in the device's own gates and qubits, as it would be
// submitted but for twirling and decoupling.
func (b *Backend) Transpile(ctx context.Context, c *circuit.Circuit) (*circuit.Circuit, error) {
	t, ok := b.Target().(*target)
	if !ok {
		return nil, errNotOpen
	}
	native, err := t.Transpile(ctx, c)
	if err == nil { // a quote has Usage show the device and the layout
		_, _ = b.Quote(ctx, backend.Request{Circuit: c, Params: [][]float64{make([]float64, len(c.Params()))}, Shots: 1})
	}
	return native, err
}
