package transpile

import (
	"math"

	"github.com/slackfree/slackfree/circuit"
)

// Translation never writes out a fixed one-qubit gate. It keeps, for each
// qubit, a frame: where the circuit's X, Y and Z axes lie on the device's Bloch
// sphere. A fixed gate only turns the frame. Pulses are spent when an axis has
// to be somewhere: along Z for a symbolic rotation or a measurement, and along
// Z or X for the two-qubit gate. One axis takes at most two pulses, and the
// rest of the frame passes through the gate for free.

type axis uint8

const (
	noAxis axis = iota
	xAxis
	yAxis
	zAxis
)

// others returns the two axes that a turn about a takes the first of to the second.
func (a axis) others() (axis, axis) { return a%3 + 1, (a+1)%3 + 1 }

// turns gives the one-qubit gates as rotations. H is none.
var turns = [circuit.Evolve + 1]struct {
	axis  axis
	angle float64
}{
	circuit.RX: {xAxis, 0}, circuit.X: {xAxis, math.Pi}, circuit.SX: {xAxis, math.Pi / 2}, circuit.SXdg: {xAxis, -math.Pi / 2},
	circuit.RY: {yAxis, 0}, circuit.Y: {yAxis, math.Pi},
	circuit.RZ: {zAxis, 0}, circuit.Z: {zAxis, math.Pi}, circuit.S: {zAxis, math.Pi / 2}, circuit.Sdg: {zAxis, -math.Pi / 2},
	circuit.T: {zAxis, math.Pi / 4}, circuit.Tdg: {zAxis, -math.Pi / 4},
}

// tiny is the angle below which a rotation is rounding error.
const tiny = 1e-12

// sincos is exact at quarter turns, so that Clifford gates leave no residue.
func sincos(angle float64) (sin, cos float64) {
	sin, cos = math.Sincos(angle)
	if math.Abs(sin*cos) < 1e-15 {
		return math.Round(sin), math.Round(cos)
	}
	return sin, cos
}

// A frame has a row for each of the circuit's axes, and a column for each of
// the device's. Index 0 is unused.
type frame [4][4]float64

// owe records a rotation that the circuit has made and the device has not.
func (f *frame) owe(about axis, angle float64) {
	sin, cos := sincos(angle)
	u, v := about.others()
	for i := xAxis; i <= zAxis; i++ {
		f[u][i], f[v][i] = cos*f[u][i]-sin*f[v][i], sin*f[u][i]+cos*f[v][i]
	}
}

// pay records a rotation that the device has made and the circuit has not.
func (f *frame) pay(about axis, angle float64) {
	sin, cos := sincos(angle)
	u, v := about.others()
	for i := xAxis; i <= zAxis; i++ {
		f[i][u], f[i][v] = cos*f[i][u]-sin*f[i][v], sin*f[i][u]+cos*f[i][v]
	}
}

// A wire is the state of translation on one qubit.
type wire struct {
	frame
	qubit  []int
	phase  circuit.Angle // an RZ that is paid but not yet written
	spread bool          // false while the device's qubit is 0 or 1, where RZ does nothing
	out    *[]circuit.Op
}

// translate turns one-qubit gates, CX, CZ and barriers into native gates.
// forward says whether a may be the control of a gate on a and b.
func translate(ops []circuit.Op, qubits int, measured []int, gate circuit.Gate, forward func(a, b int) bool) []circuit.Op {
	out := make([]circuit.Op, 0, 3*len(ops))
	wires, numbers := make([]wire, qubits), upTo(qubits)
	for q := range wires {
		wires[q] = wire{frame: frame{xAxis: {xAxis: 1}, yAxis: {yAxis: 1}, zAxis: {zAxis: 1}}, qubit: numbers[q : q+1 : q+1], out: &out}
	}
	for _, op := range ops {
		w := &wires[op.Qubits[0]]
		switch op.Gate {
		case circuit.Barrier:
			for _, q := range op.Qubits {
				wires[q].upright()
			}
			out = append(out, op)
		case circuit.CX, circuit.CZ:
			control, target := end{w, zAxis}, end{&wires[op.Qubits[1]], zAxis}
			if op.Gate == circuit.CX {
				target.axis = xAxis
			}
			if !forward(op.Qubits[0], op.Qubits[1]) {
				control, target = target, control
			}
			entangle(gate, control, target)
		case circuit.H:
			w.owe(zAxis, math.Pi)
			w.owe(yAxis, math.Pi/2)
		default:
			w.rotate(op)
		}
	}
	for _, q := range measured {
		if q >= 0 {
			wires[q].upright()
		}
	}
	return out
}

func (w *wire) rotate(op circuit.Op) {
	turn := turns[op.Gate]
	symbolic := circuit.Angle{Terms: op.Angle.Terms}.Times(1)
	if len(symbolic.Terms) > 0 {
		w.phase = w.phase.Plus(symbolic.Times(w.toPole(turn.axis)))
	}
	w.owe(turn.axis, turn.angle+op.Angle.Const)
}

// An end is a qubit of a two-qubit gate, and the circuit's axis that the gate acts along.
type end struct {
	*wire
	axis axis
}

// entangle applies the gate that flips the sign where both ends are −1. That
// is a quarter turn of each end, and exp(iπ/4·A⊗B) for their axes A and B. The
// native gates have the same form, so what differs goes into the frames.
func entangle(gate circuit.Gate, control, target end) {
	sign, along := control.toPole(control.axis), zAxis
	if gate == circuit.CZ {
		sign *= target.toPole(target.axis)
	} else {
		sign, along = sign*target.toX(target.axis), xAxis
		target.flush()
		target.spread = true
	}
	*control.out = append(*control.out, on(gate, control.qubit[0], target.qubit[0]))
	extra := sign * math.Pi / 2
	if gate == circuit.ECR { // S, SX and CX, and then X on the control
		extra += math.Pi / 2
	}
	control.owe(control.axis, math.Pi/2)
	target.owe(target.axis, math.Pi/2)
	control.pay(zAxis, extra)
	target.pay(along, extra)
	if gate == circuit.ECR {
		control.pay(xAxis, math.Pi)
		control.phase = control.phase.Times(-1) // it is written after that X
	}
}

func (w *wire) atPole(a axis) bool { return math.Hypot(w.frame[a][xAxis], w.frame[a][yAxis]) < tiny }

// spin turns the device's qubit about Z until axis a has the given longitude.
func (w *wire) spin(a axis, longitude float64) {
	angle := longitude - math.Atan2(w.frame[a][yAxis], w.frame[a][xAxis])
	w.pay(zAxis, angle)
	w.phase.Const += angle
}

// spinEither is spin to longitude or to its opposite, whichever needs no RZ.
func (w *wire) spinEither(a axis, longitude float64) {
	if w.atPole(a) {
		return
	}
	w.spin(a, longitude)
	if math.Abs(math.Remainder(w.phase.Const, 2*math.Pi)) > math.Pi-tiny {
		w.spin(a, longitude+math.Pi)
	}
}

// toEquator takes at most one pulse.
func (w *wire) toEquator(a axis) {
	if math.Abs(w.frame[a][zAxis]) >= tiny {
		w.spinEither(a, 0)
		w.pulse()
	}
}

// toX puts axis a along the device's X, and returns which way it points.
func (w *wire) toX(a axis) float64 {
	w.toEquator(a)
	w.spinEither(a, 0)
	return math.Copysign(1, w.frame[a][xAxis])
}

// toPole puts axis a along the device's Z, and returns which way it points.
func (w *wire) toPole(a axis) float64 {
	if !w.atPole(a) {
		w.toEquator(a)
		w.spinEither(a, math.Pi/2)
		w.pulse()
	}
	return math.Copysign(1, w.frame[a][zAxis])
}

// upright makes the device's 0 and 1 the circuit's.
func (w *wire) upright() {
	if !w.atPole(zAxis) {
		w.toEquator(zAxis)
		w.spin(zAxis, math.Pi/2)
		w.pulse()
	} else if w.frame[zAxis][zAxis] < 0 {
		w.phase = w.phase.Times(-1) // it is written after the X
		w.pay(xAxis, math.Pi)
		*w.out = append(*w.out, circuit.Op{Gate: circuit.X, Qubits: w.qubit})
	}
}

// pulse writes an SX.
func (w *wire) pulse() {
	w.flush()
	w.pay(xAxis, math.Pi/2)
	w.spread = true
	*w.out = append(*w.out, circuit.Op{Gate: circuit.SX, Qubits: w.qubit})
}

// flush writes the pending RZ, unless it does nothing.
func (w *wire) flush() {
	a := w.phase
	w.phase = circuit.Angle{}
	a.Const = math.Remainder(a.Const, 2*math.Pi)
	if math.Abs(a.Const) < tiny {
		a.Const = 0
	}
	if w.spread && (a.Const != 0 || len(a.Terms) > 0) {
		*w.out = append(*w.out, circuit.Op{Gate: circuit.RZ, Qubits: w.qubit, Angle: a})
	}
}
