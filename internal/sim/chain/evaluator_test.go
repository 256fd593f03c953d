package chain

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/slackfree/slackfree/internal/base/cpu"
	"github.com/slackfree/slackfree/internal/base/seed"
)

// naiveParts returns the expectation of the objective and of each row, by enumeration.
func naiveParts(l Loss, p []float64) (objective float64, rows []float64) {
	rows = make([]float64, len(l.Rows))
	for x, px := range p {
		value := l.Constant
		for q, c := range l.Linear {
			value += c * float64(x>>q&1)
		}
		for _, pair := range l.Pairs {
			value += pair.Coef * float64(x>>pair.I&(x>>pair.J)&1)
		}
		objective += px * value
		for j, row := range l.Rows {
			var g int64
			for k, q := range row.Qubits {
				g += row.Coefs[k] * int64(x>>q&1)
			}
			rows[j] += px * row.F(g)
		}
	}
	return objective, rows
}

func planFor(t testing.TB, n, reps int, l Loss) *Plan {
	t.Helper()
	p, err := NewPlan(n, reps, l)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// evaluate returns a function that evaluates p at any angles, and its evaluator.
func evaluate(t testing.TB, p *Plan) (func(angles, grad []float64) float64, *Evaluator) {
	t.Helper()
	e, err := p.NewEvaluator()
	if err != nil {
		t.Fatal(err)
	}
	s := stateAt(t, p.qubits, e.reps, make([]float64, p.qubits*(e.reps+1)))
	return func(angles, grad []float64) float64 {
		s.Set(angles)
		value, err := e.Eval(context.Background(), s, grad)
		if err != nil {
			t.Fatal(err)
		}
		return value
	}, e
}

// checkPlan compares every part of the value with enumeration, and the gradient
// with the parameter-shift rule on enumeration.
func checkPlan(t *testing.T, p *Plan, angles []float64) {
	t.Helper()
	n, reps := p.qubits, p.transfer.reps
	total := func() float64 {
		sum, rows := naiveParts(p.loss, naive(n, reps, angles))
		for _, v := range rows {
			sum += v
		}
		return sum
	}
	eval, e := evaluate(t, p)
	grad := make([]float64, len(angles))
	eval(randomAngles(n, reps, 99), grad) // nothing may be left over from this
	objective, rows := naiveParts(p.loss, naive(n, reps, angles))
	for _, g := range [][]float64{nil, grad} {
		near(t, "value", eval(angles, g), total(), 1e-11)
		near(t, "objective", e.Objective(), objective, 1e-12)
		for j := range rows {
			near(t, fmt.Sprintf("row %d", j), e.Rows()[j], rows[j], 1e-11)
		}
	}
	for i, angle := range angles {
		angles[i] = angle + math.Pi/2
		up := total()
		angles[i] = angle - math.Pi/2
		down := total()
		angles[i] = angle
		near(t, fmt.Sprintf("gradient[%d]", i), grad[i], (up-down)/2, 1e-10)
	}
}

// randomRow draws a row of any density, sign and size of coefficient, with one of many functions.
func randomRow(r *rand.Rand, n int) Row {
	var row Row
	density, size, unit := r.Float64()+0.1, []int64{1, 3, 12, 60, 1e12}[r.IntN(5)], []int64{1, 1, 7}[r.IntN(3)]
	signed, bound, span := r.IntN(2) == 0, int64(0), 1.0
	for q := range n {
		if r.Float64() < density {
			a := unit * r.Int64N(size+1)
			if signed && r.IntN(2) == 0 {
				a = -a
			}
			row.Qubits, row.Coefs = append(row.Qubits, q), append(row.Coefs, a)
			bound, span = bound+a*r.Int64N(2), span+math.Abs(float64(a))
		}
	}
	functions := []func(h float64) float64{
		func(h float64) float64 { return 9*h*h - h + 0.3 },
		func(h float64) float64 { return 2 - 3*h },
		func(h float64) float64 { return 5 * math.Ceil(max(h, 0)) },
		func(h float64) float64 { return 4 * max(h, 0) },
		func(h float64) float64 { return 4 * max(-h, 0) },
		func(h float64) float64 { return math.Ceil(math.Abs(h)) + 3*math.Abs(h) },
		func(h float64) float64 { return max(h-0.1, 0) + 2*max(-0.2-h, 0) - 1 },
		func(h float64) float64 { return math.Exp(3 * h) },
		func(h float64) float64 { return math.Tanh(200 * h) },
		func(h float64) float64 { return math.Sin(40 * h) },
	}
	which := r.IntN(len(functions))
	row.F = func(g int64) float64 { return functions[which](float64(g-bound) / span) }
	row.Polynomial = which < 2 && r.IntN(2) == 0
	return row
}

func randomLoss(r *rand.Rand, n int) Loss {
	l := Loss{Constant: r.NormFloat64()}
	for range r.IntN(n + 1) {
		l.Linear = append(l.Linear, r.NormFloat64())
	}
	for range r.IntN(2) * n {
		if i, j := r.IntN(n), r.IntN(n); i < j {
			l.Pairs = append(l.Pairs, Pair{i, j, r.NormFloat64()})
		}
	}
	for range r.IntN(7) {
		l.Rows = append(l.Rows, randomRow(r, n))
	}
	return l
}

func TestEvalMatchesEnumeration(t *testing.T) {
	trials := 240
	if testing.Short() {
		trials = 36
	}
	cpu.Each(t, func(t *testing.T) {
		for trial := range trials {
			r := seed.Rand(3, uint64(trial))
			n, reps := 1+r.IntN(10), []int{1, 0, 1, 2, 1, 3, 1, 2, 4, 1, 0, 5}[trial%12]
			checkPlan(t, planFor(t, n, reps, randomLoss(r, n)), randomAngles(n, reps, uint64(trial)))
			if t.Failed() {
				t.Fatalf("trial %d: %d qubits, %d layers", trial, n, reps)
			}
		}
	})
}

// The planner prefers a list on short chains, so this forces each layout, and each length of block.
func TestEveryLayoutAndBlock(t *testing.T) {
	for trial := range 300 {
		r := seed.Rand(4, uint64(trial))
		n, reps := 2+r.IntN(7), trial%3
		row := randomRow(r, n)
		f, err := newForm(row, n)
		if err != nil {
			t.Fatal(err)
		}
		if f.span == 0 {
			continue
		}
		budget := int64(1000)
		var s sums = newListedSums(f, r.Int64N(50), &budget)
		if ranged := newRangedSums(f); f.span < budget && trial%4 > 0 && (trial%8 == 1 || !ranged.findTails(&budget)) {
			s = ranged
		}
		p := &Plan{qubits: n, transfer: transferOf(reps), loss: Loss{Rows: []Row{row}}, lags: 1}
		g := newProgramme(0, f, s, p.transfer)
		g.block = 1 + r.IntN(g.block)
		g.layOut(nil)
		p.programmes = []programme{g}
		p.estimate()
		if checkPlan(t, p, randomAngles(n, reps, uint64(trial))); t.Failed() {
			t.Fatalf("trial %d: %T, blocks of %d", trial, s, g.block)
		}
	}
}

func TestEvalStopsWhenCancelled(t *testing.T) {
	e, err := planFor(t, 30, 1, knapsack(30, 2, 100)).NewEvaluator()
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, err := e.Eval(ctx, stateAt(t, 30, 1, randomAngles(30, 1, 1)), nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
}

// knapsack returns dense rows with weights up to most, each with a step at a quarter of its total.
func knapsack(n, rows int, most int64) Loss {
	r := seed.Rand(5)
	var l Loss
	for range n {
		l.Linear = append(l.Linear, -r.Float64())
	}
	for range rows {
		var row Row
		var total int64
		for q := range n {
			row.Qubits, row.Coefs = append(row.Qubits, q), append(row.Coefs, 1+r.Int64N(most))
			total += row.Coefs[q]
		}
		row.F = Outside(0, total/4)
		l.Rows = append(l.Rows, row)
	}
	return l
}
