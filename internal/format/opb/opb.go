// Package opb reads the OPB format of the pseudo-Boolean competitions, with
// products and negated literals:
//
//   - a comment
//     min: +4 x1 +3 x2 ~x3 ;
//     +1 x1 +1 x2 >= 1 ;
//
// Every variable is binary. A negated literal is 1 − x, so a product of k of them
// counts as 2^k terms towards the limit.
package opb

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/mip"
	"github.com/slackfree/slackfree/internal/format/number"
	"github.com/slackfree/slackfree/problem"
)

var (
	header = regexp.MustCompile(`^\s*(\*.*\s*)*\*\s*#variable\s*=`)
	// Without its header, OPB is told from lp_solve's format by the names that it prescribes.
	statement = regexp.MustCompile(`^\s*(\*.*\n\s*)*((min|max):)?(\s*[+-]?\s*\d+(\s+~?x\d+)+)+\s*(;|[<>]?=\s*[+-]?\d+\s*;|[-+~x\d\s]{0,20}\x00)`)
)

// Detect reports whether text starts as an OPB file does.
func Detect(text string) bool {
	const sample = 1 << 13
	if len(text) > sample {
		text = text[:sample] + "\x00" // which marks a statement that is cut off
	}
	return header.MatchString(text) || statement.MatchString(text)
}

// A parser keeps its first fault, and from then on sees the end of the file.
type parser struct {
	rest  string
	word  string // the current token; empty at the end
	line  int
	fresh bool // nothing but space has been seen on this line
	b     mip.Builder
	err   error
}

// Read returns the problem in text. The name is for messages.
func Read(name, text string) (format.Entry, error) {
	p := &parser{rest: text, line: 1, fresh: true, b: mip.Builder{File: name}}
	p.b.Notes = []string{"read as OPB, in which every variable is 0 or 1"}
	p.next()
	if sense := strings.ToLower(p.word); sense == "min:" || sense == "max:" {
		if sense == "max:" {
			p.b.Sense = problem.Maximize
		}
		p.next()
		p.b.Objective = p.sum()
		p.endStatement()
	}
	for p.word != "" {
		p.readRow()
	}
	if p.err != nil {
		return format.Entry{}, p.err
	}
	return p.b.Finish()
}

func (p *parser) fail(err error) {
	if p.err == nil && err != nil {
		p.err = err
		p.rest, p.word = "", ""
	}
}

func (p *parser) failf(message string, args ...any) {
	p.fail(fault.Atf(p.b.File, p.line, message, args...))
}

func (p *parser) expected(what string) {
	switch {
	case p.word == "":
		p.failf("expected %s but found the end of the file; check that it is complete", what)
	case p.word == "soft:" || p.word[0] == '[':
		p.failf("soft constraints (the WBO format) are not supported; give each a binary variable that pays for breaking it")
	default:
		p.failf("expected %s but found %.40q; write a row as in +2 x1 -1 x2 >= 1 ;", what, p.word)
	}
}

func (p *parser) next() {
	line := p.line
	p.skipSpace()
	n := max(number.Prefix(p.rest), min(1, len(p.rest)))
	switch {
	case p.rest == "":
		p.line = line
	case strings.HasPrefix(p.rest, ">="), strings.HasPrefix(p.rest, "<="):
		n = 2
	case startsName(p.rest):
		for n < len(p.rest) && p.rest[n] > ' ' && p.rest[n-1] != ':' && !strings.Contains(";<>=+-*~", p.rest[n:n+1]) {
			n++
		}
	}
	p.word, p.rest = p.rest[:n], p.rest[n:]
	p.fresh = false
}

func (p *parser) skipSpace() {
	for p.rest != "" {
		skip := 1
		switch c := p.rest[0]; {
		case c == '\n':
			p.line++
			p.fresh = true
		case c == '*' && p.fresh:
			comment, _, _ := strings.Cut(p.rest, "\n")
			skip = len(comment)
		case strings.HasPrefix(p.rest, "\u00a0"):
			skip = len("\u00a0")
		case c > ' ':
			return
		}
		p.rest = p.rest[skip:]
	}
}

func startsName(s string) bool {
	return s != "" && (s[0]|0x20 >= 'a' && s[0]|0x20 <= 'z' || s[0] == '_')
}

func (p *parser) accept(word string) bool {
	if p.word != word {
		return false
	}
	p.next()
	return true
}

func (p *parser) endStatement() {
	p.fail(p.b.CheckSize(p.line))
	if !p.accept(";") {
		p.expected("a term or the ; that ends the statement")
	}
}

func (p *parser) readRow() {
	row := problem.Constraint{Expr: p.sum(), Lower: math.Inf(-1), Upper: math.Inf(1)}
	switch {
	case p.accept(">="):
		row.Lower = p.number()
	case p.accept("<="):
		row.Upper = p.number()
	case p.accept("="):
		row.Lower = p.number()
		row.Upper = row.Lower
	default:
		p.expected("a term, >=, <= or =")
	}
	p.b.Constraints = append(p.b.Constraints, row)
	p.endStatement()
}

func (p *parser) number() float64 {
	sign := 1.0
	if p.accept("-") {
		sign = -1
	} else {
		p.accept("+")
	}
	if number.Prefix(p.word) == 0 {
		p.expected("a number")
		return 0
	}
	f, err := number.Parse(p.word)
	if err != nil {
		p.failf("%w", err)
	}
	p.next()
	return sign*f + 0
}

// sum reads terms, each a coefficient and then one or more literals.
func (p *parser) sum() problem.Expr {
	var e problem.Expr
	for p.word == "+" || p.word == "-" || number.Prefix(p.word) > 0 {
		coef := p.number()
		plain, negated := p.literals()
		p.b.Terms += max(1, len(plain)+len(negated)-1) << min(len(negated), 30)
		p.fail(p.b.CheckSize(p.line))
		if p.err == nil {
			p.multiply(&e, coef, plain, negated)
		}
	}
	return e
}

func (p *parser) literals() (plain, negated []int) {
	for first := true; p.accept("*") || first || p.word == "~" || startsName(p.word); first = false {
		list := &plain
		if p.accept("~") {
			list = &negated
		}
		if !startsName(p.word) || strings.HasSuffix(p.word, ":") {
			p.expected("a variable")
			break
		}
		if len(plain)+len(negated) == format.MaxDegree {
			p.failf("this product has more than %d literals, which is the limit; use a shorter one", format.MaxDegree)
			break
		}
		column := p.b.Column(p.word, p.line)
		p.b.Columns[column].Binary = true
		*list = append(*list, column)
		p.next()
	}
	return plain, negated
}

// multiply adds coef times the plain variables times 1 − x for each negated one.
func (p *parser) multiply(e *problem.Expr, coef float64, plain, negated []int) {
	switch {
	case len(negated) > 0:
		p.multiply(e, coef, plain, negated[1:])
		p.multiply(e, -coef, append(slices.Clip(plain), negated[0]), negated[1:])
	case len(plain) > 0:
		format.AddTerm(e, plain, coef)
	default:
		var exact bool
		if e.Constant, exact = number.Add(e.Constant, coef); !exact {
			p.failf("the coefficients of negated literals add up to more digits than can be held exactly; use smaller ones")
		}
	}
}
