// Package mip turns the columns and rows of a solver's file into a model.
//
// Such files may hold continuous columns that only their writer wanted, for a
// constant or for the range of a row. Where there is no other, those are folded
// away exactly. A continuous column that must choose between 0 and something else
// gets a binary variable to make that choice.
package mip

import (
	"cmp"
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/number"
	"github.com/slackfree/slackfree/problem"
)

// A Column is a variable as a file declares it.
type Column struct {
	Name         string
	Lower, Upper float64
	Line         int32 // of its first appearance
	BoundLine    int32 // of its last bound; 0 if it has none
	Integer      bool
	Binary       bool // an integer that is also within 0 and 1
	Semi         bool // it may also be 0, outside its bounds
}

// A Builder collects a file's parts. Terms refer to columns by their index.
type Builder struct {
	File string
	// KeepAll says that every column must become a variable, in its place.
	KeepAll bool
	// Rounded says that a program computed the numbers, and nobody typed them.
	Rounded bool

	problem.Model // without its Variables
	Columns       []Column
	Terms         int
	Notes         []string

	index map[string]int32
}

// Find returns the index of a column that has appeared already.
func (b *Builder) Find(name string) (int, bool) {
	i, ok := b.index[name]
	return int(i), ok
}

// Column returns the index of a column. A new one is continuous and non-negative.
func (b *Builder) Column(name string, line int) int {
	if i, ok := b.Find(name); ok {
		return i
	}
	if b.index == nil {
		b.index = map[string]int32{}
	}
	b.index[name] = int32(len(b.Columns))
	b.Columns = append(b.Columns, Column{Name: name, Upper: math.Inf(1), Line: int32(line)})
	return len(b.Columns) - 1
}

// CheckSize returns a fault if what has been read so far passes a limit.
func (b *Builder) CheckSize(line int) error {
	if err := format.CheckSize(len(b.Columns), len(b.Constraints), b.Terms); err != nil {
		return fault.Atf(b.File, line, "%w", err)
	}
	return nil
}

// The sizes from which a bound means no bound.
const (
	InfiniteBound = 1e20 // on a column
	InfiniteSide  = 1e30 // on a row
)

// Widen returns f, or an infinity if its size is at least limit.
func Widen(f, limit float64) float64 {
	if math.Abs(f) >= limit {
		return math.Copysign(math.Inf(1), f)
	}
	return f
}

// Finish returns the problem, or names the first column that has no possible value.
func (b *Builder) Finish() (format.Entry, error) {
	if len(b.Columns) == 0 {
		return format.Entry{}, fault.Atf(b.File, 0, "the model has no variables; check that the file is complete")
	}
	b.addSwitches()
	dropped := b.fold()
	b.Variables = make([]problem.Variable, 0, len(b.Columns))
	place := make([]int, len(b.Columns))
	var fixed, encoded []string
	for i, c := range b.Columns {
		place[i] = len(b.Variables)
		if dropped[i] {
			place[i] = -1
			continue
		}
		v, err := b.variable(c)
		switch {
		case err != nil:
			return format.Entry{}, err
		case v.Kind == problem.Fixed:
			fixed = append(fixed, v.Name)
		case v.Kind == problem.Integer:
			encoded = append(encoded, v.Name)
		}
		b.Variables = append(b.Variables, v)
	}
	if len(b.Variables) < len(b.Columns) {
		b.eachExpr(func(_ int, e *problem.Expr) { renumber(e, place) })
	}
	b.note("fixed, so without a bit: ", fixed)
	b.note("integers, encoded in bits: ", encoded)
	b.note("numbered the rows that share a name: ", format.Distinct(len(b.Constraints), func(j int) *string { return &b.Constraints[j].Name }))
	if b.Rounded {
		b.Notes = append(b.Notes, format.AllowForRounding(&b.Model)...)
	}
	m := b.Model
	return format.Entry{Model: func() problem.Model { return m }, Terms: b.Terms, Notes: b.Notes, Line: b.lineOf}, nil
}

func (b *Builder) lineOf(variable string) int {
	if i := slices.IndexFunc(b.Columns, func(c Column) bool { return c.Name == variable }); i >= 0 {
		return int(b.Columns[i].Line)
	}
	return 0
}

func (b *Builder) note(text string, names []string) {
	if len(names) > 0 {
		b.Notes = append(b.Notes, text+format.Quote(names))
	}
}

func (b *Builder) variable(c Column) (problem.Variable, error) {
	const largest = 1 << 40 // as in package problem
	beyond := func(bound float64) bool { return math.Abs(bound) > largest && !math.IsInf(bound, 0) }
	lower, upper := c.Lower, c.Upper
	if c.Binary {
		lower, upper = max(lower, 0), min(upper, 1)
	}
	if !c.continuous() {
		lower, upper = math.Ceil(lower), math.Floor(upper)
	}
	v := problem.Variable{Name: c.Name}
	boundLine := int(cmp.Or(c.BoundLine, c.Line))
	switch {
	case lower == upper && !math.IsInf(lower, 0):
		v.Kind = problem.Fixed
		v.Lower = lower + 0
		v.Upper = upper + 0
	case lower >= upper:
		return v, fault.Atf(b.File, boundLine, "variable %.100q has no possible value from %s to %s; mend its bounds", c.Name, number.Format(c.Lower), number.Format(c.Upper))
	case c.continuous():
		v.Kind = problem.Continuous
		v.Lower = lower + 0
		v.Upper = upper + 0
	case beyond(lower) || beyond(upper):
		return v, fault.Atf(b.File, boundLine, "variable %.100q has a bound beyond 2^40; tighten it", c.Name)
	case lower != 0 || upper != 1:
		v.Kind = problem.Integer
		v.Lower = lower + 0
		v.Upper = upper + 0
	}
	return v, nil
}

func (c Column) continuous() bool { return !c.Integer && !c.Binary }

// objectiveRow is the objective's index in eachExpr.
const objectiveRow = -1

func (b *Builder) eachExpr(visit func(row int, e *problem.Expr)) {
	visit(objectiveRow, &b.Objective)
	for j := range b.Constraints {
		visit(j, &b.Constraints[j].Expr)
	}
}

// renumber moves terms to their columns' new places, and drops those placed at -1.
func renumber(e *problem.Expr, place []int) {
	kept := e.Linear[:0]
	for _, t := range e.Linear {
		t.Var = place[t.Var]
		if t.Var >= 0 {
			kept = append(kept, t)
		}
	}
	e.Linear = kept
	for k := range e.Quadratic {
		q := &e.Quadratic[k]
		q.I, q.J = place[q.I], place[q.J]
	}
}

// SetRange makes a row require low ≤ expression − base ≤ high, and reports
// whether it could do so exactly.
func SetRange(c *problem.Constraint, base, low, high float64) bool {
	lower, lowerExact := number.Add(base, low)
	upper, upperExact := number.Add(base, high)
	if lowerExact && upperExact {
		c.Lower, c.Upper = lower, upper
		return true
	}
	constant, exact := number.Add(c.Expr.Constant, -base)
	if exact {
		c.Expr.Constant = constant
		c.Lower = low
		c.Upper = high
	}
	return exact
}
