package format

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/slackfree/slackfree/problem"
)

// AllowForRounding is for a model whose numbers a program computed. Rows are judged
// exactly, so 1/3 + 1/3 + 1/3 = 1 would fail, each third being 0.3333333333333333.
// A row that holds such a number is widened by about one part in 10¹² of the largest of them.
// One with a continuous variable is not, as that variable takes up the difference.
func AllowForRounding(m *problem.Model) (notes []string) {
	var widened []string
	for j := range m.Constraints {
		c := &m.Constraints[j]
		numbers, vars := contents(c)
		isContinuous := func(v int) bool { return m.Variables[v].Kind == problem.Continuous }
		largest := largestRounded(numbers)
		if c.SOS != 0 || largest == 0 || slices.ContainsFunc(vars, isContinuous) {
			continue
		}
		margin := func(bound float64) float64 { return max(1e-12*largest, 1e-15*math.Abs(bound)) }
		c.Lower -= margin(c.Lower)
		c.Upper += margin(c.Upper)
		widened = append(widened, cmp.Or(c.Name, fmt.Sprint("c", j)))
	}
	if widened == nil {
		return nil
	}
	return []string{"widened by one part in 10^12, since their numbers look rounded: " + Quote(widened)}
}

// contents returns a row's numbers and its variables.
func contents(c *problem.Constraint) (numbers []float64, vars []int) {
	numbers = []float64{c.Lower, c.Upper, c.Expr.Constant}
	for _, t := range c.Expr.Linear {
		numbers = append(numbers, t.Coef)
		vars = append(vars, t.Var)
	}
	for _, q := range c.Expr.Quadratic {
		numbers = append(numbers, q.Coef)
		vars = append(vars, q.I, q.J)
	}
	for _, h := range c.Expr.Higher {
		numbers = append(numbers, h.Coef)
		vars = append(vars, h.Vars...)
	}
	return numbers, vars
}

// largestRounded returns the size of the largest fraction that has more digits than anyone types, or 0.
func largestRounded(numbers []float64) (largest float64) {
	for _, f := range numbers {
		typed, _ := strconv.ParseFloat(strconv.FormatFloat(f, 'g', 13, 64), 64)
		if f != typed && f != math.Trunc(f) {
			largest = max(largest, math.Abs(f))
		}
	}
	return largest
}
