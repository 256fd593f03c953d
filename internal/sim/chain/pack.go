package chain

// Pack turns the masks of [State.Draw] into packed strings, one after another.
// It writes as many shots as dst holds, which need not be whole blocks.
func (s *State) Pack(dst, masks []uint64) {
	words := Words(s.n)
	var tile [BlockShots]uint64
	for ; len(dst) > 0; masks = masks[s.n:] {
		shots := min(len(dst)/words, BlockShots)
		for w := range words {
			clear(tile[copy(tile[:], masks[64*w:s.n]):])
			transpose(&tile)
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
	for w := range Words(s.n) {
		var word uint64
		for q := min(64*w+64, s.n) - 1; q >= 64*w; q-- {
			word = word<<1 | block[q]>>lane&1
		}
		x[w] = word
	}
}

// transpose mirrors a 64×64 matrix of bits by swapping ever smaller blocks.
func transpose(m *[64]uint64) {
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
