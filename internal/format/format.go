// Package format holds what the readers of problem files have in common: their
// result, and the limits that they check before they take memory. Each
// subpackage reads or writes one format; problem/modelfile chooses among them.
package format

import (
	"fmt"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/problem"
)

// Limits on one file, far above what a circuit can take.
const (
	MaxBytes     = 64 << 20 // after decompression
	MaxVariables = 1 << 20
	MaxRows      = 1 << 20
	MaxTerms     = 1 << 22
	MaxDegree    = 1 << 10 // the factors of one term, each of which counts towards MaxTerms
	MaxProblems  = 100_000
)

// An Entry is one problem of a file. Its model is built only on demand, since
// a few numbers can describe a large one.
type Entry struct {
	// One of Model and Knapsack is set.
	Model    func() problem.Model
	Knapsack *mkp.Instance

	Terms   int      // about how many terms the model has
	Optimum *float64 // as the file states it
	Notes   []string // how the problem was read
	// Line, if not nil, returns the line at which a variable first appears.
	Line func(variable string) int
	// Headings are those of a table's value column and then of its weight columns.
	Headings []Heading
}

// A Heading is the title of a table's column, and the unit in its cells, if any.
type Heading struct{ Text, Unit string }

// The settings that the readers' errors name.
var (
	FormatSetting   = fault.Setting{Name: "format", Field: "Options.Format"}
	IndexSetting    = fault.Setting{Name: "index", Field: "Options.Index"}
	CapacitySetting = fault.Setting{Name: "capacity", Field: "Options.Capacities"}
)

// ErrRuleAbsent is all that a rule which was read from a file can give.
var ErrRuleAbsent = fault.Badf("it was given as code, which a file does not hold; run the program that defines it")

// AddTerm adds coef times some variables to e, and keeps no reference to them.
func AddTerm(e *problem.Expr, vars []int, coef float64) {
	switch len(vars) {
	case 1:
		e.Linear = append(e.Linear, problem.Term{Var: vars[0], Coef: coef})
	case 2:
		e.Quadratic = append(e.Quadratic, problem.Product{I: vars[0], J: vars[1], Coef: coef})
	default:
		e.Higher = append(e.Higher, problem.Monomial{Vars: slices.Clone(vars), Coef: coef})
	}
}

// CheckSize returns an error if a model of this size passes a limit.
func CheckSize(variables, rows, terms int) error {
	switch {
	case variables > MaxVariables:
		return tooMany("variables", MaxVariables)
	case rows > MaxRows:
		return tooMany("rows", MaxRows)
	case terms > MaxTerms:
		return tooMany("terms", MaxTerms)
	}
	return nil
}

func tooMany(what string, limit int) error {
	return fmt.Errorf("the problem has more %s than the limit of %d; use a smaller one", what, limit)
}

// Names hands out names that differ from each other.
type Names struct {
	taken map[string]int // how often each name was asked for
}

// Claim returns name if it is free, and otherwise name_2, name_3 and so on.
func (n *Names) Claim(name string) string {
	if n.taken == nil {
		n.taken = map[string]int{}
	}
	free := name
	for n.taken[free] > 0 {
		n.taken[name]++
		free = fmt.Sprintf("%s_%d", name, n.taken[name])
	}
	n.taken[free] = 1
	return free
}

// Distinct renames the second and later uses of each non-empty name, in place.
// It returns the names that were repeated.
func Distinct(count int, name func(int) *string) (repeated []string) {
	names := Names{taken: make(map[string]int, count)}
	var again []int
	for i := range count {
		if s := *name(i); names.taken[s] > 0 {
			again = append(again, i)
		} else if s != "" {
			names.taken[s] = 1
		}
	}
	for _, i := range again {
		s := name(i)
		if names.taken[*s] == 1 {
			repeated = append(repeated, *s)
		}
		*s = names.Claim(*s)
	}
	return repeated
}

// Quote lists the first few of some names, for a note or a fault.
func Quote(names []string) string {
	const most = 6
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%.60q", name))
	}
	text := strings.Join(quoted, ", ")
	if len(names) > most {
		text += fmt.Sprintf(" and %d more", len(names)-most)
	}
	return text
}
