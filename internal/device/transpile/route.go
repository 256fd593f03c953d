package transpile

import (
	"math"
	"slices"
)

// route returns the better of two ways to run p from a layout.
func (t *target) route(p *program, layout []int) *routed {
	greedy := t.newRouter(p.steps, layout)
	if t.layered && t.fits(p, layout) {
		greedy.layer()
	} else {
		greedy.pursue()
	}
	best := greedy.result(p, layout)
	t.work += greedy.work
	if best.swaps == 0 {
		return best
	}
	for i := range layout[1:] {
		if t.arc(layout[i], layout[i+1]) == nil {
			return best
		}
	}
	// A merged swap costs a third of a lone one, so allow three times as many.
	if network := t.newRouter(p.steps, layout); network.shuffle(layout, 3*best.swaps) {
		if r := network.result(p, layout); r.cost < best.cost {
			return r
		}
	}
	return best
}

// layer runs steps that need no swap, in rounds of as many at once as it can.
// That keeps the circuit shallow, and its qubits decay while they wait.
func (r *router) layer() {
	lastRound := make([]int, len(r.at))
	var pairs []int
	for round := 1; r.left > 0; round++ {
		for ; len(r.ready) > 0; r.ready = r.ready[1:] {
			if i := r.ready[0]; r.steps[i].pair() {
				pairs = append(pairs, i)
			} else {
				r.run(i)
			}
		}
		slices.Sort(pairs)
		pairs = slices.DeleteFunc(pairs, func(i int) bool {
			a, b := r.steps[i].qubits[0], r.steps[i].qubits[1]
			if lastRound[a] == round || lastRound[b] == round {
				return false
			}
			lastRound[a], lastRound[b] = round, round
			r.run(i)
			return true
		})
	}
}

// pursue brings together the closest pair of qubits that a ready step waits
// for, again and again. As in SABRE, each swap is chosen for what it does to
// the other ready steps and the next few.
func (r *router) pursue() {
	for r.advance(true); r.left > 0; r.advance(true) {
		for goal := r.closest(); !r.done[goal]; r.advance(true) {
			a := r.bestSwap(&r.steps[goal])
			r.swap(a.from, a.to)
			r.runFront(r.held[a.from], r.adjacent)
			r.runFront(r.held[a.to], r.adjacent)
		}
	}
}

func (r *router) closest() int {
	best, least := -1, math.Inf(1)
	for q, front := range r.front {
		r.work += 1 + len(front)
		if len(front) == 0 {
			continue
		}
		row := r.distance(r.at[q])
		for _, i := range front {
			if d := row[r.at[r.steps[i].other(q)]]; d < least {
				best, least = i, d
			}
		}
	}
	return best
}

// bestSwap picks among the swaps that shorten the goal's distance, so that
// routing always ends.
func (r *router) bestSwap(goal *step) arc {
	best, least := arc{}, math.Inf(1)
	for _, q := range goal.qubits {
		row := r.distance(r.at[goal.other(q)])
		for _, a := range r.from(r.at[q]) {
			gain := row[a.from] - row[a.to]
			if gain <= 0 {
				continue
			}
			score := r.length(a)
			if r.out.last(a.from, a.to) != nil {
				score /= 3
			}
			score += r.strain(a.from, a.to) + r.strain(a.to, a.from) - gain
			if score < least {
				best, least = a, score
			}
		}
	}
	return best
}

// The look-ahead covers this many of a qubit's two-qubit steps, among this many steps.
const (
	lookPairs = 4
	lookSteps = 24
)

// strain is how much moving the qubit at from lengthens its coming steps.
// Of several ready steps the near ones count most, since those run first.
func (r *router) strain(from, to int) float64 {
	q := r.held[from]
	if q < 0 {
		return 0
	}
	before := r.distance(from)
	after := r.distance(to)
	total := 0.0
	for _, i := range r.front[q] {
		if at := r.at[r.steps[i].other(q)]; at != to {
			total += 1/before[at] - 1/after[at]
		}
	}
	l := &r.lanes[q]
	weight := 0.5
	pairs := 0
	for _, i := range l.steps[max(0, l.next-min(l.open, lookPairs)):min(len(l.steps), l.next+lookSteps)] {
		if st := &r.steps[i]; st.pair() && r.waiting[i] > 0 && pairs < lookPairs {
			if at := r.at[st.other(q)]; at != to {
				total += weight * (after[at] - before[at])
			}
			weight, pairs = weight*0.6, pairs+1
		}
	}
	r.work += len(r.front[q]) + lookSteps
	return total
}

// shuffle runs an odd-even swap network along a line, in which every two qubits
// meet within as many rounds as there are qubits. Where most pairs have a gate,
// each swap merges with one. It gives up after a number of swaps.
func (r *router) shuffle(line []int, swaps int) bool {
	r.advance(false)
	for round := 0; r.left > 0 && r.swaps <= swaps; round++ {
		for i := round % 2; i+1 < len(line) && r.left > 0; i += 2 {
			a, b := r.held[line[i]], r.held[line[i+1]]
			for r.runFront(a, func(i int) bool { return r.steps[i].other(a) == b }) {
				r.advance(false)
			}
			if r.left > 0 {
				r.swap(line[i], line[i+1])
			}
		}
	}
	return r.left == 0
}

// routeWork bounds the trials of routeAnywhere, and refinements those of each start.
const (
	routeWork   = 40_000_000
	refinements = 3
)

// routeAnywhere tries several starting layouts. It improves each by routing
// the circuit backwards from where it ended, which gives a new start.
func (t *target) routeAnywhere(p *program) *routed {
	backwards := slices.Clone(p.steps)
	slices.Reverse(backwards)
	var best *routed
	layouts := t.starts(p)
	for round := range refinements + 1 {
		for i, layout := range layouts {
			if best != nil && t.work > routeWork {
				return best
			}
			r := t.route(p, layout)
			if best == nil || r.cost < best.cost {
				best = r
			}
			if round < refinements {
				back := t.newRouter(backwards, r.final)
				back.pursue()
				layouts[i] = back.at
				t.work += back.work
			}
		}
	}
	return best
}
