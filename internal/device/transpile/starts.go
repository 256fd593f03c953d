package transpile

import (
	"cmp"
	"math"
	"slices"
)

// starts returns layouts to route from, most promising first: lines in the
// circuit's own order and in that of its links, a ring a little too long, and
// the best compact regions.
func (t *target) starts(p *program) [][]int {
	n := p.Qubits()
	var each need
	gates := 0.0
	for q, links := range p.links {
		each.pulses += p.needs[q].pulses / float64(n)
		each.reads += p.needs[q].reads / float64(n)
		for _, l := range links {
			gates += l.gates / float64(2*n)
		}
	}
	var layouts [][]int
	order := slices.Concat(p.parts()...)
	add := func(places []int) {
		if places == nil {
			return
		}
		layout := make([]int, n)
		for i, q := range order {
			layout[q] = places[i]
		}
		if !slices.ContainsFunc(layouts, func(l []int) bool { return slices.Equal(l, layout) }) {
			layouts = append(layouts, layout)
		}
	}
	if line := t.line(n, each, gates); line != nil {
		layouts = append(layouts, line)
		add(line)
	}
	if p.chain(order).ring() && !slices.ContainsFunc(p.links, func(l []link) bool { return len(l) > 2 }) {
		add(t.looseRing(n, each, gates))
	}
	for _, region := range t.regions(n, each, gates) {
		add(region)
	}
	return layouts
}

// looseRing returns a ring of a few more than n qubits, or nil.
func (t *target) looseRing(n int, each need, gates float64) []int {
	const spare = 8
	for size := n + 1; size <= min(n+spare, t.working); size++ {
		if ring := t.findChain(evenChain(size, each, gates, true), nil, lastBeam); ring != nil {
			return ring
		}
	}
	return nil
}

// line returns n qubits in a path, or failing that in a shorter path with
// qubits beside it put in where they are attached. It may return nil.
func (t *target) line(n int, each need, gates float64) []int {
	var path []int
	for size, cut := n, 1; path == nil; size, cut = size-cut, cut+1 {
		if size < 1 {
			return nil
		}
		path = t.findChain(evenChain(size, each, gates, false), nil, lastBeam)
	}
	taken := make([]bool, len(t.Qubits))
	for _, q := range path {
		taken[q] = true
	}
	for len(path) < n {
		after := -1
		best := 0
		least := math.Inf(1)
		for i, q := range path {
			for _, a := range t.from(q) {
				if c := t.price(each, a.to) + 4*gates*a.cost; !taken[a.to] && c < least {
					after, best, least = i, a.to, c
				}
			}
		}
		if after < 0 {
			return nil
		}
		path, taken[best] = slices.Insert(path, after+1, best), true
	}
	return path
}

// regions returns the best few sets of n qubits that lie closest to a centre,
// each in depth-first order.
func (t *target) regions(n int, each need, gates float64) [][]int {
	const few, centres = 4, 256
	type region struct {
		qubits []int
		cost   float64
	}
	var all []region
	land := t.mainland()
	for i := 0; i < len(land); i += 1 + len(land)/centres {
		row, near := t.distance(land[i]), slices.Clone(land)
		slices.SortStableFunc(near, func(a, b int) int { return cmp.Compare(row[a], row[b]) })
		r := region{qubits: near[:n]}
		for _, q := range r.qubits {
			r.cost += t.price(each, q) + gates*t.meanArc*row[q]
		}
		all = append(all, r)
	}
	slices.SortStableFunc(all, func(a, b region) int { return cmp.Compare(a.cost, b.cost) })
	var best [][]int
	for _, r := range all[:min(few, len(all))] {
		free := make([]bool, len(t.Qubits))
		for _, q := range r.qubits {
			free[q] = true
		}
		best = append(best, t.tour(nil, r.qubits[n-1], free))
	}
	return best
}

// tour appends the free qubits that q is joined to, depth first.
func (t *target) tour(order []int, q int, free []bool) []int {
	order, free[q] = append(order, q), false
	for _, a := range t.from(q) {
		if free[a.to] {
			order = t.tour(order, a.to, free)
		}
	}
	return order
}
