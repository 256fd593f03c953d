package serve

import (
	"context"
	"fmt"
	"slices"

	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/problem"
)

// A Rule is a function of the variables that the caller evaluates.
type Rule struct {
	Name string `json:"name"`
	// Objective says that the value is added to the objective. Otherwise it is a
	// row, and must be at most 0.
	Objective bool `json:"objective"`
}

// WithRules returns p with the request's rules. A stored result has only the names
// of its rules, so a rule takes the place of any of its name.
func (c *Call) WithRules(p *problem.Problem) (*problem.Problem, error) {
	m := p.Model()
	m.Constraints = slices.Clone(m.Constraints)
	names := make([]string, len(m.Variables))
	for i, v := range m.Variables {
		names[i] = v.Name
	}
	for i, r := range c.Rules {
		rule := &problem.Rule{Name: r.Name, Evaluate: func(ctx context.Context, points [][]float64, dst []float64) error {
			return c.evaluate(ctx, i, names, points, dst)
		}}
		stored := slices.IndexFunc(m.Constraints, func(row problem.Constraint) bool {
			return row.Expr.Rule != nil && row.Expr.Rule.Name == r.Name
		})
		switch {
		case r.Objective:
			m.Objective.Rule = rule
		case stored >= 0:
			m.Constraints[stored].Expr.Rule = rule
		default:
			m.Constraints = append(m.Constraints, problem.AtMost(r.Name, problem.Expr{Rule: rule}, 0))
		}
	}
	return problem.New(m)
}

func (c *Call) evaluate(ctx context.Context, rule int, names []string, points [][]float64, dst []float64) error {
	var values []*float64 // so that null is not taken for 0
	if err := c.ask(ctx, message{"type": "evaluate", "rule": rule, "names": names, "points": points}, &values); err != nil {
		return err
	}
	if len(values) != len(points) || slices.Contains(values, nil) {
		return fmt.Errorf("the answer is not a number for each of %s", wording.Count(len(points), "point"))
	}
	for k, v := range values {
		dst[k] = *v
	}
	return nil
}
