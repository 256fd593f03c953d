package lp

import (
	"math"
	"strings"

	"github.com/slackfree/slackfree/internal/format/mip"
)

// readBound reads "x free", or x with a number on either side or both.
func (p *parser) readBound() {
	type bound struct {
		relation kind
		value    float64
	}
	var found []bound
	if p.kind != name || isInfinity(p.word) {
		value := p.boundValue()
		found = append(found, bound{flip(p.relation()), value})
	}
	if p.kind != name {
		p.expected("a variable's name in the bound")
		return
	}
	line := p.line
	i := p.column()
	c := &p.b.Columns[i]
	c.BoundLine = int32(line)
	switch {
	case found == nil && strings.EqualFold(p.word, "free"):
		p.next()
		c.Lower, c.Upper = math.Inf(-1), math.Inf(1)
	case found == nil || p.isRelation():
		found = append(found, bound{p.relation(), p.boundValue()})
	}
	if len(found) == 2 && (found[0].relation == equal || found[1].relation != flip(found[0].relation)) {
		p.failAt(line, "the two relations on %.100q do not point the same way; write it as in 0 <= x <= 5", c.Name)
	}
	for _, b := range found {
		restrict(&c.Lower, &c.Upper, b.relation, mip.Widen(b.value, mip.InfiniteBound))
	}
}

func (p *parser) boundValue() float64 {
	sign := p.signs()
	if p.kind == name && isInfinity(p.word) {
		p.next()
		return math.Inf(int(sign))
	}
	return sign * p.number()
}

func (p *parser) relation() kind {
	k := p.kind
	if !p.isRelation() {
		p.expected("+, -, <=, >= or =")
	}
	p.next()
	return k
}

func flip(relation kind) kind {
	switch relation {
	case atMost:
		return atLeast
	case atLeast:
		return atMost
	default:
		return relation
	}
}

func restrict(lower, upper *float64, relation kind, value float64) {
	if relation != atLeast {
		*upper = value
	}
	if relation != atMost {
		*lower = value
	}
}
