package problem

import (
	"math"
	"math/big"
	"strconv"
	"strings"
)

// A decimal is the exact number mantissa × 10^exp. The mantissa is small
// unless wide is set, so everyday coefficients never allocate.
type decimal struct {
	small int64
	wide  *big.Int
	exp   int
}

// smallLimit keeps the sum of two small mantissas inside an int64.
const smallLimit = 1 << 61

func whole(n int64) decimal { return decimal{small: n} }

// toDecimal returns the shortest decimal that rounds to the finite number f.
func toDecimal(f float64) decimal {
	if f == math.Trunc(f) && math.Abs(f) <= 1<<53 {
		return whole(int64(f))
	}
	digits, exponent, _ := strings.Cut(strconv.FormatFloat(f, 'e', -1, 64), "e")
	lead, fraction, _ := strings.Cut(digits, ".")
	m, _ := strconv.ParseInt(lead+fraction, 10, 64) // at most 17 digits
	e, _ := strconv.Atoi(exponent)
	return decimal{small: m, exp: e - len(fraction)}
}

func fromBig(m *big.Int, exp int) decimal {
	if m.BitLen() <= 61 {
		return decimal{small: m.Int64(), exp: exp}
	}
	return decimal{wide: m, exp: exp}
}

func (d decimal) big() *big.Int {
	if d.wide != nil {
		return d.wide
	}
	return big.NewInt(d.small)
}

func (d decimal) sign() int {
	if d.wide != nil {
		return d.wide.Sign()
	}
	return int(max(-1, min(1, d.small)))
}

func (d decimal) mul(o decimal) decimal {
	if d.wide == nil && o.wide == nil && math.Abs(float64(d.small)*float64(o.small)) < smallLimit/2 {
		return decimal{small: d.small * o.small, exp: d.exp + o.exp}
	}
	return fromBig(new(big.Int).Mul(d.big(), o.big()), d.exp+o.exp)
}

func (d decimal) add(o decimal) decimal {
	switch {
	case d.sign() == 0:
		return o
	case o.sign() == 0:
		return d
	}
	exp := min(d.exp, o.exp)
	d, o = d.floorTo(exp), o.floorTo(exp)
	if sum := d.small + o.small; d.wide == nil && o.wide == nil && sum > -smallLimit && sum < smallLimit {
		return decimal{small: sum, exp: exp}
	}
	return fromBig(new(big.Int).Add(d.big(), o.big()), exp)
}

func (d decimal) neg() decimal          { return d.mul(whole(-1)) }
func (d decimal) sub(o decimal) decimal { return d.add(o.neg()) }

// inverse returns 1/d, and whether that is a decimal too: so for 4 and 0.5, but not for 3.
func (d decimal) inverse() (decimal, bool) {
	if d.wide != nil || d.small == 0 {
		return decimal{}, false
	}
	inverse := decimal{small: int64(d.sign()), exp: -d.exp}
	rest := max(d.small, -d.small)
	for _, factor := range []int64{10, 5, 2} {
		for ; rest%factor == 0; rest /= factor {
			inverse = inverse.mul(decimal{small: 10 / factor, exp: -1})
		}
	}
	return inverse, rest == 1
}

// floorTo returns the largest multiple of 10^exp that is at most d, written
// with that exponent.
func (d decimal) floorTo(exp int) decimal {
	shift := d.exp - exp
	switch {
	case shift == 0:
		return d
	case shift > 0 && shift <= 18:
		return d.mul(decimal{small: int64(math.Pow10(shift)), exp: -shift})
	}
	power := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(max(shift, -shift))), nil)
	if shift > 0 {
		return fromBig(power.Mul(power, d.big()), exp)
	}
	return fromBig(power.Div(d.big(), power), exp)
}

// trim drops the zeros that end the fraction, so that 2.50 needs one place.
func (d decimal) trim() decimal {
	for d.wide == nil && d.exp < 0 && d.small%10 == 0 {
		d.small /= 10
		d.exp++
	}
	return d
}

// float returns the nearest float64, or an infinity.
func (d decimal) float() float64 {
	if d.wide == nil && d.small > -1<<53 && d.small < 1<<53 && d.exp <= 0 && d.exp >= -22 {
		return float64(d.small) / math.Pow10(-d.exp)
	}
	f, _ := strconv.ParseFloat(d.big().String()+"e"+strconv.Itoa(d.exp), 64)
	return f
}

// clamp returns the number nearest to d between two bounds, which may be infinite.
func (d decimal) clamp(lower, upper float64) decimal {
	switch {
	case !math.IsInf(lower, -1) && d.sub(toDecimal(lower)).sign() < 0:
		return toDecimal(lower)
	case !math.IsInf(upper, 1) && d.sub(toDecimal(upper)).sign() > 0:
		return toDecimal(upper)
	}
	return d
}
