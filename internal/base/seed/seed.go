// Package seed derives independent random streams from one seed and a path
// such as (restart, call, row), so that neither the order of work nor the
// number of workers changes a result.
package seed

import "math/rand/v2"

// Derive returns the seed of the stream at path under s.
func Derive(s uint64, path ...uint64) uint64 {
	s = mix(s)
	for _, p := range path {
		s = mix(mix(s) + p)
	}
	return s
}

// Rand returns a generator for the stream at path under s.
func Rand(s uint64, path ...uint64) *rand.Rand {
	d := Derive(s, path...)
	return rand.New(rand.NewPCG(d, mix(d)))
}

// mix is one step of SplitMix64.
func mix(z uint64) uint64 {
	z += 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
