package main

import (
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/problem"
)

// A draft is a 0/1 model that is being generated. Every one is minimised.
type draft struct {
	*rand.Rand
	problem.Model
	prove func() float64 // gives the optimum; nil if optima.json has it
}

// newDraft returns the kth instance of a family.
func newDraft(family string, k int) *draft {
	d := &draft{Rand: seed.Rand(uint64(crc32.ChecksumIEEE([]byte(family))), uint64(k))}
	families[family](d)
	return d
}

// families generates each structured problem, by its name.
var families = map[string]func(*draft){
	"assign12":       func(d *draft) { d.assignment(12) },
	"gap5x30":        func(d *draft) { d.generalAssignment(5, 30) },
	"mkp4x25":        func(d *draft) { d.multipleKnapsack(4, 25) },
	"colour30x4":     func(d *draft) { d.colouring(30, 4) },
	"binpack20":      func(d *draft) { d.binPacking(20) },
	"tsp6":           func(d *draft) { d.tour(6) },
	"tsp10":          func(d *draft) { d.tour(10) },
	"tsp15":          func(d *draft) { d.tour(15) },
	"qap6":           func(d *draft) { d.quadraticAssignment(6) },
	"qap9":           func(d *draft) { d.quadraticAssignment(9) },
	"qap12":          func(d *draft) { d.quadraticAssignment(12) },
	"portfolio50x8":  func(d *draft) { d.portfolio(50, 8) },
	"portfolio100x6": func(d *draft) { d.portfolio(100, 6) },
	"setpart25x120":  func(d *draft) { d.setPartitioning(25, 120) },
	"mis150":         func(d *draft) { d.packing(375, 150, 2, 10) },
	"pack120x150":    func(d *draft) { d.packing(120, 150, 5, 20) },
	"cover200x150":   func(d *draft) { d.covering(200, 150, 6) },
	"facility15x80":  func(d *draft) { d.facilities(15, 80) },
}

func (d *draft) between(low, high int) float64 { return float64(low + d.IntN(high-low+1)) }

func (d *draft) numbers(n, low, high int) []float64 {
	return listOf(n, func(int) float64 { return d.between(low, high) })
}

func listOf[T any](n int, at func(int) T) []T {
	list := make([]T, n)
	for i := range list {
		list[i] = at(i)
	}
	return list
}

func (d *draft) setCosts(costs []float64) {
	d.Variables = make([]problem.Variable, len(costs))
	d.Objective = problem.Dot(costs...)
}

func (d *draft) addProduct(i, j int, coef float64) {
	if coef != 0 {
		d.Objective.Quadratic = append(d.Objective.Quadratic, problem.Product{I: i, J: j, Coef: coef})
	}
}

func (d *draft) require(relation func(string, problem.Expr, float64) problem.Constraint, e problem.Expr, bound float64) {
	d.Constraints = append(d.Constraints, relation("", e, bound))
}

func count(bits ...int) (e problem.Expr) {
	for _, bit := range bits {
		e.Linear = append(e.Linear, problem.Term{Var: bit, Coef: 1})
	}
	return e
}

// A grid numbers its bits row by row.
type grid struct{ rows, columns int }

func (g grid) at(row, column int) int { return row*g.columns + column }

func (g grid) row(row int) problem.Expr {
	return count(listOf(g.columns, func(column int) int { return g.at(row, column) })...)
}

func (g grid) column(column int, weights []float64) problem.Expr {
	return problem.Expr{Linear: listOf(g.rows, func(row int) problem.Term { return problem.Term{Var: g.at(row, column), Coef: weights[row]} })}
}

func (d *draft) oneInEachRow(g grid) {
	for row := range g.rows {
		d.require(problem.Equal, g.row(row), 1)
	}
}

func (d *draft) permutation(n int) grid {
	g := grid{n, n}
	d.oneInEachRow(g)
	for column := range n {
		d.require(problem.Equal, g.column(column, slices.Repeat([]float64{1}, n)), 1)
	}
	return g
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

func (d *draft) assignment(n int) {
	d.setCosts(d.numbers(n*n, 1, 100))
	d.permutation(n)
}

// generalAssignment is of Martello and Toth's type C.
func (d *draft) generalAssignment(agents, jobs int) {
	g := grid{jobs, agents}
	d.setCosts(d.numbers(jobs*agents, 10, 50))
	d.oneInEachRow(g)
	for agent := range agents {
		needs := d.numbers(jobs, 5, 25)
		d.require(problem.AtMost, g.column(agent, needs), math.Floor(0.8*sum(needs)/float64(agents)))
	}
}

func (d *draft) multipleKnapsack(sacks, items int) {
	g := grid{items, sacks}
	weights, values := d.numbers(items, 10, 100), d.numbers(items, 10, 100)
	d.setCosts(listOf(items*sacks, func(bit int) float64 { return -values[bit/sacks] }))
	for item := range items {
		d.require(problem.AtMost, g.row(item), 1)
	}
	for sack := range sacks {
		share := (0.4 + 0.2*d.Float64()) / float64(sacks)
		d.require(problem.AtMost, g.column(sack, weights), math.Floor(share*sum(weights)))
	}
}

// colouring has a mean degree of 6, a hidden colouring, and a price for each node and colour.
func (d *draft) colouring(nodes, colours int) {
	g := grid{nodes, colours}
	d.setCosts(d.numbers(nodes*colours, 1, 20))
	d.oneInEachRow(g)
	hidden := d.Perm(nodes)
	edges := 0
	for _, pair := range d.Perm(nodes * nodes) {
		a, b := pair/nodes, pair%nodes
		if a < b && hidden[a]%colours != hidden[b]%colours && edges < 3*nodes {
			edges++
			for colour := range colours {
				d.require(problem.AtMost, count(g.at(a, colour), g.at(b, colour)), 1)
			}
		}
	}
}

// binPacking has Falkenauer's sizes, and two bins more than their volume needs.
func (d *draft) binPacking(items int) {
	const room = 150
	sizes := d.numbers(items, 20, 100)
	fewest := int(math.Ceil(sum(sizes) / room))
	g := grid{items, fewest + 2}
	used := items * g.columns // the first bit that says whether a bin is in use
	d.setCosts(append(make([]float64, used), slices.Repeat([]float64{1}, g.columns)...))
	d.oneInEachRow(g)
	for bin := range g.columns {
		load := g.column(bin, sizes)
		load.Linear = append(load.Linear, problem.Term{Var: used + bin, Coef: -room})
		d.require(problem.AtMost, load, 0)
	}
	d.prove = func() float64 { return fewestBins(sizes, room) }
}

// setPartitioning hides four partitions among random sets of 2 to 5 elements.
func (d *draft) setPartitioning(elements, count int) {
	var sets [][]int
	for range 4 {
		for rest := d.Perm(elements); len(rest) > 0; {
			size := min(2+d.IntN(4), len(rest))
			sets = append(sets, rest[:size])
			rest = rest[size:]
		}
	}
	for len(sets) < count {
		sets = append(sets, d.Perm(elements)[:2+d.IntN(4)])
	}
	d.Shuffle(count, func(a, b int) { sets[a], sets[b] = sets[b], sets[a] })
	d.setCosts(listOf(count, func(k int) float64 { return math.Round(float64(len(sets[k])) * (10 + 20*d.Float64())) }))
	holders := make([]problem.Expr, elements)
	for k, set := range sets {
		for _, element := range set {
			holders[element].Linear = append(holders[element].Linear, problem.Term{Var: k, Coef: 1})
		}
	}
	for _, e := range holders {
		d.require(problem.Equal, e, 1)
	}
}

// packing is a weighted independent set where its rows have two bits.
func (d *draft) packing(rows, bits, length, mostProfit int) {
	d.setCosts(d.numbers(bits, -mostProfit, -1))
	for range rows {
		d.require(problem.AtMost, count(d.Perm(bits)[:length]...), 1)
	}
}

func (d *draft) covering(rows, bits, length int) {
	d.setCosts(d.numbers(bits, 1, 20))
	for range rows {
		d.require(problem.AtLeast, count(d.Perm(bits)[:length]...), 1)
	}
}

// points returns places in a square, as complex numbers.
func (d *draft) points(n int, side float64) []complex128 {
	return listOf(n, func(int) complex128 { return complex(side*d.Float64(), side*d.Float64()) })
}

func distance(a, b complex128) float64 { return math.Round(math.Hypot(real(a-b), imag(a-b))) }

// facilities serves each customer from one open site.
func (d *draft) facilities(sites, customers int) {
	g := grid{customers, sites}
	site, customer := d.points(sites, 60), d.points(customers, 60)
	serving := listOf(customers*sites, func(bit int) float64 { return distance(customer[bit/sites], site[bit%sites]) })
	d.setCosts(append(serving, d.numbers(sites, 80, 219)...))
	d.oneInEachRow(g)
	for bit := range serving {
		d.require(problem.AtMost, problem.Expr{Linear: []problem.Term{{Var: bit, Coef: 1}, {Var: len(serving) + bit%sites, Coef: -1}}}, 0)
	}
}

// tour begins and ends at the last city, and has a row of bits for each other stop.
func (d *draft) tour(cities int) {
	n := cities - 1
	places := d.points(cities, 100)
	far := tableOf(cities, func(a, b int) float64 { return distance(places[a], places[b]) })
	costs := make([]float64, n*n)
	copy(costs, far[n][:n])
	copy(costs[n*(n-1):], far[n][:n])
	d.setCosts(costs)
	g := d.permutation(n)
	for stop := range n - 1 {
		for pair := range n * n {
			a, b := pair/n, pair%n
			d.addProduct(g.at(stop, a), g.at(stop+1, b), far[a][b])
		}
	}
	d.prove = func() float64 { return shortestTour(far) }
}

// tableOf returns a symmetric table with 0 on its diagonal.
func tableOf(n int, at func(a, b int) float64) [][]float64 {
	table := listOf(n, func(int) []float64 { return make([]float64, n) })
	for a := range n {
		for b := range a {
			table[a][b] = at(a, b)
			table[b][a] = table[a][b]
		}
	}
	return table
}

// quadraticAssignment is in Nugent's style: distances on a grid, and sparse flows.
func (d *draft) quadraticAssignment(n int) {
	side := int(math.Ceil(math.Sqrt(float64(n))))
	far := tableOf(n, func(a, b int) float64 { return math.Abs(float64(a/side-b/side)) + math.Abs(float64(a%side-b%side)) })
	flow := tableOf(n, func(int, int) float64 { return d.between(1, 9) * math.Floor(d.Float64()+0.65) })
	d.setCosts(make([]float64, n*n))
	d.permutation(n)
	for i := range n * n {
		for j := range i {
			d.addProduct(j, i, flow[i/n][j/n]*far[i%n][j%n])
		}
	}
	d.prove = func() float64 { return cheapestPlacing(flow, far) }
}

// portfolio holds so many assets. Its cost is the risk from five factors, and the shortfall in return.
func (d *draft) portfolio(assets, held int) {
	loads := listOf(assets, func(int) []float64 {
		return append(listOf(4, func(int) float64 { return d.NormFloat64() }), 1+0.3*d.NormFloat64())
	})
	shared := func(a, b int) float64 {
		return 10 * sum(listOf(len(loads[a]), func(k int) float64 { return loads[a][k] * loads[b][k] }))
	}
	costs := listOf(assets, func(a int) float64 { return math.Round(shared(a, a)) + d.between(5, 20) + d.between(0, 40) })
	pairs := tableOf(assets, func(a, b int) float64 { return 2 * math.Round(shared(a, b)) })
	d.setCosts(costs)
	for a := range assets {
		for b := range a {
			d.addProduct(b, a, pairs[a][b])
		}
	}
	d.require(problem.Equal, grid{1, assets}.row(0), float64(held))
	d.prove = func() float64 { return cheapestSubset(costs, pairs, held) }
}
