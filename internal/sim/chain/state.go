// Package chain simulates, exactly and at any width, r layers of CZ gates on
// a chain of n qubits between r+1 layers of RY gates.
//
// The gates are run as a staircase. Step t brings in qubit t, applies layer l
// to qubit t−l for l = 0 … r, and measures qubit t−r, so that only a window of
// r qubits lives from one step to the next. The steps are the tensors of a
// matrix product state with bond dimension 2^r. Each is an isometry: whatever
// lies to the right of a qubit sums to one, and needs no environment. Qubits
// beyond the ends of the chain stay in |0⟩, on which CZ does nothing.
//
// Angles are layer-major: that of qubit q in layer l is angles[l*n+q]. A packed
// string has [Words](n) words, with qubit q in bit q%64 of word q/64.
//
// A shot, a probability and its gradient each cost O(n·r·2^r). A [State] reuses
// its buffers, so give each goroutine its own; equal angles give equal results.
package chain

import (
	"math"

	"github.com/slackfree/slackfree/internal/fault"
)

// MaxReps is the most CZ layers that a State takes.
const MaxReps = 8

// A turn is an RY gate: the cosine and sine of half its angle.
type turn struct{ c, s float64 }

// A State is the circuit's output at the angles last given to [State.Set].
type State struct {
	n, reps int
	dim     int       // 2^reps, the length of a window
	turns   []turn    // reps+1 for each step, by layer
	start   []float64 // the window before qubit 0 is measured

	window    []float64
	register  []float64    // a window and the qubit that joins it
	density   [2][]float64 // the window's density matrix, before and after a step
	monomials []float64

	sampler sampler
	scorer  *scorer
}

// New returns the state of the given width and number of CZ layers, with all
// angles zero.
func New(qubits, reps int) (*State, error) {
	if err := checkShape(qubits, reps); err != nil {
		return nil, err
	}
	dim, steps := 1<<reps, qubits+reps
	s := &State{
		n: qubits, reps: reps, dim: dim,
		turns:     make([]turn, steps*(reps+1)),
		start:     make([]float64, dim),
		register:  make([]float64, 2*dim),
		window:    make([]float64, dim),
		density:   [2][]float64{make([]float64, componentCount(reps)), make([]float64, componentCount(reps))},
		monomials: make([]float64, monomialCount(reps)),
		sampler:   newSampler(qubits, reps),
	}
	for i := range s.turns {
		s.turns[i].c = 1
	}
	s.prepare()
	return s, nil
}

func checkShape(qubits, reps int) error {
	if qubits < 1 {
		return fault.Badf("the circuit has %d qubits; it needs at least one", qubits)
	}
	if reps < 0 || reps > MaxReps {
		return fault.Badf("%s is %d; the matrix-product engine takes 0 to %d", fault.Setting{Name: "reps", Field: "Options.Reps"}, reps, MaxReps)
	}
	return nil
}

// Qubits returns the width of the chain.
func (s *State) Qubits() int { return s.n }

// Reps returns the number of CZ layers.
func (s *State) Reps() int { return s.reps }

// Params returns the number of angles.
func (s *State) Params() int { return s.n * (s.reps + 1) }

// Set moves the state to the given angles: [State.Params] finite numbers.
func (s *State) Set(angles []float64) {
	if len(angles) != s.Params() {
		panic("chain: wrong number of angles")
	}
	layers := s.reps + 1
	for l := range layers {
		for q, angle := range angles[l*s.n : (l+1)*s.n] {
			t := &s.turns[(q+l)*layers+l]
			t.s, t.c = math.Sincos(angle / 2)
		}
	}
	s.prepare()
}

// prepare runs the steps that come before the first measurement.
func (s *State) prepare() {
	clear(s.start)
	s.start[0] = 1
	for t := range s.reps {
		advance(s.register, s.start, s.step(t))
		project(s.start, s.register, 0)
	}
	s.sampler.set(s.start, s.turns[s.reps*(s.reps+1):])
}

// step returns the gates of step t, by layer.
func (s *State) step(t int) []turn { return s.turns[t*(s.reps+1) : (t+1)*(s.reps+1)] }

// param returns the index of the angle of layer l in step t, or −1 if that
// gate lies beyond an end of the chain.
func (s *State) param(t, l int) int {
	if q := t - l; q >= 0 && q < s.n {
		return l*s.n + q
	}
	return -1
}

func bit(x []uint64, q int) int { return int(x[q>>6] >> (q & 63) & 1) }

func setBit(x []uint64, q, value int) { x[q>>6] = x[q>>6]&^(1<<(q&63)) | uint64(value)<<(q&63) }
