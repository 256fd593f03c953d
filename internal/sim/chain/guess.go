package chain

import "math"

const (
	// roundingAngle bounds how far one step in single precision turns a window that keeps its norm.
	roundingAngle = 1e-6
	// widestDoubt is the angle up to which errors grow in proportion.
	widestDoubt = 1e-2
)

// A guess is a unit vector, within an angle of doubt of a shot's window.
type guess struct{ u, v, doubt float64 }

// A shallowStep is the gates that measure one qubit.
type shallowStep struct {
	rows       [2][4]float64 // by outcome, the matrix that gives the next window
	uu, vv, uv float64       // the chance of a 1, as a quadratic form
	stretch    float64       // how an angle between windows grows, times the outcome's chance
}

func (s *shallowStep) set(gates []float32) {
	c0, s0 := float64(gates[0]), float64(gates[1])
	c1, s1 := float64(gates[2]), float64(gates[3])
	s.rows[0][0], s.rows[0][1] = c0*c1, -c0*s1
	s.rows[0][2], s.rows[0][3] = s0*c1, s0*s1
	s.rows[1][0], s.rows[1][1] = c0*s1, c0*c1
	s.rows[1][2], s.rows[1][3] = s0*s1, -s0*c1
	s.uu, s.vv = s1*s1, c1*c1
	s.uv = 2 * s1 * c1 * (c0*c0 - s0*s0)
	s.stretch = 1.1 * math.Abs(2*s1*c1*c0*s0)
}

// follow returns the window after an outcome.
func (s *shallowStep) follow(w guess, outcome uint64) guess {
	m := &s.rows[outcome&1]
	next := guess{u: m[0]*w.u + m[1]*w.v, v: m[2]*w.u + m[3]*w.v}
	scale := 1 / math.Sqrt(next.u*next.u+next.v*next.v)
	return guess{next.u * scale, next.v * scale, (w.doubt*s.stretch*scale + roundingAngle) * scale}
}

// bounds returns the uniform numbers below which w surely gives a 1, and from which it surely gives a 0.
func (s *shallowStep) bounds(w guess) (one, zero uint32) {
	const scale = 1 << 31
	if !(w.doubt < widestDoubt) {
		return 0, scale
	}
	p := (s.uu*w.u+s.uv*w.v)*w.u + s.vv*w.v*w.v
	// The root of a chance changes by no more than the angle does.
	margin := 2.2*w.doubt*math.Sqrt(math.Abs(p*(1-p))+w.doubt) + 3*roundingAngle
	return uint32(max(int64(scale*(p-margin)), 0)), uint32(min(int64(scale*(p+margin)), scale))
}
