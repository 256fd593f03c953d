package engine

import (
	"slices"

	"github.com/slackfree/slackfree/internal/base/bitstring"
)

// Reads gives, for each classical bit, the engine's qubit that it reads, or −1
// for a bit that stays 0.
type Reads []int

// Direct reports whether bit i reads qubit i, for each of an engine's qubits.
func (r Reads) Direct(qubits int) bool {
	for bit, q := range r {
		if q != bit {
			return false
		}
	}
	return len(r) == qubits
}

// Complete reports whether every one of an engine's qubits is read.
func (r Reads) Complete(qubits int) bool { return !slices.Contains(r.measured(qubits), false) }

// measured says which of an engine's qubits some bit reads.
func (r Reads) measured(qubits int) []bool {
	read := make([]bool, qubits)
	for _, q := range r {
		if q >= 0 {
			read[q] = true
		}
	}
	return read
}

// Outcome writes the packed classical bits for a packed string of qubits.
func (r Reads) Outcome(dst, qubits []uint64) {
	clear(dst)
	for bit, q := range r {
		if q >= 0 {
			dst[bit/64] |= bitstring.At(qubits, q) << (bit % 64)
		}
	}
}

// Bits is Outcome with one bool for each classical bit.
func (r Reads) Bits(qubits []uint64) []bool {
	x := make([]bool, len(r))
	for bit, q := range r {
		x[bit] = q >= 0 && bitstring.Has(qubits, q)
	}
	return x
}

// key is Outcome as text, with bit 0 rightmost.
func (r Reads) key(qubits []uint64) string {
	key := make([]byte, len(r))
	for bit, q := range r {
		key[len(key)-1-bit] = '0'
		if q >= 0 {
			key[len(key)-1-bit] += byte(bitstring.At(qubits, q))
		}
	}
	return string(key)
}
