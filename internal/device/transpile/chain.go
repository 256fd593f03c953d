package transpile

import (
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/base/seed"
)

// A chain is what a line or ring of the circuit's qubits asks of the device.
type chain struct {
	needs []need
	gates []float64 // between each qubit and the one before it; at 0, the last
}

func (c chain) ring() bool { return c.gates[0] > 0 }

// evenChain returns a chain of n qubits that all have the same need.
func evenChain(n int, each need, gates float64, ring bool) chain {
	c := chain{slices.Repeat([]need{each}, n), slices.Repeat([]float64{gates}, n)}
	if !ring {
		c.gates[0] = 0
	}
	return c
}

func (t *target) price(n need, q int) float64 { return n.pulses*t.pulse[q] + n.reads*t.readout[q] }

// A chainSearch looks for the cheapest path through distinct qubits.
//
// The cheapest walk that merely never turns back is a dynamic programme, and
// bounds the path's cost from below. Tolls on the qubits that such walks
// revisit tighten the bound (Lagrangian relaxation). A beam search ranks
// partial paths by that bound; if the bound alone keeps the beam from
// overflowing, its result is the optimum.
type chainSearch struct {
	*target
	chain
	toll []float64   // +Inf on a qubit that cannot be used
	rest [][]float64 // rest[i][a]: the cheapest walk from arriving at place i by arc a, that arrival included
	back []int       // the arc opposite to each
	keys []uint64    // a random word for each qubit, from which sets of them are hashed

	best     []int
	bestCost float64
	stride   float64
	bound    float64
	seen     []int // scratch for roomy
	stamp    int
	queue    []int
}

// Limits on a search: rounds widen the beam fourfold.
const (
	firstBeam   = 16
	lastBeam    = 256  // once there is a path
	widestBeam  = 4096 // while there is none
	tollUpdates = 20   // in each round
)

// findChain returns the best place for c among the qubits not taken, or nil.
func (t *target) findChain(c chain, taken []bool, widest int) []int {
	n := len(c.needs)
	if c.ring() && n%2 == 1 && t.twoSided() {
		return nil
	}
	s := t.newChainSearch(c, taken)
	if n == 1 {
		return s.single()
	}
	s.relax()
	// Where qubits have many neighbours, annealing does more than a wide beam.
	enough, anneals := lastBeam, !c.ring() && len(t.arcs) > 3*t.working
	if anneals {
		enough = 4 * firstBeam
	}
	for width := firstBeam; !s.beam(width); width *= 4 {
		if width >= widest || s.best != nil && width >= enough {
			if s.best != nil && anneals {
				s.anneal()
			}
			break
		}
		s.tighten()
	}
	return s.best
}

func (t *target) newChainSearch(c chain, taken []bool) *chainSearch {
	s := &chainSearch{
		target: t, chain: c,
		toll:     make([]float64, len(t.Qubits)),
		rest:     make([][]float64, len(c.needs)),
		back:     make([]int, len(t.arcs)),
		keys:     make([]uint64, len(t.Qubits)),
		seen:     make([]int, len(t.Qubits)),
		bestCost: math.Inf(1),
		stride:   1,
	}
	for q := range s.toll {
		s.keys[q] = seed.Derive(uint64(q))
		if t.Qubits[q].Dead || taken != nil && taken[q] {
			s.toll[q] = math.Inf(1)
		}
	}
	table := make([]float64, len(s.rest)*len(t.arcs))
	for i := range s.rest {
		s.rest[i] = table[i*len(t.arcs):][:len(t.arcs)]
	}
	for i, a := range t.arcs {
		s.back[i] = t.first[a.to] + slices.IndexFunc(t.from(a.to), func(b arc) bool { return b.to == a.from })
	}
	return s
}

func (s *chainSearch) costOf(path []int) (cost float64) {
	for i, q := range path {
		cost += s.price(s.needs[i], q)
		if s.gates[i] > 0 {
			cost += s.gates[i] * s.arc(path[(i+len(path)-1)%len(path)], q).cost
		}
	}
	return cost
}

// offer keeps a path if it is the cheapest so far.
func (s *chainSearch) offer(path []int) {
	if cost := s.costOf(path); cost < s.bestCost {
		s.best, s.bestCost = path, cost
	}
}

func (s *chainSearch) single() []int {
	for q, toll := range s.toll {
		if c := s.price(s.needs[0], q) + toll; c < s.bestCost {
			s.best, s.bestCost = []int{q}, c
		}
	}
	return s.best
}

// visit is the cost of putting place i on qubit q, toll included.
func (s *chainSearch) visit(i, q int) float64 { return s.price(s.needs[i], q) + s.toll[q] }

func (s *chainSearch) totalToll() (sum float64) {
	for _, toll := range s.toll {
		if !math.IsInf(toll, 1) {
			sum += toll
		}
	}
	return sum
}

// relax fills rest for the current tolls.
func (s *chainSearch) relax() {
	last := len(s.needs) - 1
	for i := last; i > 0; i-- {
		row, gates := s.rest[i], s.gates[i]
		for q := range s.toll {
			lo, hi := s.first[q], s.first[q+1]
			least, second, exit := 0.0, 0.0, -1
			if i < last {
				least, second = math.Inf(1), math.Inf(1)
				for j, c := range s.rest[i+1][lo:hi] {
					if c < least {
						least, second, exit = c, least, lo+j
					} else if c < second {
						second = c
					}
				}
			}
			here := s.visit(i, q)
			for a := lo; a < hi; a++ {
				onward := least
				if a == exit {
					onward = second
				}
				row[s.back[a]] = gates*s.arcs[a].cost + here + onward
			}
		}
	}
}

// walk counts the visits of the cheapest walk, and returns its cost.
func (s *chainSearch) walk(visits []float64) float64 {
	clear(visits)
	at, total := -1, math.Inf(1)
	for a, rest := range s.rest[1] {
		if c := s.visit(0, s.arcs[a].from) + rest; c < total {
			at, total = a, c
		}
	}
	if at < 0 {
		return total
	}
	visits[s.arcs[at].from]++
	for i := 2; ; i++ {
		q := s.arcs[at].to
		visits[q]++
		if i == len(s.needs) {
			return total
		}
		next := -1
		for a := s.first[q]; a < s.first[q+1]; a++ {
			if a != s.back[at] && (next < 0 || s.rest[i][a] < s.rest[i][next]) {
				next = a
			}
		}
		at = next
	}
}

// tighten moves the tolls along a smoothed subgradient, and keeps the best.
func (s *chainSearch) tighten() {
	visits := make([]float64, len(s.toll))
	trend := make([]float64, len(s.toll))
	bestToll := slices.Clone(s.toll)
	for update := range tollUpdates {
		bound := s.walk(visits) - s.totalToll()
		if bound > s.bound {
			s.bound = bound
			copy(bestToll, s.toll)
		} else {
			s.stride *= 0.93
		}
		norm := 0.0
		for q, v := range visits {
			trend[q] = 0.7*trend[q] + v - 1
			if s.toll[q] == 0 && trend[q] < 0 || math.IsInf(s.toll[q], 1) {
				trend[q] = 0
			}
			norm += trend[q] * trend[q]
		}
		gap := min(s.bestCost, 1.5*s.bound) - bound
		if !(gap > 0) || norm == 0 || update == tollUpdates-1 {
			break
		}
		for q := range s.toll {
			s.toll[q] = max(0, s.toll[q]+s.stride*gap/norm*trend[q])
		}
		s.relax()
	}
	s.toll = bestToll
	s.relax()
}
