package backendtest

import (
	"context"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
)

// A spoiler is the simulator with one mistake in how it reads a request.
type spoiler func(*backend.Request)

func (spoil spoiler) Sample(ctx context.Context, req backend.Request) ([]*backend.Counts, error) {
	if err := req.Check(); err != nil {
		return nil, err
	}
	spoil(&req)
	return sim.New(nil).Sample(ctx, req)
}

func rebuilt(change func(ops []circuit.Op, measured []int)) spoiler {
	return func(req *backend.Request) {
		c := req.Circuit
		b, ops, measured := circuit.NewBuilder(c.Qubits()), slices.Clone(c.Ops()), slices.Clone(c.Measured())
		for _, name := range c.Params() {
			b.Param(name)
		}
		change(ops, measured)
		req.Circuit, _ = b.Add(ops...).Measure(measured...).Build()
	}
}

func TestTheSuiteCatchesCommonMistakes(t *testing.T) {
	for name, spoil := range map[string]spoiler{
		"none":            func(*backend.Request) {},
		"bits reversed":   rebuilt(func(_ []circuit.Op, measured []int) { slices.Reverse(measured) }),
		"bits sorted":     rebuilt(func(_ []circuit.Op, measured []int) { slices.Sort(measured) }),
		"a shot too many": func(r *backend.Request) { r.Shots++ },
		"seeds ignored":   func(r *backend.Request) { r.Seeds = nil },
		"rows reversed": func(r *backend.Request) {
			r.Params = slices.Clone(r.Params)
			slices.Reverse(r.Params)
		},
		"RY the wrong way": rebuilt(func(ops []circuit.Op, _ []int) {
			for i, op := range ops {
				if op.Gate == circuit.RY {
					ops[i].Angle = op.Angle.Times(-1)
				}
			}
		}),
	} {
		s := newSuite(t.Context(), spoil, nil)
		if caught := slices.ContainsFunc(checks, func(c check) bool { return c.skip(s) == "" && c.run(s) != nil }); caught != (name != "none") {
			t.Errorf("with the mistake %q, the suite failed: %v", name, caught)
		}
	}
}
