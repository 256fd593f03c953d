package chain

import "github.com/slackfree/slackfree/internal/base/cpu"

// kernels is the inner loops in one instruction set. Every set draws the same
// shots; sums in double precision may differ in their last bits.
type kernels struct {
	drawProduct func(masks []uint64, limits []int32, g *generator)
	drawShallow func(masks []uint64, gates []float32, window []lanes, g *generator) // nil in plain Go, which has a [forest]
	drawDeep    func(masks []uint64, gates []float32, window, register []lanes, g *generator)

	carry   func(dst, src []batch, scale *batch, amplitudes []float64, outcomes uint64)
	collect func(slopes []float64, left, right []batch, weights *batch, amplitudes []float64, outcomes uint64)

	forwardShallow  func(dst, zero, one table, width int, monomials []float64)
	backwardShallow func(dst, zero, one, src table, width int, monomials, slopes []float64)
	// The kernels for any depth take up to columns[0] columns, or exactly columns[1].
	columns       [2]int
	forwardPaths  [2]func(dst, zero, one table, width int, paths []path, monomials []float64)
	backwardPaths [2]func(dst, zero, one, src table, width int, paths []path, monomials, slopes []float64)
}

// active returns the kernels of the instruction set in use.
func active() *kernels { return sets[cpu.Active()] }

func plainKernels() *kernels {
	k := &kernels{
		drawProduct: drawProductGo, drawDeep: drawDeepGo,
		carry: carryGo, collect: collectGo,
		forwardShallow: forwardShallowGo, backwardShallow: backwardShallowGo,
		columns: [2]int{plainColumns, plainColumns},
	}
	k.forwardPaths[0], k.forwardPaths[1] = forwardPathsGo, forwardPathsGo
	k.backwardPaths[0], k.backwardPaths[1] = backwardPathsGo, backwardPathsGo
	return k
}

// piece returns the size of kernel for the next of so many columns, and how many it takes.
func (k *kernels) piece(columns int) (size, width int) {
	if columns >= k.columns[1] {
		return 1, k.columns[1]
	}
	return 0, min(columns, k.columns[0])
}
