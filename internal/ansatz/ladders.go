package ansatz

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/problem"
)

// A Ladder is the qubits of a row that asks for exactly one 1, or for at most one.
type Ladder struct {
	Row        int   // the index in the problem's rows
	Bits       []int // at least two, in increasing order
	MayBeEmpty bool
}

// Keepable returns rows of p that share no bit and that ladders can keep, in the
// order of p. Rows that need a 1 are taken first, and then the longer ones.
//
// Stored angles get their meaning from this choice, so it must never change.
func Keepable(p *problem.Problem) []Ladder {
	var candidates []Ladder
	for j := range p.Rows() {
		if row := &p.Rows()[j]; choosesOne(row) {
			candidates = append(candidates, Ladder{Row: j, Bits: row.Support(), MayBeEmpty: row.Holds(0)})
		}
	}
	priority := func(l Ladder) int {
		if l.MayBeEmpty {
			return len(l.Bits)
		}
		return p.Bits() + len(l.Bits)
	}
	slices.SortStableFunc(candidates, func(a, b Ladder) int { return cmp.Compare(priority(b), priority(a)) })

	var ladders []Ladder
	taken := make([]bool, p.Bits())
	for _, l := range candidates {
		if slices.ContainsFunc(l.Bits, func(q int) bool { return taken[q] }) {
			continue
		}
		for _, q := range l.Bits {
			taken[q] = true
		}
		ladders = append(ladders, l)
	}
	slices.SortFunc(ladders, func(a, b Ladder) int { return cmp.Compare(a.Row, b.Row) })
	return ladders
}

// choosesOne reports whether a row only counts its 1s, and allows one but not two.
func choosesOne(row *problem.Row) bool {
	if !IsLinear(&row.Form) || row.Rounded || len(row.Linear) < 2 {
		return false
	}
	coef := row.Linear[0].Coef
	differs := func(t problem.BitTerm) bool { return t.Coef != coef }
	return !slices.ContainsFunc(row.Linear, differs) && row.Holds(coef) && !row.Holds(2*coef)
}

// IsLinear reports whether f is no more than the sum of its linear terms.
func IsLinear(f *problem.Form) bool { return f.Features() == 0 && len(f.Quadratic) == 0 }

// Ladders is a circuit with a ladder for each keepable row, and a lone RY gate on
// every other qubit.
//
// A ladder passes a token along its qubits, and the one where it stops reads 1.
// A qubit's angle a gives the chance sin²(a/2) that the token comes on to it from
// the one before. The first qubit of a ladder that cannot be empty has no angle;
// all others have one, in the order of the qubits.
type Ladders struct {
	ladders []Ladder
	lone    []int
	param   []int // by qubit; −1 where there is no angle
	params  int
}

// NewLadders returns the ladders for p, on at least as many qubits as p has bits.
func NewLadders(p *problem.Problem, qubits int) *Ladders {
	l := &Ladders{ladders: Keepable(p), param: make([]int, qubits)}
	l.lone = loneQubits(qubits, l.ladders)
	for _, ladder := range l.ladders {
		if !ladder.MayBeEmpty {
			l.param[ladder.Bits[0]] = -1
		}
	}
	for q := range l.param {
		if l.param[q] == 0 {
			l.param[q] = l.params
			l.params++
		}
	}
	return l
}

// loneQubits returns the qubits that are in no ladder.
func loneQubits(qubits int, ladders []Ladder) (lone []int) {
	taken := make([]bool, qubits)
	for _, ladder := range ladders {
		for _, q := range ladder.Bits {
			taken[q] = true
		}
	}
	for q := range qubits {
		if !taken[q] {
			lone = append(lone, q)
		}
	}
	return lone
}

// Ladders implements [Family].
func (l *Ladders) Ladders() []Ladder { return l.ladders }

// Params implements [Family].
func (l *Ladders) Params() int { return l.params }

// SetAngles implements [Family].
func (l *Ladders) SetAngles(angles, chances []float64) {
	for _, q := range l.lone {
		angles[l.param[q]] = angleOf(chances[q], 1-chances[q])
	}
	for _, ladder := range l.ladders {
		var further float64 // the chance that the token gets this far
		for i, q := range slices.Backward(ladder.Bits) {
			further += chances[q]
			switch {
			case i > 0:
				angles[l.param[q]] = angleOf(further, chances[ladder.Bits[i-1]])
			case ladder.MayBeEmpty:
				angles[l.param[q]] = angleOf(further, 1-further)
			}
		}
	}
}

// Chances implements [Family].
func (l *Ladders) Chances(angles []float64) []float64 {
	chances := make([]float64, len(l.param))
	for q, param := range l.param {
		chances[q] = 1
		if param >= 0 {
			chances[q] = math.Pow(math.Sin(angles[param]/2), 2)
		}
	}
	for _, ladder := range l.ladders {
		for i, q := range ladder.Bits[1:] {
			before := ladder.Bits[i]
			chances[q] *= chances[before]
			chances[before] -= chances[q]
		}
	}
	return chances
}

// Circuit builds the gates. A ladder of m qubits is a line of at most 2(m−1) CZ
// gates, about m deep, and ladders run side by side.
func (l *Ladders) Circuit() (*circuit.Circuit, error) {
	b := circuit.NewBuilder(len(l.param))
	digits := max(4, len(strconv.Itoa(l.params-1)))
	for i := range l.params {
		b.Param(fmt.Sprintf("p%0*d", digits, i))
	}
	for _, q := range l.lone {
		b.Rotate(circuit.RY, circuit.Param(l.param[q]), q)
	}
	for _, ladder := range l.ladders {
		l.addLadder(b, ladder)
	}
	return b.Build()
}

// addLadder sets each qubit that the token reaches, and then clears each one
// whose next is set. Clearing lags one qubit behind, so that the two overlap.
func (l *Ladders) addLadder(b *circuit.Builder, ladder Ladder) {
	bits := ladder.Bits
	for i, q := range bits {
		switch {
		case l.param[q] < 0:
			b.Rotate(circuit.RY, circuit.Const(math.Pi), q)
		case i == 0 || l.param[bits[i-1]] < 0: // the token is sure to be on its way
			b.Rotate(circuit.RY, circuit.Param(l.param[q]), q)
		default:
			turnIf(b, bits[i-1], q, circuit.Param(l.param[q]).Times(0.5))
		}
		if i >= 2 {
			flipIf(b, bits[i-1], bits[i-2])
		}
	}
	last := len(bits) - 1
	flipIf(b, bits[last], bits[last-1])
}

// turnIf turns the target by twice the angle if the control is 1, up to a sign.
func turnIf(b *circuit.Builder, control, target int, angle circuit.Angle) {
	b.Rotate(circuit.RY, angle, target)
	b.Gate(circuit.CZ, control, target)
	b.Rotate(circuit.RY, angle.Times(-1), target)
}

func flipIf(b *circuit.Builder, control, target int) {
	turnIf(b, control, target, circuit.Const(-math.Pi/2))
}
