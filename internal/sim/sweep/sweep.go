// Package sweep samples circuits of complex gates, with depolarising, decay
// and read-out errors or without.
//
// Gates are put in an order that brings each qubit in as late, and measures it
// as early, as possible, and a state vector holds only the qubits in between.
// On a chain this sweeps an exact matrix-product state in sequential form: r
// layers of CZ keep r+1 qubits live, however long the chain is. On a dense
// circuit it is an ordinary state-vector simulation. Nothing is truncated.
//
// Shots share one state until an error or a measurement tells them apart. A
// gate costs 2^width for each group of shots.
package sweep

import (
	"errors"
	"fmt"

	"github.com/slackfree/slackfree/internal/base/bitstring"
)

// MaxWidth is the most qubits that may be live at once: 64 MiB of amplitudes.
const MaxWidth = 22

// exactOrderWidth is the width up to which a noisy circuit keeps its order.
const exactOrderWidth = 6

// ErrTooWide reports a circuit that needs more than MaxWidth live qubits.
var ErrTooWide = errors.New("the circuit is too entangled to simulate")

// A Gate is a unitary on one or two qubits.
type Gate struct {
	A, B   int          // any numbers from 0; B is −1 for one qubit
	Matrix []complex128 // 2×2 or 4×4 by rows; A is the low bit of an index
	Noise  float64      // the chance that its qubits are left fully mixed
	Decay  Decay        // what then befalls the qubit of a one-qubit gate
}

// Decay is what waiting does to a qubit. The chances add up to less than 1.
type Decay struct {
	Relax   float64 // the chance that it falls to 0
	Dephase float64 // the chance that its phase flips instead
}

func (d Decay) chance() float64 { return d.Relax + d.Dephase }

// A Readout measures a qubit after all the gates.
type Readout struct {
	Qubit int        // −1 for a bit that stays 0
	Flip  [2]float64 // the chances of misreading a 0 and a 1
}

// A Circuit starts with every qubit at 0. Bit i of a shot is Readouts[i].
type Circuit struct {
	Gates    []Gate
	Readouts []Readout
}

// A Program is a circuit in the order of its sweep. It is safe for concurrent use.
type Program struct {
	steps  []step
	sites  []site
	hazard []float64 // hazard[i] is −log P(no error at the first i sites)
	width  int
	bits   int
}

// A step applies a matrix and, if it is on one qubit, measures that qubit and
// takes it out of the state.
type step struct {
	live   int // qubits in the state; new ones take the top positions
	ahead  int // the most that are live from here on
	a, b   int // positions; b is −1 for a measurement
	matrix [16]complex128
	sites  int // the error sites below this index come before the step
	reads  []read
}

// A site is a place for an error, on one position (b is −1) or two. It is a
// Pauli error unless the site has a decay.
type site struct {
	a, b  int
	decay Decay
	owed  []complex128 // the gates before the decay that a later step applies
}

type read struct {
	bit  int
	flip [2]float64
}

// Compile plans the sweep. Where that narrows it, neighbouring gates that
// commute with Z are reordered. Each takes its error along, which changes how
// the error spreads, so a noisy circuit of width 6 or less keeps its order.
func Compile(c Circuit) (*Program, error) {
	g := newGraph(c)
	p := g.sweep(false)
	if p.width > exactOrderWidth || len(p.sites) == 0 {
		if relaxed := g.sweep(true); relaxed.width < p.width {
			p = relaxed
		}
	}
	if p.width > MaxWidth {
		return nil, fmt.Errorf("%w: it keeps %d qubits live at once, and the limit is %d", ErrTooWide, p.width, MaxWidth)
	}
	for i, ahead := len(p.steps)-1, 0; i >= 0; i-- {
		ahead = max(ahead, p.steps[i].live)
		p.steps[i].ahead = ahead
	}
	return p, nil
}

// Width returns the most qubits that are live at once.
func (p *Program) Width() int { return p.width }

// Words returns the length of one shot, in 64-bit words.
func (p *Program) Words() int { return bitstring.Words(p.bits) }
