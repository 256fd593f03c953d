package ibm

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/device"
	"github.com/slackfree/slackfree/internal/fault"
)

// LeastBusy is the name that stands for the online device with the shortest
// queue among those that are wide enough.
const LeastBusy = "least-busy"

// ErrUnknown means that it cannot be told whether IBM has accepted a job. The
// message gives the job's tag, and [Backend.Resolve] settles it.
var ErrUnknown = jobs.ErrUnknown

// Options tunes a run. A nil *Options means all defaults.
type Options struct {
	backend.JobOptions
	// JobsPerMinute paces submissions, across the processes that share Dir. 0 means
	// the service's 5, and a negative number no pacing.
	JobsPerMinute int
	// Mode is "batch" or "session" (dedicated time, which is charged by the
	// clock). If it is empty, each job queues on its own.
	Mode string
	// Decoupling is the dynamical decoupling sequence: "XX", "XpXm" or "XY4". If
	// it is empty there is none.
	Decoupling string
	// Twirling is "gates", "measure" or "all". If it is empty there is none.
	Twirling string
	// Resilience is the Estimator's level: 0 for no mitigation, 1 to mitigate
	// read-out, 2 to extrapolate to zero noise as well. Nil means 1.
	Resilience *int
	// Layout is the device's qubit for each of a circuit's. Nil means the best.
	Layout []int
}

func (o *Options) check() error {
	switch {
	case !slices.Contains([]string{"", "batch", "session"}, o.Mode):
		return fault.Badf("Options.Mode is %.40q; use batch or session, or leave it out", o.Mode)
	case !slices.Contains([]string{"", "XX", "XpXm", "XY4"}, o.Decoupling):
		return fault.Badf("Options.Decoupling is %.40q; use XX, XpXm or XY4", o.Decoupling)
	case !slices.Contains([]string{"", "gates", "measure", "all"}, o.Twirling):
		return fault.Badf("Options.Twirling is %.40q; use gates, measure or all", o.Twirling)
	case o.level() < 0 || o.level() > 2:
		return fault.Badf("Options.Resilience is %d; use 0, 1 or 2", o.level())
	}
	return nil
}

func (o *Options) level() int {
	if o.Resilience == nil {
		return 1
	}
	return *o.Resilience
}

// A Backend is one run on one device. It is a [backend.Remote] and a
// [backend.Observer]. It is safe for concurrent use, but serves one request at
// a time. The device, its calibration and each circuit's layout are fixed when
// they are first needed, and the journal keeps them for a resumed run.
type Backend struct {
	runHandle
	chipHandle
	driver *driver
}

type (
	runHandle  = jobs.Handle[*jobs.Run]
	chipHandle = device.Handle
)

var (
	_ backend.Remote   = (*Backend)(nil)
	_ backend.Observer = (*Backend)(nil)
)

// Open starts or resumes a run on a device such as "ibm_kingston", whose prefix
// may be left out, or on [LeastBusy]. The caller must close the backend.
func (c *Client) Open(ctx context.Context, name string, o *Options) (*Backend, error) {
	d := &driver{client: c, name: name}
	if o != nil {
		d.Options = *o
	}
	if err := d.check(); err != nil {
		return nil, err
	}
	const servicePace = 5
	run, err := jobs.Open(c.api, d, jobs.Config{JobOptions: d.JobOptions, Backend: name, PerMinute: max(0, cmp.Or(d.JobsPerMinute, servicePace))})
	if err != nil {
		return nil, err
	}
	if d.run = run; name != LeastBusy {
		if err := d.choose(ctx, 0); err != nil {
			return nil, errors.Join(err, run.Close())
		}
	}
	return &Backend{jobs.NewHandle(run), device.NewHandle(d.chip.Load), d}, nil
}

// Sample runs the request in as few Sampler jobs as the service's limits allow.
// The counts carry the read-out calibration of their qubits.
func (b *Backend) Sample(ctx context.Context, req backend.Request) (counts []*backend.Counts, err error) {
	if counts, err = b.driver.run.Sample(ctx, req); err != nil {
		return nil, err
	}
	// The shots are paid for, so nothing may interrupt their return.
	ctx = context.WithoutCancel(ctx)
	err = b.driver.run.Exclusive(ctx, func() error { return b.driver.attachReadout(ctx, req.Circuit, counts) })
	return counts, err
}

// Observe runs the observation in Estimator jobs.
func (b *Backend) Observe(ctx context.Context, o backend.Observation) (values []backend.Expectation, err error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	err = b.driver.run.Exclusive(ctx, func() error {
		values, err = b.driver.observe(ctx, o)
		return err
	})
	return values, err
}

// Transpile returns c as it would be submitted, in the device's own gates and qubits.
func (b *Backend) Transpile(ctx context.Context, c *circuit.Circuit) (native *circuit.Circuit, err error) {
	if c == nil {
		return nil, fault.Badf("there is no circuit to transpile; give one")
	}
	err = b.driver.run.Exclusive(ctx, func() error {
		p, err := b.driver.place(ctx, c)
		if err == nil {
			native = p.Circuit
		}
		return err
	})
	return native, err
}

// Quote estimates what req would cost, and submits nothing.
func (b *Backend) Quote(ctx context.Context, req backend.Request) (backend.Usage, error) {
	return b.driver.run.Quote(ctx, req)
}

// Usage returns what has been run so far.
func (b *Backend) Usage() backend.Usage {
	u := b.driver.run.Usage()
	u.Source = b
	return u
}

// Resumed reports whether the journal held jobs when the run was opened.
func (b *Backend) Resumed() bool { return b.driver.run.Resumed() }

// Limits returns the device's width, once it is chosen. Requests of any size are split into jobs.
func (b *Backend) Limits() backend.Limits {
	if chip := b.driver.chip.Load(); chip != nil {
		return backend.Limits{Qubits: len(chip.Qubits)}
	}
	return backend.Limits{}
}

// Remember returns the numbers that the journal holds under a name, or computes
// and stores them. Use it for whatever shapes the requests and might come out
// differently in a resumed run. compute must not use the backend.
func (b *Backend) Remember(name string, compute func() ([]float64, error)) ([]float64, error) {
	return b.driver.run.Remember(name, compute)
}

// Resolve settles the job that [ErrUnknown] named by its tag: IBM has it under
// id, or does not have it if id is empty. The same request can then go on.
func (b *Backend) Resolve(ctx context.Context, tag, id string) error {
	return b.driver.run.Resolve(ctx, tag, id)
}

// Close ends any batch or session and releases the journal. Jobs that are queued stay queued.
func (b *Backend) Close() error {
	d := b.driver
	return errors.Join(d.run.Exclusive(context.Background(), d.closeSession), d.run.Close())
}
