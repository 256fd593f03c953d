package vqe

import (
	"slices"

	"github.com/slackfree/slackfree/internal/ansatz"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/problem"
)

// A shape sums up the rows that training must see to: those that can fail, and
// that no ladder keeps.
type shape struct {
	rows, terms int
	equalities  int
	linear      bool // all of them are
	impossible  bool // one of them can never hold
}

func (t *task) shape() shape {
	kept := make([]bool, len(t.problem.Rows()))
	for _, l := range t.ladders() {
		kept[l.Row] = true
	}
	s := shape{linear: true}
	for j := range t.problem.Rows() {
		row := &t.problem.Rows()[j]
		if kept[j] || row.Redundant() {
			continue
		}
		s.rows++
		s.terms += len(row.Linear)
		s.linear = s.linear && ansatz.IsLinear(&row.Form)
		s.impossible = s.impossible || row.Impossible()
		if row.Lower == row.Upper {
			s.equalities++
		}
	}
	return s
}

func (t *task) hasLinearCost() bool {
	cost := t.loss.Cost()
	return cost.Features() == 0 && len(cost.Quadratic) == 0
}

// isKnapsack reports whether the problem is only long inequalities, on more bits
// than a circuit's shots could cover. Its relaxation is then close to whole.
func (t *task) isKnapsack() bool {
	s, bits := t.shape(), t.problem.Bits()
	few := s.rows > 0 && s.rows <= bits
	long := 2*s.terms >= s.rows*bits
	return bits > fittedFrom && few && long && s.linear && s.equalities == 0 && len(t.ladders()) == 0 && t.hasLinearCost()
}

// hasShortRows reports whether a row holds, on average, a small part of many bits.
// A bit's effect then shows far better in its own rows than in the whole loss.
func (t *task) hasShortRows() bool {
	s, bits := t.shape(), t.problem.Bits()
	return bits >= 64 && 4*s.terms <= s.rows*bits
}

// checkLocal returns an error that names what local steps cannot take, if there is any.
func (t *task) checkLocal() error {
	if err := t.problem.Require("the local optimiser", 0); err != nil {
		return err
	}
	rows := t.problem.Rows()
	if j := slices.IndexFunc(rows, func(r problem.Row) bool { return len(r.Quadratic) > 0 }); j >= 0 {
		return fault.Badf("the local optimiser needs linear rows, and %q is quadratic; set %s to score", rows[j].Name, optimizerSetting)
	}
	return nil
}
