package statevec

import (
	"cmp"
	"context"
	"slices"

	"github.com/slackfree/slackfree/internal/sim/fuse"
	"github.com/slackfree/slackfree/internal/sim/gates"
	"github.com/slackfree/slackfree/internal/sim/statevec/kernel"
)

// mostFusedParts bounds the sums that are kept apart until a pass ends.
const mostFusedParts = 64

// A fused method is a tiled source in double precision, with means and gradients.
//
// A gradient carries psi and lam = table·psi back through the passes. At each
// trained block it sums their overlap on the block's qubits, from which the
// derivatives by all of the block's angles follow.
type fused struct {
	*tiled[float64]
	parts int

	lam      kernel.Planes[float64]
	spare    []backRoom     // by worker
	means    []float64      // by part
	overlaps [][]gates.Pair // by part, then by block of the current pass

	ctx     context.Context
	table   []float64
	adjoint bool

	measureTask, backwardTask task
}

// A backRoom is one worker's scratch space for a gradient.
type backRoom struct {
	tile    kernel.Planes[float64]
	numbers []float64 // one for each amplitude of a tile
}

func newFused(f *Fusion, workers int) *fused {
	d := &fused{tiled: newTiled[float64](f, Double, workers)}
	d.parts = min(1<<max(0, f.n-Adjoint.tileQubits()), mostFusedParts)
	d.means = make([]float64, d.parts)
	d.measureTask, d.backwardTask = d.measurePart, d.backwardPart
	return d
}

func (d *fused) clone(workers int) method { return newFused(d.Fusion, workers) }

func (d *fused) bytes(gradient bool) int64 {
	amplitudes := int64(1)<<d.n + int64(d.pool.workers)*(1<<min(d.n, Double.tileQubits())+int64(d.n)*rowSize)
	if gradient {
		amplitudes *= 2
	}
	const actions = 1 << 20 // their matrices and tables, as a rule
	return 16*amplitudes + actions
}

func (d *fused) expect(ctx context.Context, table []float64) (float64, error) {
	return d.measure(ctx, table, false)
}

// measure returns the table's mean. With adjoint, it also sets lam to table·psi.
func (d *fused) measure(ctx context.Context, table []float64, adjoint bool) (mean float64, err error) {
	d.table, d.adjoint = table, adjoint
	err = d.pool.run(ctx, d.parts, d.measureTask)
	d.table = nil
	for _, part := range d.means {
		mean += part
	}
	return mean, err
}

func (d *fused) measurePart(worker, part int) {
	const block = 1 << blockQubits
	size := len(d.table) / d.parts
	mean := 0.0
	for start := part * size; start < (part+1)*size; start += block {
		psi, lam := d.psi.Part(start, block), d.rooms[worker].tile.Part(0, block)
		if d.adjoint {
			lam = d.lam.Part(start, block)
		}
		kernel.Mul(lam.Re, psi.Re, d.table[start:])
		kernel.Mul(lam.Im, psi.Im, d.table[start:])
		mean += kernel.Dot(lam.Re, psi.Re) + kernel.Dot(lam.Im, psi.Im)
	}
	d.means[part] = mean
}

func (d *fused) allocateAdjoint() {
	d.lam = kernel.NewPlanes[float64](1<<d.n, 1)
	d.overlaps = make([][]gates.Pair, d.parts)
	size := 1 << min(d.n, Adjoint.tileQubits())
	for range d.pool.workers {
		d.spare = append(d.spare, backRoom{kernel.NewPlanes[float64](size, 1), kernel.Alloc(size, 0)})
	}
}

func (d *fused) gradient(ctx context.Context, angles, table, grad []float64) (float64, error) {
	if d.lam.Re == nil {
		d.allocateAdjoint()
	}
	mean, err := d.measure(ctx, table, true)
	clear(grad)
	passes := d.passes[Adjoint]()
	first := slices.IndexFunc(passes, func(p pass) bool {
		return slices.ContainsFunc(p.moves, func(m move) bool { return m.trained })
	})
	for i := len(passes) - 1; i >= first && first >= 0 && err == nil; i-- {
		err = d.backward(ctx, &passes[i], angles, grad)
	}
	return mean, err
}

func (d *fused) backward(ctx context.Context, p *pass, angles, grad []float64) error {
	d.aim(p, angles, true)
	parts := min(d.parts, d.tiling.tiles())
	blocks := 0
	for _, m := range p.moves {
		blocks += len(m.blocks)
	}
	for part := range parts {
		d.overlaps[part] = slices.Grow(d.overlaps[part][:0], blocks)[:blocks]
		clear(d.overlaps[part])
	}
	d.ctx = ctx
	err := d.pool.run(ctx, parts, d.backwardTask)
	d.ctx = nil
	sums := d.overlaps[0]
	for _, part := range d.overlaps[1:parts] {
		for i := range sums {
			addTo(&sums[i], &part[i], 0)
		}
	}
	for _, m := range p.moves {
		for i, b := range m.blocks {
			if b.Trained {
				b.AddGradient(grad, angles, sums[i])
			}
		}
		sums = sums[len(m.blocks):]
	}
	return cmp.Or(err, ctx.Err())
}

// addTo adds the entries of x to those of sum that lie shift further on.
func addTo(sum, x *gates.Pair, shift int) {
	for i := range sum[shift:] {
		sum[shift+i] += x[i]
	}
}

func (d *fused) backwardPart(worker, part int) {
	each := max(1, d.tiling.tiles()/d.parts)
	for number := part * each; number < (part+1)*each && d.ctx.Err() == nil; number++ {
		d.backwardTile(worker, number, d.overlaps[part])
	}
}

func (d *fused) backwardTile(worker, number int, sums []gates.Pair) {
	p := &d.tiling
	r, spare := &d.rooms[worker], &d.spare[worker]
	start := p.start(number)
	outside := p.places(start)
	psi := gather(p, d.psi, r.tile, start, p.after)
	lam := gather(p, d.lam, spare.tile, start, p.after)
	for i := len(p.moves) - 1; i >= 0; i-- {
		a := &d.actions[i]
		first := len(sums) - len(a.blocks)
		switch {
		case a.trained && a.diagonal():
			d.addPhaseOverlaps(sums[first:], a.blocks, psi, lam, outside, spare.numbers[:p.size])
		case a.trained:
			addOverlap(&sums[first], a, psi, lam, outside, spare.numbers)
		}
		a.apply(psi, outside, r.rows)
		a.apply(lam, outside, r.rows)
		sums = sums[:first]
	}
	scatter(p, d.psi, psi, start, p.before)
	scatter(p, d.lam, lam, start, p.before)
}

// addOverlap adds a tile's share to the overlap of a block that moves a qubit.
func addOverlap(sum *gates.Pair, a *action[float64], psi, lam kernel.Planes[float64], outside int, work []float64) {
	const lowerRight = 10 // where the part of a Pair begins in which the second qubit stays 1
	size := len(psi.Re)
	for half := range a.halves {
		if offset, ok := a.locate(half, size, outside); ok {
			overlap := kernel.Overlap(&a.halves[half], psi.Part(offset, size-offset), lam.Part(offset, size-offset), a.within&^a.control, work)
			addTo(sum, &overlap, half*lowerRight)
		}
	}
}

// addPhaseOverlaps adds a tile's share to the overlaps of diagonal blocks. They
// need only the imaginary parts of the diagonal, which all follow from one set of moments.
func (d *fused) addPhaseOverlaps(sums []gates.Pair, blocks []*fuse.Block, psi, lam kernel.Planes[float64], outside int, weights []float64) {
	kernel.Mul(weights, psi.Im, lam.Re)
	kernel.MulAdd(weights, psi.Re, lam.Im, -1)
	m := moments{size: len(weights), outside: outside}
	m.fill(weights)
	for i, b := range blocks {
		first, second := 1<<d.tiling.place[b.Qubits[0]], 1<<d.n // a place that is never 1
		if b.Qubits[1] != fuse.None {
			second = 1 << d.tiling.place[b.Qubits[1]]
		}
		both := m.of(first | second)
		onlyFirst, onlySecond := m.of(first)-both, m.of(second)-both
		for value, weight := range [4]float64{m.total - onlyFirst - onlySecond - both, onlyFirst, onlySecond, both} {
			sums[i][5*value] += complex(0, weight)
		}
	}
}
