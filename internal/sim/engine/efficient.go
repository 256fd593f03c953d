package engine

import (
	"slices"

	"github.com/slackfree/slackfree/circuit"
)

// HardwareEfficient reports whether the circuit gives the probabilities of one
// that [circuit.HardwareEfficient] builds, parameter for parameter and bit for
// bit, and returns its arguments. Where several patterns join the same pairs,
// the first of linear, circular and full is given.
func (p *Plan) HardwareEfficient() (reps int, e circuit.Entanglement, ok bool) {
	l := p.layers
	if l == nil || p.params == 0 || !p.reads.Direct(p.qubits) {
		return 0, "", false
	}
	if p.qubits == 1 {
		return p.params - 1, circuit.Linear, sumsAll(l.Angles[0], p.params)
	}
	if len(l.Angles) != p.params || !areParams(l.Angles) {
		return 0, "", false
	}
	e, ok = l.pattern()
	return l.Reps, e, ok
}

// pattern names the pairs that a layer joins.
func (l *Layers) pattern() (e circuit.Entanglement, ok bool) {
	n, neighbours := l.Qubits, 0
	for _, pair := range l.Pairs {
		if pair[1] == pair[0]+1 {
			neighbours++
		}
	}
	switch others := len(l.Pairs) - neighbours; {
	case l.Reps == 0, neighbours == n-1 && others == 0:
		return circuit.Linear, true
	case neighbours == n-1 && others == 1 && slices.Contains(l.Pairs, [2]int{0, n - 1}):
		return circuit.Circular, true
	case len(l.Pairs) == n*(n-1)/2:
		return circuit.Full, true
	}
	return "", false
}

// areParams reports whether angle i is just parameter i, for every i.
func areParams(angles []circuit.Angle) bool {
	for i, a := range angles {
		if a.Const != 0 || len(a.Terms) != 1 || a.Terms[0] != (circuit.Term{Param: i, Coef: 1}) {
			return false
		}
	}
	return true
}

// sumsAll reports whether an angle is the sum of all the parameters, as that of
// a lone qubit is: no CZ gate keeps its layers apart.
func sumsAll(a circuit.Angle, params int) bool {
	scaled := func(t circuit.Term) bool { return t.Coef != 1 }
	return a.Const == 0 && len(a.Terms) == params && !slices.ContainsFunc(a.Terms, scaled)
}
