package circuit

import (
	"math"
	"slices"

	"github.com/slackfree/slackfree/pauli"
)

// Gate is the kind of an operation. Gates are defined as in OpenQASM, up to a
// global phase; a rotation by θ about P is exp(−iθP/2).
type Gate uint8

// The gates. A two-qubit gate's first qubit is its control.
const (
	RX Gate = iota + 1
	RY
	RZ
	H
	X
	Y
	Z
	S
	Sdg
	T
	Tdg
	SX
	SXdg
	CX
	CZ
	ECR // S on the first qubit and SX on the second, then CX, then X on the first
	Swap
	Barrier // does nothing, but stops a compiler from merging gates across it
	Evolve  // exp(−iθD) on all qubits, for a [Diagonal] D
)

var gateNames = [...]string{"invalid", "rx", "ry", "rz", "h", "x", "y", "z", "s", "sdg", "t", "tdg",
	"sx", "sxdg", "cx", "cz", "ecr", "swap", "barrier", "evolve"}

// String returns the gate's OpenQASM name.
func (g Gate) String() string {
	if int(g) >= len(gateNames) {
		g = 0
	}
	return gateNames[g]
}

// Arity returns how many qubits the gate acts on, or 0 if that varies.
func (g Gate) Arity() int {
	switch {
	case g >= RX && g <= SXdg:
		return 1
	case g >= CX && g <= Swap:
		return 2
	}
	return 0
}

// HasAngle reports whether the gate takes an angle.
func (g Gate) HasAngle() bool { return g == RX || g == RY || g == RZ || g == Evolve }

// An Op is one gate applied to qubits.
type Op struct {
	Gate     Gate
	Qubits   []int    // empty for Evolve, and for a Barrier across all qubits
	Angle    Angle    // only if Gate.HasAngle
	Diagonal Diagonal // only for Evolve
}

// A Diagonal is a real operator with one value per basis state, such as a loss.
// Implementations must be comparable, as pointers are.
type Diagonal interface {
	// Qubits returns the operator's width n.
	Qubits() int
	// Fill writes the 2^n values to dst. Bit i of an index is qubit i.
	Fill(dst []float64)
	// Pauli returns the same operator as a sum of Z strings.
	Pauli() (*pauli.Sum, error)
}

// An Angle is affine in a circuit's parameters, and in radians.
type Angle struct {
	Const float64
	Terms []Term
}

// A Term is Coef times the parameter at index Param.
type Term struct {
	Param int
	Coef  float64
}

// Const returns a fixed angle.
func Const(radians float64) Angle { return Angle{Const: radians} }

// Param returns the angle that is the parameter at index i.
func Param(i int) Angle { return Angle{Terms: []Term{{Param: i, Coef: 1}}} }

// At returns the angle's value at the given parameters, or NaN if one that it
// uses is missing.
func (a Angle) At(params []float64) float64 {
	v := a.Const
	for _, t := range a.Terms {
		if uint(t.Param) >= uint(len(params)) {
			return math.NaN()
		}
		v += t.Coef * params[t.Param]
	}
	return v
}

// Times returns k·a.
func (a Angle) Times(k float64) Angle {
	out := Angle{Const: k * a.Const}
	for _, t := range a.Terms {
		if c := k * t.Coef; c != 0 {
			out.Terms = append(out.Terms, Term{Param: t.Param, Coef: c})
		}
	}
	return out
}

// Plus returns a + b, with like terms merged.
func (a Angle) Plus(b Angle) Angle {
	all := append(append([]Term(nil), a.Terms...), b.Terms...)
	slices.SortStableFunc(all, func(s, t Term) int { return s.Param - t.Param })
	var merged []Term
	for _, t := range all {
		if n := len(merged) - 1; n >= 0 && merged[n].Param == t.Param {
			merged[n].Coef += t.Coef
		} else {
			merged = append(merged, t)
		}
	}
	return Angle{Const: a.Const + b.Const, Terms: merged}.Times(1)
}
