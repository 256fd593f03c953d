package chain

import (
	"errors"
	"fmt"

	"github.com/slackfree/slackfree/internal/base/numeric"
)

// A form is a row in lowest terms. Its sum u = (g − least)/unit runs from 0 to
// span: each qubit adds |coef| to it when it is 1, or when it is 0 if coef < 0.
type form struct {
	qubits      []int
	coefs       []int64 // none zero
	least, unit int64
	span        int64
	f           func(g int64) float64
}

func newForm(row Row, qubits int) (*form, error) {
	if len(row.Qubits) != len(row.Coefs) || row.F == nil {
		return nil, errors.New("it needs a function, and one coefficient for each qubit")
	}
	const limit = 1 << 62
	f, last := &form{f: row.F}, -1
	for k, q := range row.Qubits {
		if q <= last || q >= qubits {
			return nil, fmt.Errorf("qubit %d is out of place; they must increase and lie below %d", q, qubits)
		}
		last = q
		a := row.Coefs[k]
		if a < -limit || abs(a) > limit-f.span {
			return nil, errors.New("its sums overflow 64 bits; use smaller coefficients")
		}
		if a != 0 {
			f.qubits, f.coefs = append(f.qubits, q), append(f.coefs, a)
			f.least += min(a, 0)
			f.span += abs(a)
			f.unit = numeric.GCD(f.unit, abs(a))
		}
	}
	f.unit = max(f.unit, 1)
	f.span /= f.unit
	for k := range f.coefs {
		f.coefs[k] /= f.unit
	}
	return f, nil
}

// at returns the row's function at the sum u.
func (f *form) at(u int64) float64 { return f.f(f.least + u*f.unit) }

// byOutcome orders the tables for a qubit's adding nothing and its adding
// |coef| by the outcome that does so.
func (f *form) byOutcome(k int, stay, move table) (zero, one table) {
	if f.coefs[k] < 0 {
		return move, stay
	}
	return stay, move
}

func abs(a int64) int64 { return max(a, -a) }
