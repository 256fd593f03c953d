package main

import (
	"math"
	"slices"
)

// These searches prove the optima that a general branch and bound is too slow for.

// shortestTour is the dynamic programme of Held and Karp.
func shortestTour(far [][]float64) float64 {
	n := len(far) - 1
	// shortest[visited*n+last] is the shortest path from city n through a set of the others.
	shortest := slices.Repeat([]float64{math.Inf(1)}, n<<n)
	for city := range n {
		shortest[n<<city+city] = far[n][city]
	}
	for i, length := range shortest {
		visited, last := i/n, i%n
		for next := range n {
			if to := (visited|1<<next)*n + next; visited>>next&1 == 0 {
				shortest[to] = min(shortest[to], length+far[last][next])
			}
		}
	}
	return slices.Min(listOf(n, func(last int) float64 { return shortest[len(shortest)-n+last] + far[last][n] }))
}

// fewestBins packs every subset of the items, in the least room counted from the first bin.
func fewestBins(sizes []float64, room float64) float64 {
	filled := slices.Repeat([]float64{math.Inf(1)}, 1<<len(sizes))
	filled[0] = 0
	for packed, level := range filled {
		full := math.Ceil(level/room) * room
		for item, size := range sizes {
			next := level + size
			if next > full {
				next = full + size
			}
			if with := packed | 1<<item; next < filled[with] {
				filled[with] = next
			}
		}
	}
	return math.Ceil(filled[len(filled)-1] / room)
}

// cheapestPlacing tries every order, but for those that a bound rules out. No two places are nearer than 1.
func cheapestPlacing(flow, far [][]float64) float64 {
	n := len(flow)
	best := math.Inf(1)
	// prices[k][unit*n+place] is what a later unit would cost there, beside the first k.
	prices := listOf(n+1, func(int) []float64 { return make([]float64, n*n) })
	among := make([]float64, n+1) // the flows between the units from k on
	for k := n - 1; k >= 0; k-- {
		among[k] = among[k+1] + sum(flow[k][k:])
	}
	var search func(k int, free []int, cost float64)
	search = func(k int, free []int, cost float64) {
		if k == n {
			best = min(best, cost)
		}
		for i := range free {
			free[0], free[i] = free[i], free[0]
			placed := cost + prices[k][k*n+free[0]]
			bound := placed + among[k+1]
			for unit := k + 1; unit < n; unit++ {
				least := math.Inf(1)
				for _, place := range free[1:] {
					price := prices[k][unit*n+place] + flow[unit][k]*far[free[0]][place]
					prices[k+1][unit*n+place] = price
					least = min(least, price)
				}
				bound += least
			}
			if bound < best {
				search(k+1, free[1:], placed)
			}
			free[0], free[i] = free[i], free[0]
		}
	}
	search(0, listOf(n, func(place int) int { return place }), 0)
	return best
}

// cheapestSubset tries every subset of a size, but for those that a bound rules out.
func cheapestSubset(costs []float64, pairs [][]float64, size int) float64 {
	n := len(costs)
	best := math.Inf(1)
	lowest := listOf(n, func(a int) float64 { return slices.Min(pairs[a]) })
	// prices[left][a] is what adding a would cost, with so many still to add.
	prices := listOf(size+1, func(int) []float64 { return slices.Clone(costs) })
	var search func(from, left int, cost float64)
	search = func(from, left int, cost float64) {
		least := math.Inf(1)
		for a := from; a < n; a++ {
			if bound := prices[left][a] + float64(left-1)/2*lowest[a]; bound < least {
				least = bound
			}
		}
		if left == 1 {
			best = min(best, cost+least)
		}
		for a := from; a < n && cost+float64(left)*least < best; a++ {
			for b := a + 1; b < n; b++ {
				prices[left-1][b] = prices[left][b] + pairs[a][b]
			}
			search(a+1, left-1, cost+prices[left][a])
		}
	}
	search(0, size, 0)
	return best
}
