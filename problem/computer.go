package problem

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/base/bitstring"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/linprog/recourse"
)

// A Computer evaluates the computed parts of a problem on batches of strings. It
// solves each linear program from the last one's basis, calls each rule once for
// many strings, and remembers the strings that it has seen. Give each goroutine
// its own.
type Computer struct {
	problem *Problem
	solver  *recourse.Solver // nil if no continuous variable is left
	shifts  []float64
	// detailed keeps the values of variables and rules, and makes them depend on no
	// earlier string.
	detailed bool

	known      map[string]Computation
	knownBytes int
	key        []byte
}

// A Computation is what is computed for one string of bits.
type Computation struct {
	// Objective is the computed part of the objective, in the model's sense.
	Objective float64
	// Broken lists the computed rows that do not hold. It is shared: do not modify it.
	Broken []Violation
}

// A Violation is a computed row, by its index, and the value of its form.
type Violation struct {
	Row   int
	Steps int64
}

// Steps returns the value of computed row j's form.
func (c Computation) Steps(j int) int64 {
	for _, v := range c.Broken {
		if v.Row == j {
			return v.Steps
		}
	}
	return 0
}

func (c *Computation) violate(row int, by float64) {
	if by > 0 {
		c.Broken = append(c.Broken, Violation{row, int64(min(math.Ceil(by/computedUnit), computedSteps))})
	}
}

// A completion is a computation with what it was made from.
type completion struct {
	Computation
	columns   []float64       // the values of the continuous variables that are not substituted
	rules     map[int]float64 // the value of each rule, by its constraint or theObjective
	unbounded bool
	err       error
}

// Limits on a computer's memory.
const (
	maxKnownBytes  = 32 << 20
	maxChunkValues = 1 << 20 // in all the strings that are computed together
)

// NewComputer returns a computer that has seen no string.
func (p *Problem) NewComputer() *Computer {
	c := &Computer{problem: p, known: map[string]Computation{}}
	if p.computed != nil && p.computed.plan != nil {
		c.solver = p.computed.plan.NewSolver()
		c.shifts = make([]float64, len(p.computed.shifts))
	}
	return c
}

// Forget makes the results that follow depend on no earlier batch. Otherwise they
// can, in their last digits and in which rows take the blame for a violation.
func (c *Computer) Forget() {
	clear(c.known)
	c.knownBytes = 0
	if c.solver != nil {
		c.solver.Reset()
	}
}

// Compute writes a computation to dst for each string. The strings are packed one
// after another, each in the same number of words: bit i is bit i%64 of word i/64.
func (c *Computer) Compute(ctx context.Context, strings []uint64, dst []Computation) error {
	if c.problem == nil || c.problem.computed == nil || len(dst) == 0 {
		clear(dst)
		return nil
	}
	words := len(strings) / len(dst)
	if words*len(dst) != len(strings) || 64*words < c.problem.Bits() {
		return fault.Badf("%d words do not hold %d strings of %d bits", len(strings), len(dst), c.problem.Bits())
	}
	if c.knownBytes > maxKnownBytes {
		c.Forget()
	}
	chunk := max(1, maxChunkValues/c.valuesPerString())
	for first := 0; first < len(dst); first += chunk {
		end := min(first+chunk, len(dst))
		if err := c.computeChunk(ctx, strings[first*words:end*words], dst[first:end]); err != nil {
			return err
		}
	}
	return nil
}

// valuesPerString returns how many bits or values each string of a chunk is unpacked to.
func (c *Computer) valuesPerString() int {
	if len(c.problem.computed.ruled) == 0 {
		return c.problem.Bits()
	}
	return max(len(c.problem.codes), c.problem.Bits())
}

func (c *Computer) computeChunk(ctx context.Context, strings []uint64, dst []Computation) error {
	words := len(strings) / len(dst)
	packed := func(s int) []uint64 { return strings[s*words:][:words] }
	var waiting []int // the strings that are not yet known
	for s := range dst {
		var seen bool
		if dst[s], seen = c.known[string(c.keyOf(packed(s)))]; !seen {
			waiting = append(waiting, s)
		}
	}
	// In this order equal strings meet, and each linear program starts from a similar one.
	slices.SortFunc(waiting, func(a, b int) int { return slices.Compare(packed(a), packed(b)) })
	distinct := slices.CompactFunc(slices.Clone(waiting), func(a, b int) bool { return slices.Equal(packed(a), packed(b)) })
	fresh := make([][]bool, len(distinct))
	for k, s := range distinct {
		fresh[k] = bitstring.Unpack(packed(s), c.problem.Bits())
	}
	done, err := c.complete(ctx, fresh)
	if err != nil {
		return err
	}
	for k, s := range distinct {
		c.known[string(c.keyOf(packed(s)))] = done[k].Computation
		c.knownBytes += 100 + 8*words + 16*cap(done[k].Broken)
	}
	for _, s := range waiting {
		dst[s] = c.known[string(c.keyOf(packed(s)))]
	}
	return nil
}

// keyOf returns a packed string as bytes, which the next call overwrites.
func (c *Computer) keyOf(packed []uint64) []byte {
	c.key = c.key[:0]
	for _, word := range packed {
		c.key = binary.LittleEndian.AppendUint64(c.key, word)
	}
	return c.key
}

func (c *Computer) complete(ctx context.Context, strings [][]bool) ([]completion, error) {
	done := make([]completion, len(strings))
	for k := 0; c.solver != nil && k < len(strings); k++ {
		if err := c.solve(ctx, strings[k], &done[k]); err != nil {
			return nil, err
		}
	}
	if err := c.applyRules(ctx, strings, done); err != nil {
		return nil, err
	}
	for k, x := range strings {
		// A linear program that is unbounded at bits which break some row does no harm.
		if done[k].unbounded && len(done[k].Broken) == 0 && c.problem.polynomialRowsHold(x) {
			return nil, errUnbounded
		}
	}
	return done, nil
}

func (c *Computer) solve(ctx context.Context, x []bool, done *completion) error {
	part := c.problem.computed
	for i := range part.shifts {
		c.shifts[i] = part.shifts[i].at(x)
	}
	// A rule sees the values, so where optima tie it must always be given the same one.
	needsValues := c.detailed || len(part.ruled) > 0
	if needsValues {
		c.solver.Reset()
	}
	err := c.solver.Solve(ctx, c.shifts)
	done.unbounded = errors.Is(err, recourse.ErrUnbounded)
	if err != nil && !done.unbounded {
		return fmt.Errorf("computing the continuous variables: %w", err)
	}
	done.Objective = c.problem.Sense().sign() * c.solver.Cost()
	for i, by := range c.solver.Violations {
		done.violate(part.shifts[i].row, by)
	}
	if needsValues {
		for _, v := range c.solver.Values {
			done.columns = append(done.columns, tidy(v))
		}
	}
	return nil
}

// tidy removes what rounding added to a number of few decimal places.
func tidy(v float64) float64 {
	if short := math.Round(v*1e6) / 1e6; math.Abs(short-v) <= 1e-11+1e-14*math.Abs(v) {
		return short + 0 // never −0
	}
	return v
}

func (c *Computer) applyRules(ctx context.Context, strings [][]bool, done []completion) error {
	p := c.problem
	if len(p.computed.ruled) == 0 || len(strings) == 0 {
		return nil
	}
	points := make([][]float64, len(strings))
	for k, x := range strings {
		points[k] = point{p, x, &done[k]}.values()
		if c.detailed {
			done[k].rules = map[int]float64{}
		}
	}
	for _, j := range p.computed.ruled {
		values, err := p.expr(j).Rule.call(ctx, points)
		if err != nil {
			return err
		}
		for k, x := range strings {
			point{p, x, &done[k]}.takeRule(j, values[k])
		}
	}
	return nil
}

// takeRule adds the value of the rule of constraint j, or of theObjective, to the completion.
func (at point) takeRule(j int, value float64) {
	if at.done.rules != nil {
		at.done.rules[j] = value
	}
	if j == theObjective {
		at.done.Objective += value
		return
	}
	if c := at.problem.model.Constraints[j]; at.applies(c) {
		sum := at.polynomial(c.Expr).add(toDecimal(value)).float()
		at.done.violate(j, max(sum-c.Upper, c.Lower-sum))
	}
}

// call returns the rule's values, or its failure in any form as an error.
func (r *Rule) call(ctx context.Context, points [][]float64) (values []float64, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			failure, _ := cause.(error)
			err = fmt.Errorf("rule %q panicked: %w", r.Name, cmp.Or(failure, fmt.Errorf("%v", cause)))
		}
	}()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	values = make([]float64, len(points))
	if err := r.Evaluate(ctx, points, values); err != nil {
		return nil, fmt.Errorf("rule %q: %w", r.Name, err)
	}
	if k := slices.IndexFunc(values, func(v float64) bool { return !(math.Abs(v) <= maxMagnitude) }); k >= 0 {
		return nil, fault.Badf("rule %q gave %g; make it give a finite number at every point, infeasible ones too", r.Name, values[k])
	}
	return values, nil
}
