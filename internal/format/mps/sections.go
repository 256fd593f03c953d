package mps

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/format/mip"
	"github.com/slackfree/slackfree/problem"
)

// A side is what the file says about a row's bounds.
type side struct {
	relation         byte // L, G or E
	hasRHS, hasRange bool
	line             int32 // where it was last mentioned
	rhs, width       float64
}

func (r *reader) readRow(f []string) {
	kind := strings.ToUpper(f[0])
	if len(f) != 2 || len(kind) != 1 || !strings.Contains("NLGE", kind) {
		r.failf("a line of ROWS holds N, L, G or E and then a name; mend this one")
		return
	}
	name := f[1]
	switch _, twice := r.rows[name]; {
	case twice:
		r.failf("two rows are named %.100q; rename one", name)
	case kind != "N":
		r.rows[name] = len(r.sides)
		r.sides = append(r.sides, side{relation: kind[0], line: int32(r.line)})
		r.b.Constraints = append(r.b.Constraints, problem.Constraint{Name: name})
	case r.objective == "" || r.objective == name:
		r.objective, r.rows[name] = name, objectiveRow
	default:
		r.rows[name] = freeRow
		r.noteOnce("ignored the rows of type N other than the objective")
	}
}

func (r *reader) noteOnce(text string) {
	if !slices.Contains(r.b.Notes, text) {
		r.b.Notes = append(r.b.Notes, text)
	}
}

func (r *reader) row(name string) int {
	j, ok := r.rows[name]
	if !ok {
		r.failf("the row %.100q is not in ROWS; declare it there or mend the name", name)
		return freeRow
	}
	return j
}

// expr returns the expression of a row. What is added to a free row is lost.
func (r *reader) expr(row int) *problem.Expr {
	switch row {
	case objectiveRow:
		return &r.b.Objective
	case freeRow:
		return &problem.Expr{}
	}
	return &r.b.Constraints[row].Expr
}

func (r *reader) column(name string) (int, bool) {
	i, ok := r.b.Find(name)
	if !ok {
		r.failf("the column %.100q is not in COLUMNS; list it there or mend the name", name)
	}
	return i, ok
}

func isMarker(word string) bool { return strings.EqualFold(word, "'MARKER'") || word == `"MARKER"` }

func (r *reader) readColumn(f []string) {
	if n := len(f); n >= 2 && (isMarker(f[n-2]) || f[n-2] == "MARKER" && strings.Contains(f[n-1], "INT")) {
		switch mark := strings.ToUpper(strings.Trim(f[n-1], `'"`)); mark {
		case "INTORG", "INTEND":
			r.marked = mark == "INTORG"
		case "SOSORG":
			r.failf("the SOS set %.100q is given by markers, which do not say its order; list it in an SOS section", f[max(0, n-3)])
		default:
			r.failf("the marker %.40s is unknown; use 'INTORG' or 'INTEND'", f[n-1])
		}
		return
	}
	if len(f) != 1 && len(f) != 3 && len(f) != 5 {
		r.failf("a line of COLUMNS holds a column and one or two pairs of row and number; mend this one")
		return
	}
	i := len(r.b.Columns) - 1
	if i < 0 || r.b.Columns[i].Name != f[0] {
		i = r.b.Column(f[0], r.line)
	}
	r.b.Columns[i].Integer = r.b.Columns[i].Integer || r.marked
	for f = f[1:]; len(f) > 0; f = f[2:] {
		e := r.expr(r.row(f[0]))
		e.Linear = append(e.Linear, problem.Term{Var: i, Coef: r.number(f[1])})
		r.b.Terms++
	}
}

// useSet notes a second set of right-hand sides, ranges or bounds. Solvers
// differ on those: some skip them, and some read them as one.
func (r *reader) useSet(name string) {
	if r.setName != "" && r.setName != name {
		r.noteOnce("read the several sets of " + r.section + " as one")
	}
	r.setName = name
}

// readSides reads a line of RHS or RANGES. The name of the set is optional.
func (r *reader) readSides(f []string) {
	if len(f) < 2 || len(f) > 5 {
		r.failf("a line of %s holds a set's name and one or two pairs of row and number; mend this one", r.section)
		return
	}
	if len(f)%2 == 1 {
		r.useSet(f[0])
		f = f[1:]
	}
	for ; len(f) > 0; f = f[2:] {
		j := r.row(f[0])
		if j == objectiveRow && r.section == "RHS" {
			r.b.Objective.Constant = 0 - r.number(f[1])
		}
		if j < 0 {
			continue
		}
		s := &r.sides[j]
		given, value := &s.hasRHS, &s.rhs
		if r.section == "RANGES" {
			given, value = &s.hasRange, &s.width
		}
		if *given {
			r.failf("row %.100q has a second value in %s; keep one", f[0], r.section)
		}
		*given = true
		*value = r.limit(f[1], mip.InfiniteSide)
		s.line = int32(r.line)
	}
}

// readBound reads a type, an optional set, a column, and a value if the type takes one.
func (r *reader) readBound(f []string) {
	kind, f := strings.ToUpper(f[0]), f[1:]
	value := 0.0
	switch bare := kind == "BV" || kind == "FR" || kind == "MI" || kind == "PL" || kind == "SC" && r.endsWithColumn(f); {
	case len(f) == 0 || len(f) > 3 || !bare && len(f) == 1:
		r.failf("a line of BOUNDS holds a type, a set's name, a column and a number; mend this one")
		return
	case !bare:
		value, f = r.limit(f[len(f)-1], mip.InfiniteBound), f[:len(f)-1]
	case len(f) == 3 || len(f) == 2 && r.isColumn(f[0]) && !r.isColumn(f[1]): // a number that means nothing here
		f = f[:len(f)-1]
	}
	if len(f) == 2 {
		r.useSet(f[0])
	}
	if i, ok := r.column(f[len(f)-1]); ok {
		r.applyBound(&r.b.Columns[i], kind, value)
	}
}

func (r *reader) endsWithColumn(f []string) bool {
	return len(f) > 0 && len(f) < 3 && r.isColumn(f[len(f)-1])
}

func (r *reader) isColumn(name string) bool {
	_, ok := r.b.Find(name)
	return ok
}

func (r *reader) applyBound(c *mip.Column, kind string, value float64) {
	c.BoundLine = int32(r.line)
	switch kind {
	case "UP", "UI":
		c.Upper = value
	case "LO", "LI":
		c.Lower = value
	case "FX":
		c.Lower, c.Upper = value, value
	case "FR":
		c.Lower, c.Upper = math.Inf(-1), math.Inf(1)
	case "MI":
		c.Lower = math.Inf(-1)
	case "PL":
		c.Upper = math.Inf(1)
	case "BV":
		c.Binary = true
	case "SC", "SI":
		c.Semi, c.Upper = true, cmp.Or(value, math.Inf(1))
	default:
		r.failf("the bound type %.40q is unknown; use UP, LO, FX, BV, UI, LI, FR, MI, PL, SC or SI", kind)
	}
	c.Integer = c.Integer || kind == "UI" || kind == "LI" || kind == "SI"
}

// readProduct reads an entry of a matrix Q. QMATRIX lists all of Q for ½xᵀQx,
// QUADOBJ and QSECTION one triangle of it, and QCMATRIX all of Q for xᵀQx.
func (r *reader) readProduct(f []string) {
	if len(f) != 3 {
		r.failf("a line of %s holds two columns and a number; mend this one", r.section)
		return
	}
	i, _ := r.column(f[0])
	j, _ := r.column(f[1])
	coef := r.number(f[2])
	if r.section == "QMATRIX" || r.section != "QCMATRIX" && i == j {
		coef /= 2
	}
	e := r.expr(r.quadratic)
	e.Quadratic = append(e.Quadratic, problem.Product{I: i, J: j, Coef: coef})
	r.b.Terms++
}

// finish gives the rows their bounds, and makes marked integers without bounds 0/1.
func (r *reader) finish() {
	if j, ok := r.rows[r.objective]; r.objective != "" && (!ok || j != objectiveRow) {
		r.failf("OBJNAME is %.100q, which is no row of type N; mend the name", r.objective)
	}
	if r.err != nil {
		return
	}
	for i := range r.b.Columns {
		c := &r.b.Columns[i]
		c.Binary = c.Binary || c.Integer && c.BoundLine == 0
	}
	for j, s := range r.sides {
		c := &r.b.Constraints[j]
		low, high := s.offsets()
		r.line = int(s.line)
		switch {
		case math.IsInf(s.rhs, 1) && s.relation == 'L', math.IsInf(s.rhs, -1) && s.relation == 'G':
			c.Lower, c.Upper = math.Inf(-1), math.Inf(1)
		case math.IsInf(s.rhs, 0):
			r.failf("row %.100q has an infinite side that nothing can meet; give a finite number", c.Name)
		default:
			mip.SetRange(c, s.rhs, low, high) // exact, since an MPS row has no constant
		}
	}
	r.b.Constraints = append(r.b.Constraints, r.sets...)
}

// offsets returns how far below and above its right-hand side a row may lie.
func (s side) offsets() (low, high float64) {
	width := math.Inf(1)
	if s.hasRange {
		width = math.Abs(s.width)
	}
	switch s.relation {
	case 'L':
		return -width, 0
	case 'G':
		return 0, width
	}
	return min(s.width, 0), max(s.width, 0)
}
