package statevec

import (
	"math/bits"
	"slices"

	"github.com/slackfree/slackfree/internal/sim/fuse"
)

const (
	// lowQubits belong to every tile, so that it is copied in runs of whole cache lines.
	lowQubits = 7
	// lookAhead is how many of the waiting blocks a planner sees.
	lookAhead = 512
	// mostMoves ends a pass, so that its matrices stay in the cache beside its tile.
	mostMoves = 64
)

// A pass is one sweep over the state. It copies out one tile at a time, which is
// the amplitudes that differ only in the tile's qubits, and applies many moves to
// that while it is in the cache. A block must have the qubits that it moves in the
// tile, but not its others. Sets of qubits are masks.
//
// A qubit is live once some block has moved it. Until then it is 0, and the
// amplitudes in which it is 1 are neither stored nor worked on.
type pass struct {
	tile          int
	before, after int // the live qubits
	moves         []move
}

// A move is one block that moves a qubit, or any number of diagonal blocks.
type move struct {
	blocks  []*fuse.Block
	live    int // afterwards
	trained bool
}

func (m *move) diagonal() bool { return m.blocks[0].Diagonal() }

// A waiter is a block that has no pass yet.
type waiter struct {
	*fuse.Block
	qubits, moved int
}

// A planner deals blocks into passes.
type planner struct {
	all, width int // every qubit; and how many a tile has
	waiting    []waiter
	live       int
}

// plan returns passes over tiles of the given number of qubits.
func plan(n, width int, blocks []*fuse.Block) (passes []pass) {
	p := planner{all: 1<<n - 1, width: min(n, width), live: 1<<lowQubits - 1}
	for _, b := range blocks {
		w := waiter{Block: b}
		for side, q := range b.Wires() {
			w.qubits |= 1 << q
			if b.Moves[side] {
				w.moved |= 1 << q
			}
		}
		p.waiting = append(p.waiting, w)
	}
	for len(p.waiting) > 0 {
		passes = append(passes, p.next())
	}
	return passes
}

// ready yields the places of the waiting blocks that can run now, in order, if
// only those run that are wanted.
func (p *planner) ready(wanted func(waiter) bool) func(yield func(int) bool) {
	return func(yield func(int) bool) {
		var unusable, immovable int
		for i, w := range p.waiting[:min(len(p.waiting), lookAhead)] {
			if w.qubits&unusable == 0 && w.moved&immovable == 0 && wanted(w) {
				if !yield(i) {
					return
				}
				continue
			}
			unusable |= w.moved
			immovable |= w.qubits
			if unusable == p.all {
				return
			}
		}
	}
}

// take removes up to most of the blocks that are ready and wanted.
func (p *planner) take(most int, wanted func(waiter) bool) (taken []waiter) {
	seen := 0
	for i := range p.ready(wanted) {
		taken = append(taken, p.waiting[i])
		p.waiting[i].Block = nil
		if seen = i + 1; len(taken) == most {
			break
		}
	}
	left := slices.DeleteFunc(p.waiting[:seen], func(w waiter) bool { return w.Block == nil })
	p.waiting = p.waiting[len(taken):]
	copy(p.waiting, left)
	return taken
}

// gain returns how many blocks that move a qubit could run within a set of qubits.
func (p *planner) gain(qubits int) (count int) {
	for i := range p.ready(func(w waiter) bool { return w.moved&^qubits == 0 }) {
		count += min(p.waiting[i].moved, 1)
	}
	return count
}

// chooseTile takes the qubits of the first blocks that fit, and then exchanges
// one qubit at a time for as long as that lets more blocks run.
func (p *planner) chooseTile() int {
	const low = 1<<lowQubits - 1
	tile := low
	for i := range p.ready(func(w waiter) bool { return count(tile|w.moved) <= p.width }) {
		tile |= p.waiting[i].moved
	}
	for count(tile) < p.width {
		tile |= tile + 1
	}
	for best := p.gain(tile); ; {
		from := tile
		for out := from &^ low; out != 0; out &= out - 1 {
			for in := p.all &^ from; in != 0; in &= in - 1 {
				other := from ^ out&-out ^ in&-in
				if gain := p.gain(other); gain > best {
					tile, best = other, gain
				}
			}
		}
		if tile == from {
			return tile
		}
	}
}

func count(qubits int) int { return bits.OnesCount(uint(qubits)) }

// next fills a pass. Diagonal blocks wait until they hold up another, so that
// they gather into few moves. A qubit becomes live as late as it can.
func (p *planner) next() pass {
	s := pass{tile: p.chooseTile(), before: p.live}
	diagonal := func(w waiter) bool { return w.moved == 0 }
	within := func(qubits int) func(waiter) bool {
		return func(w waiter) bool { return w.moved != 0 && w.moved&^qubits == 0 }
	}
	for len(s.moves) < mostMoves {
		taken := p.take(mostMoves, within(s.tile&p.live))
		if taken == nil && p.gain(s.tile&p.live) == 0 {
			taken = p.take(1, within(s.tile))
		}
		if taken != nil {
			p.addMoving(&s, taken)
		} else if len(s.moves) == 0 || p.gain(s.tile) > 0 {
			p.add(&s, blocksOf(p.take(lookAhead, diagonal))...)
		} else {
			break
		}
	}
	s.after = p.live
	return s
}

func blocksOf(waiters []waiter) (blocks []*fuse.Block) {
	for _, w := range waiters {
		blocks = append(blocks, w.Block)
	}
	return blocks
}

// addMoving adds a move for each block, but joins those on one qubit in twos.
func (p *planner) addMoving(s *pass, taken []waiter) {
	var lone waiter
	for _, w := range taken {
		p.live |= w.moved
		if lone.qubits&w.qubits != 0 {
			p.add(s, lone.Block)
			lone = waiter{}
		}
		switch {
		case w.Qubits[1] != fuse.None:
			p.add(s, w.Block)
		case lone.Block == nil:
			lone = w
		default:
			p.add(s, fuse.Join(lone.Block, w.Block))
			lone = waiter{}
		}
	}
	if lone.Block != nil {
		p.add(s, lone.Block)
	}
}

func (p *planner) add(s *pass, blocks ...*fuse.Block) {
	trained := slices.ContainsFunc(blocks, func(b *fuse.Block) bool { return b.Trained })
	s.moves = append(s.moves, move{blocks: blocks, live: p.live, trained: trained})
}
