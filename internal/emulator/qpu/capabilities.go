package qpu

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
)

var capabilitiesSchema = regexp.MustCompile(`"braket\.device_schema\.(\w+)\.\w+_device_capabilities`)

// Maker returns the maker, such as "iqm", of the device whose Braket capabilities
// a document holds, even if it is not well formed. It returns "" for any other.
func Maker(document []byte) string {
	if match := capabilitiesSchema.FindSubmatch(document); match != nil {
		return string(match[1])
	}
	return ""
}

// Unwrapped returns the capabilities in an answer of "aws braket get-device", which
// holds them as a string. It returns any other document as it is.
func Unwrapped(document []byte) []byte {
	var answer struct{ DeviceCapabilities string }
	if json.Unmarshal(document, &answer) != nil || answer.DeviceCapabilities == "" {
		return document
	}
	return []byte(answer.DeviceCapabilities)
}

// CapabilitiesName is what errors call such a document.
const CapabilitiesName = "device capabilities"

type fidelities []struct {
	Fidelity     float64
	GateName     string
	FidelityType struct{ Name string }
}

// find returns the figure of the first of the kinds that the list has. A kind
// is a gate's name or a type of fidelity, and "" stands for any.
func (list fidelities) find(otherwise float64, kinds ...string) float64 {
	for _, kind := range kinds {
		for _, f := range list {
			if kind == "" || f.GateName == kind || f.FidelityType.Name == kind {
				return min(max(f.Fidelity, 0), 1)
			}
		}
	}
	return otherwise
}

type quantity struct{ Value float64 }

type capabilities struct {
	Paradigm struct {
		Connectivity struct {
			FullyConnected    bool
			ConnectivityGraph map[int][]string
		}
	}
	Standardized struct {
		// Version 1 describes each qubit and pair.
		OneQubitProperties map[int]struct {
			T1, T2           quantity
			OneQubitFidelity fidelities
		}
		TwoQubitProperties map[string]struct{ TwoQubitGateFidelity fidelities }

		// Version 3 describes the whole device.
		T1, T2, SingleQubitGateDuration, TwoQubitGateDuration quantity
		ReadoutFidelity, SingleQubitFidelity                  fidelities
		TwoQubitGateFidelity                                  fidelities
	}
}

// ReadCapabilities returns the errors in a Braket device's capabilities. The chip
// is nil if every pair of qubits is coupled. Typical is for a circuit that the
// service places itself.
func ReadCapabilities(document []byte) (chip *Chip, typical Uniform, err error) {
	var doc capabilities
	if err := textio.DecodeJSON(CapabilitiesName, document, &doc); err != nil {
		return nil, typical, err
	}
	graph, figures := doc.Paradigm.Connectivity, doc.Standardized
	if graph.FullyConnected || len(graph.ConnectivityGraph) == 0 {
		misread := 1 - figures.ReadoutFidelity.find(1, "")
		return nil, Uniform{
			Each:  Qubit{T1: figures.T1.Value, T2: figures.T2.Value, Flip: [2]float64{misread, misread}},
			One:   Gate{1 - figures.SingleQubitFidelity.find(1, ""), figures.SingleQubitGateDuration.Value},
			Other: Gate{1 - figures.TwoQubitGateFidelity.find(1, ""), figures.TwoQubitGateDuration.Value},
		}, nil
	}
	chip = newChip()
	for a, neighbours := range graph.ConnectivityGraph {
		for _, name := range neighbours {
			b, err := strconv.Atoi(name)
			if err != nil {
				return nil, typical, fault.Atf(CapabilitiesName, 0, "the connectivityGraph has the qubit %.40q; give a number", name)
			}
			both := slices.Concat(
				figures.TwoQubitProperties[fmt.Sprint(a, "-", b)].TwoQubitGateFidelity,
				figures.TwoQubitProperties[fmt.Sprint(b, "-", a)].TwoQubitGateFidelity)
			chip.Pairs[pairOf(a, b)] = 1 - both.find(1, "CZ", "")
			chip.Qubits[a], chip.Qubits[b] = Qubit{}, Qubit{}
		}
	}
	for q, own := range figures.OneQubitProperties {
		list := own.OneQubitFidelity
		misread := 1 - list.find(1, "READOUT")
		flip := [2]float64{list.find(misread, "READOUT_ERROR_0_TO_1"), list.find(misread, "READOUT_ERROR_1_TO_0")}
		chip.Qubits[q] = Qubit{T1: own.T1.Value, T2: own.T2.Value, Flip: flip}
		chip.Pulses[q] = 1 - list.find(1, "SIMULTANEOUS_RANDOMIZED_BENCHMARKING", "RANDOMIZED_BENCHMARKING")
	}
	return chip, chip.typical(), nil
}

// typical returns a device with the chip's median figures.
func (c *Chip) typical() Uniform {
	same := func(rate float64) float64 { return rate }
	return Uniform{
		Each: Qubit{
			T1: median(c.Qubits, func(q Qubit) float64 { return q.T1 }),
			T2: median(c.Qubits, func(q Qubit) float64 { return q.T2 }),
			Flip: [2]float64{
				median(c.Qubits, func(q Qubit) float64 { return q.Flip[0] }),
				median(c.Qubits, func(q Qubit) float64 { return q.Flip[1] }),
			},
		},
		One:   Gate{median(c.Pulses, same), pulseSeconds},
		Other: Gate{median(c.Pairs, same), pairSeconds},
	}
}

func median[K comparable, V any](parts map[K]V, figure func(V) float64) float64 {
	var all []float64
	for _, part := range parts {
		all = append(all, figure(part))
	}
	if len(all) == 0 {
		return 0
	}
	slices.Sort(all)
	return all[len(all)/2]
}
