// Package mps simulates any circuit as a matrix product state, at a cost that
// follows its entanglement and not its width or depth.
//
// The qubits lie on a line of sites. Each site holds two matrices, one for each
// value of its qubit, and an amplitude is the product of one from every site. The
// size that two neighbours' matrices share is their bond. A gate on neighbours
// joins them and splits them again, with the least bond that holds the result, in
// time that goes as the cube of the bond. A gate on others swaps one to the other.
//
// The state is kept canonical: the sites on either side of one, the centre, are
// isometries. What a split leaves out is thus the true loss of norm, and a shot
// can be drawn from left to right.
package mps

import (
	"context"
	"errors"
	"math"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/sim/fuse"
	"github.com/slackfree/slackfree/internal/sim/gates"
)

// Limits says what a [State] may leave out, and when it should give up.
type Limits struct {
	// Cutoff is the share of the squared norm that a split may drop as rounding error.
	Cutoff float64
	// Bond is the greatest bond. With Truncate, the state drops what does not fit.
	// Without, it gives up.
	Bond     int
	Truncate bool
	// Time is the most work, in the nanoseconds of [Program.Cost]. It is counted
	// and not timed, so a run that gives up does so on every machine.
	Time float64
}

// ErrTooEntangled reports that a state gave up at its [Limits].
var ErrTooEntangled = errors.New("the circuit is too entangled")

// A State runs a program at any angles. It reuses its buffers, so give each goroutine its own.
type State struct {
	program *Program
	limits  Limits
	workers int

	sites   []matrix // left bond × (value, right bond)
	qubitAt []int    // by site
	siteOf  []int    // by qubit
	centre  int
	away    int // the one qubit that swaps have taken from its own site, or fuse.None

	spent, allowed float64 // of the time
	fidelity       float64 // the logarithm of the product of the shares that truncation kept

	splitter
	joined, carried matrix
	drawers         []drawer // by worker
}

// NewState returns a state that draws shots on up to workers goroutines.
func (p *Program) NewState(limits Limits, workers int) *State {
	n := len(p.home)
	return &State{
		program: p, limits: limits, workers: workers,
		sites: make([]matrix, n), qubitAt: make([]int, n), siteOf: make([]int, n), drawers: make([]drawer, workers),
	}
}

// Prepare runs the circuit, given one angle for each of its ops. The other methods read what it left.
func (s *State) Prepare(ctx context.Context, angles []float64) error {
	s.reset()
	for i, b := range s.program.blocks {
		// Entanglement seldom falls, so a run that is far behind its share of the time will not catch up.
		const headStart = 0.2
		s.allowed = s.limits.Time * min(1, headStart+float64(i)/float64(len(s.program.blocks)))
		m := b.Matrix(angles)
		if b.Qubits[1] == fuse.None {
			s.sites[s.siteOf[b.Qubits[0]]].turn(m.Where(0))
			continue
		}
		if err := s.bringTogether(ctx, b, s.program.traveller[i]); err != nil {
			return err
		}
		first, second := s.siteOf[b.Qubits[0]], s.siteOf[b.Qubits[1]]
		if second < first {
			m = m.Reversed()
		}
		if err := s.entangle(ctx, min(first, second), &m); err != nil {
			return err
		}
	}
	return s.moveCentre(ctx, 0)
}

func (s *State) reset() {
	copy(s.siteOf, s.program.home)
	for q, site := range s.siteOf {
		s.qubitAt[site] = q
		s.sites[site].resize(1, 2)
		copy(s.sites[site].data, []complex128{1, 0})
	}
	s.centre, s.away = 0, fuse.None
	s.spent, s.fidelity = 0, 0
}

// Infidelity estimates 1 − |⟨exact|state⟩|² from what truncation dropped. It is 0
// if nothing but rounding error was.
func (s *State) Infidelity() float64 { return math.Abs(math.Expm1(s.fidelity)) }

// Bond returns the state's greatest bond.
func (s *State) Bond() (bond int) {
	for i := range s.sites {
		bond = max(bond, s.sites[i].rows)
	}
	return bond
}

// bringTogether swaps one of a block's qubits until it is beside the other. That
// qubit stays away for as long as the next blocks use it.
func (s *State) bringTogether(ctx context.Context, b *fuse.Block, traveller int) error {
	if s.away == b.Qubits[0] || s.away == b.Qubits[1] {
		traveller = s.away
	} else if s.away != fuse.None {
		if err := s.travel(ctx, s.away, s.program.home[s.away]); err != nil {
			return err
		}
	}
	other := s.siteOf[b.Qubits[0]+b.Qubits[1]-traveller]
	if s.siteOf[traveller] < other {
		return s.travel(ctx, traveller, other-1)
	}
	return s.travel(ctx, traveller, other+1)
}

var swap = gates.OfPair(circuit.Swap)

func (s *State) travel(ctx context.Context, qubit, to int) error {
	for s.siteOf[qubit] != to {
		left := s.siteOf[qubit]
		if to < left {
			left--
		}
		if err := s.entangle(ctx, left, &swap); err != nil {
			return err
		}
		a, b := s.qubitAt[left], s.qubitAt[left+1]
		s.qubitAt[left], s.qubitAt[left+1] = b, a
		s.siteOf[a], s.siteOf[b] = left+1, left
	}
	s.away = qubit
	if to == s.program.home[qubit] {
		s.away = fuse.None
	}
	return nil
}

// entangle applies a gate to a site and the next. The centre passes over them.
func (s *State) entangle(ctx context.Context, site int, gate *gates.Pair) error {
	rightwards := s.centre <= site
	if err := s.moveCentre(ctx, min(max(s.centre, site), site+1)); err != nil {
		return err
	}
	left, right := &s.sites[site], &s.sites[site+1]
	s.joined.setProduct(left.stacked(), *right)
	s.joined.mix(gate)
	most := s.limits.Bond
	if !s.limits.Truncate {
		most++ // to see whether it is needed
	}
	lost, err := s.split(ctx, s.joined, left, right, rightwards, s.limits.Cutoff, most)
	if err != nil {
		return err
	}
	*left = left.unstacked()
	s.centre = site
	if rightwards {
		s.centre++
	}
	if lost > s.limits.Cutoff {
		s.fidelity += math.Log1p(-lost)
		s.sites[s.centre].scale(1 / math.Sqrt(1-lost))
	}
	s.spent += splitTime(float64(left.rows), float64(right.rows), float64(right.cols/2))
	if right.rows > s.limits.Bond || s.spent > s.allowed {
		return ErrTooEntangled
	}
	return ctx.Err()
}

func (s *State) moveCentre(ctx context.Context, to int) (err error) {
	for err == nil && s.centre < to {
		err = s.stepRight(ctx)
	}
	for err == nil && s.centre > to {
		err = s.stepLeft(ctx)
	}
	return err
}

func (s *State) stepRight(ctx context.Context) error {
	site, next := &s.sites[s.centre], &s.sites[s.centre+1]
	if _, err := s.split(ctx, site.stacked(), site, &s.carried, true, s.limits.Cutoff, math.MaxInt); err != nil {
		return err
	}
	*site = site.unstacked()
	s.joined.setProduct(s.carried, *next)
	next.set(s.joined)
	s.centre++
	return nil
}

func (s *State) stepLeft(ctx context.Context) error {
	previous, site := &s.sites[s.centre-1], &s.sites[s.centre]
	if _, err := s.split(ctx, *site, &s.carried, site, false, s.limits.Cutoff, math.MaxInt); err != nil {
		return err
	}
	s.joined.setProduct(previous.stacked(), s.carried)
	previous.set(s.joined.unstacked())
	s.centre--
	return nil
}
