package app

import (
	"context"
	"errors"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/device"
	"github.com/slackfree/slackfree/internal/device/transpile"
	"github.com/slackfree/slackfree/internal/fault"
)

// A transpiler is a target that takes circuits in its device's own gates and qubits.
type transpiler interface {
	Transpile(ctx context.Context, c *circuit.Circuit) (*circuit.Circuit, error)
}

// Native returns c in the gates and qubits of the device that b names or that its
// Chip describes. It is c itself for the simulator, and for a vendor that
// compiles for itself. Native submits nothing, and leaves no journal.
func Native(ctx context.Context, b Backend, c *circuit.Circuit, f Frontend) (native *circuit.Circuit, err error) {
	if b.Chip.Configuration != nil && !b.Remote() {
		b.Name = b.Chip.emulator()
	}
	v, _, err := b.vendor()
	switch {
	case err != nil:
		return nil, err
	case !b.takesChip():
		return nil, fault.Badf("%s and %s each name a device; drop one of them", setting("device"), setting("backend"))
	case b.Chip.Configuration != nil && v.name == "ibm": // whose files need no service
		return placeOn(b.Chip, c, get[[]int](b.Options, layout), f)
	case v == nil || v.compiles:
		return c, nil
	}
	l, err := dial(ctx, b, "", f)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, l.close()) }()
	run, err := cloud.Open(ctx, l.driver, l.device, &backend.JobOptions{Events: f.hear})
	if err != nil {
		return nil, err
	}
	native = c
	if t, ok := run.Target().(transpiler); ok {
		native, err = t.Transpile(ctx, c)
	}
	return native, errors.Join(err, run.Close())
}

func placeOn(files Chip, c *circuit.Circuit, qubits []int, f Frontend) (*circuit.Circuit, error) {
	chip, err := device.Parse(files.Configuration, files.Properties)
	if err != nil {
		return nil, err
	}
	if files.Properties == nil {
		f.warnf("without %s, dead and noisy qubits cannot be avoided", setting("properties"))
	}
	r, err := transpile.Run(c, chip, &transpile.Options{Layout: qubits})
	if err != nil {
		return nil, err
	}
	f.notef("placed on %s with %d swaps; the chance of any error in a shot is about %.3g", chip.Name, r.Swaps, r.Error)
	return r.Circuit, nil
}
