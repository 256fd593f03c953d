package transpile

import (
	"cmp"
	"math"
	"slices"
)

// place returns a layout that needs no swap, or nil if it finds none.
func (t *target) place(p *program) []int {
	parts := p.parts()
	if slices.ContainsFunc(p.links, func(l []link) bool { return len(l) > 2 }) {
		return t.embed(p, slices.Concat(parts...))
	}
	if layout := t.placeChains(p, parts); layout != nil || len(parts) == 1 {
		return layout
	}
	// The first parts may have cut the device up: try them end to end.
	if !slices.ContainsFunc(parts, func(part []int) bool { return p.chain(part).ring() }) {
		if layout := t.placeChains(p, [][]int{slices.Concat(parts...)}); layout != nil {
			return layout
		}
	}
	return t.embed(p, slices.Concat(parts...))
}

func (t *target) placeChains(p *program, parts [][]int) []int {
	layout, taken := make([]int, p.Qubits()), make([]bool, len(t.Qubits))
	for _, part := range parts {
		path := t.findChain(p.chain(part), taken, widestBeam)
		if path == nil {
			return nil
		}
		for i, q := range part {
			layout[q], taken[path[i]] = path[i], true
		}
	}
	return layout
}

// parts returns the sets of qubits that gates join, largest first. Each is in
// depth-first order from a qubit with fewest links, so a chain is in its order.
func (p *program) parts() [][]int {
	roots, seen := upTo(p.Qubits()), make([]bool, p.Qubits())
	slices.SortStableFunc(roots, func(a, b int) int { return len(p.links[a]) - len(p.links[b]) })
	var visit func(part []int, q int) []int
	visit = func(part []int, q int) []int {
		part, seen[q] = append(part, q), true
		for _, l := range p.links[q] {
			if !seen[l.to] {
				part = visit(part, l.to)
			}
		}
		return part
	}
	var parts [][]int
	for _, q := range roots {
		if !seen[q] {
			parts = append(parts, visit(nil, q))
		}
	}
	slices.SortStableFunc(parts, func(a, b []int) int { return len(b) - len(a) })
	return parts
}

// chain describes the qubits as a line or ring in the given order.
func (p *program) chain(order []int) chain {
	n := len(order)
	c := chain{make([]need, n), make([]float64, n)}
	for i, q := range order {
		c.needs[i] = p.needs[q]
		for _, l := range p.links[q] {
			if l.to == order[(i+n-1)%n] && (i > 0 || n > 2) {
				c.gates[i] = l.gates
			}
		}
	}
	return c
}

// An embedding is a depth-first search for a layout of any coupling graph.
type embedding struct {
	*target
	p        *program
	order    []int
	floor    []float64 // the least cost of order[i:]
	layout   []int
	taken    []bool
	best     []int
	bestCost float64
	work     int
}

const embedWork = 2_000_000

// embed places the qubits in an order where each follows a neighbour, if it has one.
func (t *target) embed(p *program, order []int) []int {
	e := &embedding{
		target: t, p: p, order: order, floor: make([]float64, len(order)+1),
		layout: slices.Repeat([]int{-1}, len(order)), taken: make([]bool, len(t.Qubits)), bestCost: math.Inf(1),
	}
	if len(t.arcs) == 0 {
		return nil
	}
	arcCost := slices.MinFunc(t.arcs, func(a, b arc) int { return cmp.Compare(a.cost, b.cost) }).cost
	pulse, readout := slices.Min(t.pulse), slices.Min(t.readout)
	later := make([]bool, len(order))
	for i, q := range slices.Backward(order) {
		e.floor[i] = e.floor[i+1] + p.needs[q].pulses*pulse + p.needs[q].reads*readout
		later[q] = true
		for _, l := range p.links[q] {
			if !later[l.to] {
				e.floor[i] += l.gates * arcCost
			}
		}
	}
	e.search(0, 0)
	return e.best
}

type choice struct {
	qubit int
	cost  float64
}

func (e *embedding) search(i int, cost float64) {
	if i == len(e.order) {
		e.best, e.bestCost = slices.Clone(e.layout), cost
		return
	}
	q := e.order[i]
	for _, c := range e.choices(q) {
		if e.work > embedWork || cost+c.cost+e.floor[i+1] >= e.bestCost*(1-1e-12) {
			break
		}
		e.layout[q], e.taken[c.qubit] = c.qubit, true
		e.search(i+1, cost+c.cost)
		e.layout[q], e.taken[c.qubit] = -1, false
	}
}

// choices returns the free qubits that are coupled as q needs, cheapest first.
func (e *embedding) choices(q int) []choice {
	var list []choice
	links := e.p.links[q]
	try := func(at int) {
		e.work += 1 + len(links)
		if e.taken[at] || e.Qubits[at].Dead || len(e.from(at)) < len(links) {
			return
		}
		cost := e.price(e.p.needs[q], at)
		for _, l := range links {
			if e.layout[l.to] < 0 {
				continue
			}
			a := e.arc(at, e.layout[l.to])
			if a == nil {
				return
			}
			cost += l.gates * a.cost
		}
		list = append(list, choice{at, cost})
	}
	if i := slices.IndexFunc(links, func(l link) bool { return e.layout[l.to] >= 0 }); i >= 0 {
		for _, a := range e.from(e.layout[links[i].to]) {
			try(a.to)
		}
	} else {
		for at := range e.taken {
			try(at)
		}
	}
	slices.SortStableFunc(list, func(a, b choice) int { return cmp.Compare(a.cost, b.cost) })
	return list
}
