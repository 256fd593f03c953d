package chain

import (
	"math"
	"math/bits"
)

// The plain kernel for one CZ layer gives the very shots of the vector kernels,
// without most of their arithmetic.
//
// A window soon forgets the outcomes behind it. So a shot whose last few outcomes
// were the likelier ones is calm: its window is nearly that of the lead, the string
// of likelier outcomes, and one comparison usually shows that it follows the lead
// again. Only the other shots have windows of their own. Each window carries a bound
// on how far it points from the one that a vector kernel would hold, and where
// that bound leaves an outcome in doubt, the shot is replayed as such a kernel does it.

const (
	// roundingAngle bounds how far one step in single precision turns a window that keeps its norm.
	roundingAngle = 1e-6
	// widestDoubt is the angle up to which errors grow in proportion.
	widestDoubt = 1e-2
)

// A guess is a vector of about unit length, within an angle of doubt of a shot's window.
type guess struct{ u, v, doubt float64 }

func (w guess) weight() float64 { return w.u*w.u + w.v*w.v }

// A shallowStep is the gates that measure one qubit.
type shallowStep struct {
	rows       [2][4]float64 // by outcome, the matrix that gives the next window
	uu, vv, uv float64       // the weight of a 1, as a quadratic form
	stretch    float64       // how an angle between windows grows, times the outcome's chance
}

func (s *shallowStep) set(gates []float32) {
	c0, s0 := float64(gates[0]), float64(gates[1])
	c1, s1 := float64(gates[2]), float64(gates[3])
	s.rows[0][0], s.rows[0][1] = c0*c1, -c0*s1
	s.rows[0][2], s.rows[0][3] = s0*c1, s0*s1
	s.rows[1][0], s.rows[1][1] = c0*s1, c0*c1
	s.rows[1][2], s.rows[1][3] = s0*s1, -s0*c1
	s.uu, s.vv = s1*s1, c1*c1
	s.uv = 2 * s1 * c1 * (c0*c0 - s0*s0)
	s.stretch = 1.1 * math.Abs(2*s1*c1*c0*s0)
}

// one returns the part of w's weight that gives a 1.
func (s *shallowStep) one(w guess) float64 { return (s.uu*w.u+s.uv*w.v)*w.u + s.vv*w.v*w.v }

// follow returns the window after an outcome, not yet rescaled.
func (s *shallowStep) follow(w guess, outcome uint64) (next guess) {
	m := &s.rows[outcome&1]
	return guess{m[0]*w.u + m[1]*w.v, m[2]*w.u + m[3]*w.v, w.doubt*s.stretch + roundingAngle}
}

// rescaled completes follow, given the weight before it.
func (w guess) rescaled(before float64) guess {
	weight := w.weight()
	scale := math.Float64frombits(rootMagic64 - math.Float64bits(weight)>>1)
	return guess{w.u * scale, w.v * scale, w.doubt * (before / weight)}
}

// A replay is a shot's window in single precision, before some qubit.
type replay struct {
	u, v  float32
	qubit int
}

// decide brings the replay of a shot up to qubit q, and returns that qubit's outcome.
func (r *replay) decide(masks []uint64, gates []float32, shot, q int, uniform uint32) uint64 {
	for r.qubit < q {
		r.u, r.v = r.branch(gates, masks[r.qubit]>>shot&1)
		r.qubit++
		r.rescale(len(masks))
	}
	u0, v0 := r.branch(gates, 0)
	u1, v1 := r.branch(gates, 1)
	return decide(float32(u0*u0)+float32(v0*v0), float32(u1*u1)+float32(v1*v1), uniform)
}

func (r *replay) branch(gates []float32, outcome uint64) (u, v float32) {
	g := gates[4*r.qubit:][:4]
	weights := [3]float32{-g[3], g[2], g[3]} // of v and u for a 0, and from the second on for a 1
	a, b := float32(weights[outcome+1]*r.u), float32(weights[outcome]*r.v)
	return g[0] * (a + b), g[1] * (a - b)
}

func (r *replay) rescale(qubits int) {
	if (qubits-r.qubit)%rescaleEvery == 0 {
		scale := rescale(float32(r.u*r.u) + float32(r.v*r.v))
		r.u, r.v = r.u*scale, r.v*scale
	}
}

func (r *replay) guess() guess {
	u, v := float64(r.u), float64(r.v)
	norm := math.Sqrt(u*u + v*v)
	return guess{u / norm, v / norm, 0}
}

// A shallowBlock is the shots of one block. A set of them is a mask of slots, in
// which the even shots come first and then the odd ones.
type shallowBlock struct {
	masks []uint64
	gates []float32

	step    shallowStep
	uniform [BlockShots]uint32
	guesses [BlockShots]guess // by slot
	replays [BlockShots]replay
}

func shotIn(slot int) int { return (slot<<1 | slot>>5) & 63 }

// drawShallowGo draws a block with one CZ layer. All its shots start from the same window.
func drawShallowGo(masks []uint64, gates []float32, window []lanes, g *generator) {
	b := shallowBlock{masks: masks, gates: gates}
	start := replay{u: window[0][0], v: window[1][0]}
	start.rescale(len(masks))
	for k := range b.replays {
		b.replays[k] = start
	}
	calm := 0.06 / float64(max(len(masks), 60)) // an angle that makes few shots need a replay
	lead := start.guess()
	var astray uint64 // the shots that are not calm
	for q := range masks {
		b.step.set(gates[4*q:])
		p := b.step.one(lead) / lead.weight()
		likelier := math.Float64bits(0.5-p) >> 63
		next := b.step.follow(lead, likelier).rescaled(lead.weight())
		// A calm shot within this much of one end of the range may take the other outcome.
		edge := math.Abs(float64(likelier)-p) + lead.doubt + 2*roundingAngle
		if !(next.doubt < widestDoubt/2) { // none stays calm without a check
			edge, next.doubt = 1, 0
		}
		next.doubt = max(next.doubt, calm)
		g.fill(&b.uniform)
		near := b.near(-likelier, edge)
		for rest := near &^ astray; rest != 0; rest &= rest - 1 {
			b.guesses[bits.TrailingZeros64(rest)&63] = lead
		}
		masks[q] = -likelier
		astray = b.decide(q, astray|near, next)
		lead = next
	}
}

// near returns the shots whose uniform number, as [decide] takes it, is within
// edge of 0, or of 1 if flip is all ones. It compares two in each word.
func (b *shallowBlock) near(flip uint64, edge float64) (slots uint64) {
	const twice, top = 1<<32 + 1, 1 << 31
	limit := twice * (top + uint64(min(int64(edge*top)+2, top-1)))
	for k := 0; k < BlockShots; k += 4 {
		u := (*[4]uint32)(b.uniform[k:])
		first := limit - (uint64(u[0])|uint64(u[1])<<32^flip)&^(twice*top)
		second := limit - (uint64(u[2])|uint64(u[3])<<32^flip)&^(twice*top)
		slots = slots>>2 | first&(twice*top)>>1 | second&(twice*top)
	}
	return slots
}

// decide draws qubit q for some shots from their own windows, and corrects its
// mask. It returns those whose windows are then too far from the lead's to be calm.
func (b *shallowBlock) decide(q int, slots uint64, lead guess) (astray uint64) {
	const unequalLengths = 1.1 // bounds what rescaled leaves of two vectors' lengths
	mask := b.masks[q]
	likelier := mask & 1
	for ; slots != 0; slots &= slots - 1 {
		slot := bits.TrailingZeros64(slots) & 63
		k, w := shotIn(slot), b.guesses[slot]
		weight := w.weight()
		one := b.step.one(w)
		gap := float64(int32(b.uniform[k]&oddRange))*0x1p-31*weight - one
		outcome := math.Float64bits(gap) >> 63
		// The root of a chance changes by no more than the angle does.
		margin := 5*(one*(weight-one)+w.doubt)*w.doubt*w.doubt + 100*roundingAngle*roundingAngle
		if !(gap*gap > margin && w.doubt < widestDoubt) {
			outcome = b.replays[k].decide(b.masks, b.gates, k, q, b.uniform[k])
			w, weight = b.replays[k].guess(), 1
		}
		mask ^= (outcome ^ likelier) << k
		w = b.step.follow(w, outcome).rescaled(weight)
		b.guesses[slot] = w
		room := lead.doubt - w.doubt
		sine := unequalLengths * (w.u*lead.v - w.v*lead.u)
		// Both must be above 0, and so have no sign, for the shot to be calm.
		signs := math.Float64bits(room-sine) | math.Float64bits(room+sine)
		astray |= signs >> 63 << slot
	}
	b.masks[q] = mask
	return astray
}
