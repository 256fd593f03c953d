package transpile

import (
	"cmp"
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/base/seed"
)

// A partial is a path that has reached some place of the chain.
type partial struct {
	bound, cost  float64 // the least that it can end at, and so far; tolls included
	key          uint64  // a hash of its set of qubits
	head, origin int32
	parent       int32 // in the level before
	forced       bool  // its parent had no other way on, so it has the same room
}

// A qubitSet has a bit for each of the device's qubits.
type qubitSet []uint64

func (s qubitSet) has(q int) bool { return s[q>>6]>>(q&63)&1 == 1 }

// beam keeps the width most promising paths of each length. It reports whether
// it dropped none that could have won.
func (s *chainSearch) beam(width int) (exhaustive bool) {
	n, words, tolls := len(s.needs), (len(s.toll)+63)/64, s.totalToll()
	limit := s.bestCost*(1-1e-12) + tolls
	keys, blocked := make([]uint64, len(s.toll)), make(qubitSet, words)
	var level, children []partial
	for q, toll := range s.toll {
		keys[q] = seed.Derive(uint64(q))
		if math.IsInf(toll, 1) {
			blocked[q/64] |= 1 << (q % 64)
		} else {
			level = append(level, partial{cost: s.visit(0, q), key: keys[q], head: int32(q), origin: int32(q)})
		}
	}
	sets, nextSets := slices.Repeat(blocked, len(level)), qubitSet(nil)
	for i, p := range level {
		sets[i*words+int(p.head)/64] |= 1 << (p.head % 64)
	}
	levels, met := [][]partial{level}, map[uint64]bool{}
	exhaustive = true
	for i := 1; i < n && len(level) > 0; i++ {
		children = children[:0]
		for parent, p := range level {
			children = s.extend(children, i, p, parent, sets[parent*words:][:words], limit)
		}
		slices.SortFunc(children, func(a, b partial) int {
			if a.bound < b.bound {
				return -1
			} else if a.bound > b.bound {
				return 1
			}
			return cmp.Or(int(a.parent-b.parent), int(a.head-b.head))
		})
		level, nextSets = make([]partial, 0, min(width, len(children))), nextSets[:0]
		clear(met)
		for _, c := range children {
			if len(level) == width {
				exhaustive = false
				break
			}
			c.key ^= keys[c.head]
			state := c.key + keys[c.head]<<1
			if s.ring() {
				state += keys[c.origin] << 2
			}
			if met[state] { // the same qubits and ends, at no less cost
				continue
			}
			met[state] = true
			set := sets[int(c.parent)*words:][:words]
			if c.forced || s.roomy(c, set, n-1-i) {
				level, nextSets = append(level, c), append(nextSets, set...)
				nextSets[len(nextSets)-words+int(c.head)/64] |= 1 << (c.head % 64)
			}
		}
		if sets, nextSets = nextSets, sets; len(level) > 0 {
			levels = append(levels, level)
		}
	}
	// The ranks include tolls, so any path of the last level may be the cheapest.
	for end := 0; len(levels) == n && end < len(level); end++ {
		s.offer(trace(levels, end))
	}
	return exhaustive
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
			children = append(children, partial{bound, cost, p.key, int32(q), p.origin, int32(parent), ways == 1 && i > 1 && !s.ring()})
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
	lastSide, closes := (s.side[head]+left)%2, home < 0
	s.stamp++
	s.seen[head], s.queue = s.stamp, append(s.queue[:0], head)
	for i := 0; i < len(s.queue); i++ {
		q, exits := s.queue[i], 0
		for _, a := range s.from(q) {
			switch {
			case a.to == home:
				exits, closes = exits+1, closes || i > 0
			case !used.has(a.to):
				if exits++; s.seen[a.to] != s.stamp {
					s.seen[a.to], s.queue = s.stamp, append(s.queue, a.to)
				}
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

// trace returns one path of the last level.
func trace(levels [][]partial, end int) []int {
	path, at := make([]int, len(levels)), int32(end)
	for i := len(levels) - 1; i >= 0; i-- {
		path[i], at = int(levels[i][at].head), levels[i][at].parent
	}
	return path
}
