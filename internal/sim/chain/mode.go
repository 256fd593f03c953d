package chain

import (
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/base/bitstring"
)

const (
	// modeWork bounds the search for a proof, in operations on amplitudes: about a second.
	modeWork = 1 << 28
	// maxHull bounds the prefixes that are kept with one CZ layer. Random angles need under 20.
	maxHull = 1 << 10
	// recentBits is how many of their latest bits tell the kept prefixes apart otherwise.
	recentBits = 6
	// tie is the relative difference below which two probabilities count as equal.
	tie = 1e-12
)

// MostLikely returns the most likely packed string and its probability. If
// exact is false the search ran out of work, and x is the best that it saw.
// That takes two or more CZ layers and a distribution spread over very many strings.
func (s *State) MostLikely() (x []uint64, p float64, exact bool) {
	x, exact = s.sweepPrefixes()
	if !exact {
		work := modeWork / (32 + s.dim*(s.reps+1))
		w := walk{s: s, x: make([]uint64, len(x)), floor: s.LogProb(x) + tie}
		w.enter = func(int) bool {
			work--
			return work > 0
		}
		w.leaf = func(logProb float64) bool {
			copy(x, w.x)
			w.floor = logProb + tie
			return true
		}
		exact = w.run()
	}
	return x, s.Prob(x), exact
}

// A prefix is the outcomes of the first qubits, with the window that they leave.
// The squared norms of prefixes of one length are in proportion to their probabilities.
type prefix struct {
	window []float64
	norm   float64 // squared
	link   int32   // twice the index of the prefix that it extends, plus the outcome
	recent uint
}

// sweepPrefixes extends a few prefixes qubit by qubit, and returns the best
// string. It is exact if only prefixes that cannot win were dropped.
func (s *State) sweepPrefixes() (x []uint64, exact bool) {
	exact = s.reps <= 1
	kept, links := []prefix{{window: s.start}}, make([][]int32, s.n)
	for q := range s.n {
		kept = s.extend(kept, q)
		switch s.reps {
		case 0:
			kept = kept[:1]
		case 1:
			kept = hull(kept)
			if len(kept) > maxHull {
				kept, exact = bestByRecentBits(kept), false
			}
		default:
			kept = bestByRecentBits(kept)
		}
		links[q] = make([]int32, len(kept))
		for i := range kept {
			links[q][i] = kept[i].link
		}
	}
	x = make([]uint64, bitstring.Words(s.n))
	for q, i := s.n-1, int32(0); q >= 0; q-- {
		setBit(x, q, int(links[q][i]&1))
		i = links[q][i] >> 1
	}
	return x, exact
}

// extend returns both extensions of each prefix, the likeliest first and with norm 1.
func (s *State) extend(prefixes []prefix, q int) []prefix {
	longer, windows := make([]prefix, 2*len(prefixes)), make([]float64, 2*len(prefixes)*s.dim)
	best := 0
	for i := range longer {
		if i%2 == 0 {
			advance(s.register, prefixes[i/2].window, s.step(q+s.reps))
		}
		window := windows[i*s.dim:][:s.dim]
		longer[i] = prefix{window, project(window, s.register, i%2), int32(i), prefixes[i/2].recent<<1 | uint(i%2)}
		if longer[i].norm > longer[best].norm {
			best = i
		}
	}
	longer[0], longer[best] = longer[best], longer[0]
	scale(windows, 1/math.Sqrt(longer[0].norm))
	return longer
}

// bestByRecentBits keeps the likeliest of the prefixes that end alike, since
// those leave nearly the same window. The first stays first.
func bestByRecentBits(prefixes []prefix) []prefix {
	var place [1 << recentBits]int // from 1
	kept := prefixes[:0]
	for _, p := range prefixes {
		switch at := &place[p.recent%uint(len(place))]; {
		case *at == 0:
			kept = append(kept, p)
			*at = len(kept)
		case p.norm > kept[*at-1].norm:
			kept[*at-1] = p
		}
	}
	return kept
}

// hull keeps the corners of the convex hull of the windows and their negatives,
// which lie in a plane. A string's amplitude is linear in the window that its
// prefix leaves, so whatever follows, the best prefix is a corner. The first
// prefix must be the longest, and stays first.
func hull(prefixes []prefix) []prefix {
	first := prefixes[0].window
	opposite := []float64{-first[0], -first[1]}
	for _, p := range prefixes[1:] {
		if beyond(first, opposite, p.window) < 0 {
			scale(p.window, -1)
		}
	}
	return appendCorners(prefixes[:1:1], first, opposite, prefixes[1:])
}

// appendCorners is quickhull on the far side of the chord from a to b.
func appendCorners(corners []prefix, a, b []float64, candidates []prefix) []prefix {
	const noise = 1e-14
	margin := noise * math.Hypot(b[0]-a[0], b[1]-a[1])
	outside := slices.DeleteFunc(slices.Clone(candidates), func(p prefix) bool { return beyond(a, b, p.window) <= margin })
	if len(outside) == 0 {
		return corners
	}
	far := 0
	for i := range outside {
		if beyond(a, b, outside[i].window) > beyond(a, b, outside[far].window) {
			far = i
		}
	}
	corner := outside[far]
	outside = slices.Delete(outside, far, far+1)
	corners = appendCorners(append(corners, corner), a, corner.window, outside)
	return appendCorners(corners, corner.window, b, outside)
}

// beyond returns how far p lies to the right of the chord from a to b, times the chord's length.
func beyond(a, b, p []float64) float64 { return (p[0]-a[0])*(b[1]-a[1]) - (p[1]-a[1])*(b[0]-a[0]) }
