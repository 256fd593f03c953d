package chain

import (
	"math"
	"math/bits"
)

// A stream is one column of a generator. It is passed by value, which keeps it in registers.
type stream struct{ a, b, c, d uint32 }

func (s stream) next() (uint32, stream) {
	c, d := s.c^s.a, s.d^s.b
	return s.a + s.d, stream{s.a ^ d, s.b ^ c, c ^ s.b<<9, bits.RotateLeft32(d, 11)}
}

// fill gives each shot a uniform number of 32 bits.
func (g *generator) fill(dst *[BlockShots]uint32) {
	for j := range streams {
		s := stream{g[0][j], g[1][j], g[2][j], g[3][j]}
		dst[j], s = s.next()
		dst[j+streams], s = s.next()
		dst[j+2*streams], s = s.next()
		dst[j+3*streams], s = s.next()
		g[0][j], g[1][j], g[2][j], g[3][j] = s.a, s.b, s.c, s.d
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
