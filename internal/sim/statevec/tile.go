package statevec

import "github.com/slackfree/slackfree/internal/sim/statevec/kernel"

// A tiling is the order in which a pass sees the qubits. A qubit's place is its
// bit in an index whose low bits run through one tile, and whose high bits say
// which tile that is.
type tiling struct {
	*pass
	n, size int // qubits in the state, and amplitudes in a tile
	place   [MaxQubits]int
}

func (t *tiling) set(n int, p *pass) {
	t.pass, t.n = p, n
	t.size = 1 << count(p.tile)
	for q := range n {
		below := 1<<q - 1
		if p.tile>>q&1 == 1 {
			t.place[q] = count(p.tile & below)
		} else {
			t.place[q] = count(p.tile) + count(below&^p.tile)
		}
	}
}

// places returns the mask of some qubits' places.
func (t *tiling) places(qubits int) (mask int) {
	for ; qubits != 0; qubits &= qubits - 1 {
		mask |= 1 << t.place[lowest(qubits)]
	}
	return mask
}

// tiles returns how many tiles hold a live amplitude.
func (t *tiling) tiles() int { return 1 << count(t.after&^t.tile) }

// start returns the state's index of the first amplitude of one of those tiles.
func (t *tiling) start(tile int) (index int) {
	for rest := t.after &^ t.tile; tile != 0; tile, rest = tile>>1, rest&(rest-1) {
		index |= rest & -rest & -(tile & 1)
	}
	return index
}

// run returns the length of a tile's runs of neighbouring amplitudes that are all live or all not.
func (t *tiling) run(live int) int { return 1 << lowest(^(t.tile & live)) }

// nextRun returns the state's index of the run of a tile that follows the one at index.
func (t *tiling) nextRun(index, length int) int {
	upper := t.tile &^ (length - 1)
	return index&^upper | (index&upper-upper)&upper
}

func (t *tiling) contiguous() bool { return t.tile == t.size-1 }

// gather returns a tile of the state, with zeros for the amplitudes that are not
// live. A contiguous one stays where it is, and any other is copied to room.
func gather[F kernel.Real](t *tiling, state, room kernel.Planes[F], start, live int) kernel.Planes[F] {
	room = room.Part(0, t.size)
	if t.contiguous() {
		room = state.Part(start, t.size)
	}
	length := t.run(live)
	for to, from := 0, start; to < t.size; to, from = to+length, t.nextRun(from, length) {
		if from&^live != 0 {
			room.Part(to, length).Clear()
			continue
		}
		copy(room.Re[to:to+length], state.Re[from:])
		copy(room.Im[to:to+length], state.Im[from:])
	}
	return room
}

// scatter puts a tile's live amplitudes back.
func scatter[F kernel.Real](t *tiling, state, tile kernel.Planes[F], start, live int) {
	length := t.run(live)
	for from, to := 0, start; from < t.size; from, to = from+length, t.nextRun(to, length) {
		if to&^live == 0 {
			copy(state.Re[to:to+length], tile.Re[from:])
			copy(state.Im[to:to+length], tile.Im[from:])
		}
	}
}
