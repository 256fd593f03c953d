package statevec

import (
	"context"

	"github.com/slackfree/slackfree/internal/sim/statevec/kernel"
)

// Sizes, as numbers of qubits.
const (
	leastQubits = 4  // narrower states are padded to one round of a kernel
	blockQubits = 11 // a block stays in the first-level cache
	tileQubits  = 15 // a tile stays in the second
	runQubits   = 9  // a tile of high qubits is made of runs of at least a page
	partQubits  = 17 // the least work worth a goroutine
	mostParts   = 256
)

// A dense method holds the whole state and runs a program on it.
//
// A stage takes one sweep over memory for its diagonal gates and its rotations
// of the lowest 15 qubits, and one more for each six qubits above those. A
// sweep goes tile by tile, and the first one block by block within a tile.
type dense struct {
	*program
	size, block, tile int // in amplitudes
	parts             int
	pool              *pool

	psi, lam [2][]float64 // real and imaginary planes; lam is the adjoint state
	scratch  []scratch    // by worker
	sums     []sums       // by part
	padded   [1 << leastQubits]float64
	first    firstLayer

	// What the current sweep does.
	stage         *stage
	mask          int // the index bits that vary within a tile
	inner, outer  kernel.Layer
	byQubit       []float64
	diagonal      diagonal
	lowest, fresh bool // it is the stage's first sweep; the state is yet to be written
	undo          undo
	table         []float64
	adjoint       bool

	forwardTask, backwardTask, measureTask task
}

// scratch is one worker's space for a block.
type scratch struct {
	a, b  []float64
	signs [1 << (blockQubits - wordBits)]uint64
}

// sums is what one part adds up.
type sums struct {
	turns, phases [MaxQubits]float64
	total         float64 // the value, or the derivative by a table's angle
}

func newDense(p *program, workers int) *dense {
	d := &dense{program: p, size: 1 << max(p.n, leastQubits)}
	d.block, d.tile = min(d.size, 1<<blockQubits), min(d.size, 1<<tileQubits)
	d.parts = min(max(d.size>>partQubits, 1), mostParts)
	d.pool = newPool(workers, d.parts)
	d.forwardTask = d.forwardPart
	d.backwardTask = d.backwardPart
	d.measureTask = d.measurePart
	return d
}

func (d *dense) clone(workers int) method { return newDense(d.program, workers) }

func (d *dense) layout() (blocks, blockSize int, p *pool) { return d.size / d.block, d.block, d.pool }

func (d *dense) bytes(gradient bool) int64 {
	states := int64(d.planes)
	if gradient {
		states *= 2
	}
	return 8*(states*int64(d.size)+int64((2*d.pool.workers+2)*d.block)) + 1<<10*int64(d.parts)
}

func (d *dense) allocate() {
	for p := range d.planes {
		d.psi[p] = kernel.Alloc(d.size, p)
	}
	d.scratch = make([]scratch, d.pool.workers)
	for w := range d.scratch {
		d.scratch[w].a, d.scratch[w].b = kernel.Alloc(d.block, 2), kernel.Alloc(d.block, 3)
	}
	d.sums = make([]sums, d.parts)
	d.byQubit = make([]float64, max(d.n, leastQubits))
	d.first.low = kernel.Alloc(d.block, 1)
	if d.planes == 2 {
		d.diagonal.allocate(d.block)
	}
}

func (d *dense) prepare(ctx context.Context, angles []float64) error {
	if d.psi[0] == nil {
		d.allocate()
	}
	d.stages[0].turns.values(d.byQubit, angles)
	d.first.set(d.byQubit)
	for s := 1; s < len(d.stages); s++ {
		d.stage, d.fresh = &d.stages[s], s == 1
		d.diagonal.set(d.stage, angles, 1)
		d.stage.turns.values(d.byQubit, angles)
		d.aimLow()
		if err := d.pool.run(ctx, d.parts, d.forwardTask); err != nil {
			return err
		}
		for high := d.stage.turns.qubits &^ (d.tile - 1); high != 0; {
			high = d.aimHigh(high)
			if err := d.pool.run(ctx, d.parts, d.forwardTask); err != nil {
				return err
			}
		}
	}
	return nil
}

// aimLow sets up the stage's sweep over contiguous tiles.
func (d *dense) aimLow() {
	// Whole groups of three keep the number of passes least.
	inner := d.block - 1
	if d.tile > d.block {
		inner = 1<<(blockQubits/3*3) - 1
	}
	d.lowest, d.mask = true, d.tile-1
	d.inner.Set(d.stage.turns.qubits&inner, d.byQubit)
	d.outer.Set(d.stage.turns.qubits&d.mask&^inner, d.byQubit)
}

// aimHigh sets up a sweep for as many of the qubits as fit a tile, and returns
// the others.
func (d *dense) aimHigh(qubits int) (rest int) {
	rest, run := qubits, d.tile
	for ; rest != 0 && run > 1<<runQubits; run /= 2 {
		rest &= rest - 1
	}
	d.lowest, d.mask = false, qubits^rest|(run-1)
	d.outer.Set(qubits^rest, d.byQubit)
	return rest
}

// tiles yields the first index of each tile of a part.
func (d *dense) tiles(part int) func(yield func(int) bool) {
	return func(yield func(int) bool) {
		count, fixed := d.size/d.tile/d.parts, (d.size-1)&^d.mask
		start := 0
		for k, rest := part*count, fixed; k != 0; k, rest = k>>1, rest&(rest-1) {
			start |= rest & -rest & -(k & 1)
		}
		for ; count > 0 && yield(start); count-- {
			start = (start - fixed) & fixed
		}
	}
}

// blockOf returns the planes of a state's block; the second may be nil.
func (d *dense) blockOf(state *[2][]float64, start int) (block [2][]float64) {
	for p := range d.planes {
		block[p] = state[p][start : start+d.block]
	}
	return block
}

func (d *dense) turn(l *kernel.Layer, state *[2][]float64, start, mask int) {
	for _, plane := range state[:d.planes] {
		l.Turn(plane[start:], mask)
	}
}

func (d *dense) forwardPart(worker, part int) {
	for tile := range d.tiles(part) {
		for start := tile; d.lowest && start < tile+d.tile; start += d.block {
			block := d.blockOf(&d.psi, start)
			if d.fresh {
				d.first.write(block[0], start)
				clear(block[1])
			}
			d.diagonal.apply(&d.scratch[worker], start, block)
			d.turn(&d.inner, &d.psi, start, d.block-1)
		}
		d.turn(&d.outer, &d.psi, tile, d.mask)
	}
}

func (d *dense) probabilities(dst []float64, block int) {
	psi := d.blockOf(&d.psi, block*d.block)
	kernel.Mul(dst, psi[0], psi[0])
	if d.planes == 2 {
		kernel.MulAdd(dst, psi[1], psi[1], 1)
	}
}

func (d *dense) expect(ctx context.Context, table []float64) (float64, error) {
	return d.measure(ctx, table, false)
}

// measure returns the table's mean. With adjoint, it also sets lam to table·psi.
func (d *dense) measure(ctx context.Context, table []float64, adjoint bool) (value float64, err error) {
	if len(table) < d.size {
		copy(d.padded[:], table)
		table = d.padded[:]
	}
	d.table, d.adjoint = table, adjoint
	err = d.pool.run(ctx, d.parts, d.measureTask)
	d.table = nil
	for i := range d.sums {
		value += d.sums[i].total
	}
	return value, err
}

func (d *dense) measurePart(worker, part int) {
	size, total := d.size/d.parts, 0.0
	for start := part * size; start < (part+1)*size; start += d.block {
		for p, psi := range d.psi[:d.planes] {
			lam := d.scratch[worker].a
			if d.adjoint {
				lam = d.lam[p][start : start+d.block]
			}
			kernel.Mul(lam, psi[start:], d.table[start:])
			total += kernel.Dot(lam, psi[start:])
		}
	}
	d.sums[part].total = total
}
