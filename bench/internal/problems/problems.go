// Package problems generates the benchmarks' own problems.
package problems

import (
	"math"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/problem"
)

// Multidimensional returns the kth knapsack of a series with five capacities, made as
// Chu and Beasley did: values follow the weights, and capacities are ¼, ½ or ¾
// of the total weight.
func Multidimensional(items int, k uint64) (*problem.Problem, error) {
	const rows = 5
	random, values := seed.Rand(uint64(items), k), make([]float64, items)
	m := problem.Model{Sense: problem.Maximize, Variables: make([]problem.Variable, items)}
	for range rows {
		weights, total := make([]float64, items), 0.0
		for i := range weights {
			weights[i] = float64(1 + random.IntN(1000))
			values[i], total = values[i]+weights[i], total+weights[i]
		}
		m.Constraints = append(m.Constraints, problem.AtMost("", problem.Dot(weights...), math.Floor(total*float64(1+k%3)/4)))
	}
	for i := range values {
		values[i] = math.Floor(values[i]/rows) + float64(random.IntN(500))
	}
	m.Objective = problem.Dot(values...)
	return problem.New(m)
}
