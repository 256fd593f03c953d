package chain

import "math"

// A replay is a shot's window before some qubit, with one CZ layer, exactly as the
// vector kernels round it.
type replay struct {
	u, v  float32
	qubit int
}

// decide brings the replay of a shot up to qubit q, and returns that qubit's outcome.
func (r *replay) decide(masks []uint64, gates []float32, shot, q int, uniform uint32) uint64 {
	for r.qubit < q {
		r.u, r.v = r.branch(gates, masks[r.qubit]>>shot&1)
		r.qubit++
		r.rescale(len(masks))
	}
	u0, v0 := r.branch(gates, 0)
	u1, v1 := r.branch(gates, 1)
	return decide(float32(u0*u0)+float32(v0*v0), float32(u1*u1)+float32(v1*v1), uniform)
}

func (r *replay) branch(gates []float32, outcome uint64) (u, v float32) {
	g := gates[4*r.qubit:][:4]
	weights := [3]float32{-g[3], g[2], g[3]} // of v and u for a 0, and from the second on for a 1
	a, b := float32(weights[outcome+1]*r.u), float32(weights[outcome]*r.v)
	return g[0] * (a + b), g[1] * (a - b)
}

func (r *replay) rescale(qubits int) {
	if (qubits-r.qubit)%rescaleEvery == 0 {
		scale := rescale(float32(r.u*r.u) + float32(r.v*r.v))
		r.u, r.v = r.u*scale, r.v*scale
	}
}

func (r *replay) guess() guess {
	u, v := float64(r.u), float64(r.v)
	norm := math.Sqrt(u*u + v*v)
	return guess{u / norm, v / norm, 0}
}
