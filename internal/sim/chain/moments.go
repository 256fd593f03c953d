package chain

import "math"

// moments holds the chances that one qubit, or two nearby, are 1. Qubits more
// than 2r apart have disjoint light cones and are independent, so these give
// the expectation of any quadratic.
type moments struct {
	lags   int
	joint  []float64 // at q*lags+d: the chance that qubits q and q−d are both 1
	slopes []float64 // the derivatives of the loss by those
}

func (m *moments) mean(q int) float64 { return m.joint[q*m.lags] }

// addMean returns the mean of qubit q times coef, and records its derivative.
func (m *moments) addMean(q int, coef float64) float64 {
	m.slopes[q*m.lags] += coef
	return coef * m.mean(q)
}

// addProduct is addMean for the product of the means of two qubits.
func (m *moments) addProduct(i, j int, coef float64) float64 {
	m.addMean(i, coef*m.mean(j))
	return m.addMean(j, coef*m.mean(i))
}

// addJoint is addMean for the product of qubits i ≤ j.
func (m *moments) addJoint(i, j int, coef float64) float64 {
	if j-i >= m.lags {
		return m.addProduct(i, j, coef)
	}
	m.slopes[j*m.lags+j-i] += coef
	return coef * m.joint[j*m.lags+j-i]
}

func (m *moments) objective(l *Loss) float64 {
	sum := l.Constant
	for q, c := range l.Linear {
		sum += m.addMean(q, c)
	}
	for _, p := range l.Pairs {
		sum += m.addJoint(p.I, p.J, p.Coef)
	}
	return sum
}

// A polynomial is a row whose function is value + slope·d + curvature·d², where
// d is the sum of coefs·qubits minus centre.
type polynomial struct {
	row int
	*form
	centre                  float64
	value, slope, curvature float64
}

// newPolynomial expands about the vertex, where a penalty is small: about any
// other point its rounding errors would grow with the square of the range.
func newPolynomial(row int, f *form) polynomial {
	p := polynomial{row: row, form: f}
	chord := func(u, v int64) float64 { return (f.at(v) - f.at(u)) / float64(v-u) }
	var u int64
	if mid := f.span / 2; mid > 0 {
		p.curvature = (chord(mid, f.span) - chord(0, mid)) / float64(f.span)
		if vertex := (float64(mid) - chord(0, mid)/p.curvature) / 2; vertex > 0 {
			u = min(int64(math.Round(min(vertex, float64(f.span)))), f.span)
		}
	}
	p.value, p.centre = f.at(u), float64(u+f.least/f.unit)
	if f.span == 0 {
		return p
	}
	// Step just far enough for the change to stand out from the value.
	d := max(u, f.span-u)
	if enough := math.Sqrt(math.Abs(p.value / p.curvature)); enough < float64(d) {
		d = min(int64(enough)+1, d)
	}
	if u+d > f.span {
		d = -d
	}
	p.slope = chord(u, u+d) - p.curvature*float64(d)
	return p
}

// expect uses E[d²] = E[d]² + Var d, in which only nearby qubits covary.
func (p *polynomial) expect(m *moments) float64 {
	d := -p.centre
	for k, q := range p.qubits {
		d += float64(p.coefs[k]) * m.mean(q)
	}
	var spread float64
	for k, q := range p.qubits {
		a := float64(p.coefs[k])
		m.addMean(q, a*(p.slope+2*p.curvature*d))
		for i := k; p.curvature != 0 && i >= 0 && q-p.qubits[i] < m.lags; i-- {
			coef := p.curvature * a * float64(p.coefs[i])
			if i < k {
				coef *= 2
			}
			spread += m.addJoint(p.qubits[i], q, coef) + m.addProduct(p.qubits[i], q, -coef)
		}
	}
	return p.value + d*(p.slope+p.curvature*d) + spread
}
