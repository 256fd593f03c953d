package chain

import (
	"math"
	"math/bits"
)

// fill gives each shot a uniform number of 32 bits.
func (g *generator) fill(dst *[BlockShots]uint32) {
	for j := range streams {
		a, b, c, d := g[0][j], g[1][j], g[2][j], g[3][j]
		for k := j; k < BlockShots; k += streams {
			dst[k] = a + d
			a, b, c, d = a^b^d, a^b^c, a^c^b<<9, bits.RotateLeft32(b^d, 11)
		}
		g[0][j], g[1][j], g[2][j], g[3][j] = a, b, c, d
	}
}

// decide returns 1 with chance p1/(p0+p1). The uniform number and its
// complement are converted apart, so that both tails resolve 2^-30; neither is
// zero, so an impossible outcome is never chosen.
func decide(p0, p1 float32, uniform uint32) uint64 {
	u := int32(uniform&oddRange | 1)
	// Numbers of one sign are ordered as their bits are.
	return (uint64(math.Float32bits(p0*float32(u))) - uint64(math.Float32bits(p1*float32(u^oddRange)))) >> 63
}

const (
	oddRange = 1<<31 - 2 // an odd u, xor this, is 2^31 − u
	// rescaleEvery is how many qubits a window of two amplitudes goes without
	// rescaling. The chance that its squared norm falls by 1e-25 meanwhile is below 2^8·1e-25.
	rescaleEvery = 8
	rootMagic    = 0x5f3759df
)

// rescale returns 1/√p within 4%. Only ratios within a window matter, so this
// just keeps it in range.
func rescale(p float32) float32 { return math.Float32frombits(rootMagic - math.Float32bits(p)>>1) }

// drawProductGo draws a block with no CZ layer.
func drawProductGo(masks []uint64, limits []int32, g *generator) {
	var uniform [BlockShots]uint32
	for q := range masks {
		g.fill(&uniform)
		var mask uint64
		for _, u := range &uniform {
			mask = mask>>1 | uint64(int64(limits[q])-int64(u>>1))&(1<<63)
		}
		masks[q] = mask
	}
}

// drawShallowGo draws a block with one CZ layer, from the given windows. Its
// loops are short and free of branches, so that the CPU overlaps many shots.
func drawShallowGo(masks []uint64, gates []float32, window []lanes, g *generator) {
	var uniform [BlockShots]uint32
	var p, u, v [2]lanes // by outcome
	us, vs := &window[0], &window[1]
	for q := range masks {
		if (len(masks)-q)%rescaleEvery == 0 {
			for k := range us {
				scale := rescale(float32(us[k]*us[k]) + float32(vs[k]*vs[k]))
				us[k], vs[k] = us[k]*scale, vs[k]*scale
			}
		}
		c0, s0, c1, s1 := gates[4*q], gates[4*q+1], gates[4*q+2], gates[4*q+3]
		for k := range us {
			cu, sv, su, cv := float32(c1*us[k]), float32(s1*vs[k]), float32(s1*us[k]), float32(c1*vs[k])
			u0, v0, u1, v1 := c0*(cu-sv), s0*(cu+sv), c0*(su+cv), s0*(su-cv)
			u[0][k], v[0][k], p[0][k] = u0, v0, float32(u0*u0)+float32(v0*v0)
			u[1][k], v[1][k], p[1][k] = u1, v1, float32(u1*u1)+float32(v1*v1)
		}
		g.fill(&uniform)
		mask := decideAll(&p, &uniform)
		masks[q] = mask
		for k := range us {
			us[k], vs[k], mask = u[mask&1][k], v[mask&1][k], mask>>1
		}
	}
}

func decideAll(p *[2]lanes, uniform *[BlockShots]uint32) (mask uint64) {
	for k, u := range uniform {
		mask = mask>>1 | decide(p[0][k], p[1][k], u)<<63
	}
	return mask
}

// drawDeepGo draws a block with any number of CZ layers, from the given windows.
func drawDeepGo(masks []uint64, gates []float32, window, register []lanes, g *generator) {
	var uniform [BlockShots]uint32
	perStep := len(gates) / len(masks)
	for q := range masks {
		advanceLanes(register, window, gates[q*perStep:(q+1)*perStep])
		var p [2]lanes
		for i := range register {
			sum := &p[i&1]
			for k, a := range &register[i] {
				sum[k] += float32(a * a)
			}
		}
		g.fill(&uniform)
		masks[q] = decideAll(&p, &uniform)
		for k := range BlockShots {
			outcome := masks[q] >> k & 1
			scale := rescale(p[outcome][k])
			for i := range window {
				window[i][k] = register[2*i+int(outcome)][k] * scale
			}
		}
	}
}

// advanceLanes is [advance] for a block of shots.
func advanceLanes(register, window []lanes, gates []float32) {
	dim := len(window)
	for i := range window {
		c, s, zero, one := gates[0], gates[1], &register[i], &register[dim+i]
		for k, w := range &window[i] {
			zero[k], one[k] = c*w, s*w
		}
	}
	for half := dim / 2; half > 0; half /= 2 {
		gates = gates[2:]
		for i := range register {
			if i&half != 0 {
				continue
			}
			c, s, sign := gates[0], gates[1], float32(czSign(i, half))
			sc, ss, zero, one := sign*c, sign*s, &register[i], &register[i+half]
			for k, a := range zero {
				b := one[k]
				zero[k], one[k] = float32(c*a)-float32(ss*b), float32(s*a)+float32(sc*b)
			}
		}
	}
}
