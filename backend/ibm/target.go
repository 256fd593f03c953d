package ibm

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/device"
	"github.com/slackfree/slackfree/internal/device/placement"
	"github.com/slackfree/slackfree/internal/fault"
)

// A target is the device of one run.
type target struct {
	*driver
	name  string // as the user gave it
	notes *cloud.Notes

	choosing sync.Mutex
	placer   atomic.Pointer[placement.Placer] // nil until the device is chosen

	batch  string          // the open one, if any
	warned map[string]bool // the warnings that are given once
}

var _ interface {
	cloud.Preparer
	cloud.Estimator
	cloud.Renter
} = (*target)(nil)

func (d *driver) Open(ctx context.Context, name string, notes *cloud.Notes) (cloud.Target, error) {
	t := &target{driver: d, name: name, notes: notes, warned: map[string]bool{}}
	if name != LeastBusy { // that one waits for the width of the first circuit
		if _, err := t.choose(ctx, 0); err != nil {
			return nil, err
		}
	}
	return t, nil
}

func (t *target) warnOnce(text string) {
	if !t.warned[text] {
		t.warned[text] = true
		t.notes.Warnf("%s", text)
	}
}

// Chip returns the device with its pinned calibration, or nil until it is chosen.
func (t *target) Chip() *device.Device {
	if p := t.placer.Load(); p != nil {
		return p.Chip
	}
	return nil
}

func (t *target) Device() backend.Device {
	chip := t.Chip()
	if chip == nil {
		return backend.Device{}
	}
	return backend.Device{Name: chip.Name, Qubits: len(chip.Qubits), Queue: -1}
}

// isMock reports whether a device only validates jobs, and answers with random bits.
func isMock(name string) bool { return strings.HasPrefix(name, "mock_") }

// choose pins a device of at least the given width, with today's calibration.
func (t *target) choose(ctx context.Context, width int) (*placement.Placer, error) {
	t.choosing.Lock()
	defer t.choosing.Unlock()
	if p := t.placer.Load(); p != nil {
		return p, nil
	}
	chip, err := placement.PinChip(t.notes, func() (*device.Device, error) {
		devices, err := t.Devices(ctx)
		if err != nil {
			return nil, err
		}
		if t.name == LeastBusy {
			return t.leastBusy(ctx, devices, width)
		}
		chosen, err := t.notes.Choose(devices, t.name, "ibm_", "ibmq_")
		if err != nil {
			return nil, err
		}
		return t.describe(ctx, chosen.Name)
	})
	if err != nil {
		return nil, err
	}
	if isMock(chip.Name) {
		t.notes.Warnf("%s is a mock device: it checks each job free of charge, and its shots are random bits", chip.Name)
	}
	t.placer.Store(placement.New(t.notes, chip, t.options.Layout))
	return t.placer.Load(), nil
}

func (t *target) leastBusy(ctx context.Context, devices []backend.Device, width int) (*device.Device, error) {
	slices.SortStableFunc(devices, func(a, b backend.Device) int { return cmp.Compare(a.Queue, b.Queue) })
	var cheapest *device.Device
	widest := 0
	for _, d := range devices {
		if !d.Online || isMock(d.Name) {
			continue
		}
		widest = max(widest, d.Qubits)
		if d.Qubits != 0 && d.Qubits < width {
			continue
		}
		chip, err := t.describe(ctx, d.Name)
		if err != nil || chip.RepDelay <= 2*usualRepDelay {
			return chip, err
		}
		if cheapest == nil || chip.RepDelay < cheapest.RepDelay {
			cheapest = chip
		}
	}
	switch {
	case cheapest != nil:
		return cheapest, nil
	case widest > 0:
		return nil, fault.Badf("the circuit needs %d qubits and the widest device online has %d; use a smaller problem", width, widest)
	}
	return nil, fault.Badf("no device of this instance is online; try later, or name one to queue for it")
}

func (c *Client) describe(ctx context.Context, name string) (*device.Device, error) {
	path, err := route("backends", name, "")
	if err != nil {
		return nil, err
	}
	var configuration, properties json.RawMessage
	if err := c.get(ctx, path+"/configuration", &configuration); err != nil {
		return nil, err
	}
	if err := c.get(ctx, path+"/properties", &properties); err != nil {
		return nil, err
	}
	chip, err := device.Parse(configuration, properties)
	if err != nil {
		return nil, fmt.Errorf("cannot use IBM's description of %s: %s", name, c.http.Clean(err.Error()))
	}
	chip.Name = name
	chip.Calibrated = c.http.Clean(chip.Calibrated)
	return chip, nil
}

func (t *target) place(ctx context.Context, c *circuit.Circuit) (*placement.Placed, error) {
	if c == nil {
		return nil, fault.Badf("there is no circuit to transpile; give one")
	}
	_, used := c.Compact()
	placer, err := t.choose(ctx, len(used))
	if err != nil {
		return nil, err
	}
	return placer.Place(c)
}

// Transpile returns c in the device's own gates and qubits.
func (t *target) Transpile(ctx context.Context, c *circuit.Circuit) (*circuit.Circuit, error) {
	p, err := t.place(ctx, c)
	if err != nil {
		return nil, err
	}
	return p.Circuit, nil
}
