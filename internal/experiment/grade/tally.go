package grade

import "github.com/slackfree/slackfree/internal/experiment/stats"

// Metrics describes many grades. Each is nil if no grade bears on it.
type Metrics struct {
	Feasible *stats.Interval `json:"feasible"`
	Optimal  *stats.Interval `json:"optimal"` // of those whose optimum is known
	Gap      *stats.Interval `json:"gap"`
}

// A Tally gathers grades one at a time.
type Tally struct {
	feasible, optimal stats.Share
	gap               stats.Mean
}

// Add takes in a grade that was measured against r, unless it is nil. It holds the
// grades that the first release stored to today's rule.
func (t *Tally) Add(g *Grade, r Reference) {
	if g == nil {
		return
	}
	t.feasible.Add(g.Feasible)
	if r.Known() {
		t.optimal.Add(g.Optimal)
	}
	if g.Gap != nil && (*g.Gap >= 0 || r.Known()) {
		t.gap.Add(*g.Gap)
	}
}

// Metrics returns what the grades so far come to.
func (t *Tally) Metrics() Metrics {
	return Metrics{t.feasible.Interval(), t.optimal.Interval(), t.gap.Interval()}
}
