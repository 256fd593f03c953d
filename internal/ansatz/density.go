package ansatz

import (
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/sim/chain"
)

// A Density gives ∇log p of strings. On a chain that the matrix-product engine
// takes it is exact. On any other ansatz, p is the product of the qubits' marginals.
type Density struct {
	chain *chain.State // nil if the ansatz is not such a chain
	field field
}

// IsChain reports whether a's [Density] is exact, and can draw shots.
func (a Efficient) IsChain() bool { return a.Entanglement == circuit.Linear && a.Reps <= chain.MaxReps }

// NewDensity returns the density of a. Call Set before anything else.
func NewDensity(a Efficient) (*Density, error) {
	if !a.IsChain() {
		return &Density{field: newField(a)}, nil
	}
	chain, err := chain.New(a.Qubits, a.Reps)
	return &Density{chain: chain}, err
}

// Set moves the density to the given angles.
func (d *Density) Set(angles []float64) {
	if d.chain != nil {
		d.chain.Set(angles)
	} else {
		d.field.set(angles)
	}
}

// Draw fills masks with blocks of shots. The ansatz must be a chain.
func (d *Density) Draw(masks []uint64, seed uint64) { d.chain.Draw(masks, seed, 0) }

// AddScore adds Σ weights[k]·∇log p(x_k) to grad, for packed strings x_k.
func (d *Density) AddScore(grad []float64, strings []uint64, weights []float64) {
	if d.chain != nil {
		d.chain.AddScore(grad, strings, weights)
	} else {
		d.field.addScore(grad, strings, weights)
	}
}

// Descent sets grad to minus that sum, so that a step against it makes the strings likelier.
func (d *Density) Descent(grad []float64, strings []uint64, weights []float64) {
	clear(grad)
	d.AddScore(grad, strings, weights)
	for i, g := range grad {
		grad[i] = -g
		if !numeric.Finite(g) { // noise gave a string that the circuit all but excludes
			grad[i] = 0
		}
	}
}
