package braket

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/device"
)

// A graph lists the neighbours of each qubit.
type graph map[int][]string

// A calibration is in Braket's "standardized" form. Its version 1 describes each
// qubit and pair, and its version 3 the whole device.
type calibration struct {
	OneQubitProperties map[int]struct{ OneQubitFidelity fidelities }
	TwoQubitProperties map[string]struct{ TwoQubitGateFidelity fidelities }

	ReadoutFidelity, SingleQubitFidelity, TwoQubitGateFidelity fidelities
}

// errorRates are the chances of an error on any qubit or pair of a device.
type errorRates struct {
	Readout  float64 `json:"readout"`
	OneQubit float64 `json:"one_qubit"`
	Pair     float64 `json:"pair"`
}

// overall returns nil unless the calibration describes the whole device.
func (c calibration) overall() *errorRates {
	if _, known := c.ReadoutFidelity.find(""); !known {
		return nil
	}
	rate := func(list fidelities) float64 {
		if fidelity, known := list.find(""); known {
			return 1 - fidelity
		}
		return 0
	}
	return &errorRates{rate(c.ReadoutFidelity), rate(c.SingleQubitFidelity), rate(c.TwoQubitGateFidelity)}
}

// inAShot returns the chance of any error in a circuit that needs no routing.
func (e *errorRates) inAShot(c *circuit.Circuit) float64 {
	size := c.Stats()
	success := math.Pow(1-e.Pair, float64(size.TwoQubitGates))
	success *= math.Pow(1-e.OneQubit, float64(size.Gates-size.TwoQubitGates))
	success *= math.Pow(1-e.Readout, float64(len(distinct(c.Measured()))))
	return 1 - success
}

type fidelities []struct {
	Fidelity     float64 // or an error, if its type says so
	GateName     string
	FidelityType struct{ Name string }
}

// find returns the figure of the first of the kinds that the list has. A kind is a
// gate's name or a type of fidelity, and "" stands for any.
func (list fidelities) find(kinds ...string) (value float64, known bool) {
	for _, kind := range kinds {
		for _, f := range list {
			if (kind == "" || f.GateName == kind || f.FidelityType.Name == kind) && f.Fidelity >= 0 && f.Fidelity <= 1 {
				return f.Fidelity, true
			}
		}
	}
	return 0, false
}

// broken is the error of a part that does not work. Rigetti reports it for those.
const broken = 0.5

// chip numbers the qubits as the device does. A number that it skips is a dead
// qubit, and so is any part that has no calibration.
func (c calibration) chip(name string, links graph) (*device.Device, error) {
	const mostQubits = 4096
	numbers := slices.Sorted(maps.Keys(c.OneQubitProperties))
	if numbers[0] < 0 || numbers[len(numbers)-1] >= mostQubits {
		return nil, fmt.Errorf("the qubits of %s are not numbered from 0 to %d", name, mostQubits-1)
	}
	d := &device.Device{Name: name, Entangler: "cz", Qubits: make([]device.Qubit, numbers[len(numbers)-1]+1)}
	for q := range d.Qubits {
		d.Qubits[q] = readQubit(c.OneQubitProperties[q].OneQubitFidelity)
	}
	seen := map[[2]int]bool{}
	for _, a := range slices.Sorted(maps.Keys(links)) {
		for _, neighbour := range links[a] {
			b, err := strconv.Atoi(neighbour)
			pair := [2]int{min(a, b), max(a, b)}
			if err != nil || pair[0] < 0 || pair[1] >= len(d.Qubits) || a == b || seen[pair] {
				continue
			}
			seen[pair] = true
			rate := c.pairError(a, b)
			d.Couplings = append(d.Couplings,
				device.Coupling{Control: a, Target: b, Error: rate, Dead: rate >= broken},
				device.Coupling{Control: b, Target: a, Error: rate, Dead: rate >= broken})
		}
	}
	if err := d.Check(); err != nil {
		return nil, err
	}
	d.Arrange()
	return d, nil
}

func (c calibration) pairError(a, b int) float64 {
	figures := slices.Concat(
		c.TwoQubitProperties[fmt.Sprint(a, "-", b)].TwoQubitGateFidelity,
		c.TwoQubitProperties[fmt.Sprint(b, "-", a)].TwoQubitGateFidelity)
	fidelity, _ := figures.find("CZ", "")
	return 1 - fidelity
}

func readQubit(figures fidelities) device.Qubit {
	pulse, _ := figures.find("SIMULTANEOUS_RANDOMIZED_BENCHMARKING", "RANDOMIZED_BENCHMARKING")
	read, known := figures.find("READOUT")
	q := device.Qubit{PulseError: 1 - pulse, ReadoutKnown: known}
	q.Read0As1, q.Read1As0 = 1-read, 1-read
	up, knownUp := figures.find("READOUT_ERROR_0_TO_1")
	down, knownDown := figures.find("READOUT_ERROR_1_TO_0")
	if knownUp && knownDown {
		q.Read0As1, q.Read1As0 = up, down
		q.ReadoutKnown = true
	}
	q.ReadoutError = (q.Read0As1 + q.Read1As0) / 2
	q.Dead = q.PulseError >= broken || q.ReadoutError >= broken
	return q
}
