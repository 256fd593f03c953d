package mps

import (
	"slices"
	"strings"

	"github.com/slackfree/slackfree/problem"
)

// readIndicator reads "IF row column value".
func (r *reader) readIndicator(f []string) {
	if len(f) != 4 || !strings.EqualFold(f[0], "IF") {
		r.failf("a line of INDICATORS holds IF, a row, a binary column and 0 or 1; mend this one")
		return
	}
	j := r.row(f[1])
	column, _ := r.column(f[2])
	value := r.number(f[3])
	if j < 0 || value != 0 && value != 1 || len(r.b.Constraints[j].When) > 0 {
		r.failf("an indicator needs a row of type L, G or E that has no other, and the value 0 or 1; mend this one")
		return
	}
	r.b.Constraints[j].When = []problem.Literal{{Var: column, Negated: value == 0}}
}

// readSet reads a line of SOS. A set starts with S1 or S2, perhaps the word SOS,
// and its name. Each member has a line: perhaps the set's name, a column, and
// its weight after a space or a colon.
func (r *reader) readSet(f []string) {
	if last := f[len(f)-1]; !r.isColumn(last) && strings.Contains(last, ":") {
		colon := strings.LastIndexByte(last, ':')
		f = append(f[:len(f)-1], last[:colon], last[colon+1:])
	}
	kind := slices.Index([]string{"S1", "S2"}, strings.ToUpper(f[0])) + 1
	switch {
	case r.isMember(f):
		set := &r.sets[len(r.sets)-1]
		column, _ := r.column(f[len(f)-2])
		set.Expr.Linear = append(set.Expr.Linear, problem.Term{Var: column, Coef: r.number(f[len(f)-1])})
		r.b.Terms++
	case kind == 0:
		r.failf("a line of SOS starts a set with S1 or S2, or gives a column of COLUMNS and its weight; mend this one")
	default:
		f = f[1:]
		if len(f) > 1 && strings.EqualFold(f[0], "SOS") {
			f = f[1:]
		}
		r.sets = append(r.sets, problem.Constraint{Name: strings.Join(f[:min(1, len(f))], ""), SOS: kind})
		r.b.Terms++
	}
}

func (r *reader) isMember(f []string) bool {
	if len(r.sets) == 0 {
		return false
	}
	if len(f) == 3 && f[0] == r.sets[len(r.sets)-1].Name {
		f = f[1:]
	}
	return len(f) == 2 && r.isColumn(f[0])
}
