package chain

import (
	"math"
	"sync"

	"github.com/slackfree/slackfree/internal/fault"
)

// A Loss is a function of the measured bits: a quadratic objective plus rows.
// Its slices are kept, and must not change.
type Loss struct {
	Constant float64
	Linear   []float64 // by qubit; missing ones are zero
	Pairs    []Pair
	Rows     []Row
}

// A Pair is Coef times two qubits, I < J.
type Pair struct {
	I, J int
	Coef float64
}

// A Row is F(g), where g is the sum of Coefs[k] times qubit Qubits[k].
type Row struct {
	Qubits []int // increasing
	Coefs  []int64
	// F is called only between the least and the greatest g, at multiples of
	// the coefficients' greatest common divisor, and never during an evaluation.
	F func(g int64) float64
	// Polynomial promises that F has degree at most 2, which makes its range irrelevant.
	Polynomial bool
}

// Outside returns the F whose expectation is the chance that g is below lower or above upper.
func Outside(lower, upper int64) func(g int64) float64 {
	return func(g int64) float64 {
		if g < lower || g > upper {
			return 1
		}
		return 0
	}
}

// A Cost is what an [Evaluator] needs. Either figure may be astronomical.
type Cost struct {
	Seconds float64 // roughly, for a value with its gradient on one core; a third of it without
	Bytes   float64
	Row     int // the row that takes longest, or −1 if no row needs a programme over its sums
}

// MaxBytes is the most memory that [Plan.NewEvaluator] will take.
const MaxBytes = 16 << 30

// A Plan says how the expectation of a loss will be computed, and at what cost.
// It is safe for concurrent use.
type Plan struct {
	qubits   int
	transfer *transfer
	loss     Loss

	polynomials []polynomial
	programmes  []programme
	lags        int // joint moments are kept for qubits less than this far apart
	cost        Cost

	widest, arena float64 // the most columns in one table, and in all that a programme stores
	tabulated     sync.Once
}

// NewPlan chooses a method for each row. However large the loss, it takes
// little memory and well under a second.
func NewPlan(qubits, reps int, l Loss) (*Plan, error) {
	if err := checkShape(qubits, reps); err != nil {
		return nil, err
	}
	if len(l.Linear) > qubits {
		return nil, fault.Badf("the objective has %d coefficients for %d qubits", len(l.Linear), qubits)
	}
	p := &Plan{qubits: qubits, transfer: transferOf(reps), loss: l, lags: 1}
	for _, pair := range l.Pairs {
		if pair.I < 0 || pair.I >= pair.J || pair.J >= qubits {
			return nil, fault.Badf("the objective multiplies qubits %d and %d; they must increase and lie below %d", pair.I, pair.J, qubits)
		}
		p.needLag(pair.J - pair.I)
	}
	budget := int64(planningBudget)
	for j, row := range l.Rows {
		f, err := newForm(row, qubits)
		if err != nil {
			return nil, fault.Badf("row %d: %w", j, err)
		}
		p.addRow(j, f, row.Polynomial, &budget)
	}
	p.estimate()
	return p, nil
}

// planningBudget bounds the values of F and the partial sums that NewPlan looks
// at. Rows that come after it is spent stay exact, but may cost more.
const planningBudget = 1 << 26

// needLag asks for the joint moments of qubits this far apart, unless they are independent.
func (p *Plan) needLag(distance int) {
	if distance <= 2*p.transfer.reps {
		p.lags = max(p.lags, distance+1)
	}
}

func (p *Plan) addRow(j int, f *form, isPolynomial bool, budget *int64) {
	if !isPolynomial && f.span > 2 { // any three values lie on a parabola
		if sums := chooseSums(f, budget); sums != nil {
			p.programmes = append(p.programmes, newProgramme(j, f, sums, p.transfer))
			return
		}
	}
	poly := newPolynomial(j, f)
	p.polynomials = append(p.polynomials, poly)
	if poly.curvature != 0 && len(f.qubits) > 1 {
		p.needLag(2 * p.transfer.reps)
	}
}

// Cost returns what an evaluator of this plan needs.
func (p *Plan) Cost() Cost { return p.cost }

// The model of time, in seconds for a value with its gradient.
const (
	secondsPerStep   = 100e-9 // to run a step at all
	secondsPerPath   = 8e-9   // and for each of its paths
	secondsPerCell   = 0.3e-9 // for each path and column
	secondsPerGather = 4e-9   // for each component and column that is moved by index
	secondsPerTerm   = 5e-9   // of a polynomial
)

func (p *Plan) estimate() {
	t := p.transfer
	steps, components := float64(p.qubits+t.reps), float64(t.components)
	terms := float64(len(p.loss.Pairs))
	for _, poly := range p.polynomials {
		terms += float64(len(poly.qubits) * p.lags)
	}
	p.cost = Cost{Row: -1, Seconds: terms*secondsPerTerm + steps*t.seconds(float64(p.lags), true)}
	p.widest = float64(p.lags)
	var longest, tables float64
	for i := range p.programmes {
		g := &p.programmes[i]
		seconds := g.seconds(t)
		if seconds > longest {
			longest, p.cost.Row = seconds, g.row
		}
		p.cost.Seconds += seconds
		p.widest, p.arena = max(p.widest, g.widest), max(p.arena, g.stored)
		tables += g.sums.bytes()
	}
	columns := p.arena + scratchTables*p.widest + (steps+1)*float64(p.lags+1)
	p.cost.Bytes = math.Ceil(tables + 8*(columns*components+p.widest+2*steps*float64(t.monomials+p.lags)))
}

// seconds estimates the time of one step, there and back.
func (t *transfer) seconds(width float64, gathers bool) float64 {
	seconds := secondsPerStep + float64(len(t.paths))*(secondsPerPath+width*secondsPerCell)
	if gathers {
		seconds += width * float64(t.components) * secondsPerGather
	}
	return seconds
}
