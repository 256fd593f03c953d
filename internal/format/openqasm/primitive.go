package openqasm

import (
	"math"
	"math/bits"

	"github.com/slackfree/slackfree/circuit"
)

// A primitive is a gate with no body. Most are a turn about an axis, which
// gives their controlled forms and their roots with the exact phase.
type primitive struct {
	gate    circuit.Gate // 0 for a global phase
	inverse circuit.Gate // of a gate without an angle
	axis    circuit.Gate // X, Y, Z or H
	turn    float64      // of a gate without an angle
	phased  bool         // eigenvalues 1 and e^iθ, rather than e^∓iθ/2
}

func (p *primitive) takesAngle() bool { return p.gate == 0 || p.gate.HasAngle() }

var primitives = map[string]*primitive{
	"gphase": {},
	"rx":     {gate: circuit.RX, axis: circuit.X},
	"ry":     {gate: circuit.RY, axis: circuit.Y},
	"rz":     {gate: circuit.RZ, axis: circuit.Z},
	"p":      {gate: circuit.RZ, axis: circuit.Z, phased: true},
	"h":      {circuit.H, circuit.H, circuit.H, math.Pi, true},
	"x":      {circuit.X, circuit.X, circuit.X, math.Pi, true},
	"y":      {circuit.Y, circuit.Y, circuit.Y, math.Pi, true},
	"z":      {circuit.Z, circuit.Z, circuit.Z, math.Pi, true},
	"s":      {circuit.S, circuit.Sdg, circuit.Z, math.Pi / 2, true},
	"sdg":    {circuit.Sdg, circuit.S, circuit.Z, -math.Pi / 2, true},
	"t":      {circuit.T, circuit.Tdg, circuit.Z, math.Pi / 4, true},
	"tdg":    {circuit.Tdg, circuit.T, circuit.Z, -math.Pi / 4, true},
	"sx":     {circuit.SX, circuit.SXdg, circuit.X, math.Pi / 2, true},
	"sxdg":   {circuit.SXdg, circuit.SX, circuit.X, -math.Pi / 2, true},
	"cx":     {circuit.CX, circuit.CX, circuit.X, math.Pi, true},
	"cz":     {circuit.CZ, circuit.CZ, circuit.Z, math.Pi, true},
	"swap":   {circuit.Swap, circuit.Swap, circuit.X, math.Pi, true},
	"ecr":    {gate: circuit.ECR, inverse: circuit.ECR},
}

func (x *expander) primitive(p *primitive, angles []circuit.Angle, qubits []int, f frame) {
	gate, angle := p.gate, circuit.Angle{}
	switch {
	case p.takesAngle():
		angle = angles[0]
		if f.inner && angle.Const == 0 && len(angle.Terms) == 0 {
			return
		}
	case len(f.controls) > 0:
		angle.Const = p.turn
	case f.inverse:
		gate = p.inverse
	}
	if f.inverse && (p.takesAngle() || len(f.controls) > 0) {
		angle = angle.Times(-1)
	}
	switch {
	case len(f.controls) > 0:
		x.turn(p, angle, qubits, f.controls)
	case gate != 0:
		x.emit(gate, angle, qubits...)
	}
}

// root applies the principal value of a fractional power.
func (x *expander) root(d *definition, power float64, angles []circuit.Angle, qubits []int, f frame) {
	p := d.primitive
	if p == nil || p.gate == circuit.ECR || p.takesAngle() && len(angles[0].Terms) > 0 {
		refuse(x.at, `a fractional "pow" of gate %s is not supported here; write it as rotations`, quote(d.name))
	}
	angle, period := p.turn, 2*math.Pi
	if p.takesAngle() {
		angle = angles[0].Const
	}
	if !p.phased && p.gate != 0 {
		period *= 2
	}
	angle = math.Remainder(angle, period)
	if angle == -period/2 {
		angle = -angle
	}
	if f.inverse {
		power = -power
	}
	x.turn(p, circuit.Const(angle*power), qubits, f.controls)
}

// turn applies p by the given angle, under any number of controls.
func (x *expander) turn(p *primitive, angle circuit.Angle, qubits, controls []int) {
	var none circuit.Angle
	controls = controls[:len(controls):len(controls)]
	switch p.gate {
	case 0:
		x.phase(angle, controls)
	case circuit.ECR: // it is its own inverse
		a, b := qubits[:1], qubits[1:]
		x.phase(circuit.Const(-math.Pi/4), controls)
		x.turn(primitives["s"], circuit.Const(math.Pi/2), a, controls)
		x.turn(primitives["sx"], circuit.Const(math.Pi/2), b, controls)
		x.turn(primitives["cx"], circuit.Const(math.Pi), qubits, controls)
		x.turn(primitives["x"], circuit.Const(math.Pi), a, controls)
	case circuit.Swap:
		x.emit(circuit.CX, none, qubits[1], qubits[0])
		x.turn(primitives["cx"], angle, qubits, controls)
		x.emit(circuit.CX, none, qubits[1], qubits[0])
	default:
		all := append(controls, qubits...)
		target := all[len(all)-1]
		halfTurn := p.phased && len(all) == 2 && len(angle.Terms) == 0 && math.Abs(angle.Const) == math.Pi
		if halfTurn && p.axis == circuit.X {
			x.emit(circuit.CX, none, all...)
			return
		}
		x.align(p.axis, target, 1)
		switch {
		case halfTurn:
			x.emit(circuit.CZ, none, all...)
		case p.phased:
			x.phase(angle, all)
		default:
			x.controlledRZ(angle, all[:len(all)-1], target)
		}
		x.align(p.axis, target, -1)
	}
}

// align turns axis onto Z, or back if sign is −1.
func (x *expander) align(axis circuit.Gate, q int, sign float64) {
	switch axis {
	case circuit.X:
		x.emit(circuit.H, circuit.Angle{}, q)
	case circuit.Y:
		x.emit(circuit.RX, circuit.Const(sign*math.Pi/2), q)
	case circuit.H:
		x.emit(circuit.RY, circuit.Const(-sign*math.Pi/4), q)
	default:
	}
}

// phase multiplies the states in which all the qubits are 1 by e^iθ.
func (x *expander) phase(angle circuit.Angle, qubits []int) {
	for last := len(qubits) - 1; last >= 0; last-- {
		x.controlledRZ(angle, qubits[:last], qubits[last])
		angle = angle.Times(0.5)
	}
}

// controlledRZ walks the controls' parities in Gray code order: 2^k rotations
// and as many CX for k controls, with no spare qubit.
func (x *expander) controlledRZ(angle circuit.Angle, controls []int, target int) {
	n := uint(1) << len(controls)
	parts := [2]circuit.Angle{angle.Times(1 / float64(n)), angle.Times(-1 / float64(n))}
	for i := range n {
		x.emit(circuit.RZ, parts[i%2], target)
		if n > 1 {
			x.emit(circuit.CX, circuit.Angle{}, controls[min(bits.TrailingZeros(i+1), len(controls)-1)], target)
		}
	}
}
