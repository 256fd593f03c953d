package transpile

import (
	"cmp"
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/base/bitstring"
)

// A partial is a path that has reached some place of the chain.
type partial struct {
	bound, cost  float64 // the least that it can end at, and so far; tolls included
	key          uint64  // a hash of its set of qubits
	head, origin int32
	parent       int32 // in the level before
	forced       bool  // its parent had no other way on, so it has the same room
}

// byPromise orders paths by their bounds, and ties by how they arose.
func byPromise(a, b partial) int {
	switch {
	case a.bound < b.bound:
		return -1
	case a.bound > b.bound:
		return 1
	}
	return cmp.Or(int(a.parent-b.parent), int(a.head-b.head))
}

// A qubitSet has a bit for each of the device's qubits.
type qubitSet []uint64

func (s qubitSet) has(q int) bool { return bitstring.Has(s, q) }

// A frontier is the paths of one length, each with the qubits that are closed to it.
type frontier struct {
	paths []partial
	sets  []uint64 // one after another
	words int      // in each set
}

func (f *frontier) closedTo(path int) qubitSet { return f.sets[path*f.words:][:f.words] }

// add takes in a path, given what was closed to it before its latest step.
func (f *frontier) add(p partial, closed qubitSet) {
	f.paths = append(f.paths, p)
	f.sets = append(f.sets, closed...)
	bitstring.Set(f.closedTo(len(f.paths)-1), int(p.head))
}

// beam keeps the width most promising paths of each length. It reports whether
// it dropped none that could have won.
func (s *chainSearch) beam(width int) (exhaustive bool) {
	n := len(s.needs)
	limit := s.bestCost*(1-1e-12) + s.totalToll()
	level := s.starts()
	levels := [][]partial{level.paths}
	next := frontier{words: level.words}
	var children []partial
	met := map[uint64]bool{}
	exhaustive = true
	for i := 1; i < n && len(level.paths) > 0; i++ {
		children = children[:0]
		for parent, p := range level.paths {
			children = s.extend(children, i, p, parent, level.closedTo(parent), limit)
		}
		slices.SortFunc(children, byPromise)
		next.paths = make([]partial, 0, min(width, len(children)))
		next.sets = next.sets[:0]
		clear(met)
		for _, c := range children {
			if len(next.paths) == width {
				exhaustive = false
				break
			}
			state := s.stateOf(c)
			if met[state] { // at no less cost
				continue
			}
			met[state] = true
			if closed := level.closedTo(int(c.parent)); c.forced || s.roomy(c, closed, n-1-i) {
				next.add(c, closed)
			}
		}
		level, next = next, level
		levels = append(levels, level.paths)
	}
	// The ranks include tolls, so any path of the last level may be the cheapest.
	for end := range level.paths {
		s.offer(trace(levels, end))
	}
	return exhaustive
}

// starts returns a path of one place on each qubit that can be used.
func (s *chainSearch) starts() frontier {
	f := frontier{words: bitstring.Words(len(s.toll))}
	blocked := make(qubitSet, f.words)
	for q, toll := range s.toll {
		if math.IsInf(toll, 1) {
			bitstring.Set(blocked, q)
		}
	}
	for q := range s.toll {
		if !blocked.has(q) {
			f.add(partial{cost: s.visit(0, q), key: s.keys[q], head: int32(q), origin: int32(q)}, blocked)
		}
	}
	return f
}

// stateOf returns a hash that paths share if they have the same qubits and ends.
func (s *chainSearch) stateOf(p partial) uint64 {
	state := p.key + s.keys[p.head]<<1
	if s.ring() {
		state += s.keys[p.origin] << 2
	}
	return state
}

// extend appends the ways to take p on to place i.
func (s *chainSearch) extend(children []partial, i int, p partial, parent int, used qubitSet, limit float64) []partial {
	left, ways := len(s.needs)-1-i, 0
	for _, a := range s.from(int(p.head)) {
		if !used.has(a.to) {
			ways++
		}
	}
	for a := s.first[p.head]; a < s.first[p.head+1]; a++ {
		q, bound := s.arcs[a].to, p.cost+s.rest[i][a]
		if used.has(q) || s.ring() && s.hops(int(p.origin))[q] > left+1 {
			continue
		}
		if s.ring() && left == 0 {
			bound += s.gates[0] * s.arc(q, int(p.origin)).cost
		}
		if bound < limit {
			cost := p.cost + s.gates[i]*s.arcs[a].cost + s.visit(i, q)
			children = append(children, partial{
				bound: bound, cost: cost, key: p.key ^ s.keys[q],
				head: int32(q), origin: p.origin, parent: int32(parent),
				forced: ways == 1 && i > 1 && !s.ring(),
			})
		}
	}
	return children
}

// roomy reports whether enough free qubits can be reached from p's head for
// left more places. A path alternates between the device's two sides, and can
// enter a dead end only to stop there.
func (s *chainSearch) roomy(p partial, used qubitSet, left int) bool {
	head, home := int(p.head), -1
	var short [2]int // how many more are needed on each side
	if s.side[head] != s.side[s.from(head)[0].to] {
		short[s.side[head]], short[1-s.side[head]] = left/2, left-left/2
	} else {
		short[0] = left
	}
	spare := 1 // dead ends that may still count
	if s.ring() && left > 0 {
		home, spare = int(p.origin), 0
	}
	lastSide := (s.side[head] + left) % 2
	closes := home < 0
	s.stamp++
	s.queue = s.queue[:0]
	s.reach(head)
	for i := 0; i < len(s.queue); i++ {
		q, exits := s.queue[i], 0
		for _, a := range s.from(q) {
			switch {
			case a.to == home:
				exits++
				closes = closes || i > 0
			case !used.has(a.to):
				exits++
				s.reach(a.to)
			}
		}
		switch {
		case i == 0:
		case exits > 1:
			short[s.side[q]]--
		case spare > 0 && (s.side[q] == lastSide || s.side[q] == s.side[s.from(q)[0].to]):
			short[s.side[q]]--
			spare--
		}
		if short[0] <= 0 && short[1] <= 0 && closes {
			return true
		}
	}
	return false
}

// reach queues a qubit for roomy, unless it has been already.
func (s *chainSearch) reach(q int) {
	if s.seen[q] != s.stamp {
		s.seen[q] = s.stamp
		s.queue = append(s.queue, q)
	}
}

// trace returns one path of the last level.
func trace(levels [][]partial, end int) []int {
	path, at := make([]int, len(levels)), int32(end)
	for i := len(levels) - 1; i >= 0; i-- {
		path[i], at = int(levels[i][at].head), levels[i][at].parent
	}
	return path
}
