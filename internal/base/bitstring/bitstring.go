// Package bitstring reads and writes strings of bits that are packed in words.
// Bit i of a string is bit i%64 of word i/64.
package bitstring

// Words returns how many words hold n bits.
func Words(n int) int { return (n + 63) / 64 }

// At returns bit i of x, as 0 or 1.
func At(x []uint64, i int) uint64 { return x[i>>6] >> (i & 63) & 1 }

// Has reports whether bit i of x is 1.
func Has(x []uint64, i int) bool { return At(x, i) == 1 }

// Set makes bit i of x a 1.
func Set(x []uint64, i int) { x[i>>6] |= 1 << (i & 63) }

// Flip turns bit i of x over.
func Flip(x []uint64, i int) { x[i>>6] ^= 1 << (i & 63) }

// Unpack returns the first n bits of x.
func Unpack(x []uint64, n int) []bool {
	bits := make([]bool, n)
	for i := range bits {
		bits[i] = Has(x, i)
	}
	return bits
}

// Transpose swaps bit j of word i with bit i of word j, by swapping ever smaller blocks.
func Transpose(m *[64]uint64) {
	mask := uint64(1<<32 - 1)
	for size := 32; size > 0; size /= 2 {
		for i := 0; i < 64; i = (i + size + 1) &^ size {
			swap := (m[i]>>(size&63) ^ m[(i+size)&63]) & mask
			m[i] ^= swap << (size & 63)
			m[(i+size)&63] ^= swap
		}
		mask ^= mask << (size / 2)
	}
}
