package problem

import (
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
)

// An InputError is bad input, with its place and a remedy. The packages of
// this module return one, possibly wrapped, for every fault in a model, file
// or option that the caller gave.
type InputError = fault.Error

// checked returns a copy of m with every name filled in, or its first fault.
func checked(m Model) (Model, error) {
	if m.Sense != Minimize && m.Sense != Maximize {
		return m, fault.Badf("sense %d is unknown; use Minimize or Maximize", m.Sense)
	}
	if len(m.Variables) == 0 {
		return m, fault.Badf("the problem has no variables; add at least one")
	}
	m.Variables, m.Constraints = slices.Clone(m.Variables), slices.Clone(m.Constraints)
	if err := assignNames(len(m.Variables), "variable", "x", func(i int) *string { return &m.Variables[i].Name }); err != nil {
		return m, err
	}
	if err := assignNames(len(m.Constraints), "constraint", "c", func(i int) *string { return &m.Constraints[i].Name }); err != nil {
		return m, err
	}
	for _, v := range m.Variables {
		if err := checkVariable(v); err != nil {
			return m, fault.Badf("variable %q %w", v.Name, err)
		}
	}
	var err error
	if m.Objective, err = checkedExpr(m.Objective, len(m.Variables)); err != nil {
		return m, fault.Badf("the objective %w", err)
	}
	for j := range m.Constraints {
		c := &m.Constraints[j]
		if c.Expr, err = checkedExpr(c.Expr, len(m.Variables)); err == nil {
			err = checkBounds(c.Lower, c.Upper)
		}
		if err != nil {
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
		return nil
	case Fixed:
		return checkNumber(v.Lower)
	case Integer:
		if !(math.Abs(v.Lower) <= maxInteger && math.Abs(v.Upper) <= maxInteger) {
			return fmt.Errorf("has bounds %g and %g; give an integer finite bounds within ±2^40", v.Lower, v.Upper)
		}
		if math.Ceil(v.Lower) > math.Floor(v.Upper) {
			return fmt.Errorf("has no whole value from %g to %g; widen its bounds", v.Lower, v.Upper)
		}
		return nil
	}
	return fmt.Errorf("has unknown kind %d; use Binary, Integer or Fixed", v.Kind)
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

func checkedExpr(e Expr, variables int) (Expr, error) {
	check := func(i, j int, coef float64) error {
		for _, v := range [2]int{i, j} {
			if v < 0 || v >= variables {
				return fmt.Errorf("uses variable %d; indices run from 0 to %d", v, variables-1)
			}
		}
		return checkNumber(coef)
	}
	for _, t := range e.Linear {
		if err := check(t.Var, t.Var, t.Coef); err != nil {
			return e, err
		}
	}
	for _, q := range e.Quadratic {
		if err := check(q.I, q.J, q.Coef); err != nil {
			return e, err
		}
	}
	return Expr{e.Constant, slices.Clone(e.Linear), slices.Clone(e.Quadratic)}, checkNumber(e.Constant)
}
