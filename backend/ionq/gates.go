package ionq

import "github.com/slackfree/slackfree/circuit"

// A gate is an operation of IonQ's "qis" gate set.
type gate struct {
	Name     string   `json:"gate"`
	Targets  []int    `json:"targets"`
	Controls []int    `json:"controls,omitempty"`
	Rotation *float64 `json:"rotation,omitempty"`
}

// gateNames holds the names that differ from OpenQASM's.
var gateNames = map[circuit.Gate]string{
	circuit.Sdg: "si", circuit.Tdg: "ti", circuit.SX: "v", circuit.SXdg: "vi", circuit.CX: "x", circuit.CZ: "z",
}

// gates translates a lowered circuit at one row of parameters.
func gates(c *circuit.Circuit, row []float64) []gate {
	var list []gate
	for _, op := range c.Ops() {
		g := gate{Name: op.Gate.String(), Targets: op.Qubits}
		if name, ok := gateNames[op.Gate]; ok {
			g.Name = name
		}
		switch op.Gate {
		case circuit.Barrier:
			continue
		case circuit.CX, circuit.CZ:
			g.Controls, g.Targets = op.Qubits[:1], op.Qubits[1:]
		case circuit.ECR:
			a, b := op.Qubits[:1], op.Qubits[1:]
			list = append(list, gate{Name: "s", Targets: a}, gate{Name: "v", Targets: b}, gate{Name: "x", Controls: a, Targets: b})
			g = gate{Name: "x", Targets: a}
		case circuit.RX, circuit.RY, circuit.RZ:
			g.Rotation = new(op.Angle.At(row))
		default:
		}
		list = append(list, g)
	}
	if len(list) == 0 {
		return []gate{{Name: "rz", Targets: []int{0}, Rotation: new(0.0)}} // a circuit needs a gate
	}
	return list
}
