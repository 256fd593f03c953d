package ibm

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/device"
	"github.com/slackfree/slackfree/internal/device/transpile"
	"github.com/slackfree/slackfree/internal/fault"
)

// A driver is the [jobs.Driver] of one run. The run's lock guards it.
type driver struct {
	Options
	client  *Client
	name    string
	run     *jobs.Run
	chip    atomic.Pointer[device.Device]
	recent  []*placed
	warned  bool   // of a circuit too deep for the device
	session string // the open batch or session, if any
}

// choose pins a device of at least the given width, with today's calibration.
func (d *driver) choose(ctx context.Context, width int) error {
	if d.chip.Load() != nil {
		return nil
	}
	chip, err := jobs.Pin(d.run, "device", func() (*device.Device, error) {
		devices, err := d.client.Devices(ctx)
		if err != nil {
			return nil, err
		}
		var chosen backend.Device
		if d.name == LeastBusy {
			chosen, err = leastBusy(devices, width)
		} else {
			chosen, err = d.run.Choose(devices, d.name, "ibm_", "ibmq_")
		}
		if err != nil {
			return nil, err
		}
		return d.client.api.describe(ctx, chosen.Name)
	})
	if err != nil {
		return err
	}
	if chip == nil || chip.Check() != nil {
		return fmt.Errorf("%s: the pinned device is damaged; set Options.Fresh", d.run.Journal().Path)
	}
	d.chip.Store(chip)
	d.run.Place(chip.Name, nil)
	return nil
}

func leastBusy(devices []backend.Device, width int) (backend.Device, error) {
	var best *backend.Device
	widest := 0
	for i, d := range devices {
		// A mock device validates a job and answers with random bits.
		if !d.Online || strings.HasPrefix(d.Name, "mock_") {
			continue
		}
		if widest = max(widest, d.Qubits); (d.Qubits >= width || d.Qubits == 0) && (best == nil || d.Queue < best.Queue) {
			best = &devices[i]
		}
	}
	switch {
	case best != nil:
		return *best, nil
	case widest > 0:
		return backend.Device{}, fault.Badf("the circuit needs %d qubits and the widest device online has %d; use a smaller problem", width, widest)
	}
	return backend.Device{}, fault.Badf("no device of this instance is online; try later, or name one to queue for it")
}

func (a *api) describe(ctx context.Context, name string) (*device.Device, error) {
	var documents [2][]byte
	for i, tail := range []string{"/configuration", "/properties"} {
		path, err := route("backends", name, tail)
		if err == nil {
			err = a.getJSON(ctx, path, &documents[i])
		}
		if err != nil {
			return nil, err
		}
	}
	chip, err := device.Parse(documents[0], documents[1])
	if err != nil {
		return nil, fmt.Errorf("cannot use IBM's description of %s: %s", name, a.http.Clean(err.Error()))
	}
	chip.Name, chip.Calibrated = name, a.http.Clean(chip.Calibrated)
	return chip, nil
}

// A placed circuit is one that the device can run.
type placed struct {
	*transpile.Result
	source *circuit.Circuit
	key    string // of the source
}

// place transpiles c, on the layout that the journal holds for it if there is one.
func (d *driver) place(ctx context.Context, c *circuit.Circuit) (*placed, error) {
	if i := slices.IndexFunc(d.recent, func(p *placed) bool { return p.source == c }); i >= 0 {
		d.run.Place(d.chip.Load().Name, d.recent[i].Layout)
		return d.recent[i], nil
	}
	_, used := c.Compact()
	if err := d.choose(ctx, len(used)); err != nil {
		return nil, err
	}
	chip, lowered := d.chip.Load(), c
	var err error
	if len(used) <= len(chip.Qubits) { // else the transpiler refuses it, without the slow lowering
		if lowered, err = c.Lower(); err != nil {
			return nil, err
		}
	}
	p := &placed{source: c, key: jobs.Fingerprint(lowered, d.Layout)}
	layout, err := jobs.Pin(d.run, "layout:"+p.key, func() ([]int, error) {
		if p.Result, err = transpile.Run(lowered, chip, &transpile.Options{Layout: d.Layout}); err != nil {
			return nil, err
		}
		return p.Layout, nil
	})
	if err == nil && p.Result == nil {
		p.Result, err = transpile.Run(lowered, chip, &transpile.Options{Layout: layout})
	}
	if err != nil {
		return nil, err
	}
	if expected := -math.Log1p(-p.Error); expected > max(1, 0.2*float64(len(used))) && !d.warned {
		d.warned = true
		d.run.Notify("warning: on %s the circuit has %d two-qubit gates, so its shots will be mostly noise; use a shallower one", chip.Name, p.Circuit.Stats().TwoQubitGates)
	}
	const kept = 4
	d.recent = append(d.recent[max(0, len(d.recent)+1-kept):], p)
	d.run.Place(chip.Name, p.Layout)
	return p, nil
}

// attachReadout gives counts their qubits' calibration, if the device has one for each.
func (d *driver) attachReadout(ctx context.Context, c *circuit.Circuit, counts []*backend.Counts) error {
	p, err := d.place(ctx, c)
	if err != nil {
		return err
	}
	readout := make([]backend.Readout, len(p.Circuit.Measured()))
	for bit, at := range p.Circuit.Measured() {
		if at < 0 {
			continue
		}
		q := d.chip.Load().Qubits[at]
		if !q.ReadoutKnown {
			return nil
		}
		if readout[bit] = (backend.Readout{ZeroAsOne: q.Read0As1, OneAsZero: q.Read1As0}); d.twirls("measure") {
			mean := (q.Read0As1 + q.Read1As0) / 2
			readout[bit] = backend.Readout{ZeroAsOne: mean, OneAsZero: mean}
		}
	}
	for i := range counts {
		if counts[i], err = counts[i].WithReadout(readout); err != nil {
			return err
		}
	}
	return nil
}
