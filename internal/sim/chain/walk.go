package chain

import (
	"context"
	"math"

	"github.com/slackfree/slackfree/internal/base/bitstring"
)

// A walk visits strings depth first, likelier outcome first. A prefix is at
// least as likely as any string that extends it, which bounds the search.
type walk struct {
	s     *State
	x     []uint64
	floor float64 // the logarithm of the least probability worth a visit; leaf may raise it
	// enter is told of each prefix, and leaf of each string. Either ends the walk by returning false.
	enter func(q int) bool
	leaf  func(logProb float64) bool
}

// run reports whether the walk saw every string that reaches the floor.
func (w *walk) run() bool {
	s := w.s
	registers := make([]float64, s.n*2*s.dim) // one for each qubit
	logs := make([]float64, s.n+1)            // of the probability of each prefix
	tried := make([]uint8, s.n)               // how many of each qubit's outcomes
	window := make([]float64, s.dim)
	advance(registers[:2*s.dim], s.start, s.step(s.reps))
	for q := 0; q >= 0; {
		if tried[q] == 2 {
			tried[q] = 0
			q--
			continue
		}
		register, outcome := registers[q*2*s.dim:][:2*s.dim], int(tried[q])
		if project(window, register, 1) > 0.5 {
			outcome = 1 - outcome
		}
		tried[q]++
		p := project(window, register, outcome)
		logs[q+1] = logs[q] + math.Log(p)
		if p == 0 || logs[q+1] < w.floor {
			tried[q] = 2
			continue
		}
		setBit(w.x, q, outcome)
		if !w.enter(q) || q == s.n-1 && !w.leaf(logs[s.n]) {
			return false
		}
		if q < s.n-1 {
			q++
			scale(window, 1/math.Sqrt(p))
			advance(registers[q*2*s.dim:][:2*s.dim], window, s.step(q+s.reps))
		}
	}
	return true
}

// Enumerate calls visit with every packed string whose probability is positive
// and at least floor; x is valid only during the call. It gives up, and returns
// false, if the strings number more than limit, or if the first few qubits alone
// take over four times that many values that reach the floor. It also does
// so when the context ends.
func (s *State) Enumerate(ctx context.Context, floor float64, limit int, visit func(x []uint64, p float64)) bool {
	prefixes, found := make([]int, s.n), 0
	w := walk{s: s, x: make([]uint64, bitstring.Words(s.n)), floor: math.Log(max(floor, 0))}
	w.enter = func(q int) bool {
		const prefixesBetweenLooks = 64
		prefixes[q]++
		return prefixes[q]/4 <= limit && (prefixes[q]%prefixesBetweenLooks != 0 || ctx.Err() == nil)
	}
	w.leaf = func(logProb float64) bool {
		found++
		if found > limit {
			return false
		}
		visit(w.x, math.Exp(logProb))
		return true
	}
	return w.run()
}
