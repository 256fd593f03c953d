package lp

import (
	"strings"

	"github.com/slackfree/slackfree/internal/format/number"
)

type kind uint8

const (
	name kind = iota
	numeral
	plus
	minus
	atMost
	atLeast
	equal
	colon
	times
	power
	slash
	openBlock
	closeBlock
	arrow
	stray
	endOfFile
)

// A lexer holds the current token. It is a small value: a copy looks ahead.
type lexer struct {
	text  string
	at    int // the offset after the token
	line  int
	word  string
	kind  kind
	fresh bool // the token is the first on its line
}

func newLexer(text string) lexer {
	l := lexer{text: text, line: 1}
	l.next()
	return l
}

// symbols gives the kind of token that each byte starts. The rest start names.
var symbols = [256]kind{'+': plus, '-': minus, '<': atMost, '>': atLeast, '=': equal, ':': colon,
	'*': times, '^': power, '/': slash, '[': openBlock, ']': closeBlock, ';': stray, ',': stray}

func (l *lexer) isSign() bool     { return l.kind == plus || l.kind == minus }
func (l *lexer) isRelation() bool { return l.kind >= atMost && l.kind <= equal }

// isLabel reports whether the token names the row that follows.
func (l *lexer) isLabel() bool {
	if l.kind != name && l.kind != numeral {
		return false
	}
	at := l.at
	for at < len(l.text) && l.text[at] <= ' ' {
		at++
	}
	return at < len(l.text) && l.text[at] == ':'
}

func (l *lexer) next() {
	line := l.line
	l.skipSpace()
	l.fresh = l.line > line
	rest := l.text[l.at:]
	if rest == "" {
		l.kind = endOfFile
		l.word = ""
		l.line = line
		return
	}
	var n int
	l.kind = symbols[rest[0]]
	if l.kind != name {
		l.kind, n = operator(rest, l.kind)
	} else if n = number.Prefix(rest); n > 0 {
		l.kind = numeral
	} else {
		n = nameLength(rest)
	}
	l.word, l.at = rest[:n], l.at+n
}

func operator(s string, first kind) (kind, int) {
	switch s[:min(2, len(s))] {
	case "<=", "=<":
		return atMost, 2
	case ">=", "=>":
		return atLeast, 2
	case "==":
		return equal, 2
	case "**":
		return power, 2
	case "->":
		return arrow, 2
	case "<-":
		if strings.HasPrefix(s, "<->") {
			return arrow, 3
		}
	}
	return first, 1
}

// nameLength takes in subscripts such as x[0] and x(a-b) whole.
func nameLength(s string) int {
	for n := 1; n < len(s); n++ {
		switch c := s[n]; {
		case c == '[' || c == '(':
			inside := subscriptLength(s[n:])
			if inside == 0 && c == '[' {
				return n
			}
			n += inside
		case c == ',' || c == '/':
		case c == ';' && n+1 < len(s) && s[n+1] > ' ':
		case c <= ' ' || c == '\\' || symbols[c] != name:
			return n
		}
	}
	return len(s)
}

// subscriptLength returns the offset of the bracket that closes s[0], or 0 if
// there is none within the same word.
func subscriptLength(s string) int {
	depth := 0
	for n := 0; n < min(len(s), 255) && s[n] > ' '; n++ {
		switch s[n] {
		case '[', '(':
			depth++
			if depth > 4 {
				return 0
			}
		case ']', ')':
			depth--
			if depth == 0 {
				return n
			}
		}
	}
	return 0
}

func (l *lexer) skipSpace() {
	for l.at < len(l.text) {
		switch c := l.text[l.at]; {
		case c == '\n':
			l.line++
		case c == '\\':
			comment := commentAt(l.text[l.at:])
			l.line += strings.Count(comment, "\n")
			l.at += len(comment) - 1
		case c > ' ':
			return
		}
		l.at++
	}
}

// commentAt returns the comment that s starts with: the rest of the line, and
// of later lines up to the end of a \* block *\.
func commentAt(s string) string {
	n := 0
	if strings.HasPrefix(s, `\*`) {
		if next := strings.IndexByte(s[2:], '\\'); next > 0 && s[next+1] == '*' {
			n = next + 2
		}
	}
	if rest := strings.IndexByte(s[n:], '\n'); rest >= 0 {
		return s[:n+rest]
	}
	return s
}

// typographic maps what word processors and web pages leave in a model.
var typographic = strings.NewReplacer("\u00a0", " ", "\u2212", "-", "\u2013", "-", "≤", "<=", "≥", ">=")

func plainText(text string) string {
	if strings.IndexByte(text, 0xe2) < 0 && strings.IndexByte(text, 0xc2) < 0 {
		return text
	}
	return typographic.Replace(text)
}
