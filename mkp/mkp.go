// Package mkp models the multiple knapsack problem: put each item into at most
// one knapsack, within the capacities, so that the packed value is largest.
//
// With L items, item l in knapsack k is bit k*L + l. OR-Library's "mknap" is a
// different problem, the multidimensional knapsack.
package mkp

import (
	"fmt"
	"math"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/problem"
)

// maxBits bounds items × knapsacks, the same as a problem's bits.
const maxBits = 1 << 20

// An Instance is one multiple knapsack problem. It marshals to the JSON form
// that the command line reads.
type Instance struct {
	Name       string    `json:"name,omitempty"`
	Items      []string  `json:"items,omitempty"` // the items' names; optional
	Values     []float64 `json:"values"`
	Weights    []float64 `json:"weights"`
	Capacities []float64 `json:"capacities"`
	Optimum    *float64  `json:"optimum,omitempty"` // if known; never used to solve
}

// Problem returns the instance as a 0/1 program. Its rows are capacity_k for
// each knapsack, then item_l for each item. Its variables are x_k_l, or
// NAME@k for named items (plain NAME if there is one knapsack).
func (in Instance) Problem() (*problem.Problem, error) {
	if err := in.check(); err != nil {
		return nil, err
	}
	items := len(in.Values)
	m := problem.Model{Name: in.Name, Sense: problem.Maximize}
	once := make([]problem.Expr, items)
	for k, capacity := range in.Capacities {
		var load problem.Expr
		for l := range items {
			bit := k*items + l
			m.Variables = append(m.Variables, problem.Variable{Name: in.variableName(k, l)})
			m.Objective.Linear = append(m.Objective.Linear, problem.Term{Var: bit, Coef: in.Values[l]})
			load.Linear = append(load.Linear, problem.Term{Var: bit, Coef: in.Weights[l]})
			once[l].Linear = append(once[l].Linear, problem.Term{Var: bit, Coef: 1})
		}
		m.Constraints = append(m.Constraints, problem.AtMost(fmt.Sprint("capacity_", k), load, capacity))
	}
	for l, e := range once {
		m.Constraints = append(m.Constraints, problem.AtMost(fmt.Sprint("item_", l), e, 1))
	}
	return problem.New(m)
}

// Packing returns the items that bits x put into each knapsack.
func (in Instance) Packing(x []bool) [][]int {
	items := len(in.Values)
	packed := make([][]int, len(in.Capacities))
	for bit, set := range x[:min(len(x), items*len(packed))] {
		if set {
			packed[bit/items] = append(packed[bit/items], bit%items)
		}
	}
	return packed
}

func (in Instance) variableName(k, l int) string {
	switch {
	case len(in.Items) == 0:
		return fmt.Sprintf("x_%d_%d", k, l)
	case len(in.Capacities) == 1:
		return in.Items[l]
	}
	return fmt.Sprintf("%s@%d", in.Items[l], k)
}

func (in Instance) check() error {
	items := len(in.Values)
	switch {
	case items == 0:
		return fault.Badf(`"values" is missing or empty; list one value per item`)
	case len(in.Weights) != items:
		return fault.Badf(`"weights" has %d entries but "values" has %d; give one of each per item`, len(in.Weights), items)
	case len(in.Items) != 0 && len(in.Items) != items:
		return fault.Badf(`"items" has %d names but "values" has %d entries; name every item or none`, len(in.Items), items)
	case len(in.Capacities) == 0:
		return fault.Badf(`"capacities" is missing or empty; list one capacity per knapsack`)
	case items*len(in.Capacities) > maxBits:
		return tooLarge(items, len(in.Capacities))
	}
	for _, list := range []struct {
		field   string
		numbers []float64
		least   float64
		want    string
	}{
		{"values", in.Values, -math.MaxFloat64, "a finite number"},
		{"weights", in.Weights, 0, "a number of 0 or more"},
		{"capacities", in.Capacities, 0, "a number of 0 or more"},
	} {
		for i, f := range list.numbers {
			if !(f >= list.least && f <= math.MaxFloat64) {
				return fault.Badf("%s[%d] is %g; use %s", list.field, i, f, list.want)
			}
		}
	}
	return nil
}

func tooLarge(items, knapsacks int) error {
	return fault.Badf("%d items in %d knapsacks pass the limit of %d bits; use fewer of either", items, knapsacks, maxBits)
}
