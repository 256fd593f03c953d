package chain

import "github.com/slackfree/slackfree/internal/base/bitstring"

// Pack turns the masks of [State.Draw] into packed strings, one after another.
// It writes as many shots as dst holds, which need not be whole blocks.
func (s *State) Pack(dst, masks []uint64) {
	words := bitstring.Words(s.n)
	var tile [BlockShots]uint64
	for ; len(dst) > 0; masks = masks[s.n:] {
		shots := min(len(dst)/words, BlockShots)
		for w := range words {
			clear(tile[copy(tile[:], masks[64*w:s.n]):])
			bitstring.Transpose(&tile)
			for k, word := range tile[:shots] {
				dst[k*words+w] = word
			}
		}
		dst = dst[max(shots, 1)*words:]
	}
}

// Shot sets the packed string x to shot k of the masks of [State.Draw].
func (s *State) Shot(x, masks []uint64, k int) {
	block, lane := masks[k/BlockShots*s.n:][:s.n], uint(k)%BlockShots
	for w := range bitstring.Words(s.n) {
		var word uint64
		for q := min(64*w+64, s.n) - 1; q >= 64*w; q-- {
			word = word<<1 | block[q]>>lane&1
		}
		x[w] = word
	}
}
