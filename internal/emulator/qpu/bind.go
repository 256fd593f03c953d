package qpu

import "github.com/slackfree/slackfree/internal/format/openqasm"

// Bind returns calls of an OpenQASM program at one row of its inputs. The calls
// are barriers, delays and gates that [Matrix] knows. A delay's unit "dt" is that
// many seconds.
func Bind(p *openqasm.Program, calls []openqasm.Call, row []float64, dt float64) []Op {
	all := make([]int, p.Circuit.Qubits())
	for q := range all {
		all[q] = q
	}
	ops := make([]Op, len(calls))
	for i, call := range calls {
		var angles []float64
		for _, a := range call.Angles {
			angles = append(angles, a.At(row))
		}
		ops[i] = Op{Name: call.Name, Qubits: call.Qubits, Matrix: Matrix(call.Name, angles...), Delay: call.Duration}
		if call.Unit == "dt" {
			ops[i].Delay *= dt
		}
		if len(call.Qubits) == 0 {
			ops[i].Qubits = all
		}
	}
	return ops
}
