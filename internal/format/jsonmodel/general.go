package jsonmodel

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/mip"
	"github.com/slackfree/slackfree/problem"
)

var (
	generalKeys    = []string{"version", "name", "sense", "variables", "objective", "constraints", "optimum", "rounded"}
	variableKeys   = []string{"name", "type", "lower", "upper", "value"}
	objectiveKeys  = []string{"linear", "quadratic", "terms", "rule", "constant"}
	constraintKeys = []string{"name", "linear", "quadratic", "terms", "rule", "constant", "lower", "upper", "equals", "when", "sos"}
)

// A general reads the general form.
type general struct {
	model problem.Model
	index map[string]int // of each variable, by name
	terms int
	notes []string
}

func readGeneral(v textio.Value) (format.Entry, error) {
	o, err := readStrict(v, "the problem", generalKeys)
	if err != nil {
		return format.Entry{}, err
	}
	g := &general{}
	for _, read := range []func(object) error{g.readHead, g.readVariables, g.readObjective, g.readConstraints, g.readRounded} {
		if err := read(o); err != nil {
			return format.Entry{}, err
		}
	}
	optimum, err := o.optimum()
	return format.Entry{Model: func() problem.Model { return g.model }, Terms: g.terms, Optimum: optimum, Notes: g.notes}, err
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
	g.index = make(map[string]int, n)
	g.model.Variables = make([]problem.Variable, n)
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
	lower, lowerErr := o.lowerBound()
	upper, upperErr := o.number("upper", math.Inf(1))
	value, valueErr := o.number("value", 0)
	if err := cmp.Or(nameErr, kindErr, lowerErr, upperErr, valueErr); err != nil {
		return v, err
	}
	lower = mip.Widen(lower, mip.InfiniteBound)
	upper = mip.Widen(upper, mip.InfiniteBound)
	kind = strings.ToLower(strings.TrimSpace(kind))
	switch {
	case (kind == "" || kind == "binary") && (lower == 0 || !o.has("lower")) && (upper == 1 || !o.has("upper")) && !o.has("value"):
		return problem.Variable{Name: name}, nil
	case kind == "continuous" && !o.has("value"):
		return problem.Variable{Name: name, Kind: problem.Continuous, Lower: lower, Upper: upper}, nil
	case kind == "integer" && !o.has("value"):
		if !o.has("lower") {
			lower = 0 // and so is null
		}
		return problem.Variable{Name: name, Kind: problem.Integer, Lower: lower, Upper: upper}, nil
	case kind == "fixed" && o.has("value") && !o.has("lower") && !o.has("upper"):
		return problem.Variable{Name: name, Kind: problem.Fixed, Lower: value, Upper: value}, nil
	}
	return v, item.Faultf(`variable %.60q has type %.40q or bounds that do not fit it; use "binary", "integer" or "continuous" with "lower" and "upper", or "fixed" with "value"`, name, cmp.Or(kind, "binary"))
}

// lowerBound returns that of a variable: 0 if it is left out, and none if it is null.
func (o object) lowerBound() (float64, error) {
	if _, given := o.known["lower"]; !given {
		return 0, nil
	}
	return o.number("lower", math.Inf(-1))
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

// readRounded widens the rows if the file says that a program computed their numbers.
func (g *general) readRounded(top object) error {
	switch v := top.known["rounded"]; {
	case !top.has("rounded") || string(v.Raw()) == "false":
	case string(v.Raw()) == "true":
		g.notes = format.AllowForRounding(&g.model)
	default:
		return v.Mismatch(`"rounded"`, "true or false")
	}
	return nil
}

func (g *general) readConstraint(item textio.Value, path string) (c problem.Constraint, err error) {
	o, err := readStrict(item, path, constraintKeys)
	if err != nil {
		return c, err
	}
	var errs [4]error
	c.Name, errs[0] = o.text("name")
	c.Expr, errs[1] = g.readExpr(o)
	c.When, errs[2] = g.readWhen(o)
	errs[3] = readBounds(o, path, &c)
	return c, cmp.Or(errs[:]...)
}

// readBounds reads a row's bounds, or the type of a special ordered set.
func readBounds(o object, path string, c *problem.Constraint) (err error) {
	// A row that is meant to have no bound says so with null.
	_, hasLower := o.known["lower"]
	_, hasUpper := o.known["upper"]
	hasSides := o.has("lower") || o.has("upper")
	switch {
	case o.has("sos") && !o.has("equals") && !hasSides:
		kind, err := o.number("sos", 0)
		if err == nil && kind != 1 && kind != 2 {
			return o.known["sos"].Mismatch(`"sos"`, "1 or 2")
		}
		c.SOS = int(kind)
		return err
	case o.has("equals") && !o.has("sos") && !hasSides:
		c.Lower, err = o.number("equals", 0)
		c.Upper = c.Lower
		return err
	case (hasLower || hasUpper) && !o.has("sos") && !o.has("equals"):
		var upperErr error
		c.Lower, err = o.number("lower", math.Inf(-1))
		c.Upper, upperErr = o.number("upper", math.Inf(1))
		return cmp.Or(err, upperErr)
	}
	return o.Faultf(`%s needs either "equals", or "lower" and/or "upper", or "sos"; give one of those`, path)
}

// readWhen reads a row's condition, such as {"open": 1}.
func (g *general) readWhen(o object) (when []problem.Literal, err error) {
	v := o.known["when"]
	if !o.has("when") {
		return nil, nil
	}
	if v.Kind() != textio.Object {
		return nil, v.Mismatch(`"when"`, `an object such as {"open": 1}`)
	}
	for name, value := range v.Fields() {
		i, err := g.lookUp(name, value)
		if err != nil {
			return nil, err
		}
		switch string(value.Raw()) {
		case "1", "1.0", "true":
			when = append(when, problem.Literal{Var: i})
		case "0", "0.0", "false":
			when = append(when, problem.Literal{Var: i, Negated: true})
		default:
			return nil, value.Mismatch(fmt.Sprintf(`%.60q in "when"`, name), "0 or 1")
		}
	}
	return when, g.count(o, len(when))
}
