package estimator

import (
	"github.com/slackfree/slackfree/internal/loss"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

// A program is a loss compiled for packed outcomes. It never changes.
type program struct {
	loss *penalty.Loss
	rows []compiledRow
}

type compiledRow struct {
	*problem.Row
	form  loss.Form
	terms []compiledTerm
}

type compiledTerm struct {
	*penalty.Term
	slackForm loss.Form // nil if the term has its row's form
	reach
}

func compile(l *penalty.Loss) *program {
	rows := l.Problem().Rows()
	p := &program{loss: l, rows: make([]compiledRow, len(rows))}
	for j := range rows {
		p.rows[j] = compiledRow{Row: &rows[j], form: loss.Compile(&rows[j].Form, j)}
	}
	for i := range l.Terms() {
		t := compiledTerm{Term: &l.Terms()[i]}
		t.reach = reachOf(&t.Form)
		if hasSlack(l, t.Term) {
			t.slackForm = loss.Compile(&t.Form, t.Row)
		}
		p.rows[t.Row].terms = append(p.rows[t.Row].terms, t)
	}
	return p
}

func hasSlack(l *penalty.Loss, t *penalty.Term) bool {
	return len(t.Linear) != len(l.Problem().Rows()[t.Row].Linear)
}

// objective turns a cost into the problem's own sense.
func objective(l *penalty.Loss, cost float64) float64 {
	if l.Problem().Sense() == problem.Maximize {
		return 0 - cost
	}
	return cost
}
