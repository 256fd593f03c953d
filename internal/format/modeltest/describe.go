package modeltest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/problem"
)

// Describe writes a model on one line, in the order of its parts, for a test to compare.
func Describe(m problem.Model) string {
	expr := func(e problem.Expr) string {
		var parts []string
		add := func(coef float64, vars ...int) {
			text := fmt.Sprintf("%+g", coef)
			for _, v := range vars {
				text += " " + m.Variables[v].Name
			}
			parts = append(parts, text)
		}
		for _, t := range e.Linear {
			add(t.Coef, t.Var)
		}
		for _, q := range e.Quadratic {
			add(q.Coef, q.I, q.J)
		}
		for _, h := range e.Higher {
			add(h.Coef, h.Vars...)
		}
		if e.Constant != 0 {
			add(e.Constant)
		}
		return strings.Join(parts, " ")
	}
	parts := []string{m.Sense.String() + " " + expr(m.Objective)}
	for _, c := range m.Constraints {
		text := fmt.Sprintf("%s: %s in [%g, %g]", c.Name, expr(c.Expr), c.Lower, c.Upper)
		if c.SOS != 0 {
			text = fmt.Sprintf("%s: SOS%d %s", c.Name, c.SOS, expr(c.Expr))
		}
		for _, l := range c.When {
			text += fmt.Sprintf(" when %s is %t", m.Variables[l.Var].Name, !l.Negated)
		}
		parts = append(parts, text)
	}
	kinds := map[problem.Kind]string{problem.Integer: "integer", problem.Fixed: "fixed", problem.Continuous: "continuous"}
	for _, v := range m.Variables {
		if v.Kind != problem.Binary {
			parts = append(parts, fmt.Sprintf("%s %s [%g, %g]", kinds[v.Kind], v.Name, v.Lower, v.Upper))
		}
	}
	return strings.Join(parts, "; ")
}

// CheckReader requires a reader to turn each text into the model that [Describe]
// gives, or into an error that starts with the wanted text, such as "in:3: row".
func CheckReader(t *testing.T, read func(name, text string) (format.Entry, error), wants map[string]string) {
	t.Helper()
	for text, want := range wants {
		e, err := read("in", text)
		switch {
		case err != nil && !strings.HasPrefix(err.Error(), want):
			t.Errorf("%s\n gave: %v\n want: %s", text, err, want)
		case err == nil && Describe(e.Model()) != want:
			t.Errorf("%s\n gave: %s\n want: %s", text, Describe(e.Model()), want)
		}
	}
}
