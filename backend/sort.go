package backend

import (
	"math/bits"
	"slices"
	"sync"
)

// A sorter orders packed outcomes by a radix sort from the highest bit down.
// It skips the bits on which a group agrees, so the many repeats of a trained
// circuit cost no more than random shots do.
type sorter struct {
	outcomes       []uint64
	words          int
	entries, spare []entry
	distinct       int
}

type entry struct {
	key   uint64 // the word of the outcome that is being sorted on
	index int
}

var sorters = sync.Pool{New: func() any { return new(sorter) }}

func (s *sorter) release() {
	s.outcomes = nil
	sorters.Put(s)
}

// sort returns the outcomes' indices in increasing order of outcome, valid
// until release, and how many different outcomes there are.
func (s *sorter) sort(outcomes []uint64, words int) (order []entry, distinct int) {
	n := len(outcomes) / words
	s.outcomes = outcomes
	s.words = words
	s.distinct = 0
	s.entries = slices.Grow(s.entries[:0], n)[:n]
	s.spare = slices.Grow(s.spare[:0], n)[:n]
	for k := range s.entries {
		s.entries[k].index = k
	}
	if n > 0 {
		s.descend(s.entries, words)
	}
	return s.entries, s.distinct
}

// descend sorts a group that agrees on every word from the given one up.
func (s *sorter) descend(group []entry, word int) {
	if word == 0 || len(group) == 1 {
		s.distinct++
		return
	}
	word--
	for i := range group {
		group[i].key = s.outcomes[group[i].index*s.words+word]
	}
	s.byKey(group, word)
}

func (s *sorter) byKey(group []entry, word int) {
	const small = 32
	if len(group) <= small {
		s.insertion(group, word)
		return
	}
	var differ uint64
	for _, e := range group {
		differ |= e.key ^ group[0].key
	}
	if differ == 0 {
		s.descend(group, word)
		return
	}
	shift := uint(max(0, bits.Len64(differ)-8)) & 63
	var next [256]int
	for _, e := range group {
		next[uint8(e.key>>shift)]++
	}
	start := 0
	for digit, n := range &next {
		next[digit], start = start, start+n
	}
	spare := s.spare[:len(group)]
	for _, e := range group {
		at := &next[uint8(e.key>>shift)]
		spare[*at] = e
		*at++
	}
	copy(group, spare)
	start = 0
	for _, end := range &next {
		if end > start {
			s.byKey(group[start:end], word)
		}
		start = end
	}
}

func (s *sorter) insertion(group []entry, word int) {
	for i, e := range group {
		for ; i > 0 && group[i-1].key > e.key; i-- {
			group[i] = group[i-1]
		}
		group[i] = e
	}
	for start, end := 0, 1; start < len(group); end++ {
		if end == len(group) || group[end].key != group[start].key {
			s.descend(group[start:end], word)
			start = end
		}
	}
}
