package braket

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/slackfree/slackfree/internal/emulator/qpu"
)

// A sketch holds what the documents of the synthetic devices differ in. The limits
// and prices are those that the real devices list, and the errors are made up.
type sketch struct {
	listing
	shots        [2]int
	price        float64
	unit         string
	gates        string
	native       string
	sets         bool
	connectivity object
	standardized object
}

const commonGates = "x y z h s si t ti v vi rx ry rz cnot swap xx yy zz"

var synthetic = sync.OnceValues(func() (devices []*device, err error) {
	chip := qpu.Garnet()
	garnet := sketch{
		listing: listings["garnet"], shots: [2]int{1, 20_000}, price: 0.00145, unit: "shot", sets: true,
		gates: commonGates + " i cy cz ecr iswap phaseshift prx ccnot cswap cphaseshift xy barrier", native: "cz prx barrier",
		connectivity: connectivity(chip), standardized: standardized(chip),
	}
	forte := sketch{
		listing: listing{region: "us-east-1", path: "qpu/ionq/Forte-1", name: "Forte 1", provider: "IonQ", qubits: 36},
		shots:   [2]int{100, 5000}, price: 0.08, unit: "shot", gates: commonGates, native: "GPI GPI2 ZZ",
		connectivity: object{"fullyConnected": true, "connectivityGraph": object{}}, standardized: trapFigures,
	}
	aria := forte
	aria.listing = listing{region: "us-east-1", path: "qpu/ionq/Aria-1", name: "Aria 1", provider: "IonQ", qubits: 25, retired: true}
	sv1 := sketch{
		listing: listing{path: "quantum-simulator/amazon/sv1", name: "SV1", provider: "Amazon Braket", qubits: 34},
		shots:   [2]int{0, 50_000}, price: 0.075, unit: "minute",
		gates: commonGates + " i cy cz ecr iswap phaseshift prx gpi gpi2 ccnot cswap cphaseshift xy",
	}
	for _, s := range []sketch{garnet, forte, aria, sv1} {
		document, err := json.Marshal(s.document())
		if err != nil {
			return nil, err
		}
		d, err := readDevice(s.listing, document)
		if err != nil {
			return nil, err
		}
		devices = append(devices, d)
	}
	return slices.Clip(devices), nil
})

func (s sketch) document() object {
	program := object{
		"version": []string{"1"}, "actionType": programAction, "supportedOperations": strings.Fields(s.gates),
		"supportedPragmas": []string{}, "supportPhysicalQubits": !s.simulator(),
		"supportsPartialVerbatimBox": s.provider == "IQM", "requiresContiguousQubitIndices": s.simulator(),
	}
	action := object{programAction: program}
	if s.sets {
		action[setAction] = object{"version": []string{"1"}, "actionType": setAction, "maximumExecutables": 100, "maximumTotalShots": 200_000}
	}
	paradigm := object{"qubitCount": s.qubits}
	doc := object{
		"braketSchemaHeader": header("device_schema.simulators.gate_model_simulator_device_capabilities"),
		"action":             action,
		"paradigm":           paradigm,
		"deviceParameters":   object{},
		"service": object{
			"executionWindows": []object{{"executionDay": "Everyday", "windowStartHour": "00:00:00", "windowEndHour": "23:59:59"}},
			"updatedAt":        "2026-01-01T00:00:00+00:00",
			"shotsRange":       s.shots,
			"deviceCost":       object{"price": s.price, "unit": s.unit},
		},
	}
	if !s.simulator() {
		doc["braketSchemaHeader"] = header(fmt.Sprintf("device_schema.%s.%[1]s_device_capabilities", strings.ToLower(s.provider)))
		doc["standardized"] = s.standardized
		program["supportedPragmas"] = []string{"verbatim"}
		paradigm["nativeGateSet"], paradigm["connectivity"] = strings.Fields(s.native), s.connectivity
	}
	return doc
}

func connectivity(chip *qpu.Chip) object {
	graph := map[int][]string{}
	for pair := range chip.Pairs {
		graph[pair[0]] = append(graph[pair[0]], strconv.Itoa(pair[1]))
		graph[pair[1]] = append(graph[pair[1]], strconv.Itoa(pair[0]))
	}
	for _, neighbours := range graph {
		slices.Sort(neighbours)
	}
	return object{"fullyConnected": false, "connectivityGraph": graph}
}

const standardSchema = "device_schema.standardized_gate_model_qpu_device_properties"

func fidelity(kind string, value float64) object {
	return object{"fidelityType": object{"name": kind}, "fidelity": value}
}

func seconds(value float64) object { return object{"value": value, "unit": "S"} }

// standardized returns a calibration in version 1, which describes each part.
func standardized(chip *qpu.Chip) object {
	qubits := map[int]object{}
	for n, q := range chip.Qubits {
		qubits[n] = object{"T1": seconds(q.T1), "T2": seconds(q.T2), "oneQubitFidelity": []object{
			fidelity("SIMULTANEOUS_RANDOMIZED_BENCHMARKING", 1-chip.Pulses[n]),
			fidelity("READOUT_ERROR_0_TO_1", q.Flip[0]),
			fidelity("READOUT_ERROR_1_TO_0", q.Flip[1]),
			fidelity("READOUT", 1-(q.Flip[0]+q.Flip[1])/2),
		}}
	}
	pairs := object{}
	for pair, rate := range chip.Pairs {
		const kind = "SIMULTANEOUS_INTERLEAVED_RANDOMIZED_BENCHMARKING"
		clifford := fidelity(kind, max(0, 1-2.5*rate))
		cz := fidelity(kind, 1-rate)
		clifford["gateName"], cz["gateName"] = "Two_Qubit_Clifford", "CZ"
		pairs[fmt.Sprint(pair[0], "-", pair[1])] = object{"twoQubitGateFidelity": []object{clifford, cz}}
	}
	return object{"braketSchemaHeader": header(standardSchema), "oneQubitProperties": qubits, "twoQubitProperties": pairs}
}

// trapFigures is a calibration in version 3, which describes the whole device.
var trapFigures = object{
	"braketSchemaHeader":      object{"name": "braket." + standardSchema, "version": "3"},
	"T1":                      seconds(100),
	"T2":                      seconds(1),
	"singleQubitGateDuration": seconds(110e-6),
	"twoQubitGateDuration":    seconds(600e-6),
	"readoutFidelity":         []object{fidelity("RANDOMIZED_BENCHMARKING", 0.995)},
	"singleQubitFidelity":     []object{fidelity("RANDOMIZED_BENCHMARKING", 0.9998)},
	"twoQubitGateFidelity":    []object{fidelity("RANDOMIZED_BENCHMARKING", 0.996)},
}
