package jsonmodel

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/format/number"
	"github.com/slackfree/slackfree/problem"
)

// Write writes a model in the general form, one row to a line.
func Write(w io.Writer, m problem.Model) error {
	names := make([]string, len(m.Variables))
	variables := make([]string, len(m.Variables))
	for i, v := range m.Variables {
		names[i] = quote(v.Name)
		variables[i] = variableText(v, names[i])
	}
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "{\n  \"version\": %d,\n", version)
	if m.Name != "" {
		fmt.Fprintf(out, "  \"name\": %s,\n", quote(m.Name))
	}
	fmt.Fprintf(out, "  \"sense\": \"%s\",\n  \"variables\": [%s],\n", m.Sense, strings.Join(variables, ", "))
	fmt.Fprintf(out, "  \"objective\": {%s},\n  \"constraints\": [", exprText(m.Objective, names))
	for j, c := range m.Constraints {
		end := ","
		if j == len(m.Constraints)-1 {
			end = "\n  "
		}
		fmt.Fprintf(out, "\n    {\"name\": %s, %s, %s%s}%s", quote(c.Name), exprText(c.Expr, names), boundsText(c), whenText(c.When, names), end)
	}
	fmt.Fprint(out, "]\n}\n")
	return out.Flush()
}

func quote(s string) string {
	text, _ := json.Marshal(s) // a string always marshals
	return string(text)
}

func variableText(v problem.Variable, name string) string {
	switch v.Kind {
	case problem.Integer:
		return fmt.Sprintf(`{"name": %s, "type": "integer", "lower": %s, "upper": %s}`, name, number.Format(v.Lower), number.Format(v.Upper))
	case problem.Continuous:
		return fmt.Sprintf(`{"name": %s, "type": "continuous", "lower": %s, "upper": %s}`, name, boundText(v.Lower), boundText(v.Upper))
	case problem.Fixed:
		return fmt.Sprintf(`{"name": %s, "type": "fixed", "value": %s}`, name, number.Format(v.Lower))
	default:
		return name
	}
}

func boundText(bound float64) string {
	if math.IsInf(bound, 0) {
		return "null"
	}
	return number.Format(bound)
}

func whenText(when []problem.Literal, names []string) string {
	if len(when) == 0 {
		return ""
	}
	literals := make([]string, len(when))
	for k, l := range when {
		literals[k] = names[l.Var] + ": 1"
		if l.Negated {
			literals[k] = names[l.Var] + ": 0"
		}
	}
	return `, "when": {` + strings.Join(literals, ", ") + "}"
}

func exprText(e problem.Expr, names []string) string {
	list, term := `"linear": {%s}`, "%s: %s"
	if _, twice := repeatedVariable(e.Linear); twice { // adding the terms up could round them
		list, term = `"linear": [%s]`, "[%s, %s]"
	}
	terms := make([]string, len(e.Linear))
	for i, t := range e.Linear {
		terms[i] = fmt.Sprintf(term, names[t.Var], number.Format(t.Coef))
	}
	text := fmt.Sprintf(list, strings.Join(terms, ", "))
	if len(e.Quadratic) > 0 {
		terms = terms[:0]
		for _, q := range e.Quadratic {
			terms = append(terms, fmt.Sprintf("[%s, %s, %s]", names[q.I], names[q.J], number.Format(q.Coef)))
		}
		text += `, "quadratic": [` + strings.Join(terms, ", ") + "]"
	}
	if len(e.Higher) > 0 {
		terms = terms[:0]
		for _, m := range e.Higher {
			var parts []string
			for _, v := range m.Vars {
				parts = append(parts, names[v])
			}
			terms = append(terms, "["+strings.Join(append(parts, number.Format(m.Coef)), ", ")+"]")
		}
		text += `, "terms": [` + strings.Join(terms, ", ") + "]"
	}
	if e.Rule != nil {
		text += `, "rule": ` + quote(e.Rule.Name)
	}
	if e.Constant != 0 {
		text += `, "constant": ` + number.Format(e.Constant)
	}
	return text
}

func boundsText(c problem.Constraint) string {
	lower := `"lower": ` + number.Format(c.Lower)
	upper := `"upper": ` + number.Format(c.Upper)
	switch noLower, noUpper := math.IsInf(c.Lower, 0), math.IsInf(c.Upper, 0); {
	case c.SOS != 0:
		return fmt.Sprintf(`"sos": %d`, c.SOS)
	case noLower && noUpper:
		return `"lower": null, "upper": null`
	case noLower:
		return upper
	case noUpper:
		return lower
	case c.Lower == c.Upper:
		return `"equals": ` + number.Format(c.Upper)
	}
	return lower + ", " + upper
}

// repeatedVariable returns a variable that has more than one of the terms.
func repeatedVariable(terms []problem.Term) (int, bool) {
	vars := make([]int, len(terms))
	for i, t := range terms {
		vars[i] = t.Var
	}
	slices.Sort(vars)
	for i := 1; i < len(vars); i++ {
		if vars[i] == vars[i-1] {
			return vars[i], true
		}
	}
	return 0, false
}
