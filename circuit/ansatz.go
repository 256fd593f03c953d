package circuit

import (
	"fmt"
	"reflect"
	"strconv"

	"github.com/slackfree/slackfree/internal/fault"
)

// Entanglement names the pairs of qubits that a layer of CZ gates joins.
type Entanglement string

// The patterns of entanglement. The empty value means Linear.
const (
	Linear   Entanglement = "linear"   // each qubit and the next
	Circular Entanglement = "circular" // those, and the last with the first
	Full     Entanglement = "full"     // every pair
)

var repsSetting = fault.Setting{Name: "reps"}

// HardwareEfficient returns reps layers of CZ gates between reps+1 layers of
// RY gates. The angle of qubit q in layer l is parameter l*qubits + q.
// Parameters are named p0000, p0001 and so on, so that sorting keeps their order.
func HardwareEfficient(qubits, reps int, e Entanglement) (*Circuit, error) {
	if reps < 0 {
		return nil, fault.Badf("%s is %d; use 0 or more", repsSetting, reps)
	}
	n := float64(qubits)
	perLayer := n
	switch e {
	case "", Linear, Circular:
	case Full:
		perLayer = n * (n - 1) / 2
	default:
		return nil, fault.Badf("%s is %q; use linear, circular or full", fault.Setting{Name: "entanglement"}, e)
	}
	if err := checkSize(qubits, n+float64(reps)*(n+perLayer)); err != nil {
		return nil, err
	}
	b := NewBuilder(qubits)
	for layer := 0; layer <= reps; layer++ {
		if layer > 0 {
			entangle(b, qubits, e)
		}
		for q := range qubits {
			b.Rotate(RY, b.numberedParam(qubits*(reps+1)), q)
		}
	}
	return b.Build()
}

// entangle adds one CZ layer. The gates commute, so a chain takes even pairs
// and then odd ones: two steps deep at any width.
func entangle(b *Builder, qubits int, e Entanglement) {
	reach := 1
	if e == Full {
		reach = qubits - 1
	}
	for d := 1; d <= reach; d++ {
		for parity := range 2 {
			for q := 0; q+d < qubits; q++ {
				if q/d%2 == parity {
					b.Gate(CZ, q, q+d)
				}
			}
		}
	}
	if e == Circular && qubits > 2 {
		b.Gate(CZ, qubits-1, 0)
	}
}

// QAOA returns H on every qubit, then reps rounds of exp(−iγ·cost) and RX(2β)
// on every qubit. Round r has γ as parameter 2r and β as parameter 2r+1.
func QAOA(cost Diagonal, reps int) (*Circuit, error) {
	if reps < 1 {
		return nil, fault.Badf("QAOA needs at least one round; set %s to 1 or more", repsSetting)
	}
	if v := reflect.ValueOf(cost); cost == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, fault.Badf("the cost is nil; give a penalty.Loss, or another Diagonal")
	}
	qubits := cost.Qubits()
	if err := checkSize(qubits, float64(qubits+1)*(float64(reps)+1)); err != nil {
		return nil, err
	}
	b := NewBuilder(qubits)
	for q := range qubits {
		b.Gate(H, q)
	}
	for range reps {
		b.Add(Op{Gate: Evolve, Angle: b.numberedParam(2 * reps), Diagonal: cost})
		mix := b.numberedParam(2 * reps).Times(2)
		for q := range qubits {
			b.Rotate(RX, mix, q)
		}
	}
	return b.Build()
}

// numberedParam declares the next of total parameters, padded with zeros.
func (b *Builder) numberedParam(total int) Angle {
	digits := max(4, len(strconv.Itoa(total-1)))
	return b.Param(fmt.Sprintf("p%0*d", digits, len(b.c.params)))
}
