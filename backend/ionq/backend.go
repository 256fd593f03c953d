package ionq

import (
	"context"
	"errors"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/fault"
)

const simulator = "simulator"

// Options tunes a run. A nil *Options means all defaults.
type Options struct {
	backend.JobOptions
	// Noise names the device that the simulator imitates, such as "forte-1".
	// If it is empty the simulator is ideal.
	Noise string
}

// A Backend is one run on one device, and is a [backend.Remote]. It is safe for
// concurrent use, but serves one request at a time.
//
// IonQ takes no limit with a job, so the cap on QPU seconds is checked before
// each job against IonQ's estimate, and one job can overrun it.
type Backend struct {
	runHandle
	driver *driver
}

type runHandle = jobs.Handle[*jobs.Run]

var _ backend.Remote = (*Backend)(nil)

// Open starts or resumes a run on a device such as "qpu.forte-1", whose prefix
// may be left out, or on "simulator". The caller must close the backend.
func (c *Client) Open(ctx context.Context, device string, o *Options) (*Backend, error) {
	if o == nil {
		o = &Options{}
	}
	d := &driver{api: c.api}
	if o.Noise != "ideal" {
		d.noise = o.Noise
	}
	run, err := jobs.Open(c.api, d, jobs.Config{JobOptions: o.JobOptions, Backend: device})
	if err != nil {
		return nil, err
	}
	d.run = run
	d.device, err = jobs.Pin(run, "device", func() (backend.Device, error) {
		devices, err := c.Devices(ctx)
		if err != nil {
			return backend.Device{}, err
		}
		return run.Choose(devices, device, "qpu.", "ionq_")
	})
	if err == nil && d.noise != "" && d.device.Name != simulator {
		err = fault.Badf("only the simulator takes a noise model, and %s is a device; leave out Options.Noise", d.device.Name)
	}
	if err != nil {
		return nil, errors.Join(err, run.Close())
	}
	run.Place(d.device.Name, nil)
	return &Backend{jobs.NewHandle(run), d}, nil
}

// Sample runs the request in as few jobs as IonQ's limits allow. A device's
// frequencies are rounded to counts. The ideal simulator gives exact
// probabilities, from which shots are drawn with the request's seeds.
func (b *Backend) Sample(ctx context.Context, req backend.Request) ([]*backend.Counts, error) {
	return b.driver.run.Sample(ctx, req)
}

// Quote estimates what req would cost, and submits nothing.
func (b *Backend) Quote(ctx context.Context, req backend.Request) (backend.Usage, error) {
	return b.driver.run.Quote(ctx, req)
}

// Usage returns what has been run so far. The simulator takes no QPU time.
func (b *Backend) Usage() backend.Usage {
	u := b.driver.run.Usage()
	u.Source = b
	return u
}

// Resumed reports whether the journal held jobs when the run was opened.
func (b *Backend) Resumed() bool { return b.driver.run.Resumed() }

// Limits returns the device's width. Requests of any size are split into jobs.
func (b *Backend) Limits() backend.Limits { return backend.Limits{Qubits: b.driver.device.Qubits} }

// Remember returns the numbers that the journal holds under a name, or computes
// and stores them. Use it for whatever shapes the requests and might come out
// differently in a resumed run. compute must not use the backend.
func (b *Backend) Remember(name string, compute func() ([]float64, error)) ([]float64, error) {
	return b.driver.run.Remember(name, compute)
}

// Resolve settles the job that [ErrUnknown] named by its tag: IonQ has it under
// id, or does not have it if id is empty. The same request can then go on.
func (b *Backend) Resolve(ctx context.Context, tag, id string) error {
	return b.driver.run.Resolve(ctx, tag, id)
}

// Close releases the journal. Jobs that are queued stay queued.
func (b *Backend) Close() error { return b.driver.run.Close() }
