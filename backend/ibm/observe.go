package ibm

import (
	"bytes"
	"context"
	"fmt"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
)

// SplitObservation implements [cloud.Estimator].
func (t *target) SplitObservation(ctx context.Context, o backend.Observation) ([]cloud.Task, error) {
	w, err := t.newWork(ctx, o.Request())
	if err != nil {
		return nil, err
	}
	w.program = estimator
	if t.options.level() == 0 {
		w.readout = nil
	}
	if o.Observable == nil {
		return t.split(w)
	}
	native := w.placed.Circuit
	w.extraBytes = len(o.Observable.Terms) * (native.Qubits() + 30)
	if w.extraBytes > maxPayload {
		return nil, fault.Badf("an observable of %d terms would pass the limit of %d MiB for a job; shrink it with %s or %s", len(o.Observable.Terms), maxPayload>>20,
			fault.Setting{Name: "max-order", Field: "Truncation.MaxOrder"}, fault.Setting{Name: "tolerance", Field: "Truncation.Tolerance"})
	}
	w.terms, w.offset = labels(o, native)
	if len(w.terms) == 0 {
		return nil, nil
	}
	var digest []string
	for _, term := range o.Observable.Terms {
		digest = append(digest, fmt.Sprintf("%v%.9g", term.Qubits, term.Coef))
	}
	if t.notes.FirstRelease() { // its keys depend on the transpiler
		w.key = cloud.Fingerprint(native, digest, t.options.level())
	} else {
		w.key = journal.Name(w.key, fmt.Sprint(digest, t.options.level()))
	}
	// An imported circuit ends at its highest qubit, and must be as wide as the strings.
	widen := circuit.Op{Gate: circuit.RZ, Qubits: []int{native.Qubits() - 1}}
	if w.source, err = wire(native, []int{}, widen); err != nil {
		return nil, err
	}
	return t.split(w)
}

// labels returns an operator as device-wide Pauli strings, and its constant,
// which needs no measuring. Z on a bit that nothing writes is 1.
func labels(o backend.Observation, native *circuit.Circuit) (terms map[string]float64, constant float64) {
	terms = map[string]float64{}
	width := native.Qubits()
	for _, t := range o.Observable.Terms {
		label := bytes.Repeat([]byte("I"), width)
		for _, bit := range t.Qubits {
			if q := native.Measured()[bit]; q >= 0 {
				label[width-1-q] ^= 'I' ^ 'Z'
			}
		}
		if bytes.IndexByte(label, 'Z') < 0 {
			constant += t.Coef
		} else if t.Coef != 0 {
			terms[string(label)] += t.Coef
		}
	}
	return terms, constant
}
