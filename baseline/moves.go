package baseline

import (
	"math/rand/v2"
	"slices"
)

// A mover proposes a walker's moves.
type mover struct {
	*walker
	random *rand.Rand

	// order lists the bits that are 1 and then those that are 0, so that either
	// kind can be drawn at once however few there are.
	order []int
	place []int // of each bit in order
	ones  int
}

func newMover(w *walker, random *rand.Rand) *mover {
	m := &mover{walker: w, random: random, order: make([]int, len(w.x))}
	for bit := range m.order {
		m.order[bit] = bit
	}
	m.place = slices.Clone(m.order)
	return m
}

// keep accepts the move.
func (m *mover) keep() {
	for _, bit := range m.flipped {
		border := m.ones
		if m.place[bit] < m.ones {
			m.ones--
			border--
		} else {
			m.ones++
		}
		other := m.order[border]
		m.order[border], m.order[m.place[bit]] = bit, other
		m.place[other], m.place[bit] = m.place[bit], border
	}
	m.walker.keep()
}

// draw returns a random bit with the given value, or any if none has it.
func (m *mover) draw(value bool) int {
	among := m.order[m.ones:]
	if value {
		among = m.order[:m.ones]
	}
	if len(among) == 0 {
		among = m.order
	}
	return among[m.random.IntN(len(among))]
}

// propose flips the bits of one random move. A bit that is one of a choice is nearly
// always moved as such. Of other moves, 6 in 16 are flips and the rest are swaps.
func (m *mover) propose() {
	kind := m.random.IntN(16)
	off := m.draw(false)
	switch {
	case len(m.bits[off].choices) > 0 && kind >= 2 && !m.x[off]:
		m.choose(off, kind%2 == 0)
	case kind < 6:
		m.flip(m.draw(kind%2 == 0))
	default:
		m.swap()
	}
}

// swap turns a bit off, and turns on one that shares a row with it if it can find one.
func (m *mover) swap() {
	on := m.draw(true)
	off := m.neighbour(on, false)
	m.flip(on)
	if off != on {
		m.flip(off)
	}
}

// neighbour returns a bit of the given value, from one of a bit's rows if a few draws find it.
func (m *mover) neighbour(bit int, value bool) int {
	if terms := m.bits[bit].terms; len(terms) > 0 {
		row := m.problem.Rows()[terms[m.random.IntN(len(terms))].row].Linear
		for range 4 {
			if other := row[m.random.IntN(len(row))].Bit; m.x[other] == value {
				return other
			}
		}
	}
	return m.draw(value)
}

// choose turns a bit on, and turns off its rivals in rows that allow only one. Where
// that empties two rows of an assignment, the bit that they share is turned on, so
// that two items trade places. With trade, they also do so where places have a capacity.
func (m *mover) choose(bit int, trade bool) {
	for _, j := range m.bits[bit].choices {
		if rival := m.chosenIn(j); rival >= 0 {
			m.flip(rival)
		}
	}
	rivals := len(m.flipped)
	m.flip(bit)
	switch {
	case rivals == 2:
		m.refill(m.flipped[0], m.flipped[1])
	case rivals == 1 && trade:
		if other := m.sharingCapacity(bit); other >= 0 && len(m.bits[other].choices) > 0 {
			m.flip(other)
			m.refill(other, m.flipped[0])
		}
	}
}

// chosenIn returns a bit of row j that is 1, or −1.
func (m *mover) chosenIn(j int) int {
	if m.rows[j].sum != 0 {
		for _, t := range m.problem.Rows()[j].Linear {
			if m.x[t.Bit] {
				return t.Bit
			}
		}
	}
	return -1
}

// sharingCapacity returns another bit that is 1 in a random row of this one's, or −1.
func (m *mover) sharingCapacity(bit int) int {
	terms := m.bits[bit].terms
	j := terms[m.random.IntN(len(terms))].row
	if len(terms) > 1 && slices.Contains(m.bits[bit].choices, j) {
		j = terms[(slices.IndexFunc(terms, func(t term) bool { return t.row == j })+1)%len(terms)].row
	}
	row := m.problem.Rows()[j].Linear
	for range min(len(row), 64) {
		if other := row[m.random.IntN(len(row))].Bit; m.x[other] && other != bit {
			return other
		}
	}
	return -1
}

// refill finds a choice that turning off a left empty, and turns on the bit of it
// that shares a row with b.
func (m *mover) refill(a, b int) {
	for _, j := range m.bits[a].choices {
		if m.rows[j].sum != 0 {
			continue
		}
		for _, t := range m.problem.Rows()[j].Linear {
			if t.Bit != a && t.Bit != b && m.shareRow(t.Bit, b) {
				m.flip(t.Bit)
				return
			}
		}
	}
}

// shareRow reports whether two bits are in a row that the move has loosened.
func (m *mover) shareRow(a, b int) bool {
	for _, t := range m.bits[a].terms {
		if m.rows[t.row].touched && m.isIn(b, t.row) {
			return true
		}
	}
	return false
}

func (m *mover) isIn(bit, row int) bool {
	_, found := slices.BinarySearchFunc(m.bits[bit].terms, row, func(t term, row int) int { return t.row - row })
	return found
}
