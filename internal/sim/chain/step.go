package chain

// In a register, bit j of an index is the j-th qubit after the one that the
// step measures. The top bit is the qubit that the step brings in.

// advance applies one step's gates to a window and a fresh qubit.
func advance(register, window []float64, gates []turn) {
	dim := len(window)
	for i, w := range window {
		register[i], register[dim+i] = gates[0].c*w, gates[0].s*w
	}
	half := dim
	for _, g := range gates[1:] {
		half /= 2
		for base := 0; base < 2*dim; base += 2 * half {
			sign := czSign(base, half)
			for i := base; i < base+half; i++ {
				a, b := register[i], sign*register[i+half]
				register[i], register[i+half] = float64(g.c*a)-float64(g.s*b), float64(g.s*a)+float64(g.c*b)
			}
		}
	}
}

// czSign is what CZ does to the 1 of the qubit at bit half, given the next qubit's bit in index.
func czSign(index, half int) float64 {
	if index&(2*half) != 0 {
		return -1
	}
	return 1
}

// project sets window to the part of register in which the measured qubit is
// outcome, and returns its squared norm.
func project(window, register []float64, outcome int) (p float64) {
	for i := range window {
		w := register[2*i+outcome]
		window[i] = w
		p += w * w
	}
	return p
}

func scale(v []float64, factor float64) {
	for i := range v {
		v[i] *= factor
	}
}
