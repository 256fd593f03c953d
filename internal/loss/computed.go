package loss

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/slackfree/slackfree/problem"
)

// ComputeWork returns roughly how many nanoseconds one new string costs in
// continuous variables and rules, for strings that differ in a few bits. It is 0
// for a problem that has neither.
func ComputeWork(p *problem.Problem) float64 {
	if p.Features()&(problem.ComputedValues|problem.Rules) == 0 {
		return 0
	}
	m := p.Model()
	var terms, columns, jointRows float64
	for v := range m.Variables {
		if p.Derivation(v) == problem.ByLP {
			columns++
		}
	}
	for j, c := range m.Constraints {
		if p.Rows()[j].Computed == nil {
			continue
		}
		terms += float64(len(c.Expr.Linear) + len(c.Expr.Quadratic) + len(c.Expr.Higher))
		inLP := 0
		for _, t := range c.Expr.Linear {
			if p.Derivation(t.Var) == problem.ByLP {
				inLP++
			}
		}
		if inLP > 1 {
			jointRows++
		}
	}
	pivots := 4 + jointRows/5
	work := 500 + 3*terms + 10*pivots*(columns+4*jointRows)
	if p.Features()&problem.Rules != 0 {
		work += 30 * float64(len(m.Variables))
	}
	return work
}

// Pinned returns p with rules whose values go through remember, which gives what
// it gave before for the same name. A run that is replayed then sees the same
// values, even if a rule is not quite pure. A problem without rules comes back as it is.
func Pinned(p *problem.Problem, remember func(name string, compute func() ([]float64, error)) ([]float64, error)) (*problem.Problem, error) {
	if p.Features()&problem.Rules == 0 {
		return p, nil
	}
	pin := func(place int, rule *problem.Rule) *problem.Rule {
		if rule == nil {
			return nil
		}
		evaluate := func(ctx context.Context, points [][]float64, dst []float64) error {
			hash := sha256.New()
			for _, point := range points {
				_ = binary.Write(hash, binary.LittleEndian, point) // a hash takes all that it is given
			}
			values, err := remember(fmt.Sprintf("rule %d %x", place, hash.Sum(nil)[:16]), func() ([]float64, error) {
				err := rule.Evaluate(ctx, points, dst)
				return slices.Clone(dst), err
			})
			copy(dst, values)
			return err
		}
		return &problem.Rule{Name: rule.Name, Evaluate: evaluate}
	}
	m := p.Model()
	m.Objective.Rule = pin(0, m.Objective.Rule)
	m.Constraints = slices.Clone(m.Constraints)
	for j := range m.Constraints {
		e := &m.Constraints[j].Expr
		e.Rule = pin(j+1, e.Rule)
	}
	return problem.New(m)
}
