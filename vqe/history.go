package vqe

import (
	"cmp"
	"slices"

	"github.com/slackfree/slackfree/problem"
)

// historyLength is the most steps in a result.
const historyLength = 1000

// A trace is one restart's steps, with totals of its own. When it is full it
// drops every other one, and from then on keeps half as many.
type trace struct {
	limit  int
	halved int // it keeps every 2^halved-th step
	kept   []Step
	latest Step
}

func (t *trace) add(s Step) {
	s.Restart, s.Iteration = t.latest.Restart, t.latest.Iteration+1
	t.latest = s
	if (s.Iteration-1)%(1<<t.halved) != 0 {
		return
	}
	t.kept = append(t.kept, s)
	if len(t.kept) > t.limit {
		t.halved++
		t.kept = slices.DeleteFunc(t.kept, func(s Step) bool { return (s.Iteration-1)%(1<<t.halved) != 0 })
	}
}

// steps returns what is kept, which always ends with the latest step.
func (t *trace) steps() []Step {
	if n := len(t.kept); n > 0 && t.kept[n-1].Iteration != t.latest.Iteration {
		return append(t.kept, t.latest)
	}
	return t.kept
}

// history merges the restarts' traces into the run's totals and best so far.
func history(p *problem.Problem, meters []*meter, sideBySide bool) []Step {
	var steps []Step
	for _, m := range meters {
		steps = append(steps, m.trace.steps()...)
	}
	if sideBySide {
		slices.SortStableFunc(steps, func(a, b Step) int { return cmp.Compare(a.Iteration, b.Iteration) })
	}
	var total Step
	own := make([]Step, len(meters))
	for i, s := range steps {
		total.Circuits += s.Circuits - own[s.Restart].Circuits
		total.Shots += s.Shots - own[s.Restart].Shots
		own[s.Restart] = s
		if s.Feasible && (!total.Feasible || improves(p, s.Best, total.Best)) {
			total.Best, total.Feasible = s.Best, true
		}
		total.Restart = s.Restart
		total.Iteration = s.Iteration
		total.Loss = s.Loss
		steps[i] = total
	}
	if len(steps) <= historyLength {
		return steps
	}
	thinned := make([]Step, historyLength)
	for i := range thinned {
		thinned[i] = steps[i*(len(steps)-1)/(historyLength-1)]
	}
	return thinned
}
