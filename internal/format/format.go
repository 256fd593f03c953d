// Package format holds what the readers of problem files have in common: their
// result, and the limits that they check before they take memory. Each
// subpackage reads or writes one format; problem/modelfile chooses among them.
package format

import (
	"fmt"
	"strings"

	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/problem"
)

// Limits on one file, far above what a circuit can take.
const (
	MaxBytes     = 64 << 20 // after decompression
	MaxVariables = 1 << 20
	MaxRows      = 1 << 20
	MaxTerms     = 1 << 22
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

// Count returns "1 item" or "3 items".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
