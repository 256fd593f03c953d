package learn

import (
	"math"
	"math/bits"
)

// forces finds, from shots, what each qubit's being 1 adds to the loss.
//
// A qubit's share of a row's charge depends only on that row's sum, so each row
// is taken alone, 64 shots at a time. Trained qubits are the same in nearly every
// shot. A row's sum is therefore kept at the qubits' usual values, only the shots
// that stray from those are visited, and a row that no shot comes near to
// breaking is passed over.
type forces struct {
	*layout
	prices []price // by row

	// By qubit, summed over the shots. Setting a qubit in a ladder clears the others.
	force []float64 // what the rows charge for setting it
	size  []float64 // the same, without signs
	ones  []float64
	// charged is what the rows charge, summed over the shots.
	charged float64

	usual  []bool  // by qubit: its value in most of the block's shots
	sums   []sum   // by row
	block  block   // the shots in hand
	levels []level // of the row in hand
	rest   []level
	shifts [64]int64 // by shot; all 0 between rows
}

// A sum is a row's value at the usual bits, and the most that straying bits can
// take from it and add to it.
type sum struct{ usual, down, up int64 }

// A block is up to 64 shots, one to each bit of a mask.
type block struct {
	masks  []uint64 // by qubit
	live   uint64   // the shots that exist
	broken uint64   // those that break a row
	fines  lanes    // the loss of each, less its cost
}

// lanes holds a number for each shot of a block, as a common part and its own.
type lanes struct {
	common float64
	own    [64]float64
}

// add adds a value to the given shots, by visiting them or the others, whichever are fewer.
func (l *lanes) add(value float64, shots, live uint64) {
	if others := live &^ shots; bits.OnesCount64(others) < bits.OnesCount64(shots) {
		l.common += value
		value, shots = -value, others
	}
	for ; shots != 0; shots &= shots - 1 {
		l.own[bits.TrailingZeros64(shots)&63] += value
	}
}

func (l *lanes) at(shot int) float64 { return l.common + l.own[shot] }

// A level is the shots in which a row has one sum.
type level struct {
	sum    int64
	shots  uint64
	count  float64
	charge float64 // for that sum
}

func newForces(l *layout) *forces {
	return &forces{
		layout: l,
		prices: make([]price, len(l.rows)),
		force:  make([]float64, l.qubits),
		size:   make([]float64, l.qubits),
		ones:   make([]float64, l.qubits),
		usual:  make([]bool, l.qubits),
		sums:   make([]sum, len(l.rows)),
	}
}

// reset forgets the shots so far.
func (f *forces) reset() {
	clear(f.force)
	clear(f.size)
	clear(f.ones)
	f.charged = 0
}

// add takes in a block of shots, and clears the bits of its masks that are no shot.
func (f *forces) add(masks []uint64, live uint64) {
	f.block = block{masks: masks, live: live}
	f.followQubits()
	for j := range f.rows {
		row, s := &f.rows[j], &f.sums[j]
		low, high := s.usual+s.down, s.usual+s.up
		s.down, s.up = 0, 0
		if low < row.calmFrom || high > row.calmTo {
			f.findLevels(row, s.usual, low != high)
			f.addRow(row, &f.prices[j])
		}
	}
}

// followQubits brings the rows' sums up to date with the block.
func (f *forces) followQubits() {
	masks, live := f.block.masks, f.block.live
	half := bits.OnesCount64(live) / 2
	for q, mask := range masks {
		if mask == 0 && !f.usual[q] {
			continue
		}
		mask &= live
		masks[q] = mask
		ones := bits.OnesCount64(mask)
		f.ones[q] += float64(ones)
		away := int64(1) // what straying does to the bit
		if ones > half {
			away = -1
		}
		if usual := ones > half; usual != f.usual[q] {
			f.usual[q] = usual
			for _, e := range f.columns[q] {
				f.sums[e.index].usual -= away * e.coef
			}
		}
		if mask == 0 || mask == live {
			continue
		}
		for _, e := range f.columns[q] {
			s := &f.sums[e.index]
			s.down += min(away*e.coef, 0)
			s.up += max(away*e.coef, 0)
		}
	}
}

// findLevels groups the block's shots by a row's sum.
func (f *forces) findLevels(row *row, usual int64, strays bool) {
	const merged = 6 // beyond so many sums, few shots share one
	var strayed uint64
	if strays {
		strayed = f.shiftSums(row)
	}
	levels := append(f.levels[:0], level{sum: usual, shots: f.block.live &^ strayed})
	for ; strayed != 0; strayed &= strayed - 1 {
		shot := bits.TrailingZeros64(strayed) & 63
		g := usual + f.shifts[shot]
		f.shifts[shot] = 0
		k := 0
		for k < len(levels) && k < merged && levels[k].sum != g {
			k++
		}
		if k == len(levels) || k == merged {
			levels = append(levels, level{sum: g, shots: 1 << shot})
		} else {
			levels[k].shots |= 1 << shot
		}
	}
	f.levels = levels
}

// shiftSums finds how far each shot's sum is from the usual, and returns the shots that strayed.
func (f *forces) shiftSums(row *row) (strayed uint64) {
	masks, live := f.block.masks, f.block.live
	for _, t := range row.terms {
		shots, coef := masks[t.index], t.coef
		if shots == 0 {
			continue
		}
		if f.usual[t.index] {
			shots, coef = live&^shots, -coef
		}
		strayed |= shots
		for ; shots != 0; shots &= shots - 1 {
			f.shifts[bits.TrailingZeros64(shots)&63] += coef
		}
	}
	return strayed
}

// addRow judges the shots by a row whose levels are in hand, and adds its forces.
func (f *forces) addRow(row *row, p *price) {
	b := &f.block
	for k := range f.levels {
		l := &f.levels[k]
		l.count = float64(bits.OnesCount64(l.shots))
		l.charge = row.charge(p, l.sum)
		f.charged += l.count * l.charge
		if row.penalty != nil {
			b.fines.add(l.charge, l.shots, b.live)
			continue
		}
		if l.sum > row.upper {
			p.above += l.count
			p.miss += l.count * float64(l.sum-row.upper)
		} else if l.sum < row.lower {
			p.below += l.count
			p.miss += l.count * float64(l.sum-row.lower)
		} else {
			continue
		}
		b.broken |= l.shots
		b.fines.add(row.lambda, l.shots, b.live)
	}
	if row.priced {
		f.pushTerms(row, p)
	}
}

// pushTerms adds, for each qubit of a row, the charge with it set less the charge with it clear.
func (f *forces) pushTerms(row *row, p *price) {
	masks := f.block.masks
	var known int64  // the coefficient for which
	var gain float64 // this is the difference, for a qubit that is never set
	for i := 0; i < len(row.terms); i++ {
		t := &row.terms[i]
		if masks[t.index] != 0 || t.fellows > 0 {
			group := row.terms[i : i+1+int(t.fellows)]
			f.pushGroup(row, p, group)
			i += len(group) - 1
			continue
		}
		if t.coef != known {
			known, gain = t.coef, row.gain(p, f.levels, t.coef)
		}
		f.force[t.index] += gain
		f.size[t.index] += math.Abs(gain)
	}
}

// pushGroup is pushTerms for a qubit that is sometimes set, or for several of
// one ladder. It first takes them all out of the row's sums.
func (f *forces) pushGroup(row *row, p *price, group []term) {
	rest := append(f.rest[:0], f.levels...)
	for _, t := range group {
		mask := f.block.masks[t.index]
		if mask == 0 {
			continue
		}
		for k := range len(rest) {
			set := rest[k].shots & mask
			if set == 0 {
				continue
			}
			g := rest[k].sum - t.coef
			without := level{sum: g, shots: set, count: float64(bits.OnesCount64(set)), charge: row.charge(p, g)}
			if set == rest[k].shots {
				rest[k] = without
				continue
			}
			rest[k].shots &^= set
			rest[k].count -= without.count
			rest = append(rest, without)
		}
	}
	f.rest = rest

	var known int64
	var gain float64
	for _, t := range group {
		if t.coef != known {
			known, gain = t.coef, row.gain(p, rest, t.coef)
		}
		f.force[t.index] += gain
		f.size[t.index] += math.Abs(gain)
	}
}
