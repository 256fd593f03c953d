// Package walsh computes the coefficients of a function of bits in the basis
// of parities, which are its Pauli Z terms.
//
// [Transform] gives all 2^t coefficients from all 2^t values. A [Row] gives
// chosen ones for a function of a weighted sum, at a cost in the sum's range.
package walsh

// Transform replaces v, whose length is a power of two, with its unnormalised
// Walsh–Hadamard transform. Applied twice, it multiplies v by its length.
func Transform(v []float64) {
	for half := 1; half < len(v); half *= 2 {
		for start := 0; start < len(v); start += 2 * half {
			lo, hi := v[start:start+half], v[start+half:start+2*half]
			for k, a := range lo {
				lo[k], hi[k] = a+hi[k], a-hi[k]
			}
		}
	}
}
