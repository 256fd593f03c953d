// Package wording words numbers and tables for people, the same way on a terminal
// and in a report. An absent number is NaN, and shows as "-".
package wording

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// A Table is plain text in rows and columns.
type Table struct {
	Title  string
	Header []string
	Rows   [][]string
	Note   string // what the table says, or how to read it
}

// Exact gives a number from the user's model with all its digits.
func Exact(f float64) string {
	if size := math.Abs(f); size != 0 && (size < 1e-6 || size >= 1e15) {
		return strconv.FormatFloat(f, 'g', -1, 64)
	}
	return strconv.FormatFloat(f+0, 'f', -1, 64)
}

// Rough gives a computed number to six digits.
func Rough(f float64) string { return Digits(f, 6) }

// Digits gives a number to so many significant digits.
func Digits(f float64, digits int) string {
	if math.IsNaN(f) {
		return "-"
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(f, 'g', digits, 64), 64)
	return Exact(rounded)
}

// Percent gives a share with one decimal, or two digits if it is small.
func Percent(share float64) string {
	p := 100 * share
	switch {
	case math.IsNaN(p):
		return "-"
	case math.Abs(p) < 1e-10:
		return "0%"
	case math.Abs(p) < 1:
		return Digits(p, 2) + "%"
	}
	return strings.TrimSuffix(strconv.FormatFloat(p, 'f', 1, 64), ".0") + "%"
}

// Count gives "1 qubit" or "2 qubits".
func Count[N ~int | ~int64 | ~uint64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Or gives "a, b or c".
func Or(words []string) string {
	if n := len(words) - 1; n > 0 {
		return strings.Join(words[:n], ", ") + " or " + words[n]
	}
	return strings.Join(words, "")
}

// Printable shows, as escapes, the characters of a user's text that would move
// the cursor, change the terminal or reorder the line.
func Printable(s string) string {
	return Escape(s, func(r rune) string { return strings.Trim(strconv.QuoteRuneToASCII(r), "'") })
}

// Escape is [Printable] with escapes of the caller's own kind.
func Escape(s string, escape func(rune) string) string {
	if !strings.ContainsFunc(s, actsOnDisplay) {
		return s
	}
	var b strings.Builder
	for _, r := range s {
		if actsOnDisplay(r) {
			b.WriteString(escape(r))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

func actsOnDisplay(r rune) bool {
	return unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}
