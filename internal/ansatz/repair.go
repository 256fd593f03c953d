package ansatz

import (
	"cmp"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/bitstring"
)

// Repair mends the ladders that noise broke in shots of f at the given angles,
// and counts the shots that needed it. A ladder with several 1s keeps the one
// that was likeliest, and one that lacks its 1 gets its likeliest.
func Repair(f Family, angles []float64, counts *backend.Counts) (mended *backend.Counts, broken int, err error) {
	chances := f.Chances(angles)
	ladders := slices.Clone(f.Ladders())
	for i, l := range ladders {
		ladders[i].Bits = slices.SortedStableFunc(slices.Values(l.Bits), func(a, b int) int { return cmp.Compare(chances[b], chances[a]) })
	}
	var outcomes []uint64
	times := make([]int, counts.Len())
	for k := range times {
		var measured []uint64
		measured, times[k] = counts.At(k)
		outcomes = append(outcomes, measured...)
		outcome := outcomes[k*len(measured):]
		for _, l := range ladders {
			l.keepFirst(outcome)
		}
		if !slices.Equal(outcome, measured) {
			broken += times[k]
		}
	}
	if broken == 0 {
		return counts, 0, nil
	}
	mended, err = backend.NewCounts(counts.Bits(), outcomes, times)
	return mended, broken, err
}

// keepFirst makes a packed string keep the ladder, in favour of its earlier Bits.
func (l Ladder) keepFirst(outcome []uint64) {
	filled := false
	for _, q := range l.Bits {
		bit := uint64(1) << (q % 64)
		if filled {
			outcome[q/64] &^= bit
		}
		filled = filled || outcome[q/64]&bit != 0
	}
	if q := l.Bits[0]; !filled && !l.MayBeEmpty {
		bitstring.Set(outcome, q)
	}
}
