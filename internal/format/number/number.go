// Package number reads, writes and combines the numbers of problem files.
//
// As in package problem, a float64 stands for the shortest decimal that rounds
// to it. Whatever would change a number under that rule is reported, so
// feasibility stays exact in the digits that were typed.
package number

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// ErrSyntax is wrapped by Parse when the text is not a number at all.
var ErrSyntax = errors.New("is not a number")

// Prefix returns the length of the unsigned decimal number that s starts with.
func Prefix(s string) int {
	n := skipDigits(s, 0)
	digits := n
	if n < len(s) && s[n] == '.' {
		n = skipDigits(s, n+1)
		digits = n - 1
	}
	if digits == 0 {
		return 0
	}
	if n+1 < len(s) && s[n]|0x20 == 'e' {
		first := n + 1
		if s[first] == '+' || s[first] == '-' {
			first++
		}
		if end := skipDigits(s, first); end > first {
			return end
		}
	}
	return n
}

func skipDigits(s string, at int) int {
	for at < len(s) && s[at]-'0' <= 9 {
		at++
	}
	return at
}

// safeDigits is how many digits always survive the trip through a float64.
const safeDigits = 15

// Parse reads a finite decimal number with an optional sign and exponent. It
// refuses one whose digits a float64 would change, unless they are a program's
// long print of a float64, as 0.10000000000000001 is of 0.1.
func Parse(s string) (float64, error) {
	body := s
	if s != "" && (s[0] == '+' || s[0] == '-') {
		body = s[1:]
	}
	if body == "" || Prefix(body) != len(body) {
		return 0, fmt.Errorf("%.40q %w", s, ErrSyntax)
	}
	f, err := strconv.ParseFloat(s, 64)
	switch {
	case err != nil || math.Abs(f) < 1e-300 && significant(body) != "":
		return 0, fmt.Errorf("%.40s is out of range; rescale the numbers", s)
	case f == 0:
		return 0, nil
	case len(body) > safeDigits && !keepsDigits(math.Abs(f), significant(body)):
		return 0, fmt.Errorf("%.40s has more digits than can be held exactly; round it to %d significant digits, or rescale", s, safeDigits)
	}
	return f, nil
}

// significant returns the digits of an unsigned number, without the zeros at either end.
func significant(s string) string {
	if e := strings.IndexAny(s, "eE"); e >= 0 {
		s = s[:e]
	}
	return strings.Trim(strings.Replace(s, ".", "", 1), "0")
}

func keepsDigits(f float64, digits string) bool {
	printed := func(precision int) bool { return significant(strconv.FormatFloat(f, 'e', precision, 64)) == digits }
	if len(digits) <= safeDigits || printed(-1) {
		return true
	}
	// Between these sizes, long digits are a whole number that is meant exactly.
	return (f < 1<<53 || f >= 1e20) && len(digits) < 800 && printed(len(digits)-1)
}

// Format returns the shortest decimal for f, with an exponent only at extreme sizes.
func Format(f float64) string {
	if size := math.Abs(f); size != 0 && (size < 1e-6 || size >= 1e18) {
		return strconv.FormatFloat(f, 'e', -1, 64)
	}
	return strconv.FormatFloat(f+0, 'f', -1, 64)
}

// Add returns the decimal sum of a and b, and whether a float64 holds it exactly.
func Add(a, b float64) (sum float64, exact bool) {
	if a == 0 || b == 0 || plain(a, b, a+b) {
		return a + b, !math.IsNaN(a + b)
	}
	return nearest(new(big.Rat).Add(rational(a), rational(b)))
}

// Mul returns the decimal product of a and b, and whether a float64 holds it exactly.
func Mul(a, b float64) (product float64, exact bool) {
	if a == 0 || b == 0 {
		return 0, true
	}
	if math.Abs(a) == 1 || math.Abs(b) == 1 || plain(a, b, a*b) {
		return a * b, true
	}
	return nearest(new(big.Rat).Mul(rational(a), rational(b)))
}

// plain reports whether floating point already gave the decimal result.
func plain(a, b, result float64) bool {
	small := func(f float64) bool { return f == math.Trunc(f) && math.Abs(f) < 1<<53 }
	return math.IsInf(a, 0) || math.IsInf(b, 0) || small(a) && small(b) && small(result)
}

func rational(f float64) *big.Rat {
	r, _ := new(big.Rat).SetString(strconv.FormatFloat(f, 'e', -1, 64))
	return r
}

func nearest(r *big.Rat) (float64, bool) {
	f, _ := r.Float64()
	return f, !math.IsInf(f, 0) && rational(f).Cmp(r) == 0
}
