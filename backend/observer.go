package backend

import (
	"context"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/pauli"
)

// An Observer is a backend that estimates an operator's expected value itself,
// as IBM's Estimator primitive does. It returns one Expectation per row of
// req.Params, in the same order.
type Observer interface {
	Observe(ctx context.Context, req Observation) ([]Expectation, error)
}

// An Observation asks for an operator's expected value at several rows of
// parameter values.
type Observation struct {
	Circuit *circuit.Circuit
	// Observable acts on the circuit's classical bits: its qubit i is the one
	// that the circuit measures into bit i.
	Observable *pauli.Sum
	Params     [][]float64
	Seeds      []uint64 // as in Request
	Shots      int      // per row
}

// Request returns the request for shots that has the same circuit and rows.
func (o Observation) Request() Request {
	return Request{Circuit: o.Circuit, Params: o.Params, Seeds: o.Seeds, Shots: o.Shots}
}

// Check returns the observation's first fault.
func (o Observation) Check() error {
	if err := o.Request().Check(); err != nil {
		return err
	}
	bits := len(o.Circuit.Measured())
	if o.Observable == nil || o.Observable.Width != bits {
		return fault.Badf("the observable must act on the circuit's %d classical bits; set its Width to that", bits)
	}
	for i, t := range o.Observable.Terms {
		if !numeric.Finite(t.Coef) {
			return fault.Badf("term %d of the observable has the coefficient %g; give a finite number", i, t.Coef)
		}
		for _, q := range t.Qubits {
			if q < 0 || q >= bits {
				return fault.Badf("term %d of the observable uses qubit %d; they run from 0 to %d", i, q, bits-1)
			}
		}
	}
	return nil
}

// An Expectation is an estimated value with its standard error.
type Expectation struct {
	Value, StdErr float64
}
