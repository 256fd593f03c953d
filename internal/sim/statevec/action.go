package statevec

import (
	"github.com/slackfree/slackfree/internal/sim/gates"
	"github.com/slackfree/slackfree/internal/sim/statevec/kernel"
)

// laneQubits may share a vector, so a kernel cannot skip half of their values.
const laneQubits = 4

// An action is a move at given angles, ready for the tiles of a pass.
type action[F kernel.Real] struct {
	*move
	within int // the live places of a tile

	// A block that moves a qubit is the first of halves. If its other qubit is only
	// a control, each half serves one value of that. So a CX leaves one half of the
	// amplitudes alone, and exchanges the others.
	halves  [2]kernel.Gate[F]
	idle    [2]bool // the half does nothing
	control int     // the mask of its place, or 0

	phases phases[F] // of diagonal blocks
}

// set prepares a move, or its inverse.
func (a *action[F]) set(t *tiling, m *move, angles []float64, invert bool) {
	a.move = m
	a.within = t.places(m.live & t.tile)
	if m.diagonal() {
		a.phases.set(t, m.blocks, angles, invert)
		return
	}
	b := m.blocks[0]
	matrix := b.Matrix(angles)
	if invert {
		matrix = matrix.Inverse()
	}
	target := t.place[b.Qubits[0]]
	a.control, a.idle = 0, [2]bool{}
	switch {
	case len(b.Wires()) == 1:
		a.halves[0].SetSingle(matrix.Where(0), target)
	case b.Moves[1] || t.place[b.Qubits[1]] < laneQubits:
		a.halves[0].Set(&matrix, target, t.place[b.Qubits[1]])
	default:
		a.control = 1 << t.place[b.Qubits[1]]
		for value := range a.halves {
			a.halves[value].SetSingle(matrix.Where(value), target)
			a.idle[value] = matrix.Where(value) == gates.Matrix{1, 0, 0, 1}
		}
	}
}

// locate reports whether a half has amplitudes in a tile, and at which index they
// begin. Outside has the tile's high places.
func (a *action[F]) locate(half, size, outside int) (offset int, ok bool) {
	if a.control >= size {
		return 0, half*a.control == outside&a.control
	}
	return half * a.control, half == 0 || a.control&a.within != 0
}

// apply acts on a tile. Rows is one worker's scratch space for [phases].
func (a *action[F]) apply(tile kernel.Planes[F], outside int, rows []kernel.Planes[F]) {
	if a.diagonal() {
		a.phases.apply(tile, outside, a.within, rows)
		return
	}
	size := len(tile.Re)
	for half := range a.halves {
		if offset, ok := a.locate(half, size, outside); ok && !a.idle[half] {
			a.halves[half].Apply(tile.Part(offset, size-offset), a.within&^a.control)
		}
	}
}
