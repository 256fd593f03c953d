package statevec

import (
	"cmp"
	"context"
	"slices"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/sim/statevec/kernel"
)

// A source runs a circuit, and gives its probabilities a block at a time.
type source interface {
	prepare(ctx context.Context, angles []float64) error
	// probabilities writes those of one block, and is safe for concurrent use.
	probabilities(dst []float64, block int)
	layout() (blocks, blockSize int, p *pool)
}

// A reader makes a [State] of a source.
type reader struct {
	n, angles int
	source    source
	buffers   [][]float64 // a block for each worker
}

func (r *reader) checkAngles(v []float64) {
	if len(v) != r.angles {
		panic("statevec: a slice does not have one element per angle")
	}
}

// Prepare implements [State].
func (r *reader) Prepare(ctx context.Context, angles []float64) error {
	r.checkAngles(angles)
	if err := ctx.Err(); err != nil {
		return err
	}
	return r.source.prepare(ctx, angles)
}

func (r *reader) allocate() {
	_, size, pool := r.source.layout()
	for len(r.buffers) < pool.workers {
		r.buffers = append(r.buffers, kernel.Alloc(size, 0))
	}
}

// Visit implements [State].
func (r *reader) Visit(ctx context.Context, visit func(first int, chances []float64)) error {
	r.allocate()
	blocks, size, _ := r.source.layout()
	for block := range blocks {
		if err := ctx.Err(); err != nil {
			return err
		}
		r.source.probabilities(r.buffers[0], block)
		visit(block*size, r.buffers[0][:min(size, 1<<r.n)])
	}
	return nil
}

// eachBlock calls visit, perhaps from several goroutines, with the probabilities
// of each block for which wanted is nil or true. Visit may overwrite them.
func (r *reader) eachBlock(ctx context.Context, wanted func(block int) bool, visit func(block int, p []float64)) error {
	r.allocate()
	blocks, size, pool := r.source.layout()
	each := min(blocks, max(1<<partQubits/size, 1))
	return pool.run(ctx, blocks/each, func(worker, part int) {
		for block := part * each; block < (part+1)*each; block++ {
			if wanted == nil || wanted(block) {
				r.source.probabilities(r.buffers[worker], block)
				visit(block, r.buffers[worker])
			}
		}
	})
}

// MostLikely implements [State].
func (r *reader) MostLikely(ctx context.Context) (index uint64, p float64, err error) {
	blocks, _, _ := r.source.layout()
	peaks, places := make([]float64, blocks), make([]int, blocks)
	err = r.eachBlock(ctx, nil, func(block int, p []float64) {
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

// Draw implements [State]. Each shot draws a block and then an index within
// it, so that no more than a block of probabilities is ever held.
func (r *reader) Draw(ctx context.Context, s uint64, shots []uint64) error {
	const shotsBetweenLooks = 1 << 16
	blocks, _, _ := r.source.layout()
	masses := make([]float64, blocks)
	if err := r.eachBlock(ctx, nil, func(block int, p []float64) { masses[block] = kernel.Sum(p) }); err != nil {
		return err
	}
	accumulate(masses)

	// Until it is drawn, a shot holds the number of the one before it in its
	// block, counted from 1.
	random, last := seed.Rand(s), make([]uint64, blocks)
	for k := range shots {
		if k%shotsBetweenLooks == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		block := draw(masses, random.Float64())
		shots[k], last[block] = last[block], uint64(k+1)
	}
	err := r.eachBlock(ctx, func(block int) bool { return last[block] != 0 }, func(block int, p []float64) {
		accumulate(p)
		random := seed.Rand(s, uint64(block))
		for next, drawn := last[block], 1; next != 0; drawn++ {
			if drawn%shotsBetweenLooks == 0 && ctx.Err() != nil {
				return
			}
			shot := &shots[next-1]
			next, *shot = *shot, uint64(block*len(p)+draw(p, random.Float64()))
		}
	})
	return cmp.Or(err, ctx.Err())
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
