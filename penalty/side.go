package penalty

import (
	"math/bits"

	"github.com/slackfree/slackfree/problem"
)

// A side is one bound of a row, or both bounds of an equality.
type side struct {
	row   *problem.Row
	lower bool
}

func sidesOf(row *problem.Row) []side {
	var sides []side
	if row.HasUpper() {
		sides = append(sides, side{row, false})
	}
	if row.HasLower() && !row.Equality {
		sides = append(sides, side{row, true})
	}
	return sides
}

func (s side) h(g int64) float64 {
	if s.lower {
		return s.row.Shortfall(g)
	}
	return s.row.Excess(g)
}

// bound returns the last value of g that keeps this side, and the direction
// in which g then breaks it.
func (s side) bound() (g, outward int64) {
	if s.lower {
		return s.row.Lower, -1
	}
	return s.row.Upper, 1
}

// slackBits returns how many bits reach −min h.
func (s side) slackBits() int {
	if s.row.Equality {
		return 0
	}
	bound, outward := s.bound()
	return bits.Len64(uint64(max(0, outward*(bound-s.row.Min), outward*(bound-s.row.Max))))
}

func (s side) info(base RowInfo) RowInfo {
	r := s.row
	bound, outward := s.bound()
	base.Name = r.Name
	base.Equality = r.Equality
	base.Scale = r.Scale()
	base.Unit = r.Unit
	base.Min = min(s.h(r.Min), s.h(r.Max))
	base.Max = max(s.h(r.Min), s.h(r.Max))
	base.Least = s.h(bound + outward)
	if base.Least <= 0 || base.Least > r.Unit {
		base.Least = r.Unit // the bound is out of reach
	}
	if below := -s.h(bound); r.Equality && below > 0 {
		base.Least = min(base.Least, below)
	}
	return base
}
