package openqasm

import (
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
)

// matrixTolerance allows for a matrix that is written to about eight digits.
const matrixTolerance = 1e-5

func isUnitary(m [][]complex128) bool {
	for i, row := range m {
		for j, other := range m {
			var dot complex128
			for k := range row {
				dot += row[k] * cmplx.Conj(other[k])
			}
			if i == j {
				dot--
			}
			if !(cmplx.Abs(dot) <= matrixTolerance) {
				return false
			}
		}
	}
	return true
}

// synthesise returns a gate that is the unitary m, whose first qubit is the highest
// bit of an index. It overwrites m.
//
// Rotations of two rows at a time make m diagonal. The rows are taken in Gray-code
// order, so that each pair differs in one qubit, and its rotation is a controlled
// one. The gate is that diagonal, and then the rotations undone.
func (r *reader) synthesise(m [][]complex128) *definition {
	width := bits.Len(uint(len(m))) - 1
	d := &definition{name: "unitary", qubits: width}
	// add appends a gate on one qubit, or on none, while the others are as in a row's index.
	add := func(gate string, angle float64, row, target int) {
		if math.Abs(angle) < 1e-15 {
			return
		}
		c := call{gate: r.builtin[gate], power: 1, angles: []expr{{value: float(angle)}}}
		for q := range width {
			if q != target {
				c.qubits = append(c.qubits, q)
				c.controls = append(c.controls, row>>(width-1-q)&1 == 1)
			}
		}
		if target >= 0 {
			c.qubits = append(c.qubits, target)
		}
		d.body = append(d.body, c)
	}
	gray := func(i int) int { return i ^ i>>1 }
	for j := range len(m) - 1 {
		for i := len(m) - 1; i > j; i-- {
			kept, cleared := gray(i-1), gray(i)
			twist, turn := eliminate(m[kept], m[cleared], gray(j))
			if kept > cleared { // the kept row has the qubit at 1
				twist, turn = -twist, -turn
			}
			target := width - bits.Len(uint(kept^cleared))
			add("rz", -twist, kept, target)
			add("ry", -turn, kept, target)
		}
	}
	for row := range m {
		add("gphase", cmplx.Phase(m[row][row]), row, -1)
	}
	slices.Reverse(d.body)
	return d
}

// eliminate applies RZ(twist) and then RY(turn) to two rows, with the angles that
// make the second 0 in a column.
func eliminate(upper, lower []complex128, column int) (twist, turn float64) {
	if cmplx.Abs(lower[column]) < 1e-15 {
		return 0, 0
	}
	twist = cmplx.Phase(upper[column]) - cmplx.Phase(lower[column])
	turn = -2 * math.Atan2(cmplx.Abs(lower[column]), cmplx.Abs(upper[column]))
	sin, cos := math.Sincos(turn / 2)
	for k := range upper {
		u := upper[k] * cmplx.Rect(1, -twist/2)
		v := lower[k] * cmplx.Rect(1, twist/2)
		upper[k] = complex(cos, 0)*u - complex(sin, 0)*v
		lower[k] = complex(sin, 0)*u + complex(cos, 0)*v
	}
	return twist, turn
}
