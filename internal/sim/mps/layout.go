package mps

import (
	"slices"

	"github.com/slackfree/slackfree/internal/sim/fuse"
)

// layouts returns a few ways to give each qubit a site: in their own order, by
// breadth, which suits rings and grids, and by depth, which suits trees. The last
// two put a line of qubits in order however they are numbered.
func layouts(qubits int, blocks []*fuse.Block) [][]int {
	neighbours := make([][]int, qubits)
	seen := map[[2]int]bool{}
	for _, b := range blocks {
		low, high := min(b.Qubits[0], b.Qubits[1]), max(b.Qubits[0], b.Qubits[1])
		if pair := [2]int{low, high}; low != fuse.None && !seen[pair] {
			seen[pair] = true
			neighbours[low] = append(neighbours[low], high)
			neighbours[high] = append(neighbours[high], low)
		}
	}
	// A spare qubit that hangs from one other goes right beside it.
	for _, list := range neighbours {
		slices.SortStableFunc(list, func(a, b int) int { return len(neighbours[a]) - len(neighbours[b]) })
	}
	own := make([]int, qubits)
	for q := range own {
		own[q] = q
	}
	all := [][]int{own}
	for _, walk := range []walk{byBreadth, byDepth} {
		home := layout(neighbours, walk)
		if !slices.ContainsFunc(all, func(other []int) bool { return slices.Equal(other, home) }) {
			all = append(all, home)
		}
	}
	return all
}

// A walk lists the qubits that are joined to start, and marks them as visited.
type walk func(neighbours [][]int, start int, visited []bool) []int

// layout walks each connected part from one of its far ends.
func layout(neighbours [][]int, walk walk) []int {
	home := make([]int, len(neighbours))
	scouted, placed := make([]bool, len(home)), make([]bool, len(home))
	site := 0
	for start := range home {
		if placed[start] {
			continue
		}
		part := byBreadth(neighbours, start, scouted)
		part = walk(neighbours, part[len(part)-1], placed)
		slices.Reverse(part) // which keeps a line that is in order already
		for _, q := range part {
			home[q] = site
			site++
		}
	}
	return home
}

func byBreadth(neighbours [][]int, start int, visited []bool) []int {
	order := []int{start}
	visited[start] = true
	for i := 0; i < len(order); i++ {
		for _, q := range neighbours[order[i]] {
			if !visited[q] {
				visited[q] = true
				order = append(order, q)
			}
		}
	}
	return order
}

func byDepth(neighbours [][]int, start int, visited []bool) (order []int) {
	var visit func(q int)
	visit = func(q int) {
		visited[q] = true
		order = append(order, q)
		for _, next := range neighbours[q] {
			if !visited[next] {
				visit(next)
			}
		}
	}
	visit(start)
	return order
}
