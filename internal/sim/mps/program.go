package mps

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/sim/fuse"
)

// A Program is a circuit laid along a line. It is safe for concurrent use.
type Program struct {
	home      []int         // each qubit's site
	blocks    []*fuse.Block // in the order in which they run
	traveller []int         // for each, the qubit to swap if its two lie apart
	growth    map[*fuse.Block]int
}

// Compile lays out blocks on the given number of qubits. It tries a few orders of
// the qubits, and keeps the one that promises least work. Generic is from [fuse.Generic].
func Compile(qubits int, blocks []*fuse.Block, generic []float64) *Program {
	growth := growths(blocks, generic)
	var best *Program
	var least float64
	for _, home := range layouts(qubits, blocks) {
		p := &Program{home: home, blocks: inSweeps(home, blocks), growth: growth}
		if time := p.Cost(math.MaxInt).Prepare; best == nil || time < least {
			best, least = p, time
		}
	}
	best.chooseTravellers()
	return best
}

// growths returns how many times each block on two qubits can double a bond: the
// logarithm of its rank, taken as a matrix between one qubit and the other.
func growths(blocks []*fuse.Block, generic []float64) map[*fuse.Block]int {
	const rounding = 1e-28
	growth := make(map[*fuse.Block]int, len(blocks))
	var s splitter
	between := matrix{4, 4, make([]complex128, 16)}
	for _, b := range blocks {
		if b.Qubits[1] == fuse.None {
			continue
		}
		growth[b] = 1
		if !b.Moves[1] {
			continue
		}
		for i, x := range b.Matrix(generic) {
			row, col := i/4, i%4
			between.row(row%2*2 + col%2)[row/2*2+col/2] = x
		}
		_, _ = s.factor(context.Background(), between, rounding, 4) // it fails only with its context
		growth[b] = min(s.basis.rows-1, 2)
	}
	return growth
}

// inSweeps orders the blocks in sweeps to the right and to the left by turns, so
// that the centre seldom has far to go. Each runs in the first sweep that it can.
func inSweeps(home []int, blocks []*fuse.Block) []*fuse.Block {
	// A moment is a sweep, and how far that has gone.
	type moment struct{ sweep, progress int }
	compare := func(a, b moment) int { return cmp.Or(a.sweep-b.sweep, a.progress-b.progress) }
	later := func(a, b moment) moment { return slices.MaxFunc([]moment{a, b}, compare) }
	const backtrack = 2 // the sites that a sweep goes back for a block

	moved, used := make([]moment, len(home)), make([]moment, len(home))
	when := make(map[*fuse.Block]moment, len(blocks))
	for _, b := range blocks {
		var at moment
		site := len(home)
		for side, q := range b.Wires() {
			at = later(at, moved[q])
			if b.Moves[side] {
				at = later(at, used[q])
			}
			site = min(site, home[q])
		}
		progress := [2]int{site, len(home) - site}
		switch here := progress[at.sweep%2]; {
		case b.Qubits[1] == fuse.None: // it needs no centre
		case here+backtrack >= at.progress:
			at.progress = max(at.progress, here)
		default:
			at = moment{at.sweep + 1, progress[(at.sweep+1)%2]}
		}
		for side, q := range b.Wires() {
			used[q] = later(used[q], at)
			if b.Moves[side] {
				moved[q] = at
			}
		}
		when[b] = at
	}
	ordered := slices.Clone(blocks)
	slices.SortStableFunc(ordered, func(a, b *fuse.Block) int { return compare(when[a], when[b]) })
	return ordered
}

// chooseTravellers prefers the qubit that the next block on two uses as well.
func (p *Program) chooseTravellers() {
	p.traveller = make([]int, len(p.blocks))
	var next []int
	for i, b := range slices.Backward(p.blocks) {
		if b.Qubits[1] == fuse.None {
			continue
		}
		p.traveller[i] = b.Qubits[0]
		if slices.Contains(next, b.Qubits[1]) {
			p.traveller[i] = b.Qubits[1]
		}
		next = b.Wires()
	}
}

// A Cost bounds what a program takes. It assumes that each gate entangles as much
// as it could, so a run may take far less.
type Cost struct {
	Prepare, Shot float64 // rough nanoseconds
	Bytes         float64
	Bond          float64
}

// mostSwaps is where a layout is not worth pricing.
const mostSwaps = 1 << 25

// Cost prices the program for bonds of at most the given size.
func (p *Program) Cost(mostBond int) (c Cost) {
	const mostDoublings = 200 // keeps the cube finite
	// doublings[i] is the logarithm of the bond to the left of site i.
	doublings := make([]int, len(p.home)+1)
	bond := func(i int) float64 { return min(math.Ldexp(1, doublings[i]), float64(mostBond)) }
	swaps := 0
	for _, b := range p.blocks {
		if b.Qubits[1] == fuse.None {
			continue
		}
		first, last := min(p.home[b.Qubits[0]], p.home[b.Qubits[1]]), max(p.home[b.Qubits[0]], p.home[b.Qubits[1]])
		swaps += last - first - 1
		if swaps > mostSwaps {
			return Cost{math.Inf(1), math.Inf(1), math.Inf(1), math.Inf(1)}
		}
		growth := p.growth[b]
		for i := first + 1; i <= last; i++ {
			doublings[i] = min(doublings[i]+growth, doublings[i-1]+1, mostDoublings)
		}
		for i := last; i > first; i-- {
			doublings[i] = min(doublings[i], doublings[i+1]+1)
			time := splitTime(bond(i-1), bond(i), bond(i+1))
			if i < last {
				time *= 4 // a swap there and back, across a greater bond
			}
			c.Prepare += time
		}
	}
	for i := range p.home {
		entries := 2 * bond(i) * bond(i+1)
		c.Prepare += splitTime(bond(i), bond(i), bond(i+1)) / 2
		c.Shot += 12 + 3*bond(i+1) + 0.13*entries
		c.Bytes += 20*entries + 100
		c.Bond = max(c.Bond, bond(i))
	}
	const scratch = 8 * 4 * 20 // bytes: so many joined sites, with room to grow
	c.Bytes += scratch * c.Bond * c.Bond
	return c
}

// splitTime returns the rough nanoseconds of a gate, given its bond and those beside it.
func splitTime(left, bond, right float64) float64 { return 600 + left*right*(100+3*bond) }
