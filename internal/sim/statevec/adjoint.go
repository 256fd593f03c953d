package statevec

import (
	"context"

	"github.com/slackfree/slackfree/internal/sim/statevec/kernel"
)

// undo says which parts of a stage the backward pass must take off the states.
// It leaves on whatever no earlier angle lies behind.
type undo struct{ turns, diagonal bool }

// gradient carries psi and lam = table·psi back through the stages. A stage's
// rotations commute, so their slopes may be read at any point among them.
func (d *dense) gradient(ctx context.Context, angles, table, grad []float64) (float64, error) {
	if d.lam[0] == nil {
		for p := range d.planes {
			d.lam[p] = kernel.Alloc(d.size, 2+p)
		}
	}
	value, err := d.measure(ctx, table, true)
	clear(grad)
	for s := len(d.stages) - 1; s >= d.trained && err == nil; s-- {
		d.stage = &d.stages[s]
		d.undo = undo{turns: s > d.trained || d.stage.diagonalTrained(), diagonal: s > d.trained}
		err = d.backward(ctx, angles, grad)
	}
	return value, err
}

func (d *dense) backward(ctx context.Context, angles, grad []float64) error {
	st := d.stage
	clear(d.sums)
	d.diagonal.set(st, angles, -1)
	st.turns.values(d.byQubit, angles)
	for high := st.turns.qubits &^ (d.tile - 1); high != 0; {
		high = d.aimHigh(high)
		d.outer.Invert()
		if err := d.pool.run(ctx, d.parts, d.backwardTask); err != nil {
			return err
		}
	}
	d.aimLow()
	d.inner.Invert()
	d.outer.Invert()
	if err := d.pool.run(ctx, d.parts, d.backwardTask); err != nil {
		return err
	}
	for i := range d.sums {
		s := &d.sums[i]
		st.turns.addGradient(grad, s.turns[:])
		st.phases.addGradient(grad, s.phases[:])
		if st.table != nil {
			grad[st.time] += s.total
		}
	}
	return nil
}

func (d *dense) backwardPart(worker, part int) {
	out, s := &d.sums[part], &d.scratch[worker]
	for tile := range d.tiles(part) {
		d.unturn(&d.outer, out, tile, d.mask)
		for start := tile; d.lowest && start < tile+d.tile; start += d.block {
			d.unturn(&d.inner, out, start, d.block-1)
			psi, lam := d.blockOf(&d.psi, start), d.blockOf(&d.lam, start)
			if d.stage.diagonalTrained() {
				d.diagonal.addSlopes(out, s, start, psi, lam)
			}
			if d.undo.diagonal {
				d.diagonal.apply(s, start, psi, lam)
			}
		}
	}
}

func (d *dense) unturn(inverse *kernel.Layer, out *sums, start, mask int) {
	for p := range d.planes {
		psi, lam := d.psi[p][start:], d.lam[p][start:]
		if d.stage.turns.trained {
			inverse.AddSlopes(out.turns[:], psi, lam, mask)
		}
		if d.undo.turns {
			inverse.Turn(psi, mask)
			inverse.Turn(lam, mask)
		}
	}
}
