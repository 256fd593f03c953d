package gates

import (
	"math"
	"math/cmplx"

	"github.com/slackfree/slackfree/circuit"
)

// A Pair is a matrix on two qubits, row by row. The first qubit is the low bit of an index.
type Pair [16]complex128

// Identity is the Pair that does nothing.
var Identity = Pair{0: 1, 5: 1, 10: 1, 15: 1}

const root = math.Sqrt2 / 2

var pairs = [...]Pair{
	circuit.CX:   {1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0},
	circuit.CZ:   {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, -1},
	circuit.Swap: {1, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 1},
	circuit.ECR:  {0, root, 0, root * 1i, root, 0, -root * 1i, 0, 0, root * 1i, 0, root, -root * 1i, 0, root, 0},
}

// OfPair returns the matrix of a two-qubit gate.
func OfPair(g circuit.Gate) Pair { return pairs[g] }

// Pair returns m on the first of two qubits.
func (m Matrix) Pair() Pair {
	return Pair{0: m[0], 1: m[1], 4: m[2], 5: m[3], 10: m[0], 11: m[1], 14: m[2], 15: m[3]}
}

// Where returns what p does to its first qubit where the second is value, 0 or 1.
func (p *Pair) Where(value int) Matrix {
	corner := 10 * value
	return Matrix{p[corner], p[corner+1], p[corner+4], p[corner+5]}
}

// Reversed returns the same matrix with its qubits in the other order.
func (p *Pair) Reversed() (out Pair) {
	order := [4]int{0, 2, 1, 3}
	for i := range out {
		out[i] = p[4*order[i/4]+order[i%4]]
	}
	return out
}

// Inverse returns the conjugate transpose of p.
func (p *Pair) Inverse() (out Pair) {
	for i := range out {
		out[i] = cmplx.Conj(p[4*(i%4)+i/4])
	}
	return out
}

// Times returns the product p·q, in which q acts first.
func (p *Pair) Times(q *Pair) (out Pair) {
	for i, x := range p {
		if x == 0 {
			continue
		}
		for column := range 4 {
			out[i&^3+column] += x * q[4*(i&3)+column]
		}
	}
	return out
}
