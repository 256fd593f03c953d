package jsonmodel

import (
	"context"
	"fmt"
	"strings"

	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/problem"
)

// count adds to the terms that have been read, unless that passes the limit.
func (g *general) count(o object, terms int) error {
	g.terms += terms
	if err := format.CheckSize(0, 0, g.terms); err != nil {
		return o.Faultf("%w", err)
	}
	return nil
}

func (g *general) readExpr(o object) (e problem.Expr, err error) {
	if e.Constant, err = o.number("constant", 0); err != nil {
		return e, err
	}
	products, n, err := o.list("quadratic")
	if err != nil {
		return e, err
	}
	linear := o.known["linear"]
	terms := linear.Len()
	if err := g.count(o, n+terms); err != nil {
		return e, err
	}
	if e.Linear, err = g.readLinear(linear, terms); err != nil {
		return e, err
	}
	for _, item := range products.Items() {
		vars, coef, err := g.readTuple(item, 2, `a "quadratic" term`, `["x", "y", 2]`)
		if err != nil {
			return e, err
		}
		e.Quadratic = append(e.Quadratic, problem.Product{I: vars[0], J: vars[1], Coef: coef})
	}
	if err := g.readTerms(o, &e); err != nil {
		return e, err
	}
	e.Rule, err = readRule(o)
	return e, err
}

// readTerms reads terms of any degree, each some names and then a coefficient.
func (g *general) readTerms(o object, e *problem.Expr) error {
	list, _, err := o.list("terms")
	if err != nil {
		return err
	}
	for _, item := range list.Items() {
		degree := max(1, item.Len()-1)
		if err := g.count(o, degree); err != nil {
			return err
		}
		vars, coef, err := g.readTuple(item, degree, `one of "terms"`, `["x", "y", "z", 2]`)
		if err != nil {
			return err
		}
		format.AddTerm(e, vars, coef)
	}
	return nil
}

// readRule returns a rule that can only fail, since a file holds no more than its name.
func readRule(o object) (*problem.Rule, error) {
	name, err := o.text("rule")
	if name == "" {
		return nil, err
	}
	absent := func(context.Context, [][]float64, []float64) error { return format.ErrRuleAbsent }
	return &problem.Rule{Name: name, Evaluate: absent}, nil
}

// readLinear reads {"x": 2}, [["x", 2]], or one number per variable.
func (g *general) readLinear(v textio.Value, n int) ([]problem.Term, error) {
	terms := make([]problem.Term, 0, n)
	switch v.Kind() {
	case textio.Null, textio.Array:
	case textio.Object:
		return g.readNamedTerms(v, terms)
	default:
		return nil, v.Mismatch(`"linear"`, `an object such as {"x": 2}`)
	}
	dense := false
	for i, item := range v.Items() {
		if i == 0 {
			dense = item.Kind() != textio.Array
		}
		t := problem.Term{Var: i}
		var err error
		switch {
		case !dense:
			var vars []int
			if vars, t.Coef, err = g.readTuple(item, 1, `a "linear" term`, `["x", 2]`); err == nil {
				t.Var = vars[0]
			}
		case n != len(g.index):
			err = v.Faultf(`"linear" has %d numbers for %d variables; give one each, or name them as in {"x": 2}`, n, len(g.index))
		default:
			t.Coef, err = readNumber(item, `a "linear" coefficient`)
		}
		if err != nil {
			return nil, err
		}
		if t.Coef != 0 || !dense {
			terms = append(terms, t)
		}
	}
	return terms, nil
}

func (g *general) readNamedTerms(v textio.Value, terms []problem.Term) ([]problem.Term, error) {
	for name, value := range v.Fields() {
		i, err := g.lookUp(name, value)
		if err != nil {
			return nil, err
		}
		coef, err := parseNumber(value)
		if err != nil {
			return nil, numberFault(value, fmt.Sprintf("the coefficient of %.60q", name), err)
		}
		terms = append(terms, problem.Term{Var: i, Coef: coef})
	}
	if i, twice := repeatedVariable(terms); twice {
		return nil, v.Faultf(`"linear" has the key %.60q twice; add its coefficients up`, g.model.Variables[i].Name)
	}
	return terms, nil
}

// readTuple reads a list of some variables' names and then a coefficient.
func (g *general) readTuple(v textio.Value, names int, path, example string) (vars []int, coef float64, err error) {
	if v.Kind() != textio.Array || v.Len() != names+1 {
		return vars, 0, v.Faultf("%s is %.40s; write it like %s", path, strings.Join(strings.Fields(v.Text()), " "), example)
	}
	vars = make([]int, names)
	for i, item := range v.Items() {
		if i == names {
			coef, err = readNumber(item, "a coefficient")
		} else if vars[i], err = g.lookUp(item.Text(), item); err != nil {
			break
		}
	}
	return vars, coef, err
}

func (g *general) lookUp(name string, at textio.Value) (int, error) {
	if i, ok := g.index[name]; ok {
		return i, nil
	}
	names := make([]string, min(len(g.index), 10_000))
	for i := range names {
		names[i] = g.model.Variables[i].Name
	}
	return 0, at.Faultf(`%.60q is not in "variables" (did you mean %.60q?); list it there or mend the name`, name, fault.Nearest(name, names))
}
