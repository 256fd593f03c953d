package lp

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strings"
	"unicode"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/mip"
	"github.com/slackfree/slackfree/internal/format/number"
	"github.com/slackfree/slackfree/problem"
)

// Write writes a model whose variables and rows all have names. It keeps to
// the part of the format that CPLEX, Gurobi, SCIP and HiGHS share, unless the
// model has indicator rows or sets, which HiGHS lacks, or terms of degree 3 or more.
func Write(w io.Writer, m problem.Model) error {
	if err := checkWritable(m); err != nil {
		return err
	}
	out := &writer{Writer: bufio.NewWriter(w)}
	if m.Name != "" {
		fmt.Fprintf(out, "\\Problem name: %s\n", strings.Join(strings.FieldsFunc(m.Name, isBlank), " "))
	}
	var variables, rows format.Names
	out.names = out.rename(&variables, len(m.Variables), func(i int) string { return m.Variables[i].Name })
	labels := out.rename(&rows, len(m.Constraints), func(j int) string { return m.Constraints[j].Name })
	out.objective(m, rows.Claim("obj"))
	out.line("Subject To")
	for j, c := range m.Constraints {
		if c.SOS == 0 {
			out.constraint(c, labels[j], &rows)
		}
	}
	out.declarations(m.Variables)
	out.sets(m.Constraints, labels)
	out.line("End\n")
	return out.Flush()
}

func checkWritable(m problem.Model) error {
	if m.Objective.Rule != nil {
		return fault.Badf("the objective has a rule given as code, which an LP file cannot take")
	}
	for _, c := range m.Constraints {
		switch {
		case c.Expr.Rule != nil:
			return fault.Badf("row %q has a rule given as code, which an LP file cannot take", c.Name)
		case len(c.When) > 1:
			return fault.Badf("row %q has several conditions, which an LP file cannot take; write the problem as JSON", c.Name)
		}
	}
	return nil
}

func isBlank(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }

// A writer wraps lines. A write error stays in the bufio.Writer until Flush.
type writer struct {
	*bufio.Writer
	names  []string
	column int
}

const lineWidth = 100

func (w *writer) line(text string) {
	if w.column > 0 {
		_ = w.WriteByte('\n')
	}
	w.column, _ = w.WriteString(text)
}

func (w *writer) word(text string) {
	if w.column+len(text) >= lineWidth {
		w.line("  ")
	}
	_ = w.WriteByte(' ')
	n, _ := w.WriteString(text)
	w.column += 1 + n
}

// rename returns legal and distinct names. Those that are legal already stay.
func (w *writer) rename(taken *format.Names, n int, name func(int) string) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = legalName(name(i))
		if names[i] == name(i) {
			taken.Claim(names[i])
		}
	}
	for i := range names {
		if names[i] != name(i) {
			names[i] = taken.Claim(names[i])
			fmt.Fprintf(w, "\\ %s stands for %.200q\n", names[i], name(i))
		}
	}
	return names
}

func legalName(name string) string {
	const longest = 200 // bytes; readers stop at 255
	name = strings.Map(func(r rune) rune {
		switch {
		case r == '[':
			return '('
		case r == ']':
			return ')'
		case unicode.IsLetter(r) || r >= '0' && r <= '9' || strings.ContainsRune("_#$%&(),.?@{}~", r):
			return r
		}
		return '_'
	}, name)
	name = strings.ToValidUTF8(name[:min(len(name), longest)], "")
	// Readers built on strtod take the start of "info" or "nano" for a number.
	switch lower := strings.ToLower(name); {
	case name == "", strings.IndexAny(name, "0123456789.,(") == 0,
		strings.HasPrefix(lower, "inf"), strings.HasPrefix(lower, "nan"), isReserved(lower):
		return "_" + name
	}
	return name
}

func signed(f float64) string {
	if f < 0 {
		return "- " + number.Format(-f)
	}
	return "+ " + number.Format(f)
}

// objective names every variable in order, since that order numbers the bits.
func (w *writer) objective(m problem.Model, label string) {
	w.line(map[problem.Sense]string{problem.Minimize: "Minimize", problem.Maximize: "Maximize"}[m.Sense])
	w.line(" " + label + ":")
	terms := make([]problem.Term, len(m.Variables), len(m.Variables)+len(m.Objective.Linear))
	for i := range terms {
		terms[i].Var = i
	}
	w.linear(append(terms, m.Objective.Linear...))
	w.products(m.Objective, 2, "] / 2")
	if m.Objective.Constant != 0 {
		w.word(signed(m.Objective.Constant))
	}
}

// linear adds up repeated terms where that is exact: not every reader does.
func (w *writer) linear(terms []problem.Term) {
	merged := make([]problem.Term, 0, len(terms))
	place := make(map[int]int, len(terms))
	for _, t := range terms {
		if k, seen := place[t.Var]; seen {
			if sum, exact := number.Add(merged[k].Coef, t.Coef); exact {
				merged[k].Coef = sum
				continue
			}
		}
		place[t.Var], merged = len(merged), append(merged, t)
	}
	for _, t := range merged {
		w.word(signed(t.Coef) + " " + w.names[t.Var])
	}
}

func (w *writer) products(e problem.Expr, factor float64, end string) {
	if len(e.Quadratic)+len(e.Higher) == 0 {
		return
	}
	w.word("+ [")
	for _, q := range e.Quadratic {
		second := " * " + w.names[q.J]
		if q.I == q.J {
			second = " ^ 2"
		}
		w.word(signed(factor*q.Coef) + " " + w.names[q.I] + second)
	}
	for _, m := range e.Higher {
		w.word(signed(factor*m.Coef) + " " + w.names[m.Vars[0]])
		for _, v := range m.Vars[1:] {
			w.word("* " + w.names[v])
		}
	}
	w.word(end)
}

func (w *writer) constraint(c problem.Constraint, label string, taken *format.Names) {
	switch noLower, noUpper := math.IsInf(c.Lower, 0), math.IsInf(c.Upper, 0); {
	case noLower && noUpper:
		c.Expr.Constant = 0
		w.row(label, c, ">=", -mip.InfiniteSide)
	case noLower:
		w.row(label, c, "<=", c.Upper)
	case noUpper:
		w.row(label, c, ">=", c.Lower)
	case c.Lower == c.Upper:
		w.row(label, c, "=", c.Upper)
	default:
		w.row(taken.Claim(label+"_lo"), c, ">=", c.Lower)
		w.row(taken.Claim(label+"_up"), c, "<=", c.Upper)
	}
}

func (w *writer) row(label string, c problem.Constraint, relation string, bound float64) {
	w.line(" " + label + ":")
	for _, l := range c.When {
		w.word(w.names[l.Var] + map[bool]string{false: " = 1 ->", true: " = 0 ->"}[l.Negated])
	}
	e := c.Expr
	if isConstant(e) {
		e.Linear = []problem.Term{{}}
	}
	w.linear(e.Linear)
	w.products(e, 1, "]")
	if moved, exact := number.Add(bound, -e.Constant); exact {
		bound = moved
	} else {
		w.word(signed(e.Constant))
	}
	w.word(relation + " " + number.Format(bound))
}

func (w *writer) declarations(variables []problem.Variable) {
	var bounds, binaries, integers []string
	for i, v := range variables {
		switch name := w.names[i]; v.Kind {
		case problem.Fixed:
			bounds = append(bounds, name+" = "+number.Format(v.Lower))
		case problem.Integer:
			bounds = append(bounds, number.Format(math.Ceil(v.Lower))+" <= "+name+" <= "+number.Format(math.Floor(v.Upper)))
			integers = append(integers, name)
		case problem.Continuous:
			bounds = append(bounds, strings.ToLower(number.Format(v.Lower))+" <= "+name+" <= "+strings.ToLower(number.Format(v.Upper)))
		default:
			binaries = append(binaries, name)
		}
	}
	if len(bounds) > 0 {
		w.line("Bounds\n " + strings.Join(bounds, "\n "))
	}
	w.list("Binaries", binaries)
	w.list("Generals", integers)
}

func (w *writer) sets(constraints []problem.Constraint, labels []string) {
	heading := "SOS\n"
	for j, c := range constraints {
		if c.SOS == 0 {
			continue
		}
		w.line(fmt.Sprintf("%s %s: S%d::", heading, labels[j], c.SOS))
		heading = ""
		for k, member := range c.Expr.Linear { // by rank, since solvers refuse equal weights
			w.word(fmt.Sprintf("%s:%d", w.names[member.Var], k+1))
		}
	}
}

func (w *writer) list(heading string, names []string) {
	if len(names) > 0 {
		w.line(heading)
		w.line("")
	}
	for _, name := range names {
		w.word(name)
	}
}
