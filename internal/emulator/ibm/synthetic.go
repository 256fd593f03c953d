package ibm

import (
	"encoding/json"
	"fmt"
	"math"

	"github.com/slackfree/slackfree/internal/base/seed"
)

const syntheticDate = "2026-01-01T00:00:00Z"

// heavyHexLattice returns rows of 16 qubits, each joined to the next by four bridges.
func heavyHexLattice(rows int) (coords, edges [][2]int) {
	const width = 16
	for row := range rows {
		first := len(coords)
		for column := range width {
			coords = append(coords, [2]int{column + 1, 2*row + 1})
			if column > 0 {
				edges = append(edges, [2]int{first + column - 1, first + column})
			}
		}
		for column := 3 - row%2*2; column < width && row < rows-1; column += 4 {
			edges = append(edges, [2]int{first + column, len(coords)}, [2]int{len(coords), first + width + 4 + column})
			coords = append(coords, [2]int{column + 1, 2*row + 2})
		}
	}
	return coords, edges
}

// heavyHex returns the configuration and properties of a made-up device. Like a
// real one it has a spread of errors, a dead qubit without T1, and a dead edge.
func heavyHex(name string, rows int, entangler string) (configuration, properties []byte) {
	coords, edges := heavyHexLattice(rows)
	random := seed.Rand(uint64(rows))
	around := func(median float64) float64 { return median * math.Exp(0.5*random.NormFloat64()) }
	value := func(name string, x float64, unit string) figure { return figure{name, x, unit, syntheticDate} }
	var c calibration
	gate := func(name string, qubits []int, rate, nanoseconds float64) {
		c.Gates = append(c.Gates, gateFigures{name, qubits, fmt.Sprint(name, qubits),
			[]figure{value("gate_error", rate, ""), value("gate_length", nanoseconds, "ns")}})
	}
	const deadQubit, deadEdge = 17, 0
	for q := range coords {
		up := around(0.006)
		down := around(0.012)
		pulse := around(2.5e-4)
		figures := []figure{value("T1", around(200), "us"), value("T2", around(130), "us")}
		if q == deadQubit {
			up = 0.48
			down = 0.51
			pulse = 1
			figures = nil
		}
		c.Qubits = append(c.Qubits, append(figures, value("readout_error", (up+down)/2, ""),
			value("prob_meas1_prep0", up, ""), value("prob_meas0_prep1", down, ""), value("readout_length", 2200, "ns")))
		gate("rz", []int{q}, 0, 0)
		gate("sx", []int{q}, pulse, 32)
		gate("x", []int{q}, pulse, 32)
	}
	var pairs [][2]int
	for i, edge := range edges {
		rate, directions := around(2.5e-3), [][2]int{edge, {edge[1], edge[0]}}
		if i == deadEdge {
			rate = 1
		}
		if entangler == "ecr" {
			directions = directions[random.IntN(2):][:1]
		}
		for _, pair := range directions {
			pairs = append(pairs, pair)
			gate(entangler, pair[:], rate, 68)
		}
	}
	basis := []string{entangler, "id", "rz", "sx", "x"}
	configuration, _ = json.Marshal(object{ // plain values always marshal
		"backend_name": name, "backend_version": "1.0.0", "n_qubits": len(coords), "basis_gates": basis,
		"supported_instructions": append([]string{"measure", "delay", "reset"}, basis...), "coupling_map": pairs, "coords": coords,
		"default_rep_delay": 250, "rep_delay_range": []int{0, 500}, "dt": 4, "simulator": false, "local": false,
		"online_date": syntheticDate, "gates": []any{}, "conditional": false, "open_pulse": false, "memory": true,
		"processor_type": object{"family": "Synthetic", "revision": "1"},
	})
	properties, _ = json.Marshal(object{"backend_name": name, "backend_version": "1.0.0",
		"last_update_date": syntheticDate, "qubits": c.Qubits, "gates": c.Gates, "general": []any{}})
	return configuration, properties
}
