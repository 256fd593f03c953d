//go:build !noasm

package lanes

import "testing"

// atEachWidth runs test on each set of kernels that this processor has.
func atEachWidth(t *testing.T, test func(*testing.T)) {
	avx2, avx512 := hasAVX2, hasAVX512
	defer func() { hasAVX2, hasAVX512 = avx2, avx512 }()
	if avx512 {
		t.Run("avx512", test)
	}
	if hasAVX512 = false; avx2 {
		t.Run("avx2", test)
	}
	hasAVX2 = false
	t.Run("plain", test)
}
