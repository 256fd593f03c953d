package penalty

import (
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/pauli"
)

// coefficients are those of a polynomial in h, lowest power first. The operations
// return nil where the result is no polynomial, or is of too high a degree.
type coefficients []float64

const maxPenaltyDegree = 16

func (a coefficients) plus(b coefficients) coefficients {
	sum := make(coefficients, max(len(a), len(b)))
	copy(sum, a)
	for k, c := range b {
		sum[k] += c
	}
	return sum
}

func (a coefficients) minus(b coefficients) coefficients { return a.plus(b.times(coefficients{-1})) }

func (a coefficients) times(b coefficients) coefficients {
	if a == nil || len(a)+len(b)-2 > maxPenaltyDegree {
		return nil
	}
	out := make(coefficients, len(a)+len(b)-1)
	for i, first := range a {
		for j, second := range b {
			out[i+j] += first * second
		}
	}
	return out
}

func (a coefficients) over(b coefficients) coefficients {
	if len(b) > 1 {
		return nil
	}
	return a.times(coefficients{1 / b[0]})
}

func (a coefficients) toThe(b coefficients) coefficients {
	if len(b) > 1 || b[0] != math.Trunc(b[0]) || b[0] < 0 || b[0] > maxPenaltyDegree {
		return nil
	}
	out := coefficients{1}
	for range int(b[0]) {
		out = out.times(a)
	}
	return out
}

func (a coefficients) even() bool {
	for k := 1; k < len(a); k += 2 {
		if a[k] != 0 {
			return false
		}
	}
	return true
}

// sidePowers is the penalty of one side of a row, as a polynomial in its h.
type sidePowers struct {
	side
	coefficients
}

// penaltyDegree returns the degree of the penalty as a polynomial in g, or
// math.MaxInt if it is not known to be one.
func (t *Term) penaltyDegree() int {
	degree := 0
	for _, s := range t.powers {
		degree = max(degree, len(s.coefficients)-1)
	}
	switch {
	case t.powers != nil:
		return degree
	case t.Polynomial:
		return 2
	}
	return math.MaxInt
}

// expandPowers multiplies out a polynomial penalty by Horner's rule.
func (t *Term) expandPowers() (piece, error) {
	var out termSet
	for _, s := range t.powers {
		_, outward := s.bound()
		h := t.inZ(s.h(0), float64(outward)*s.row.Unit)
		var sum []pauli.Term
		for _, c := range slices.Backward(s.coefficients) {
			if products := len(sum) * len(h); products > maxHornerProducts {
				return piece{}, fault.Badf("a power of it has %d products and the limit is %d; use a penalty of lower degree", products, maxHornerProducts)
			}
			var next termSet
			next.add(pauli.Term{Coef: c})
			for _, a := range sum {
				for _, b := range h {
					next.add(pauli.Term{Qubits: eitherNotBoth(a.Qubits, b.Qubits), Coef: a.Coef * b.Coef})
				}
			}
			sum = next.sorted()
		}
		out.add(sum...)
	}
	return piece{terms: out.sorted()}, nil
}
