package lp

import (
	"strings"

	"github.com/slackfree/slackfree/internal/format/mip"
)

// The format allows nearly any character in a name, and needs no declaration. So
// algebra that it lacks, such as 2 (x + y) or x/2, reads as new variables, and the
// list "x, y" declares a variable "x," and leaves x continuous.

// checkNames refuses such a name, unless the file gives it a bound.
func (p *parser) checkNames() {
	for _, c := range p.b.Columns {
		switch line := int(c.Line); {
		case c.BoundLine > 0:
		case c.Integer && p.hidesUndeclared(c.Name):
			p.failAt(line, "%.100q would be one variable; list each name in full, parted by spaces", c.Name)
		case isUndeclared(c) && p.isAlgebra(c.Name):
			p.failAt(line, "%.100q would be a new variable, since an LP file has no brackets, division or !=; "+
				"write a sum of terms such as 0.5 x or 2 x * y, or list the name under Bounds if it is meant", c.Name)
		}
	}
}

func isUndeclared(c mip.Column) bool { return !c.Integer && !c.Semi && c.BoundLine == 0 }

// hidesUndeclared reports whether a name starts as a list or a range of variables that nothing else declares.
func (p *parser) hidesUndeclared(name string) bool {
	for _, mark := range []string{",", ";", "..", "…"} {
		if first, _, found := strings.Cut(name, mark); found {
			if i, used := p.b.Find(first); used && isUndeclared(p.b.Columns[i]) {
				return true
			}
		}
	}
	return false
}

// isAlgebra reports whether a name has brackets that do not pair, or is another
// variable's in brackets or beside an operator.
func (p *parser) isAlgebra(name string) bool {
	if strings.Count(name, "(") != strings.Count(name, ")") {
		return true
	}
	first := strings.Trim(name, "()")
	if operator := strings.IndexAny(first, "/!·×÷²³"); operator >= 0 {
		first = first[:operator]
	}
	_, used := p.b.Find(first)
	return used && first != name
}
