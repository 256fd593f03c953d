package ansatz

import (
	"math"

	"github.com/slackfree/slackfree/circuit"
)

// A field follows each qubit's Bloch vector through the circuit, treating the
// qubit's partners in a CZ layer as independent of it. That is exact for at
// most one layer, and close for more while the early angles are small.
type field struct {
	Efficient
	z, x []float64 // ⟨Z⟩ and ⟨X⟩ of each qubit at the end
	// By angle: the gate's cosine and sine, and what the CZ layer before it does to ⟨X⟩.
	cos, sin, damping []float64
}

func newField(a Efficient) field {
	floats := func(n int) []float64 { return make([]float64, n) }
	return field{a, floats(a.Qubits), floats(a.Qubits), floats(a.Params()), floats(a.Params()), floats(a.Params())}
}

func (f *field) set(angles []float64) {
	for q := range f.z {
		f.z[q], f.x[q] = 1, 0
	}
	for first := 0; first < len(angles); first += f.Qubits {
		damping := f.damping[first : first+f.Qubits]
		if first > 0 {
			f.partners(damping)
		}
		for q, d := range damping {
			sin, cos := math.Sincos(angles[first+q])
			f.sin[first+q], f.cos[first+q] = sin, cos
			z, x := f.z[q], f.x[q]*d
			f.z[q], f.x[q] = z*cos-x*sin, x*cos+z*sin
		}
	}
}

// partners sets dst[q] to the product of ⟨Z⟩ over the qubits that a CZ joins to q.
func (f *field) partners(dst []float64) {
	last, full := f.Qubits-1, f.Entanglement == circuit.Full
	left, right := 1.0, 1.0
	if f.Entanglement == circuit.Circular {
		left, right = f.z[last], f.z[0]
	}
	for q, z := range f.z {
		dst[q] = left
		if full {
			z *= left
		}
		left = z
	}
	for q := last; q >= 0; q-- {
		dst[q] *= right
		z := f.z[q]
		if full {
			z *= right
		}
		right = z
	}
}

// addScore adds Σ weights[k]·∇ Σ_q log P(bit q of string k) to grad. Each angle
// counts through its own qubit only.
func (f *field) addScore(grad []float64, strings []uint64, weights []float64) {
	words := len(strings) / len(weights)
	for q := range f.z {
		var share [2]float64
		for k, w := range weights {
			share[strings[k*words+q/64]>>(q%64)&1] += w
		}
		const tiny = 1e-12
		z, x := f.z[q], f.x[q]
		dz, dx := share[0]/max(1+z, tiny)-share[1]/max(1-z, tiny), 0.0
		// Walk back through the layers with the derivatives by ⟨Z⟩ and ⟨X⟩. A
		// rotation keeps their cross product with the vector, which is its slope.
		for i := f.Reps*f.Qubits + q; i >= 0; i -= f.Qubits {
			grad[i] += dx*z - dz*x
			cos := f.cos[i]
			sin := f.sin[i]
			d := f.damping[i]
			z, x = z*cos+x*sin, x*cos-z*sin
			dz, dx = dz*cos+dx*sin, (dx*cos-dz*sin)*d
			if math.Abs(d) > tiny {
				x /= d
			}
		}
	}
}
