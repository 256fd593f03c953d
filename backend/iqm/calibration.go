package iqm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/internal/device"
	"github.com/slackfree/slackfree/internal/fault"
)

// An architecture says where each gate is calibrated today.
type architecture struct {
	Set        string `json:"calibration_set_id"`
	Qubits     []string
	Resonators []string `json:"computational_resonators"`
	Gates      map[string]gate
}

type gate struct {
	Implementations map[string]struct{ Loci [][]string }
	Default         string            `json:"default_implementation"`
	Overrides       map[string]string `json:"override_default_implementation"` // by locus, its qubits joined by commas
}

// metrics are the figures that were measured after a calibration.
type metrics struct {
	Date         string `json:"created_timestamp"`
	Observations []struct {
		Field   string `json:"dut_field"`
		Value   any
		Invalid bool
	}
}

const sets = "calibration-sets"

func (c *Client) architecture(ctx context.Context, name string) (a architecture, err error) {
	err = c.get(ctx, sets, name, "/default/dynamic-quantum-architecture", &a)
	return a, err
}

// describe returns a machine with today's calibration.
func (c *Client) describe(ctx context.Context, name string) (*device.Device, error) {
	a, err := c.architecture(ctx, name)
	if err != nil {
		return nil, err
	}
	if len(a.Resonators) > 0 {
		return nil, fault.Badf("%s joins its qubits through a resonator, which this driver cannot route over; choose another machine", name)
	}
	set := "default"
	if c.http.CheckID(a.Set) == nil && !strings.ContainsAny(a.Set, "/?#%") {
		set = a.Set
	}
	var m metrics
	if err := c.get(ctx, sets, name, "/"+set+"/metrics", &m); err != nil && !isAbsent(err) {
		return nil, err
	}
	chip, err := newChip(a, m)
	if err != nil {
		return nil, fmt.Errorf("cannot use IQM's description of %s: %s", name, c.http.Clean(err.Error()))
	}
	chip.Name = name
	chip.Calibrated = c.http.Clean(m.Date)
	return chip, nil
}

// qubitName returns IQM's name for a qubit.
func qubitName(q int) string { return "QB" + strconv.Itoa(q+1) }

// A locus is the qubits on which a gate is calibrated, with the implementation that
// the server will choose there.
type locus struct {
	qubits         []int
	implementation string
}

// loci returns those of all of a gate's implementations that are on so many qubits.
func (g gate) loci(arity int) []locus {
	const mostQubits = 1024
	found := map[string]locus{}
	for _, implementation := range slices.Sorted(maps.Keys(g.Implementations)) {
		for _, names := range g.Implementations[implementation].Loci {
			l := locus{implementation: implementation}
			for _, name := range names {
				n, _ := strconv.Atoi(strings.TrimPrefix(name, "QB"))
				if n >= 1 && n <= mostQubits && qubitName(n-1) == name && !slices.Contains(l.qubits, n-1) {
					l.qubits = append(l.qubits, n-1)
				}
			}
			key := strings.Join(names, ",")
			_, seen := found[key]
			if len(names) == arity && len(l.qubits) == arity && (!seen || implementation == cmp.Or(g.Overrides[key], g.Default)) {
				found[key] = l
			}
		}
	}
	return slices.SortedFunc(maps.Values(found), func(a, b locus) int { return slices.Compare(a.qubits, b.qubits) })
}

// chances holds the valid metrics that are probabilities, by their fields without
// what follows a colon.
type chances map[string]float64

func (m metrics) chances() chances {
	all := chances{}
	for _, o := range m.Observations {
		if value, ok := o.Value.(float64); ok && !o.Invalid && value >= 0 && value <= 1 {
			field, _, _ := strings.Cut(o.Field, ":")
			all[field] = value
		}
	}
	return all
}

// at returns a figure of a gate at a locus, such as its "fidelity" by "rb.prx".
func (c chances) at(method string, l locus, figure string) (float64, bool) {
	names := make([]string, len(l.qubits))
	for i, q := range l.qubits {
		names[i] = qubitName(q)
	}
	for range names { // a pair may be named in either order
		if value, ok := c[fmt.Sprintf("metrics.%s.%s.%s.%s", method, l.implementation, strings.Join(names, "__"), figure)]; ok {
			return value, true
		}
		slices.Reverse(names)
	}
	return 0, false
}

// errors returns each locus's error. One that has none is taken to be as bad as the
// worst that works.
func (c chances) errors(method string, loci []locus) []float64 {
	all := make([]float64, len(loci))
	worst := 0.0
	for i, l := range loci {
		all[i] = -1
		if fidelity, ok := c.at(method, l, "fidelity"); ok {
			all[i] = 1 - fidelity
		}
		if all[i] < useless {
			worst = max(worst, all[i])
		}
	}
	for i := range all {
		if all[i] < 0 {
			all[i] = worst
		}
	}
	return all
}

// useless is the error from which a qubit or a pair counts as dead.
const useless = 0.5

// The metrics have no durations. These are Garnet's, and serve only to order gates.
const pulseSeconds, pairSeconds, readoutSeconds = 20e-9, 40e-9, 500e-9

func newChip(a architecture, m metrics) (*device.Device, error) {
	pulses := a.Gates["prx"].loci(1)
	readouts := a.Gates["measure"].loci(1)
	pairs := a.Gates["cz"].loci(2)
	if len(pulses) == 0 || len(readouts) == 0 {
		return nil, errors.New("it has no qubit QBn with the gates prx and measure")
	}
	width := 0
	for _, l := range slices.Concat(pulses, readouts, pairs) {
		width = max(width, 1+slices.Max(l.qubits))
	}
	chip := &device.Device{Entangler: "cz", Qubits: make([]device.Qubit, width)}
	figures := m.chances()
	working := make([]int, width) // how many of its two gates
	for i, e := range figures.errors("rb.prx", pulses) {
		q := pulses[i].qubits[0]
		chip.Qubits[q].PulseError = e
		chip.Qubits[q].PulseTime = pulseSeconds
		working[q]++
	}
	for i, e := range figures.errors("ssro.measure", readouts) {
		q := readouts[i].qubits[0]
		figures.setReadout(&chip.Qubits[q], readouts[i], e)
		working[q]++
	}
	for q := range chip.Qubits {
		qubit := &chip.Qubits[q]
		qubit.Dead = working[q] < 2 || max(qubit.PulseError, qubit.ReadoutError) >= useless
	}
	// The gate is symmetric, but only the order that is listed is sure to be taken.
	for i, e := range figures.errors("irb.cz", pairs) {
		pair := pairs[i].qubits
		chip.Couplings = append(chip.Couplings, device.Coupling{Control: pair[0], Target: pair[1], Error: e, Time: pairSeconds, Dead: e >= useless})
	}
	if err := chip.Check(); err != nil {
		return nil, err
	}
	chip.Arrange()
	return chip, nil
}

func (c chances) setReadout(q *device.Qubit, l locus, meanError float64) {
	q.ReadoutError = meanError
	q.ReadoutTime = readoutSeconds
	_, q.ReadoutKnown = c.at("ssro.measure", l, "fidelity")
	if q.ReadoutKnown {
		q.Read0As1, q.Read1As0 = meanError, meanError
	}
	up, knownUp := c.at("ssro.measure", l, "error_0_to_1")
	down, knownDown := c.at("ssro.measure", l, "error_1_to_0")
	if knownUp && knownDown {
		q.ReadoutKnown = true
		q.Read0As1, q.Read1As0 = up, down
		q.ReadoutError = (up + down) / 2
	}
}
