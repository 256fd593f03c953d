package problem

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/fault"
)

// Limits on a model, far above what a circuit can take.
const (
	maxBits      = 1 << 20
	maxTerms     = 1 << 23 // over all expressions, once integers are expanded into bits
	maxInteger   = 1 << 40 // the size of an integer variable's bounds
	maxMagnitude = 1e100   // the size of any other number
	minMagnitude = 1e-100
	maxDegree    = 1 << 10 // the factors of one term
)

// An InputError is bad input, with its place and a remedy. The packages of
// this module return one, possibly wrapped, for every fault in a model, file
// or option that the caller gave. Find it with [errors.As]. Its fields are:
//
//	File    string // the name of the file; empty if the input is not a file
//	Line    int    // the line in that file, from 1; 0 if it is not known
//	Setting string // the option at fault, as a config file spells it; often empty
//	Msg     string // what is wrong and how to mend it, without the place
type InputError = fault.Error

// A variableError is a fault in one variable. A reader of files finds it by its
// method, to add the line.
type variableError struct {
	name string
	err  error
}

func (e *variableError) Error() string    { return fmt.Sprintf("variable %.100q %v", e.name, e.err) }
func (e *variableError) Variable() string { return e.name }

func badVariable(name, format string, args ...any) error {
	return fault.Badf("%w", &variableError{name, fmt.Errorf(format, args...)})
}

// checked returns a copy of m with every name filled in, or its first fault.
func checked(m Model) (Model, error) {
	if m.Sense != Minimize && m.Sense != Maximize {
		return m, fault.Badf("sense %d is unknown; use Minimize or Maximize", m.Sense)
	}
	if len(m.Variables) == 0 {
		return m, fault.Badf("the problem has no variables; add at least one")
	}
	m.Variables = slices.Clone(m.Variables)
	m.Constraints = slices.Clone(m.Constraints)
	if err := assignNames(len(m.Variables), "variable", "x", func(i int) *string { return &m.Variables[i].Name }); err != nil {
		return m, err
	}
	if err := assignNames(len(m.Constraints), "constraint", "c", func(i int) *string { return &m.Constraints[i].Name }); err != nil {
		return m, err
	}
	for _, v := range m.Variables {
		if err := checkVariable(v); err != nil {
			return m, badVariable(v.Name, "%w", err)
		}
	}
	var err error
	if m.Objective, err = checkedExpr(m.Objective, len(m.Variables)); err != nil {
		return m, fault.Badf("the objective %w", err)
	}
	for j, c := range m.Constraints {
		if m.Constraints[j], err = checkedConstraint(c, m.Variables); err != nil {
			return m, fault.Badf("constraint %q %w", c.Name, err)
		}
	}
	return m, nil
}

// assignNames refuses repeated names and fills in empty ones with unused ones.
func assignNames(n int, what, prefix string, name func(int) *string) error {
	taken := make(map[string]bool, n)
	for i := range n {
		if s := *name(i); s != "" {
			if taken[s] {
				return fault.Badf("two %ss are named %q; rename one", what, s)
			}
			taken[s] = true
		}
	}
	for i := range n {
		if s := name(i); *s == "" {
			for *s = fmt.Sprint(prefix, i); taken[*s]; {
				*s += "_"
			}
			taken[*s] = true
		}
	}
	return nil
}

func checkVariable(v Variable) error {
	switch v.Kind {
	case Binary:
		if v.Lower != 0 || v.Upper != 0 && v.Upper != 1 {
			return fmt.Errorf("has bounds %g and %g but is binary, as it has no other Kind; set its Kind to Integer or Continuous", v.Lower, v.Upper)
		}
		return nil
	case Fixed:
		return checkNumber(v.Lower)
	case Integer:
		fits := func(bound, open float64) bool { return math.Abs(bound) <= maxInteger || bound == open }
		if !fits(v.Lower, math.Inf(-1)) || !fits(v.Upper, math.Inf(1)) {
			return fmt.Errorf("has bounds %g and %g; give an integer finite bounds within ±2^40", v.Lower, v.Upper)
		}
		if math.Ceil(v.Lower) > math.Floor(v.Upper) {
			return fmt.Errorf("has no whole value from %g to %g; widen its bounds", v.Lower, v.Upper)
		}
		return nil
	case Continuous:
		if v.Lower > v.Upper {
			return fmt.Errorf("has no value from %g to %g; widen its bounds", v.Lower, v.Upper)
		}
		return checkBounds(v.Lower, v.Upper)
	}
	return fmt.Errorf("has unknown kind %d; use Binary, Integer, Fixed or Continuous", v.Kind)
}

func checkedConstraint(c Constraint, variables []Variable) (Constraint, error) {
	var err error
	if c.Expr, err = checkedExpr(c.Expr, len(variables)); err != nil {
		return c, err
	}
	c.When = slices.Clone(c.When)
	for _, l := range c.When {
		if err := checkIndices(len(variables), l.Var); err != nil {
			return c, err
		}
		if v := variables[l.Var]; !v.isZeroOrOne() {
			return c, fmt.Errorf("depends on %q being 0 or 1, which is not binary; use a binary variable", v.Name)
		}
	}
	if c.SOS != 0 {
		return checkedSet(c, variables)
	}
	return c, checkBounds(c.Lower, c.Upper)
}

// isZeroOrOne reports whether the variable can take no other value.
func (v Variable) isZeroOrOne() bool {
	lower, upper := v.bounds()
	if lower == upper {
		return lower == 0 || lower == 1
	}
	return v.Kind != Continuous && lower == 0 && upper == 1
}

// bounds returns the least and the greatest value that the variable can take.
func (v Variable) bounds() (lower, upper float64) {
	switch v.Kind {
	case Binary:
		return 0, 1
	case Fixed:
		return v.Lower, v.Lower
	case Integer:
		return math.Ceil(v.Lower), math.Floor(v.Upper)
	default:
		return v.Lower, v.Upper
	}
}

func checkBounds(lower, upper float64) error {
	if !math.IsInf(lower, -1) {
		if err := checkNumber(lower); err != nil {
			return err
		}
	}
	if !math.IsInf(upper, 1) {
		return checkNumber(upper)
	}
	return nil
}

func checkNumber(f float64) error {
	if size := math.Abs(f); f != 0 && !(size >= minMagnitude && size <= maxMagnitude) {
		return fmt.Errorf("has the number %g; use 0 or a size from %g to %g", f, minMagnitude, maxMagnitude)
	}
	return nil
}

func checkIndices(variables int, indices ...int) error {
	for _, v := range indices {
		if v < 0 || v >= variables {
			return fmt.Errorf("uses variable %d; indices run from 0 to %d", v, variables-1)
		}
	}
	return nil
}

// checkedExpr returns a copy of e that shares nothing with it, or its first fault.
func checkedExpr(e Expr, variables int) (Expr, error) {
	for vars, coef := range e.terms() {
		if len(vars) == 0 || len(vars) > maxDegree {
			return e, fmt.Errorf("has a term of %d variables; give each term from 1 to %d", len(vars), maxDegree)
		}
		if err := cmp.Or(checkIndices(variables, vars...), checkNumber(coef)); err != nil {
			return e, err
		}
	}
	e.Linear = slices.Clone(e.Linear)
	e.Quadratic = slices.Clone(e.Quadratic)
	e.Higher = slices.Clone(e.Higher)
	for k, m := range e.Higher {
		e.Higher[k].Vars = slices.Clone(m.Vars)
	}
	if e.Rule != nil {
		if e.Rule.Name == "" || e.Rule.Evaluate == nil {
			return e, errors.New("has a rule that lacks its Name or its Evaluate; set both")
		}
		e.Rule = new(*e.Rule)
	}
	return e, checkNumber(e.Constant)
}
