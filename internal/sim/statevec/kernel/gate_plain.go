package kernel

// The plain twins of the gate kernels. Each loop visits the subsets of the mask
// free in increasing order.

func applySingle[F Real](psi Planes[F], m *[8]F, free, bit int) {
	re, im := psi.Re, psi.Im[:len(psi.Re)]
	for i := 0; ; {
		j := i | bit
		ar, ai := re[i], im[i]
		br, bi := re[j], im[j]
		re[i] = m[0]*ar - m[1]*ai + (m[2]*br - m[3]*bi)
		im[i] = m[0]*ai + m[1]*ar + (m[2]*bi + m[3]*br)
		re[j] = m[4]*ar - m[5]*ai + (m[6]*br - m[7]*bi)
		im[j] = m[4]*ai + m[5]*ar + (m[6]*bi + m[7]*br)
		i = (i - free) & free
		if i == 0 {
			return
		}
	}
}

func applyPair[F Real](psi Planes[F], entries *[32]F, free, low, high int) {
	re, im := psi.Re, psi.Im[:len(psi.Re)]
	for i := 0; ; {
		places := [4]int{i, i | low, i | high, i | low | high}
		ar, ai := re[places[0]], im[places[0]]
		br, bi := re[places[1]], im[places[1]]
		cr, ci := re[places[2]], im[places[2]]
		dr, di := re[places[3]], im[places[3]]
		for row, at := range &places {
			m := (*[8]F)(entries[8*row:])
			re[at] = m[0]*ar - m[1]*ai + m[2]*br - m[3]*bi + (m[4]*cr - m[5]*ci + m[6]*dr - m[7]*di)
			im[at] = m[0]*ai + m[1]*ar + m[2]*bi + m[3]*br + (m[4]*ci + m[5]*cr + m[6]*di + m[7]*dr)
		}
		i = (i - free) & free
		if i == 0 {
			return
		}
	}
}

// correlate adds each term times the conjugate of lam to sums, which is laid out
// as a gate's entries. Corners are in bytes.
func correlate(psi, lam Planes[float64], sums []float64, free int, corners []int) {
	for _, row := range corners {
		for _, term := range corners {
			var sum complex128
			for i := 0; ; {
				p, l := i|term>>3, i|row>>3
				sum += complex(psi.Re[p], psi.Im[p]) * complex(lam.Re[l], -lam.Im[l])
				i = (i - free) & free
				if i == 0 {
					break
				}
			}
			sums[0], sums[1] = real(sum), imag(sum)
			sums = sums[2:]
		}
	}
}
