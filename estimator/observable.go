package estimator

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/pauli"
)

// Observable has a backend estimate an operator, such as the Pauli form of a
// loss. It never sees a shot, so an Estimate has only Loss, Value, StdErr,
// Gradient and Interval, and says that rows and counts are Missing. Queries are
// batched as by [Shots].
type Observable struct {
	operator *pauli.Sum
	observer backend.Observer
	shots    int
	jump     float64 // the most that flipping one bit changes the operator by
	rules    shiftRules
}

// NewObservable returns an estimator that runs c on b. The operator acts on the
// circuit's classical bits.
func NewObservable(op *pauli.Sum, c *circuit.Circuit, b backend.Observer, opts *Options) (*Observable, error) {
	o, err := opts.resolve()
	switch {
	case err != nil:
		return nil, err
	case c == nil || b == nil:
		return nil, fault.Badf("the circuit or the backend is nil; give both")
	case o.CVaR != 0:
		return nil, fault.Badf("%s needs single shots, and an observable gives only their mean; leave it out, or estimate from shots", cvarOption)
	}
	probe := backend.Observation{Circuit: c, Observable: op, Params: [][]float64{make([]float64, len(c.Params()))}, Shots: o.Shots}
	if err := probe.Check(); err != nil {
		return nil, err
	}
	if l, ok := b.(backend.Limiter); ok {
		limits := l.Limits()
		if err := checkWidth(c, limits); err != nil {
			return nil, err
		}
		if limits.Shots > 0 && o.Shots > limits.Shots {
			return nil, fault.Badf("%s is %d; the backend takes at most %d for an observable", shotsOption, o.Shots, limits.Shots)
		}
	}
	own := &pauli.Sum{Width: op.Width, Terms: slices.Clone(op.Terms)}
	for i := range own.Terms {
		own.Terms[i].Qubits = slices.Clone(own.Terms[i].Qubits)
	}
	return &Observable{operator: own, observer: b, shots: o.Shots, jump: largestFlip(own), rules: shiftRules{plain: shiftRule{circuit: c}}}, nil
}

// largestFlip bounds the change in op when one bit flips, and with it the sign
// of each of that bit's terms.
func largestFlip(op *pauli.Sum) (most float64) {
	change := make([]float64, op.Width)
	for _, term := range op.Terms {
		for _, q := range term.Qubits {
			change[q] += 2 * math.Abs(term.Coef)
			most = max(most, change[q])
		}
	}
	return min(most, maxJump)
}

// interval widens the backend's error bar for outcomes that it may not have seen.
func (o *Observable) interval(v backend.Expectation) [2]float64 {
	n := float64(o.shots)
	m := moments{n: n, mean: v.Value, least: math.Inf(-1), most: math.Inf(1)}
	if v.StdErr > 0 {
		m.scale, m.squares = v.StdErr, n*max(1, n-1)
	}
	return m.interval(o.jump, o.jump)
}

// Estimate implements [Estimator].
func (o *Observable) Estimate(ctx context.Context, q Query, dst []Estimate) error {
	if o == nil {
		return errUnmade
	}
	if err := q.check(o.rules.plain.circuit, dst); err != nil {
		return err
	}
	rule, err := o.rules.of(q.Want)
	if err != nil {
		return err
	}
	rows := rule.rows()
	total := len(q.Points) * rows
	step := batchRows(o.observer, rule.circuit, 1)
	for from := 0; from < total; from += step {
		req := backend.Observation{Circuit: rule.circuit, Observable: o.operator, Shots: o.shots}
		req.Params, req.Seeds = rule.batch(q, from, min(from+step, total))
		values, err := o.observe(ctx, req)
		if err != nil {
			return err
		}
		for i, v := range values {
			point, k := (from+i)/rows, (from+i)%rows
			e := &dst[point]
			if k > 0 {
				rule.add(e.Gradient, k, v.Value-e.Loss)
				continue
			}
			e.reset(q.Want, len(q.Points[point]), 0)
			e.Loss = v.Value
			e.Value = v.Value
			e.StdErr = v.StdErr
			e.Interval = o.interval(v)
			e.Missing = q.Want & (WantRows | WantCounts)
			e.Circuits, e.Shots = rows, rows*o.shots
		}
	}
	return nil
}

func (o *Observable) observe(ctx context.Context, req backend.Observation) ([]backend.Expectation, error) {
	values, err := o.observer.Observe(ctx, req)
	if err != nil {
		return nil, err
	}
	if len(values) != len(req.Params) {
		return nil, fmt.Errorf("the backend returned %d values for %d rows", len(values), len(req.Params))
	}
	for i, v := range values {
		if !numeric.Finite(v.Value) || !numeric.Finite(v.StdErr) {
			return nil, fmt.Errorf("the backend returned %g ± %g for row %d, which is not finite", v.Value, v.StdErr, i)
		}
	}
	return values, nil
}
