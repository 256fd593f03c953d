// Package placement puts a run's circuits on its device, for the drivers that
// choose their own qubits. The journal pins the calibration and each layout, so a
// resumed run sends the same circuits after the device has been calibrated again.
package placement

import (
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/device"
	"github.com/slackfree/slackfree/internal/device/transpile"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
)

// PinChip returns the device that the journal holds, or else pins what describe gives.
func PinChip(notes *cloud.Notes, describe func() (*device.Device, error)) (*device.Device, error) {
	chip, err := cloud.Pin(notes, "device", describe)
	if err == nil && (chip == nil || chip.Check() != nil) {
		err = journal.Damaged("the run's journal", errors.New("its device is not one"))
	}
	return chip, err
}

// A Placer places the circuits of one run. It is safe for concurrent use.
type Placer struct {
	Chip *device.Device

	notes  *cloud.Notes
	layout []int

	mu     sync.Mutex
	recent []*Placed
	warned bool // of a circuit too deep for the device
}

// New returns a placer that uses the given layout, or the best if that is nil.
func New(notes *cloud.Notes, chip *device.Device, layout []int) *Placer {
	return &Placer{Chip: chip, notes: notes, layout: slices.Clone(layout)}
}

// A Placed circuit is one that the device can run.
type Placed struct {
	*transpile.Result
	Key     string            // a fingerprint of the source, and of the layout that was asked for
	Readout []backend.Readout // of each classical bit; nil unless the device has one for each

	source *circuit.Circuit
}

// Place transpiles c, on the layout that the journal holds for it if there is one.
func (pl *Placer) Place(c *circuit.Circuit) (*Placed, error) {
	if c == nil {
		return nil, fault.Badf("there is no circuit to transpile; give one")
	}
	pl.mu.Lock()
	defer pl.mu.Unlock()
	if i := slices.IndexFunc(pl.recent, func(p *Placed) bool { return p.source == c }); i >= 0 {
		return pl.recent[i], nil
	}
	_, used := c.Compact()
	p, err := pl.transpile(c, len(used))
	if err != nil {
		return nil, err
	}
	p.Readout = readout(pl.Chip, p.Circuit.Measured())
	if errorsPerShot := -math.Log1p(-p.Error); errorsPerShot > max(1, 0.2*float64(len(used))) && !pl.warned {
		pl.warned = true
		pl.warnOfNoise(p)
	}
	const kept = 4
	pl.recent = append(pl.recent[max(0, len(pl.recent)+1-kept):], p)
	return p, nil
}

func (pl *Placer) transpile(c *circuit.Circuit, width int) (p *Placed, err error) {
	lowered := c
	if width <= len(pl.Chip.Qubits) { // else the transpiler refuses it, without the slow lowering
		if lowered, err = c.Lower(); err != nil {
			return nil, err
		}
	}
	p = &Placed{source: c, Key: cloud.Fingerprint(lowered, pl.layout)}
	options := &transpile.Options{Layout: pl.layout, FirstRelease: pl.notes.FirstRelease()}
	layout, err := cloud.Pin(pl.notes, "layout:"+p.Key, func() ([]int, error) {
		if p.Result, err = transpile.Run(lowered, pl.Chip, options); err != nil {
			return nil, err
		}
		return p.Layout, nil
	})
	if err == nil && p.Result == nil {
		options.Layout = layout
		p.Result, err = transpile.Run(lowered, pl.Chip, options)
	}
	return p, err
}

// warnOfNoise blames the read-out or the gates, whichever causes more of the errors.
func (pl *Placer) warnOfNoise(p *Placed) {
	misread, bits := 0.0, 0.0
	readRight := 1.0
	for _, q := range p.Circuit.Measured() {
		if q >= 0 {
			bits++
			misread += pl.Chip.Qubits[q].ReadoutError
			readRight *= 1 - pl.Chip.Qubits[q].ReadoutError
		}
	}
	if readRight*readRight <= 1-p.Error {
		pl.notes.Warnf("the read-out of %s is wrong for %.0f%% of these bits, so the shots will be mostly noise; use another device", pl.Chip.Name, 100*misread/bits)
		return
	}
	pl.notes.Warnf("on %s the circuit has %d two-qubit gates, so its shots will be mostly noise; use a shallower one", pl.Chip.Name, p.Circuit.Stats().TwoQubitGates)
}

func readout(chip *device.Device, measured []int) []backend.Readout {
	all := make([]backend.Readout, len(measured))
	for bit, at := range measured {
		if at < 0 {
			continue
		}
		q := chip.Qubits[at]
		if !q.ReadoutKnown {
			return nil
		}
		all[bit] = backend.Readout{ZeroAsOne: q.Read0As1, OneAsZero: q.Read1As0}
	}
	return all
}
