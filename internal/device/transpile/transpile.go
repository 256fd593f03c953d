// Package transpile rewrites a circuit in a device's own qubits and gates.
//
// It places the circuit where the calibration promises the least error, adds
// swaps only if the circuit's couplings fit nowhere, and translates to RZ, SX, X
// and the device's two-qubit gate. Angles stay symbolic and classical bits keep
// their meaning. What is kept is the distribution of those bits, not the state:
// phases that no measurement sees are dropped.
//
// Searches stop at a count of steps, never at a time, so the result depends on
// the arguments alone. A chain of 100 qubits takes about 25 ms.
package transpile

import (
	"slices"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/device"
	"github.com/slackfree/slackfree/internal/fault"
)

// Options tunes Run. A nil *Options means all defaults.
type Options struct {
	// Layout pins the device's qubit on which each of the circuit's starts.
	// The Layout of a Result gives the same circuit again on the same device.
	Layout []int
	// FirstRelease asks for the very circuit that the first release gave. Its
	// journals know some jobs by a hash of that, so leave improvements out under it.
	FirstRelease bool
}

var layoutSetting = fault.Setting{Name: "layout", Field: "Options.Layout"}

// A Result is a circuit that the device can run.
type Result struct {
	Circuit *circuit.Circuit // physical and native, with the same parameters and classical bits
	Layout  []int            // where each qubit starts; −1 for one that no gate or measurement uses
	Swaps   int              // added by routing
	Error   float64          // the chance of any gate or read-out error, by the calibration
	Seconds float64          // one shot's gates and read-out, without the wait between shots
}

// Run transpiles c for d.
//
// A physical circuit that is native already is returned as it is. Any other
// physical circuit keeps its qubits if they work and are coupled as it needs.
// Only measured qubits end in the right basis, so measure each qubit that an
// observable reads, and find it again with Result.Circuit.Measured.
func Run(c *circuit.Circuit, d *device.Device, o *Options) (*Result, error) {
	if err := d.Check(); err != nil {
		return nil, err
	}
	if o == nil {
		o = &Options{}
	}
	pinned := o.Layout
	t := newTarget(d)
	t.layered = !o.FirstRelease
	if own := upTo(c.Qubits()); c.Physical() && t.native(c) && (pinned == nil || slices.Equal(pinned, own)) {
		r := t.assess(c)
		r.Layout = own
		return r, nil
	}
	// The width is checked before lowering, which can be slow.
	compact, former := c.Compact()
	if len(former) > t.working {
		return nil, fault.Badf("the circuit needs %d qubits but %s has %d that work; use a smaller problem or a larger device",
			len(former), d.Name, t.working)
	}
	if len(former) == 0 {
		return nil, fault.Badf("the circuit has no gates and measures nothing; add a measurement")
	}
	compact, err := compact.Lower()
	if err != nil {
		return nil, err
	}
	p := newProgram(compact)
	var r *Result
	switch {
	case pinned != nil:
		r, err = t.runPinned(p, pinned, former, c.Qubits())
	case c.Physical() && t.fits(p, former):
		r, err = t.finish(p, t.route(p, former))
	default:
		r, err = t.runAnywhere(p)
	}
	if err != nil {
		return nil, err
	}
	layout := slices.Repeat([]int{-1}, c.Qubits())
	for q, at := range r.Layout {
		layout[former[q]] = at
	}
	r.Layout = layout
	return r, nil
}

func (t *target) runPinned(p *program, pinned, former []int, width int) (*Result, error) {
	if len(pinned) != width {
		return nil, fault.Badf("%s has %d qubits but the circuit has %d; list one for each", layoutSetting, len(pinned), width)
	}
	layout := make([]int, len(former))
	for q, was := range former {
		at := pinned[was]
		switch {
		case at < 0 || at >= len(t.Qubits):
			return nil, fault.Badf("%s has qubit %d; those of %s run from 0 to %d", layoutSetting, at, t.Name, len(t.Qubits)-1)
		case t.Qubits[at].Dead:
			return nil, fault.Badf("%s has qubit %d, which is dead on %s; choose another", layoutSetting, at, t.Name)
		case slices.Contains(layout[:q], at):
			return nil, fault.Badf("%s has qubit %d twice; list different qubits", layoutSetting, at)
		}
		layout[q] = at
	}
	for q, links := range p.links {
		for _, l := range links {
			if a, b := layout[q], layout[l.to]; t.island[a] != t.island[b] {
				return nil, fault.Badf("%s has qubits %d and %d, which no working couplings of %s join; choose others", layoutSetting, a, b, t.Name)
			}
		}
	}
	return t.finish(p, t.route(p, layout))
}

func (t *target) runAnywhere(p *program) (*Result, error) {
	if layout := t.place(p); layout != nil {
		return t.finish(p, t.route(p, layout))
	}
	if joined := len(t.mainland()); p.Qubits() > joined {
		return nil, fault.Badf("the circuit needs %d qubits but %s has %d that work and are joined; use a smaller problem or a larger device",
			p.Qubits(), t.Name, joined)
	}
	return t.finish(p, t.routeAnywhere(p))
}

// finish translates a routed circuit.
func (t *target) finish(p *program, r *routed) (*Result, error) {
	b := circuit.NewBuilder(len(t.Qubits)).Physical()
	for _, name := range p.Params() {
		b.Param(name)
	}
	measured := slices.Clone(p.measured)
	for bit, q := range measured {
		if q >= 0 {
			measured[bit] = r.final[q]
		}
	}
	ops := translate(r.ops, len(t.Qubits), measured, t.Gate(), t.forward)
	c, err := b.Add(ops...).Measure(measured...).Build()
	if err != nil {
		return nil, err
	}
	result := t.assess(c)
	result.Layout, result.Swaps = r.layout, r.swaps
	return result, nil
}

func upTo(n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = i
	}
	return list
}
