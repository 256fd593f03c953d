package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
)

// Toy is a backend that multiplies the state out. One for a service would send
// the circuit there instead, perhaps as the text of qasm.Emit.
type Toy struct{}

const maxQubits = 16

// Limits is optional. It lets callers refuse a wide circuit early.
func (Toy) Limits() backend.Limits { return backend.Limits{Qubits: maxQubits} }

// Sample returns one Counts for each row of parameters.
func (Toy) Sample(ctx context.Context, req backend.Request) ([]*backend.Counts, error) {
	if err := req.Check(); err != nil {
		return nil, err
	}
	c, err := req.Circuit.Lower() // QAOA's cost layer becomes CX and RZ gates
	if err != nil {
		return nil, err
	}
	if c.Qubits() > maxQubits {
		return nil, fmt.Errorf("the circuit has %d qubits and the toy has %d", c.Qubits(), maxQubits)
	}
	counts := make([]*backend.Counts, len(req.Params))
	for row, params := range req.Params {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		s := make(state, 1<<c.Qubits())
		s[0] = 1
		for _, op := range c.Ops() {
			s.apply(op.Gate, op.Qubits, op.Angle.At(params))
		}
		if counts[row], err = s.measure(c.Measured(), req.Shots, req.Seed(row)); err != nil {
			return nil, err
		}
	}
	return counts, nil
}

// In a state, bit q of an index is qubit q.
type state []complex128

// measure packs each shot: classical bit i reads qubit measured[i], or stays 0.
func (s state) measure(measured []int, shots int, seed uint64) (*backend.Counts, error) {
	cumulative, total := make([]float64, len(s)), 0.0
	for i, a := range s {
		total += real(a)*real(a) + imag(a)*imag(a)
		cumulative[i] = total
	}
	random := rand.New(rand.NewPCG(seed, 0))
	words := backend.Words(len(measured))
	packed := make([]uint64, shots*words)
	for shot := range shots {
		index, _ := slices.BinarySearch(cumulative, total*random.Float64())
		for bit, q := range measured {
			if q >= 0 {
				packed[shot*words+bit/64] |= uint64(index>>q&1) << (bit % 64)
			}
		}
	}
	return backend.NewCounts(len(measured), packed, nil)
}

// fixedTurns gives gates as rotations, which they equal up to a global phase.
var fixedTurns = map[circuit.Gate]struct {
	axis  circuit.Gate
	angle float64
}{
	circuit.X: {circuit.RX, math.Pi}, circuit.SX: {circuit.RX, math.Pi / 2}, circuit.SXdg: {circuit.RX, -math.Pi / 2},
	circuit.Y: {circuit.RY, math.Pi}, circuit.Z: {circuit.RZ, math.Pi},
	circuit.S: {circuit.RZ, math.Pi / 2}, circuit.Sdg: {circuit.RZ, -math.Pi / 2},
	circuit.T: {circuit.RZ, math.Pi / 4}, circuit.Tdg: {circuit.RZ, -math.Pi / 4},
}

func (s state) apply(g circuit.Gate, q []int, angle float64) {
	if turn, ok := fixedTurns[g]; ok {
		g, angle = turn.axis, turn.angle
	}
	cos := complex(math.Cos(angle/2), 0)
	sin := complex(math.Sin(angle/2), 0)
	switch g {
	case circuit.RX:
		s.multiply(q, cos, -1i*sin, -1i*sin, cos)
	case circuit.RY:
		s.multiply(q, cos, -sin, sin, cos)
	case circuit.RZ:
		s.multiply(q, cos-1i*sin, 0, 0, cos+1i*sin)
	case circuit.H:
		s.multiply(q, 1/math.Sqrt2, 1/math.Sqrt2, 1/math.Sqrt2, -1/math.Sqrt2)
	case circuit.CX:
		s.multiply(q, 0, 1, 1, 0)
	case circuit.CZ:
		s.multiply(q, 1, 0, 0, -1)
	case circuit.Swap:
		for _, pair := range [][]int{q, {q[1], q[0]}, q} {
			s.apply(circuit.CX, pair, 0)
		}
	case circuit.ECR:
		s.apply(circuit.S, q[:1], 0)
		s.apply(circuit.SX, q[1:], 0)
		s.apply(circuit.CX, q, 0)
		s.apply(circuit.X, q[:1], 0)
	default: // a barrier
	}
}

// multiply applies a matrix to the last of the qubits, under the control of any other.
func (s state) multiply(qubits []int, a, b, c, d complex128) {
	target := 1 << qubits[len(qubits)-1]
	for i := range s {
		if i&target == 0 && (len(qubits) == 1 || i>>qubits[0]&1 == 1) {
			s[i], s[i|target] = a*s[i]+b*s[i|target], c*s[i]+d*s[i|target]
		}
	}
}
