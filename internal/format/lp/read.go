// Package lp reads and writes the CPLEX LP format, in the dialects of CPLEX,
// Gurobi, SCIP, HiGHS, GLPK, Pyomo and PuLP. It takes products of any degree,
// indicator rows, special ordered sets and semi-continuous variables.
//
// No word is reserved: a keyword is a name wherever the context shows it to be one.
package lp

import (
	"fmt"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/mip"
	"github.com/slackfree/slackfree/problem"
)

// Detect reports whether text starts as an LP file does.
func Detect(text string) bool {
	l := newLexer(plainText(text[:min(len(text), 1<<20)]))
	s, after := l.keyword()
	return (s == minimize || s == maximize || s == rows) && after.kind != stray || strings.HasPrefix(strings.TrimSpace(text), `\`)
}

// A parser keeps its first fault, and from then on sees the end of the file.
type parser struct {
	lexer
	b       mip.Builder
	err     error
	scratch problem.Expr
	factors []int
}

// Read returns the problem in text. The name is for messages.
func Read(name, text string) (format.Entry, error) {
	p := &parser{lexer: newLexer(plainText(text)), b: mip.Builder{File: name}}
	p.b.Name = problemName(text)
	p.checkTermCount()
	p.readObjective()
	for p.kind != endOfFile {
		p.readSection()
	}
	if p.checkNames(); p.err != nil {
		return format.Entry{}, p.err
	}
	return p.b.Finish()
}

// problemName finds the name in the comments that writers put first.
func problemName(text string) string {
	for line := range strings.Lines(text[:min(len(text), 1<<14)]) {
		comment, ok := strings.CutPrefix(line, `\`)
		for _, lead := range []string{"Problem name", "Problem:", "Model ", "Source Pyomo model name="} {
			if name, found := strings.CutPrefix(strings.TrimLeft(comment, " *"), lead); ok && found {
				return strings.Clone(strings.TrimSpace(strings.TrimSuffix(strings.Trim(name, " :\n"), `*\`)))
			}
		}
	}
	return ""
}

func (p *parser) failAt(line int, message string, args ...any) {
	p.fail(fault.Atf(p.b.File, line, message, args...))
}

func (p *parser) fail(err error) {
	if p.err == nil && err != nil {
		p.err = err
		p.at = len(p.text)
		p.kind = endOfFile
		p.word = ""
	}
}

// expected reports that the current token is not what the format needs here.
func (p *parser) expected(what string) {
	found, remedy := fmt.Sprintf("%.40q", p.word), "mend the line"
	switch {
	case p.kind == endOfFile:
		found = "the end of the file"
		remedy = "check that the file is complete"
	case p.word == ";":
		remedy = "CPLEX LP has no semicolons, so export an lp_solve model as MPS"
	case p.word == ",":
		remedy = "write numbers with a decimal point and no thousands separator, and part names with spaces"
	}
	p.failAt(p.line, "expected %s but found %s; %s", what, found, remedy)
}

// checkTermCount refuses a file of too many terms before any is stored.
func (p *parser) checkTermCount() {
	if strings.Count(p.text, "+")+strings.Count(p.text, "-") <= format.MaxTerms {
		return
	}
	terms := 0
	for l := p.lexer; l.kind != endOfFile && p.err == nil; l.next() {
		if l.isSign() {
			terms++
		}
		if err := format.CheckSize(0, 0, terms); err != nil {
			p.failAt(l.line, "%w", err)
		}
	}
}

func (p *parser) readObjective() {
	s, after := p.keyword()
	switch s {
	case rows:
		return
	case maximize:
		p.b.Sense = problem.Maximize
	case minimize:
	default:
		p.expected("Minimize or Maximize to start an LP file")
		return
	}
	p.lexer = after
	if p.kind == colon {
		p.next()
	}
	if strings.HasPrefix(strings.ToLower(p.text[p.at-len(p.word):min(p.at+4, len(p.text))]), "multi-obj") {
		p.failAt(p.line, "the model has several objectives; combine them into one")
	}
	if s, _ := p.keyword(); p.isLabel() && (s != rows || !p.fresh) {
		p.label()
	}
	if p.heading() == noSection {
		p.b.Objective = p.expr(false).take()
	}
}

func (p *parser) readSection() {
	line, word := p.line, p.word
	s, after := p.keyword()
	if s == noSection {
		p.expected("+, - or a section such as Subject To")
		return
	}
	p.lexer = after
	if p.kind == colon {
		p.next()
	}
	switch s {
	case rows:
		for !p.atHeading() {
			p.readRow()
		}
	case bounds:
		for !p.atHeading() {
			p.readBound()
		}
	case binaries, generals:
		p.readIntegers(s)
	case sos:
		for !p.atHeading() {
			p.readSet()
		}
	case semiContinuous:
		for !p.atHeading() {
			p.readSemiContinuous()
		}
	case minimize, maximize:
		p.failAt(line, "%q starts a second objective; keep one, at the top of the file", word)
	case end:
		if p.kind != endOfFile {
			p.failAt(p.line, "%.40q comes after End; move it up or remove it", p.word)
		}
	default:
		if !p.atHeading() { // an empty section does no harm
			p.failAt(p.line, "%.100q is in the section %q, which is not supported; write it with polynomial or indicator rows", p.word, word)
		}
	}
}

func (p *parser) atHeading() bool {
	s := p.heading()
	if s == noSection && p.kind == name && p.isLabel() {
		// "Binary:" is a heading if names follow, and a row's label if terms do.
		k, after := p.keyword()
		after.next()
		if k != noSection && after.fresh {
			return k == bounds || after.atLabelBeforeRelation()
		}
	}
	return s != noSection || p.kind == endOfFile
}

// readSet reads a special ordered set, such as "pick: S1:: x:1 y:2".
func (p *parser) readSet() {
	set, line := problem.Constraint{}, p.line
	kind := p.label()
	if p.kind != colon {
		set.Name, kind = kind, p.label()
	}
	set.SOS = slices.Index([]string{"S1", "S2"}, strings.ToUpper(kind)) + 1
	if set.SOS == 0 || p.kind != colon {
		p.failAt(line, "this is not an SOS set; write one as in pick: S1:: x:1 y:2")
	}
	for p.next(); p.atMember(); p.b.Terms++ {
		column := p.column()
		p.next()
		set.Expr.Linear = append(set.Expr.Linear, problem.Term{Var: column, Coef: p.signs() * p.number()})
	}
	p.b.Constraints = append(p.b.Constraints, set)
	p.fail(p.b.CheckSize(line))
}

// atMember reports whether a name, a colon and a weight follow.
func (l lexer) atMember() bool {
	if !l.isLabel() {
		return false
	}
	l.next()
	l.next()
	return l.kind == numeral || l.isSign()
}

func (p *parser) readSemiContinuous() {
	if p.kind != name {
		p.expected("a variable's name")
		return
	}
	i := p.column()
	p.b.Columns[i].Semi = true
}

func (p *parser) label() string {
	if !p.isLabel() {
		return ""
	}
	label := p.word
	p.next()
	p.next()
	return label
}

// readIntegers takes a keyword for a variable if the model has used it as one
// and has yet to declare it.
func (p *parser) readIntegers(s section) {
	for p.kind != endOfFile {
		if k, _ := p.keyword(); k != noSection {
			if i, used := p.b.Find(p.word); !used || p.b.Columns[i].Binary || p.b.Columns[i].Integer {
				return
			}
		}
		if p.kind != name {
			p.expected("a variable's name")
			return
		}
		i := p.column()
		c := &p.b.Columns[i]
		c.Integer, c.Binary = true, c.Binary || s == binaries
	}
}

// column consumes a variable's name.
func (p *parser) column() int {
	i := p.b.Column(p.word, p.line)
	if i >= format.MaxVariables {
		p.fail(p.b.CheckSize(p.line))
	}
	p.next()
	return i
}
