package statevec

import (
	"context"
	"slices"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/sim/statevec/kernel"
)

// eachBlock prepares the state and calls visit, perhaps from several
// goroutines, with the probabilities of each block for which wanted is nil or
// true. Visit may overwrite them.
func (e *engine) eachBlock(ctx context.Context, wanted func(block int) bool, visit func(block int, p []float64)) error {
	blocks, size, pool := e.method.layout()
	for len(e.buffers) < pool.workers {
		e.buffers = append(e.buffers, kernel.Alloc(size, 0))
	}
	each := min(blocks, max(1<<partQubits/size, 1))
	return pool.run(ctx, blocks/each, func(worker, part int) {
		for block := part * each; block < (part+1)*each; block++ {
			if wanted == nil || wanted(block) {
				e.method.probabilities(e.buffers[worker], block)
				visit(block, e.buffers[worker])
			}
		}
	})
}

// Probabilities implements [Engine].
func (e *engine) Probabilities(ctx context.Context, angles, dst []float64) error {
	e.checkSize(dst)
	if err := e.prepare(ctx, angles); err != nil {
		return err
	}
	return e.eachBlock(ctx, nil, func(block int, p []float64) { copy(dst[block*len(p):], p) })
}

// MostLikely implements [Engine].
func (e *engine) MostLikely(ctx context.Context, angles []float64) (index uint64, p float64, err error) {
	if err := e.prepare(ctx, angles); err != nil {
		return 0, 0, err
	}
	blocks, _, _ := e.method.layout()
	peaks, places := make([]float64, blocks), make([]int, blocks)
	err = e.eachBlock(ctx, nil, func(block int, p []float64) {
		peak, place := 0.0, 0
		for i, x := range p {
			if x > peak {
				peak, place = x, i
			}
		}
		peaks[block], places[block] = peak, block*len(p)+place
	})
	for block, peak := range peaks {
		if peak > p {
			index, p = uint64(places[block]), peak
		}
	}
	return index, p, err
}

// Sample implements [Engine]. Each shot draws a block and then an index within
// it, so that no more than a block of probabilities is ever held.
func (e *engine) Sample(ctx context.Context, angles []float64, s uint64, shots []uint64) error {
	if err := e.prepare(ctx, angles); err != nil {
		return err
	}
	blocks, _, _ := e.method.layout()
	masses := make([]float64, blocks)
	if err := e.eachBlock(ctx, nil, func(block int, p []float64) { masses[block] = kernel.Sum(p) }); err != nil {
		return err
	}
	accumulate(masses)

	// Until it is drawn, a shot holds the number of the one before it in its
	// block, counted from 1.
	random, last := seed.Rand(s), make([]uint64, blocks)
	for k := range shots {
		block := draw(masses, random.Float64())
		shots[k], last[block] = last[block], uint64(k+1)
	}
	return e.eachBlock(ctx, func(block int) bool { return last[block] != 0 }, func(block int, p []float64) {
		accumulate(p)
		random := seed.Rand(s, uint64(block))
		for next := last[block]; next != 0; {
			shot := &shots[next-1]
			next, *shot = *shot, uint64(block*len(p)+draw(p, random.Float64()))
		}
	})
}

func accumulate(p []float64) {
	sum := 0.0
	for i, x := range p {
		sum += x
		p[i] = sum
	}
}

// draw turns u in [0, 1) into an index of weights, given as running sums. It
// never returns one of weight 0.
func draw(sums []float64, u float64) int {
	i, _ := slices.BinarySearch(sums, (1-u)*sums[len(sums)-1])
	return i
}
