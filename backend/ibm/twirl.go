package ibm

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/bitstring"
	"github.com/slackfree/slackfree/internal/base/seed"
)

// A twirl runs each row as several variants that are equal without noise, and whose
// errors average out. A variant has random Pauli gates around each two-qubit gate,
// and a random X before each measurement, which is undone in its shots.
//
// Each stretch of one-qubit gates, with the Paulis at its ends, is multiplied out
// and written as rz sx rz sx rz. So all variants are one circuit at other angles.
//
// The journal keeps a twirl, from which a later release must get the same flips.
type twirl struct {
	Variants int    `json:"variants"` // of each row
	Seed     uint64 `json:"seed"`
	Gates    bool   `json:"gates,omitempty"`
	Measured []int  `json:"measured,omitempty"` // each bit's qubit, if the read-out is twirled
}

// newTwirl takes as many variants as IBM's client would, or as fit in a payload.
func (t *target) newTwirl(j *job, seed uint64) *twirl {
	if t.options.Twirling == "" {
		return nil
	}
	const mostVariants, fewestShots, bytesPerAngle = 32, 64, 11
	native := j.placed.Circuit
	stretches := 2*native.Stats().TwoQubitGates + len(native.Measured())
	fit := min(maxPayload/(1+3*stretches*bytesPerAngle*len(j.rows)), 1+(maxExecutions-len(j.rows)*j.shots)/len(j.rows))
	tw := &twirl{Seed: seed, Gates: t.options.twirls("gates")}
	tw.Variants = max(1, min(mostVariants, (j.shots+fewestShots-1)/fewestShots, fit))
	if t.options.twirls("measure") {
		tw.Measured = native.Measured()
	}
	return tw
}

// flips reports whether a parameter set has an X before a qubit is measured. Sets
// come in opposite pairs, so that each qubit is flipped in half of them.
func (tw *twirl) flips(set, qubit int) bool {
	return tw.Measured != nil && qubit >= 0 && (seed.Derive(tw.Seed, uint64(set/2), uint64(qubit))^uint64(set))&1 == 1
}

// undo flips the shots back, and gathers the variants of each row.
func (tw *twirl) undo(sets []shotSet, rows int) ([]shotSet, error) {
	if len(sets) != rows*tw.Variants {
		return nil, fmt.Errorf("it has %d parameter sets, not %d", len(sets), rows*tw.Variants)
	}
	gathered := make([]shotSet, rows)
	for i, set := range sets {
		if set.bits != sets[0].bits || set.bits < len(tw.Measured) {
			return nil, fmt.Errorf("its shots have %d bits, which are not the circuit's", set.bits)
		}
		mask := make([]uint64, backend.Words(set.bits))
		for bit, q := range tw.Measured {
			if tw.flips(i, q) {
				bitstring.Set(mask, bit)
			}
		}
		set.flip(mask)
		row := &gathered[i/tw.Variants]
		row.bits = set.bits
		row.words = append(row.words, set.words...)
	}
	return gathered, nil
}

// apply returns the circuit of all variants, and their angles: those of row 0 first.
func (tw *twirl) apply(native *circuit.Circuit, rows [][]float64) (*circuit.Circuit, [][]float64, error) {
	b := circuit.NewBuilder(native.Qubits()).Physical()
	sets := make([][]float64, len(rows)*tw.Variants)
	for set := range sets {
		v := &variant{stretches: map[int]unitary{}}
		if set == 0 {
			v.template = b
		}
		tw.walk(v, native, rows[set/tw.Variants], set)
		sets[set] = v.angles
	}
	c, err := b.Measure(native.Measured()...).Build()
	return c, sets, err
}

func (tw *twirl) walk(v *variant, native *circuit.Circuit, row []float64, set int) {
	random := seed.Rand(tw.Seed, uint64(set), math.MaxUint32)
	for _, op := range native.Ops() {
		switch {
		case op.Gate != circuit.Barrier && len(op.Qubits) == 1:
			v.multiply(op.Qubits[0], nativeUnitary(op.Gate, op.Angle.At(row)))
		case op.Gate != circuit.Barrier && tw.Gates:
			bits := random.Uint32()
			a := pauliGate{bits&1 != 0, bits&2 != 0}
			b := pauliGate{bits&4 != 0, bits&8 != 0}
			v.multiply(op.Qubits[0], a.unitary())
			v.multiply(op.Qubits[1], b.unitary())
			v.add(op)
			a, b = through(op.Gate, a, b)
			v.multiply(op.Qubits[0], a.unitary())
			v.multiply(op.Qubits[1], b.unitary())
		default:
			v.add(op)
		}
	}
	ended := map[int]bool{-1: true}
	for _, q := range native.Measured() {
		if !ended[q] && tw.Measured != nil {
			v.multiply(q, pauliGate{x: tw.flips(set, q)}.unitary())
		}
		ended[q] = true
		v.endStretch(q)
	}
}

// A variant gathers one parameter set's angles. Which stretches it has does not
// depend on the Paulis that were drawn, so the first set also writes the circuit.
type variant struct {
	stretches map[int]unitary // by qubit, the gates since its last two-qubit gate
	angles    []float64
	template  *circuit.Builder // nil after the first set
}

func (v *variant) multiply(q int, u unitary) {
	if earlier, ok := v.stretches[q]; ok {
		u = u.times(earlier)
	}
	v.stretches[q] = u
}

// add ends the stretches on an operation's qubits, and keeps it as it is.
func (v *variant) add(op circuit.Op) {
	for _, q := range op.Qubits {
		v.endStretch(q)
	}
	if v.template != nil {
		v.template.Add(op)
	}
}

func (v *variant) endStretch(q int) {
	u, ok := v.stretches[q]
	if !ok {
		return
	}
	delete(v.stretches, q)
	for i, angle := range u.angles() {
		v.angles = append(v.angles, angle)
		if v.template == nil {
			continue
		}
		if i > 0 {
			v.template.Gate(circuit.SX, q)
		}
		v.template.Rotate(circuit.RZ, v.template.Param(fmt.Sprint("a", len(v.angles))), q)
	}
}

// A pauliGate is X, Z, both or neither, up to a phase.
type pauliGate struct{ x, z bool }

// through returns the Paulis after a two-qubit gate that undo a and b before it.
func through(g circuit.Gate, a, b pauliGate) (pauliGate, pauliGate) {
	if g == circuit.CZ {
		return pauliGate{a.x, a.z != b.x}, pauliGate{b.x, b.z != a.x}
	}
	if g == circuit.ECR { // which is S and SX, then CX, then X
		a.z = a.z != a.x
		b.x = b.x != b.z
	}
	return pauliGate{a.x, a.z != b.z}, pauliGate{b.x != a.x, b.z}
}

func (p pauliGate) unitary() unitary {
	u := unitary{1, 0, 0, 1}
	if p.z {
		u[3] = -1
	}
	if p.x {
		u = nativeUnitary(circuit.X, 0).times(u)
	}
	return u
}

// A unitary is a one-qubit gate's matrix, row by row.
type unitary [4]complex128

// nativeUnitary takes RZ, SX and X, which are all that the transpiler leaves.
func nativeUnitary(g circuit.Gate, angle float64) unitary {
	if g == circuit.X {
		return unitary{0, 1, 1, 0}
	}
	if g == circuit.SX {
		return unitary{0.5 + 0.5i, 0.5 - 0.5i, 0.5 - 0.5i, 0.5 + 0.5i}
	}
	return unitary{1, 0, 0, cmplx.Rect(1, angle)}
}

func (u unitary) times(v unitary) unitary {
	return unitary{u[0]*v[0] + u[1]*v[2], u[0]*v[1] + u[1]*v[3], u[2]*v[0] + u[3]*v[2], u[2]*v[1] + u[3]*v[3]}
}

// angles returns those of the three rz in rz sx rz sx rz, in the order run.
func (u unitary) angles() [3]float64 {
	// With its determinant made 1, u is RZ(after) RY(tilt) RZ(before).
	phase := cmplx.Sqrt(u[0]*u[3] - u[1]*u[2])
	halfSum := cmplx.Phase(u[3] / phase)
	halfDifference := cmplx.Phase(u[2] / phase)
	tilt := 2 * math.Atan2(cmplx.Abs(u[2]), cmplx.Abs(u[3]))
	before, after := halfSum-halfDifference, halfSum+halfDifference
	return [3]float64{before, tilt + math.Pi, after + math.Pi}
}
