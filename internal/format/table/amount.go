package table

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/slackfree/slackfree/internal/format/number"
)

// An amount is a number as a cell spells it. "1,250" has two readings.
type amount struct {
	// point and comma are the number in Go's syntax if the decimal mark is a
	// point or a comma. Each is empty if the cell cannot be read that way.
	point, comma string
	unit         string // its currency or unit, in lower case
}

func (a amount) valid() bool     { return a.point != "" || a.comma != "" }
func (a amount) ambiguous() bool { return a.point != "" && a.comma != "" && a.point != a.comma }

func looksNumeric(text string) bool { return parseAmount(text).valid() }

var (
	currencyCodes = []string{"usd", "eur", "gbp", "chf", "jpy", "cny", "inr", "aud", "cad", "sgd", "sek", "nok", "dkk", "pln", "brl", "kr", "rs", "rs."}
	typographic   = strings.NewReplacer("\u2212", "-", "\u2013", "-", "\u2019", "'", "\u200e", "", "\u200f", "")
)

// parseAmount reads cells such as 12, $1,250.50, 1 250,5 kg, (30) and 30-.
func parseAmount(text string) amount {
	if text == "" || len(text) > longestLabel {
		return amount{}
	}
	if number.Prefix(text) == len(text) && !strings.Contains(text, ".") {
		return amount{point: text, comma: text}
	}
	if strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		text = typographic.Replace(norm.NFKC.String(text))
	}
	start := strings.IndexAny(text, "0123456789")
	if start < 0 {
		return amount{}
	}
	afterMark := start > 0 && (text[start-1] == '.' || text[start-1] == ',')
	if afterMark && (start == 1 || !unicode.IsLetter(rune(text[start-2]))) {
		start--
	}
	digits := text[start : len(text)-len(strings.TrimLeft(text[start:], "0123456789.,' "))]
	after := text[start+len(digits):]
	exponent := after[:number.Prefix("1"+after)-1]
	sign, unit, ok := signAndUnit(text[:start], after[len(exponent):])
	if !ok {
		return amount{}
	}
	a := amount{unit: unit}
	digits = strings.TrimRight(digits, " ")
	if plain, ok := ungroup(digits, ".", ','); ok {
		a.point = sign + plain + exponent
	}
	if plain, ok := ungroup(digits, ",", '.'); ok {
		a.comma = sign + plain + exponent
	}
	return a
}

// signAndUnit reads what stands before and after the digits.
func signAndUnit(before, after string) (sign, unit string, ok bool) {
	marks := ""
	strip := func(s string) string {
		return strings.ToLower(strings.TrimSpace(strings.Map(func(r rune) rune {
			if strings.ContainsRune("+-()", r) {
				marks += string(r)
				return -1
			}
			return r
		}, s)))
	}
	before, after = strip(before), strip(after)
	switch marks {
	case "-", "()":
		sign = "-"
	case "", "+":
	default:
		return "", "", false
	}
	isCurrency := len(before) <= 5 && strings.ContainsFunc(before, isCurrencySign) || slices.Contains(currencyCodes, before)
	// A unit is one word. It may end in a digit, as m3 does.
	word := strings.TrimSuffix(strings.TrimRight(after, "23"), ".")
	isUnit := len(word) <= 12 && word != "" && !strings.ContainsFunc(word, func(r rune) bool {
		return !unicode.IsLetter(r) && !isCurrencySign(r) && r != '%'
	})
	return sign, before + after, (before == "" || isCurrency) && (after == "" || isUnit)
}

func isCurrencySign(r rune) bool { return unicode.Is(unicode.Sc, r) }

// ungroup rewrites digits that have the given decimal mark. Groups may be
// parted by spaces, apostrophes or the given thousands mark.
func ungroup(digits, decimalMark string, thousandsMark rune) (string, bool) {
	whole, fraction, hasFraction := strings.Cut(digits, decimalMark)
	if strings.ContainsAny(fraction, ".,' ") {
		return "", false
	}
	if at := strings.IndexAny(whole, ".,' "); at >= 0 {
		mark := rune(whole[at])
		groups := strings.Split(whole, string(mark))
		if mark != thousandsMark && mark != ' ' && mark != '\'' || at == 0 || at > 3 || whole[0] == '0' {
			return "", false
		}
		for i, g := range groups[1:] {
			if indian := len(g) == 2 && mark == ',' && i < len(groups)-2; len(g) != 3 && !indian || strings.ContainsAny(g, ".,' ") {
				return "", false
			}
		}
		whole = strings.Join(groups, "")
	}
	if hasFraction {
		return whole + "." + fraction, true
	}
	return whole, true
}
