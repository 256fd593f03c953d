package nl

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/slackfree/slackfree/problem"
)

// readSuffix keeps the suffixes that make special ordered sets. The others are only hints.
func (r *reader) readSuffix() {
	onVariables := r.count(0)&3 == 0
	lines := r.count(1)
	name := r.field(2)
	if name == "sos" {
		r.failf("the model has piecewise linear terms, which are not supported; write them with an SOS2 set, by the suffixes sosno and ref")
	}
	if !onVariables || name != "sosno" && name != "ref" {
		r.skip(lines)
		return
	}
	values := map[int]float64{}
	for ; lines > 0 && r.need(); lines-- {
		values[r.below(0, len(r.b.Columns))] = r.number(1)
	}
	r.suffixes[name] = values
}

// addSets makes a set of the variables that share a sosno: of type 1 if that is
// positive, and of type 2 if it is negative.
func (r *reader) addSets() {
	members := map[float64][]problem.Term{}
	for i := range r.b.Columns {
		if set := r.suffixes["sosno"][i]; set != 0 {
			members[set] = append(members[set], problem.Term{Var: i, Coef: r.suffixes["ref"][i]})
		}
	}
	for _, set := range slices.Sorted(maps.Keys(members)) {
		c := problem.Constraint{Name: fmt.Sprint("sos", math.Abs(set)), Expr: problem.Expr{Linear: members[set]}, SOS: 1}
		if set < 0 {
			c.SOS = 2
		}
		r.b.Constraints = append(r.b.Constraints, c)
	}
}
