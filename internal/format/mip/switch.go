package mip

import (
	"slices"

	"github.com/slackfree/slackfree/problem"
)

// addSwitches gives a binary variable to each semi-continuous column, and to each
// continuous member of a special ordered set. While it is 0, so is the column.
func (b *Builder) addSwitches() {
	switches := map[int]int{} // by column
	var names []string
	switchOf := func(i int) int {
		if _, known := switches[i]; !known {
			switches[i] = b.addSwitch(i)
			names = append(names, b.Columns[switches[i]].Name)
		}
		return switches[i]
	}
	for i, c := range slices.Clone(b.Columns) {
		if !c.Semi {
			continue
		}
		on := []problem.Literal{{Var: switchOf(i)}}
		b.Constraints = append(b.Constraints, problem.Constraint{Name: c.Name + "@on", Expr: only(i), Lower: c.Lower, Upper: c.Upper, When: on})
		b.Columns[i].Lower = min(c.Lower, 0)
		b.Columns[i].Upper = max(c.Upper, 0)
	}
	for _, set := range b.Constraints {
		for k, member := range set.Expr.Linear {
			if c := b.Columns[member.Var]; set.SOS != 0 && c.continuous() && c.Lower != c.Upper {
				set.Expr.Linear[k].Var = switchOf(member.Var)
			}
		}
	}
	b.note("added a bit for each choice of whether a variable may differ from 0: ", names)
}

func (b *Builder) addSwitch(i int) int {
	c := b.Columns[i]
	name := c.Name + "@on"
	for _, taken := b.Find(name); taken; _, taken = b.Find(name) {
		name += "_"
	}
	on := b.Column(name, int(c.Line))
	b.Columns[on].Binary = true
	off := problem.Equal(c.Name+"@off", only(i), 0)
	off.When = []problem.Literal{{Var: on, Negated: true}}
	b.Constraints = append(b.Constraints, off)
	return on
}

func only(column int) problem.Expr {
	return problem.Expr{Linear: []problem.Term{{Var: column, Coef: 1}}}
}
