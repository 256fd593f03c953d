package bitstring_test

import (
	"slices"
	"testing"

	"github.com/slackfree/slackfree/internal/base/bitstring"
	"github.com/slackfree/slackfree/internal/base/seed"
)

func TestBitsKeepTheirPlaceAcrossWords(t *testing.T) {
	x := make([]uint64, bitstring.Words(129))
	bitstring.Set(x, 1)
	bitstring.Set(x, 63)
	bitstring.Set(x, 128)
	bitstring.Flip(x, 1)
	bitstring.Flip(x, 66)
	if want := []uint64{1 << 63, 4, 1}; !slices.Equal(x, want) {
		t.Fatalf("got %x, want %x", x, want)
	}
	for i, set := range bitstring.Unpack(x, 129) {
		if want := i == 63 || i == 66 || i == 128; set != want {
			t.Errorf("bit %d is %v", i, set)
		}
	}
}

func TestTransposeMirrorsEveryBit(t *testing.T) {
	random := seed.Rand(1)
	var before [64]uint64
	for i := range before {
		before[i] = random.Uint64()
	}
	after := before
	bitstring.Transpose(&after)
	for i := range 64 {
		for j := range 64 {
			if after[i]>>j&1 != before[j]>>i&1 {
				t.Fatalf("bit %d of word %d is not bit %d of word %d", j, i, i, j)
			}
		}
	}
}
