package sweep

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/slackfree/slackfree/internal/base/seed"
)

const (
	batch       = 1 << 16 // shots swept together
	noiseBudget = 1 << 29 // the work that gate errors may add to a batch
	minPatterns = 32      // of gate errors, in a batch
	checkEvery  = 1 << 20 // work between looks at the context
)

// Work estimates the cost of Sample, in amplitudes updated.
func (p *Program) Work(shots int) float64 {
	n := min(shots, batch)
	return p.work(n, n/p.Sharing(shots)) * float64(shots) / float64(max(n, 1))
}

// work is the cost of shots that follow the given number of error patterns.
func (p *Program) work(shots, patterns int) float64 {
	total, outcomes := 0.0, 1.0
	for i := range p.steps {
		s := &p.steps[i]
		spoilt := -math.Expm1(-p.hazard[s.sites]) * float64(patterns)
		total += min(float64(shots), outcomes*(1+spoilt)) * float64(int(1)<<s.live)
		if s.b < 0 {
			outcomes = min(2*outcomes, float64(shots))
			total += float64(shots)
		}
	}
	return total
}

// Sharing returns how many consecutive shots meet the same gate errors. It is 1
// unless the circuit is so wide and noisy that this would take minutes. Above 1,
// every shot still has the right distribution, but shots are correlated.
func (p *Program) Sharing(shots int) int {
	shots = min(shots, batch)
	limit := 2*p.work(shots, 0) + noiseBudget
	share := 1
	for shots/(2*share) >= minPatterns && p.work(shots, shots/share) > limit {
		share *= 2
	}
	return share
}

// A shot knows its next error, and draws the one after when it gets there.
type shot struct {
	index  int32
	site   int32 // len(sites) if there is none
	pauli  uint8 // two bits for each of the site's positions, or a kind of decay
	errors rand.PCG
}

type sampler struct {
	*Program
	ctx     context.Context
	random  *rand.PCG
	out     []uint64
	buffers [][]complex128 // one for each depth of branching
	spent   int
	err     error
}

// Sample returns shots of Words words each. Bit i of a shot is bit i%64 of its
// word i/64.
func (p *Program) Sample(ctx context.Context, shots int, s uint64) ([]uint64, error) {
	w := &sampler{Program: p, ctx: ctx, random: rand.NewPCG(seed.Derive(s, 0), seed.Derive(s, 1)), out: make([]uint64, shots*p.Words())}
	share := p.Sharing(shots)
	group := make([]shot, min(shots, batch))
	for first := 0; first < shots && w.err == nil; first += batch {
		group = group[:min(batch, shots-first)]
		for i := range group {
			if i%share == 0 {
				group[i].errors.Seed(w.random.Uint64(), w.random.Uint64())
				p.drawError(&group[i], 0)
			} else {
				group[i] = group[i-1]
			}
			group[i].index = int32(first + i)
		}
		w.run(0, 0, append(w.buffer(0, 0), 1), group)
	}
	return w.out, w.err
}

func uniform(r *rand.PCG) float64 { return float64(r.Uint64()>>11) * 0x1p-53 }

// drawError finds a shot's first error at or after a site.
func (p *Program) drawError(s *shot, from int) {
	reach := p.hazard[from] - math.Log1p(-uniform(&s.errors))
	at := from + sort.Search(len(p.sites)-from, func(k int) bool { return p.hazard[from+k+1] > reach })
	s.site = int32(at)
	switch {
	case at == len(p.sites):
	case p.sites[at].owed != nil:
		s.pauli = p.sites[at].drawDecay(&s.errors)
	case p.sites[at].b < 0:
		s.pauli = uint8(1 + s.errors.Uint64()%3)
	default:
		s.pauli = uint8(1 + s.errors.Uint64()%15)
	}
}

func firstError(group []shot) int {
	first := group[0].site
	for i := range group {
		first = min(first, group[i].site)
	}
	return int(first)
}

// buffer returns an empty state with room for all the steps from one on.
func (w *sampler) buffer(depth, from int) []complex128 {
	if depth == len(w.buffers) {
		w.buffers = append(w.buffers, nil)
	}
	if need := w.room(from); cap(w.buffers[depth]) < need {
		w.buffers[depth] = make([]complex128, 0, need)
	}
	return w.buffers[depth]
}

// room returns the most amplitudes that the steps from one on need.
func (p *Program) room(from int) int {
	if from == len(p.steps) {
		return 1
	}
	return 1 << p.steps[from].ahead
}

// run takes a group of shots that share a state from a step to the end. When
// they part, the smaller side goes first, on a copy, which bounds the depth.
func (w *sampler) run(depth, from int, state []complex128, group []shot) {
	due := firstError(group)
	for at := from; at < len(w.steps) && w.err == nil; at++ {
		s := &w.steps[at]
		state = widen(state, s.live)
		for due < s.sites {
			group = w.strike(depth, at, state, group, due)
			due = firstError(group)
		}
		if s.b >= 0 {
			apply2(state, s.a, s.b, &s.matrix)
		} else {
			size := len(group)
			state, group = w.measure(depth, at, state, group)
			if len(group) < size {
				due = firstError(group)
			}
		}
		w.spent += len(state)
		if w.spent > checkEvery {
			w.spent, w.err = 0, cmp.Or(w.err, w.ctx.Err())
		}
	}
}

// strike applies the errors at a site. It finishes all but the largest of the
// groups that result, and returns that one with state updated for it.
func (w *sampler) strike(depth, at int, state []complex128, group []shot, site int) []shot {
	hit := 0
	for i := range group {
		if int(group[i].site) == site {
			group[hit], group[i] = group[i], group[hit]
			hit++
		}
	}
	if w.sites[site].owed != nil {
		w.sites[site].observe(state, group[:hit], w.random)
	}
	slices.SortStableFunc(group[:hit], func(x, y shot) int { return int(x.pauli) - int(y.pauli) })
	largest := group[hit:]
	for rest := group[:hit]; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].pauli == rest[0].pauli {
			n++
		}
		part := rest[:n]
		rest = rest[n:]
		if n > len(largest) {
			part, largest = largest, part
		}
		if len(part) > 0 {
			branch := append(w.buffer(depth+1, at), state...)
			w.spoil(branch, part, site)
			w.run(depth+1, at, branch, part)
		}
	}
	w.spoil(state, largest, site)
	return largest
}

// spoil applies the error that a group has at a site, if any, and draws its next ones.
func (w *sampler) spoil(state []complex128, group []shot, site int) {
	if int(group[0].site) != site {
		return
	}
	if at := &w.sites[site]; at.owed != nil {
		at.applyDecay(state, group[0].pauli)
	} else {
		applyPauli(state, at.a, group[0].pauli)
		applyPauli(state, at.b, group[0].pauli>>2)
	}
	for i := range group {
		w.drawError(&group[i], site+1)
	}
}

// measure draws a qubit's value for each shot. It finishes those with the rarer
// value, and returns the others with their state.
func (w *sampler) measure(depth, at int, state []complex128, group []shot) ([]complex128, []shot) {
	s := &w.steps[at]
	w0, w1 := rotate(state, s.a, &s.matrix)
	words, zeros := w.Words(), 0
	for i := range group {
		value := 0
		if uniform(w.random)*(w0+w1) < w1 {
			value = 1
		}
		for k := range s.reads {
			r, bit := &s.reads[k], uint64(value)
			if uniform(w.random) < r.flip[value] {
				bit ^= 1
			}
			w.out[int(group[i].index)*words+r.bit>>6] |= bit << (r.bit & 63)
		}
		if value == 0 {
			if zeros < i {
				group[zeros], group[i] = group[i], group[zeros]
			}
			zeros++
		}
	}
	common := 0
	kept := group[:zeros]
	rare := group[zeros:]
	if len(kept) < len(rare) {
		common, kept, rare, w0, w1 = 1, rare, kept, w1, w0
	}
	if len(rare) > 0 {
		w.run(depth+1, at+1, project(w.buffer(depth+1, at), state, s.a, 1-common, 1/math.Sqrt(w1)), rare)
	}
	return project(state, state, s.a, common, 1/math.Sqrt(w0)), kept
}
