package ionq

import (
	"cmp"
	"context"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
)

// Options tunes a run. A nil *Options means all defaults.
type Options struct {
	// JobOptions holds the journal and the caps. Set MaxUSD: here its zero means no
	// cap, and one job on a device can cost tens of dollars.
	backend.JobOptions
	// Noise names the device that the simulator imitates, such as "forte-1".
	// If it is empty the simulator is ideal.
	Noise string
	// Debias has a device run several variants of each circuit and merge their
	// results, which are then not raw shots. It takes at least 500 shots, and has a
	// higher price. IonQ would do it unasked, so each job says whether to.
	Debias bool
}

// A Backend is one run on one device, and is a [backend.Remote]. It is safe for
// concurrent use, but serves one request at a time.
//
// A device's frequencies are rounded to counts. The ideal simulator gives exact
// probabilities, from which shots are drawn with the request's seeds.
//
// IonQ takes no limit with a job, so the caps are checked before each job against
// IonQ's own estimate, and one job can overrun that.
type Backend struct{ *cloud.Run }

var _ backend.Remote = (*Backend)(nil)

// Open starts or resumes a run on a device such as "qpu.forte-1", whose prefix
// may be left out, or on "simulator". The caller must close the backend.
func (c *Client) Open(ctx context.Context, device string, o *Options) (*Backend, error) {
	d, err := c.Driver(o)
	if err != nil {
		return nil, err
	}
	var jobs backend.JobOptions
	if o != nil {
		jobs = o.JobOptions
	}
	jobs.MaxUSD = cmp.Or(jobs.MaxUSD, -1) // programs written before there was such a cap have none
	run, err := cloud.Open(ctx, d, device, &jobs)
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
		d.debias = o.Debias
		if o.Noise != "ideal" {
			d.noise = o.Noise
		}
	}
	return d, nil
}
