// Package reuse sizes the buffers that hot loops keep from one call to the next.
package reuse

// Sized returns n elements of any values, in s if that has room.
func Sized[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

// Zeroed is [Sized] with every element zero.
func Zeroed[T any](s []T, n int) []T {
	s = Sized(s, n)
	clear(s)
	return s
}
