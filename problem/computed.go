package problem

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/linprog"
	"github.com/slackfree/slackfree/internal/linprog/recourse"
)

// A computed row counts its violation in steps of computedUnit, up to computedSteps.
const (
	computedUnit  = 1e-6
	computedSteps = formLimit / 4
)

var errUnbounded = fault.Badf("the problem is unbounded: its continuous variables can improve the objective without end; " +
	"give them bounds, or check the objective's sense")

// A computedPart is what a problem has beside polynomials.
type computedPart struct {
	problem *Problem

	plan   *recourse.Plan // nil if no continuous variable is left
	shifts []shift        // one for each row of the plan
	priced bool           // the objective has some of the plan's variables
	ruled  []int          // the constraints that have a rule, after theObjective if that has one

	// What single strings gave, since callers ask for one row after another.
	mu       sync.Mutex
	computer *Computer
	recent   map[string]*completion
}

// theObjective stands for the objective in a list of constraints.
const theObjective = -1

// A shift is what the bits add to a row of continuous variables.
type shift struct {
	row            int
	when           []BitLiteral
	form           Form
	unit, constant float64
}

func (s *shift) at(x []bool) float64 {
	if !allTrue(x, s.when) {
		return recourse.Off
	}
	return s.constant + s.unit*float64(s.form.At(x))
}

func (p *Problem) planComputation() error {
	c := &computedPart{problem: p}
	if p.model.Objective.Rule != nil {
		c.ruled = append(c.ruled, theObjective)
	}
	for j, constraint := range p.model.Constraints {
		if constraint.Expr.Rule != nil {
			c.ruled = append(c.ruled, j)
		}
	}
	if p.hasColumns() {
		if err := c.planColumns(); err != nil {
			return err
		}
	}
	if c.plan != nil || len(c.ruled) > 0 {
		p.computed = c
	}
	return nil
}

func (c *computedPart) planColumns() error {
	p := c.problem
	lp, sources, err := p.linearProgram()
	if err != nil {
		return err
	}
	c.plan = recourse.NewPlan(lp)
	if c.plan.Unbounded() {
		return p.blameUnbounded(lp)
	}
	c.priced = slices.ContainsFunc(lp.Cost, func(cost float64) bool { return cost != 0 })
	for v := range p.codes {
		if code := &p.codes[v]; code.isColumn() && c.plan.Alone(code.column) {
			code.derivation = ByBound
		}
	}
	var poly polynomial
	for _, j := range sources {
		constraint := p.constraint(j)
		if err := p.expand(&poly, constraint.Expr); err != nil {
			return fault.Badf("constraint %q %w", constraint.Name, err)
		}
		bits := poly.row(constraint)
		when, _ := p.condition(constraint.When)
		c.shifts = append(c.shifts, shift{j, when, bits.Form, bits.Unit, poly.constant.float()})
	}
	return nil
}

// blameUnbounded names the first variable that gains on a side where it has no
// bound. Most often it is misspelt, or was never declared.
func (p *Problem) blameUnbounded(lp linprog.Program) error {
	for v, code := range p.codes {
		if !code.isColumn() {
			continue
		}
		cost := lp.Cost[code.column]
		if cost < 0 && math.IsInf(lp.Upper[code.column], 1) || cost > 0 && math.IsInf(lp.Lower[code.column], -1) {
			return badVariable(p.model.Variables[v].Name, "is continuous and lacks a bound, and %v", errUnbounded)
		}
	}
	return errUnbounded
}

// attach makes the objective and the rows ask c for what their polynomials leave out.
func (c *computedPart) attach() {
	var objective Feature
	if c.priced {
		objective = ComputedValues
	}
	for _, s := range c.shifts {
		c.attachRow(s.row, ComputedValues)
	}
	for _, j := range c.ruled {
		if j == theObjective {
			objective |= Rules
		} else {
			c.attachRow(j, Rules)
		}
	}
	if objective != 0 {
		at := func(x []bool) float64 { return c.completeOrFail(x).Objective }
		c.problem.objective.Computed = &Computed[float64]{objective, c.problem.Bits(), at}
	}
}

func (c *computedPart) attachRow(j int, feature Feature) {
	at := func(x []bool) int64 {
		done := c.completeOrFail(x)
		if done.err != nil {
			return computedSteps
		}
		return done.Steps(j)
	}
	form := Form{Max: computedSteps, Computed: &Computed[int64]{feature, c.problem.Bits(), at}}
	c.problem.rows[j] = Row{Name: c.problem.rows[j].Name, Form: form, Lower: math.MinInt64, Unit: computedUnit}
}

// maxRecent bounds the strings whose completions a problem keeps.
const maxRecent = 256

// complete returns all that is computed at bits x. It starts from no basis, so
// the values depend on x alone.
func (c *computedPart) complete(ctx context.Context, x []bool) *completion {
	x = append(make([]bool, 0, c.problem.Bits()), x[:min(len(x), c.problem.Bits())]...)[:c.problem.Bits()]
	key := make([]byte, (len(x)+7)/8)
	for i, set := range x {
		if set {
			key[i/8] |= 1 << (i % 8)
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if done, ok := c.recent[string(key)]; ok {
		return done
	}
	if c.recent == nil {
		c.recent = map[string]*completion{}
		c.computer = c.problem.NewComputer()
		c.computer.detailed = true
	}
	if len(c.recent) >= maxRecent {
		clear(c.recent)
	}
	done, err := c.computer.complete(ctx, [][]bool{x})
	if err != nil {
		return &completion{Computation: Computation{Objective: math.NaN()}, err: err}
	}
	c.recent[string(key)] = &done[0]
	return &done[0]
}

// completeOrFail is complete for the methods that take no context.
func (c *computedPart) completeOrFail(x []bool) *completion {
	return c.complete(context.Background(), x)
}
