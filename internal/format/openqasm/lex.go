package openqasm

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind uint8

const (
	endToken tokenKind = iota
	nameToken
	numberToken
	physicalToken // $12
	stringToken   // with its quotes
	markToken     // punctuation
)

type token struct {
	kind tokenKind
	text string
	line int
}

// String quotes the token for a message.
func (t token) String() string {
	if t.kind == endToken {
		return "the end of the file"
	}
	return quote(t.text)
}

// quote keeps a message short whatever the text.
func quote(s string) string { return fmt.Sprintf("%.60q", s) }

// A lexer yields one token at a time. A copy of it is a bookmark.
type lexer struct {
	src      string
	pos      int
	line     int
	tok      token
	lastLine int // of the token before tok
}

// next returns the current token and moves on.
func (l *lexer) next() token {
	t := l.tok
	l.lastLine = t.line
	l.skipBlanks()
	start := l.pos
	kind := l.scan()
	l.tok = token{kind, l.src[start:l.pos], l.line}
	return t
}

// ahead returns the token after the current one.
func (l lexer) ahead() token {
	l.next()
	return l.tok
}

// accept moves past the current token if it is text.
func (l *lexer) accept(text string) bool {
	if l.tok.text != text {
		return false
	}
	l.next()
	return true
}

func (l *lexer) expect(text string) {
	if !l.accept(text) {
		refuse(l.lastLine, "expected %q before %s", text, l.tok)
	}
}

// commaList reads brackets, and calls item for each thing in them.
func (l *lexer) commaList(open, end string, item func()) {
	l.expect(open)
	for l.tok.text != end {
		item()
		if !l.accept(",") {
			break
		}
	}
	l.expect(end)
}

// name reads an identifier; what says which kind is due.
func (l *lexer) name(what string) string {
	if l.tok.kind != nameToken {
		refuse(l.tok.line, "expected %s before %s", what, l.tok)
	}
	return l.next().text
}

// restOfLine returns the text after the current token, and moves past it.
func (l *lexer) restOfLine() string {
	start := l.pos
	l.skipLine()
	rest := l.src[start:l.pos]
	l.next()
	return rest
}

func (l *lexer) skipLine() {
	if n := strings.IndexByte(l.src[l.pos:], '\n'); n >= 0 {
		l.pos += n
	} else {
		l.pos = len(l.src)
	}
}

// peek returns the byte n places ahead, or 0 past the end.
func (l *lexer) peek(n int) byte {
	if l.pos+n >= len(l.src) {
		return 0
	}
	return l.src[l.pos+n]
}

func (l *lexer) skipBlanks() {
	for {
		switch c := l.peek(0); {
		case c == '\n':
			l.line++
			l.pos++
		case c == ' ' || c >= '\t' && c <= '\r' || c == 0x1a: // 0x1a ends a DOS file
			l.pos++
		case c == '/' && l.peek(1) == '/':
			l.skipLine()
		case c == '/' && l.peek(1) == '*':
			comment, _, closed := strings.Cut(l.src[l.pos+2:], "*/")
			if !closed {
				refuse(l.line, `this comment is never closed; end it with "*/"`)
			}
			l.line += strings.Count(comment, "\n")
			l.pos += len(comment) + len("/**/")
		case c >= utf8.RuneSelf:
			r, size := utf8.DecodeRuneInString(l.src[l.pos:])
			if !unicode.IsSpace(r) && r != '\ufeff' && r != '\u200b' {
				return
			}
			l.pos += size
		default:
			return
		}
	}
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func (l *lexer) scan() tokenKind {
	c := l.peek(0)
	switch {
	case l.pos == len(l.src):
		return endToken
	case isDigit(c) || c == '.' && isDigit(l.peek(1)):
		l.scanNumber()
		return numberToken
	case c == '$' && isDigit(l.peek(1)):
		l.pos++
		l.scanDigits()
		return physicalToken
	case c == '"' || c == '\'':
		n := strings.IndexAny(l.src[l.pos+1:], string(c)+"\n")
		if n < 0 || l.peek(1+n) != c {
			refuse(l.line, "this string is never closed; end it with %c", c)
		}
		l.pos += n + 2
		return stringToken
	case l.scanName():
		return nameToken
	case c < ' ' || c > '~':
		r, _ := utf8.DecodeRuneInString(l.src[l.pos:])
		refuse(l.line, "the character %q (%U) is not OpenQASM; retype it in plain ASCII", r, r)
	}
	l.scanMark()
	return markToken
}

// scanMark takes the longest operator, such as "->", "<=" or "<<=".
func (l *lexer) scanMark() {
	c := l.peek(0)
	l.pos++
	if next := l.peek(0); c == '-' && next == '>' || next == c && strings.IndexByte("*+<>&|", c) >= 0 {
		l.pos++
	}
	if l.peek(0) == '=' && strings.IndexByte("=!<>+-*/%&|^", c) >= 0 {
		l.pos++
	}
}

func (l *lexer) scanName() bool {
	start := l.pos
	for {
		c := l.peek(0)
		if c == '_' || c|0x20 >= 'a' && c|0x20 <= 'z' || isDigit(c) {
			l.pos++
			continue
		}
		if c < utf8.RuneSelf {
			return l.pos > start
		}
		r, size := utf8.DecodeRuneInString(l.src[l.pos:])
		if !unicode.In(r, unicode.L, unicode.Nl, unicode.Mn) {
			return l.pos > start
		}
		l.pos += size
	}
}

func (l *lexer) scanDigits() {
	for isDigit(l.peek(0)) || l.peek(0) == '_' && isDigit(l.peek(1)) {
		l.pos++
	}
}

func (l *lexer) scanNumber() {
	if base := l.peek(1) | 0x20; l.peek(0) == '0' && (base == 'x' || base == 'b' || base == 'o') {
		l.scanName()
		return
	}
	l.scanDigits()
	if l.peek(0) == '.' {
		l.pos++
		l.scanDigits()
	}
	if sign := l.peek(1); l.peek(0)|0x20 == 'e' && (isDigit(sign) || (sign == '+' || sign == '-') && isDigit(l.peek(2))) {
		l.pos += 2
		l.scanDigits()
	}
}
