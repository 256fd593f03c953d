package estimator

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/seed"
)

// A shiftRule lays out the rows of angles that one point needs: the point
// itself and then, for a gradient, each rotation turned by +π/2 and by −π/2.
// Half the difference of such a pair is the exact derivative by that rotation's angle.
type shiftRule struct {
	circuit *circuit.Circuit
	// angles has the angle of each rotation that depends on a parameter.
	angles []circuit.Angle
	// separate says that circuit has a parameter of its own for each of angles.
	// Otherwise it is the caller's, where each angle follows one parameter alone.
	separate bool
}

// newShiftRule returns the rule for gradients of c.
func newShiftRule(c *circuit.Circuit) (*shiftRule, error) {
	c, err := c.Lower()
	if err != nil {
		return nil, err
	}
	r := &shiftRule{circuit: c}
	used := make([]bool, len(c.Params()))
	for _, op := range c.Ops() {
		if !varies(op) {
			continue
		}
		r.angles = append(r.angles, op.Angle)
		t := op.Angle.Terms[0]
		// With a tiny coefficient, the parameter's shift would swamp its own digits.
		r.separate = r.separate || len(op.Angle.Terms) > 1 || used[t.Param] || math.Abs(t.Coef) < 1e-3
		used[t.Param] = true
	}
	if r.separate {
		r.circuit, err = separateAngles(c, len(r.angles))
	}
	return r, err
}

func varies(op circuit.Op) bool { return op.Gate.HasAngle() && len(op.Angle.Terms) > 0 }

// separateAngles gives each of c's n varying rotations a parameter of its own.
func separateAngles(c *circuit.Circuit, n int) (*circuit.Circuit, error) {
	b := circuit.NewBuilder(c.Qubits()).Measure(c.Measured()...)
	if c.Physical() {
		b.Physical()
	}
	digits, next := max(4, len(strconv.Itoa(n-1))), 0
	for _, op := range c.Ops() {
		if varies(op) {
			op.Angle = b.Param(fmt.Sprintf("p%0*d", digits, next))
			next++
		}
		b.Add(op)
	}
	return b.Build()
}

// rows returns how many rows one point takes.
func (r *shiftRule) rows() int { return 1 + 2*len(r.angles) }

// row returns the k-th row of a point, and its seed.
func (r *shiftRule) row(point []float64, pointSeed uint64, k int) ([]float64, uint64) {
	row := slices.Clone(point)
	if r.separate {
		row = make([]float64, len(r.angles))
		for i, a := range r.angles {
			row[i] = a.At(point)
		}
	}
	if k == 0 {
		return row, pointSeed
	}
	i, sign := shifted(k)
	if r.separate {
		row[i] += sign * math.Pi / 2
	} else {
		t := r.angles[i].Terms[0]
		row[t.Param] += sign * math.Pi / 2 / t.Coef
	}
	return row, seed.Derive(pointSeed, uint64(k))
}

// shifted returns which rotation row k > 0 turns, and which way.
func shifted(k int) (rotation int, sign float64) { return (k - 1) / 2, float64(k%2*2 - 1) }

// add adds to a gradient what the value at row k > 0 says, by the chain rule.
func (r *shiftRule) add(gradient []float64, k int, value float64) {
	i, sign := shifted(k)
	for _, t := range r.angles[i].Terms {
		gradient[t.Param] += t.Coef * sign * value / 2
	}
}

// shiftRules holds a circuit's rule without a gradient, and from the first call
// that wants one, with it: lowering an Evolve may be slow or refused.
type shiftRules struct {
	plain    shiftRule
	gradient *shiftRule
}

func (s *shiftRules) of(want Want) (rule *shiftRule, err error) {
	if want&WantGradient == 0 {
		return &s.plain, nil
	}
	if s.gradient == nil {
		if rule, err = newShiftRule(s.plain.circuit); err != nil {
			return nil, err
		}
		s.gradient = rule
	}
	return s.gradient, nil
}

// batch returns rows from to to of a query, counted across its points.
func (r *shiftRule) batch(q Query, from, to int) (params [][]float64, seeds []uint64) {
	params, seeds = make([][]float64, to-from), make([]uint64, to-from)
	for i := range params {
		point, k := (from+i)/r.rows(), (from+i)%r.rows()
		params[i], seeds[i] = r.row(q.Points[point], q.seed(point), k)
	}
	return params, seeds
}
