package jsonmodel

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/problem"
)

var (
	generalKeys    = []string{"version", "name", "sense", "variables", "objective", "constraints", "optimum"}
	variableKeys   = []string{"name", "type", "lower", "upper", "value"}
	objectiveKeys  = []string{"linear", "quadratic", "constant"}
	constraintKeys = []string{"name", "linear", "quadratic", "constant", "lower", "upper", "equals"}
)

// A general reads the general form.
type general struct {
	model problem.Model
	index map[string]int // of each variable, by name
	terms int
}

func readGeneral(v textio.Value) (format.Entry, error) {
	o, err := readStrict(v, "the problem", generalKeys)
	if err != nil {
		return format.Entry{}, err
	}
	g := &general{}
	for _, read := range []func(object) error{g.readHead, g.readVariables, g.readObjective, g.readConstraints} {
		if err := read(o); err != nil {
			return format.Entry{}, err
		}
	}
	optimum, err := o.optimum()
	return format.Entry{Model: func() problem.Model { return g.model }, Terms: g.terms, Optimum: optimum}, err
}

func (g *general) readHead(o object) (err error) {
	if g.model.Name, err = o.text("name"); err != nil {
		return err
	}
	if !o.has("sense") {
		return o.Faultf(`"sense" is missing; add "sense": "min" or "max"`)
	}
	switch sense := o.known["sense"]; strings.ToLower(strings.TrimSpace(sense.Text())) {
	case "max", "maximize", "maximise":
		g.model.Sense = problem.Maximize
	case "min", "minimize", "minimise":
	default:
		return sense.Mismatch(`"sense"`, `"min" or "max"`)
	}
	return nil
}

func (g *general) readVariables(o object) error {
	list, n, err := boundedList(o, "variables")
	if err != nil {
		return err
	}
	if n == 0 {
		return o.Faultf(`"variables" is missing or empty; list the variables' names`)
	}
	g.index, g.model.Variables = make(map[string]int, n), make([]problem.Variable, n)
	for i, item := range list.Items() {
		v := &g.model.Variables[i]
		if item.Kind() == textio.String {
			v.Name = item.Text()
		} else if *v, err = readVariable(item, fmt.Sprintf("variables[%d]", i)); err != nil {
			return err
		}
		if _, twice := g.index[v.Name]; twice || v.Name == "" {
			return item.Faultf("variables[%d] is named %.60q; give each variable a name of its own", i, v.Name)
		}
		g.index[v.Name] = i
	}
	return nil
}

func readVariable(item textio.Value, path string) (v problem.Variable, err error) {
	if item.Kind() != textio.Object {
		return v, item.Mismatch(path, `a name in quotes, or an object with "name" and "type"`)
	}
	o, err := readStrict(item, path, variableKeys)
	if err != nil {
		return v, err
	}
	name, nameErr := o.text("name")
	kind, kindErr := o.text("type")
	lower, lowerErr := o.number("lower", 0)
	upper, upperErr := o.number("upper", 1)
	value, valueErr := o.number("value", 0)
	if err := cmp.Or(nameErr, kindErr, lowerErr, upperErr, valueErr); err != nil {
		return v, err
	}
	switch kind = strings.ToLower(strings.TrimSpace(kind)); {
	case (kind == "" || kind == "binary") && lower == 0 && upper == 1 && !o.has("value"):
		return problem.Variable{Name: name}, nil
	case kind == "integer" && o.has("upper") && !o.has("value"):
		return problem.Variable{Name: name, Kind: problem.Integer, Lower: lower, Upper: upper}, nil
	case kind == "fixed" && o.has("value") && !o.has("lower") && !o.has("upper"):
		return problem.Variable{Name: name, Kind: problem.Fixed, Lower: value, Upper: value}, nil
	}
	return v, item.Faultf(`variable %.60q has type %.40q or bounds that do not fit it; use "binary", "integer" with "upper" (and "lower"), or "fixed" with "value"`, name, cmp.Or(kind, "binary"))
}

func (g *general) readObjective(top object) error {
	if !top.has("objective") {
		return nil
	}
	o, err := readStrict(top.known["objective"], `"objective"`, objectiveKeys)
	if err == nil {
		g.model.Objective, err = g.readExpr(o)
	}
	return err
}

func (g *general) readConstraints(top object) error {
	list, _, err := boundedList(top, "constraints")
	if err != nil {
		return err
	}
	for j, item := range list.Items() {
		c, err := g.readConstraint(item, fmt.Sprintf("constraints[%d]", j))
		if err != nil {
			return err
		}
		g.model.Constraints = append(g.model.Constraints, c)
	}
	return nil
}

func (g *general) readConstraint(item textio.Value, path string) (c problem.Constraint, err error) {
	o, err := readStrict(item, path, constraintKeys)
	if err != nil {
		return c, err
	}
	// A row that is meant to have no bound says so with null.
	_, hasLower := o.known["lower"]
	_, hasUpper := o.known["upper"]
	if o.has("equals") && (o.has("lower") || o.has("upper")) || !o.has("equals") && !hasLower && !hasUpper {
		return c, o.Faultf(`%s needs either "equals", or "lower" and/or "upper"; give one of those`, path)
	}
	var errs [4]error
	c.Name, errs[0] = o.text("name")
	c.Expr, errs[1] = g.readExpr(o)
	if o.has("equals") {
		c.Lower, errs[2] = o.number("equals", 0)
		c.Upper = c.Lower
	} else {
		c.Lower, errs[2] = o.number("lower", math.Inf(-1))
		c.Upper, errs[3] = o.number("upper", math.Inf(1))
	}
	return c, cmp.Or(errs[:]...)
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
	g.terms += n + terms
	if err := format.CheckSize(0, 0, g.terms); err != nil {
		return e, o.Faultf("%w", err)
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
	return e, nil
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
			var vars [2]int
			vars, t.Coef, err = g.readTuple(item, 1, `a "linear" term`, `["x", 2]`)
			t.Var = vars[0]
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
func (g *general) readTuple(v textio.Value, names int, path, example string) (vars [2]int, coef float64, err error) {
	if v.Kind() != textio.Array || v.Len() != names+1 {
		return vars, 0, v.Faultf("%s is %.40s; write it like %s", path, strings.Join(strings.Fields(v.Text()), " "), example)
	}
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
