package engine

import (
	"math"
	"slices"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/numeric"
)

// Table returns the values of d, which must be as wide as the statevector. Each
// table is filled once, so an Evolve and a loss of the same Diagonal share one.
func (p *Plan) Table(d circuit.Diagonal) []float64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.tables[d] == nil {
		if p.tables == nil {
			p.tables = map[circuit.Diagonal][]float64{}
		}
		p.tables[d] = make([]float64, 1<<p.qubits)
		d.Fill(p.tables[d])
	}
	return p.tables[d]
}

// TableBytes returns the size of one table.
func (p *Plan) TableBytes() float64 { return math.Ldexp(8, p.qubits) }

// Evolves reports whether the circuit applies d, and so already pays for its table.
func (p *Plan) Evolves(d circuit.Diagonal) bool { return slices.Contains(p.diagonals, d) }

// NotFinite returns the index of the first value that is infinite or not a number, or −1.
func NotFinite(values []float64) int {
	for i, v := range values {
		if !numeric.Finite(v) {
			return i
		}
	}
	return -1
}
