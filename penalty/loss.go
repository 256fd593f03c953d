package penalty

import (
	"math"
	"sync"

	"github.com/slackfree/slackfree/problem"
)

// A Loss is a problem's objective, as a cost to minimise, plus its penalties.
// It never changes, so it is safe for concurrent use. The slices that its
// accessors return are shared: do not modify them.
type Loss struct {
	problem   *problem.Problem
	kind      Kind
	qubits    int
	cost      problem.Objective
	terms     []Term
	weights   []choice // per row, without the function
	automatic float64
	warnings  []string

	expansions sync.Map // from Truncation to *Expansion
}

// A Term is the penalty of one row, as a function of an integer form g. Under
// [Slack] the form takes in the slack bits, and a two-sided row has two terms.
// A row whose penalty is zero everywhere has none.
type Term struct {
	Row int // the index in the problem's rows
	problem.Form
	// Polynomial says that the penalty is a polynomial in g of degree at most 2.
	Polynomial bool

	penalty func(g int64) float64
	powers  []sidePowers // the same penalty, if it is an expression that is a polynomial
}

// Penalty returns the penalty when the form has the value g.
func (t *Term) Penalty(g int64) float64 {
	if t.penalty == nil {
		return 0
	}
	return t.penalty(g)
}

// Problem returns the problem that the loss was made from.
func (l *Loss) Problem() *problem.Problem { return l.problem }

// Kind returns the built-in penalty in use, or "" for any other.
func (l *Loss) Kind() Kind { return l.kind }

// Qubits returns the width of a circuit for this loss: the problem's bits,
// then any slack bits, row by row and low bit first.
func (l *Loss) Qubits() int { return l.qubits }

// Cost returns the objective, negated if it is maximised.
func (l *Loss) Cost() problem.Objective { return l.cost }

// Terms returns the penalties, in the order of their rows.
func (l *Loss) Terms() []Term { return l.terms }

// Weights returns λ and λ2 of row j. Each is NaN if the penalty has no such
// weight, or the problem no such row.
func (l *Loss) Weights(j int) (lambda, lambda2 float64) {
	if j < 0 || j >= len(l.weights) {
		return math.NaN(), math.NaN()
	}
	return l.weights[j].lambda, l.weights[j].lambda2
}

// AutomaticWeight returns [RowInfo.Weight], which is the step penalty's λ unless one is given.
func (l *Loss) AutomaticWeight() float64 { return l.automatic }

// Warnings returns what a user should know before trusting the loss's minimum,
// such as a row that can never hold.
func (l *Loss) Warnings() []string { return l.warnings }

// At returns the loss at bits x.
func (l *Loss) At(x []bool) float64 {
	sum := l.cost.At(x)
	for i := range l.terms {
		t := &l.terms[i]
		sum += t.penalty(t.At(x))
	}
	return sum
}
