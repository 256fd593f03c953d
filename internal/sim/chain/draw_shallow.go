package chain

import (
	"math"
	"math/bits"
)

// A forest is the plain kernel for one CZ layer. It gives the very shots of the
// vector kernels, without most of their arithmetic.
//
// A window soon forgets the outcomes behind it. So a shot whose last few outcomes
// were the likelier ones is calm: its window is nearly that of the lead, the string of
// likelier outcomes, and one comparison usually shows that it follows the lead again.
// The other shots walk a tree that branches off the lead, until they are calm again.
// The trees grow as shots need them, and serve all blocks at the same angles.
//
// Each window carries a bound on how far it points from the one that a vector
// kernel would hold. Where that leaves an outcome in doubt, the shot is replayed.
type forest struct {
	grown bool // for the current angles
	gates []float32
	start replay
	steps []shallowStep
	leads []lead
	nodes []node // the lead's before each qubit and after the last, then the trees'

	// The current block. A set of its shots is a mask of slots, in which the even
	// shots come first and then the odd ones.
	uniform [BlockShots]uint32
	at      [BlockShots]int32 // by slot, the node of a shot that is not calm
	replays [BlockShots]replay
}

// A node is a window that shots may share.
type node struct {
	guess
	one, zero uint32   // its [shallowStep.bounds]
	next      [2]int32 // by outcome; 0 until a shot has needed it
}

// A lead is what calm shots do at one qubit.
type lead struct {
	mask uint64 // the likelier outcome, in every bit
	edge uint32 // a uniform number that is further than this from one end of its range gives that outcome
	next [2]int32
}

func shotIn(slot int) int { return (slot<<1 | slot>>5) & 63 }

// grow follows the lead from the window before the first qubit.
func (f *forest) grow(gates []float32, u, v float32) {
	n := len(gates) / 4
	if f.nodes == nil {
		f.steps, f.leads = make([]shallowStep, n), make([]lead, n)
		f.nodes = make([]node, 0, 1024+32*n)
	}
	f.grown, f.gates = true, gates
	f.start = replay{u: u, v: v}
	f.start.rescale(n)
	calm := 0.01 / float64(max(n, 60)) // an angle that makes few shots need a replay
	w := f.start.guess()
	f.nodes = f.nodes[:0]
	for q := range n {
		f.steps[q].set(gates[4*q:])
		here := &f.nodes[f.add(q, w)]
		l := lead{edge: here.zero}
		if uint64(here.one)+uint64(here.zero) > 1<<31 {
			l = lead{mask: math.MaxUint64, edge: 1<<31 - here.one}
		}
		w = f.steps[q].follow(w, l.mask)
		if w.doubt < widestDoubt/2 {
			l.next[l.mask&1] = int32(q + 1)
		} else { // no shot stays calm without a check
			l.edge, w.doubt = 1<<31, 0
		}
		w.doubt = max(w.doubt, calm)
		f.leads[q], here.next = l, l.next
	}
	f.nodes = append(f.nodes, node{guess: w})
}

// add makes a node for a window before qubit q.
func (f *forest) add(q int, w guess) int32 {
	f.nodes = append(f.nodes, node{})
	n := &f.nodes[len(f.nodes)-1]
	n.guess = w
	n.one, n.zero = f.steps[q].bounds(w)
	return int32(len(f.nodes) - 1)
}

// follow returns the node after an outcome of qubit q, which is the lead's if that is near enough.
func (f *forest) follow(q int, from int32, outcome uint64) int32 {
	w := f.steps[q].follow(f.nodes[from].guess, outcome)
	next := int32(q + 1)
	if lead := &f.nodes[next]; q+1 < len(f.steps) && !(math.Abs(w.u*lead.v-w.v*lead.u)+w.doubt < lead.doubt) {
		next = f.add(q+1, w)
	}
	f.nodes[from].next[outcome&1] = next
	return next
}

// fell makes room by dropping all trees. The shots that are astray before qubit q keep their windows.
func (f *forest) fell(q int, astray uint64) {
	var windows [BlockShots]guess
	for slot := range windows {
		if astray>>slot&1 == 1 {
			windows[slot] = f.nodes[f.at[slot]].guess
		}
	}
	f.nodes = f.nodes[:len(f.leads)+1]
	for i, l := range f.leads {
		f.nodes[i].next = l.next
	}
	for ; astray != 0; astray &= astray - 1 {
		slot := bits.TrailingZeros64(astray)
		f.at[slot] = f.add(q, windows[slot])
	}
}

// draw draws a block.
func (f *forest) draw(masks []uint64, g *generator) {
	for k := range f.replays {
		f.replays[k] = f.start
	}
	var astray uint64 // the shots that are not calm
	for q := range masks {
		if len(f.nodes)+2*BlockShots > cap(f.nodes) {
			f.fell(q, astray)
		}
		g.fill(&f.uniform)
		near := f.near(&f.leads[q])
		for rest := near &^ astray; rest != 0; rest &= rest - 1 {
			f.at[bits.TrailingZeros64(rest)&63] = int32(q)
		}
		astray = f.decide(masks, q, astray|near)
	}
}

// near returns the shots whose uniform number, as [decide] takes it, is within the
// lead's edge. It compares two in each word.
func (f *forest) near(l *lead) (slots uint64) {
	const twice, top = 1<<32 + 1, 1 << 31
	// A sum carries into the top bit of its half if the number is at least top − headroom.
	headroom := twice * uint64(min(l.edge+1, top))
	if l.mask == 0 {
		headroom = twice*top - headroom
	}
	above := func(u []uint32) uint64 {
		return ((uint64(u[0])|uint64(u[1])<<32)&^(twice*top) + headroom) & (twice * top)
	}
	for k := 0; k < BlockShots; k += 8 {
		u := (*[8]uint32)(f.uniform[k:])
		slots = slots>>4 | above(u[0:])>>3 | above(u[2:])>>2 | above(u[4:])>>1 | above(u[6:])
	}
	return slots ^ ^l.mask
}

// decide sets the mask of qubit q, in which all but the given shots follow the lead.
// It returns those that are not calm afterwards.
func (f *forest) decide(masks []uint64, q int, slots uint64) (astray uint64) {
	likelier := f.leads[q].mask
	var changed uint64
	for ; slots != 0; slots &= slots - 1 {
		slot := bits.TrailingZeros64(slots) & 63
		k, from := shotIn(slot), f.at[slot]
		n, uniform := &f.nodes[from], f.uniform[k]&oddRange
		outcome := (uint64(uniform) - uint64(n.one)) >> 63
		if uniform-n.one < n.zero-n.one {
			outcome = f.replays[k].decide(masks, f.gates, k, q, uniform)
			from = f.add(q, f.replays[k].guess())
			n = &f.nodes[from]
		}
		next := n.next[outcome&1]
		if next == 0 {
			next = f.follow(q, from, outcome)
		}
		f.at[slot] = next
		changed |= (outcome ^ likelier) & 1 << k
		astray |= uint64(q+1-int(next)) >> 63 << slot
	}
	masks[q] = likelier ^ changed
	return astray
}
