package linprog_test

import (
	"context"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/linprog"
)

var inf = math.Inf(1)

// boundsAround returns bounds that hold v, of which either may be open or tight.
func boundsAround(r *rand.Rand, v float64) (lower, upper float64) {
	margins := []float64{0, 0, 1, 3, inf}
	return v - margins[r.IntN(len(margins))], v + margins[r.IntN(len(margins))]
}

// feasibleProgram is degenerate on purpose: its numbers are small integers.
func feasibleProgram(r *rand.Rand, columns, rows int) linprog.Program {
	var p linprog.Program
	point := make([]float64, columns)
	for j := range point {
		point[j] = float64(r.IntN(5) - 2)
		lower, upper := boundsAround(r, point[j])
		p.Cost = append(p.Cost, float64(r.IntN(7)-3))
		p.Lower = append(p.Lower, lower)
		p.Upper = append(p.Upper, upper)
	}
	for range rows {
		var row linprog.Row
		var sum float64
		for _, j := range r.Perm(columns)[:r.IntN(min(columns, 6)+1)] {
			coef := float64(r.IntN(9) - 4)
			row.Terms = append(row.Terms, linprog.Term{Column: j, Coef: coef})
			sum += coef * point[j]
		}
		row.Lower, row.Upper = boundsAround(r, sum)
		p.Rows = append(p.Rows, row)
	}
	return p
}

// certify checks the conditions of optimality on the program as it was given.
func certify(t *testing.T, p linprog.Program, s *linprog.Solver) {
	t.Helper()
	check := func(what string, index int, value, price, lower, upper float64) {
		t.Helper()
		slack := 1e-6 * (1 + math.Abs(value))
		if value < lower-slack || value > upper+slack || price > 1e-4 && value > lower+slack || price < -1e-4 && value < upper-slack {
			t.Fatalf("%s %d is %g in [%g, %g] at the price %g", what, index, value, lower, upper, price)
		}
	}
	reduced := append([]float64(nil), p.Cost...)
	for i, row := range p.Rows {
		var sum float64
		for _, term := range row.Terms {
			sum += term.Coef * s.Value(term.Column)
			reduced[term.Column] -= term.Coef * s.Dual(i)
		}
		check("row", i, sum, s.Dual(i), row.Lower, row.Upper)
	}
	for j, d := range reduced {
		check("column", j, s.Value(j), d, p.Lower[j], p.Upper[j])
	}
}

// boxed returns the optimum of p with every column held within ±size.
func boxed(t *testing.T, p linprog.Program, size float64) float64 {
	s := linprog.New(p)
	for j := range p.Cost {
		s.SetBounds(j, max(p.Lower[j], -size), min(p.Upper[j], size))
	}
	if status := s.Solve(t.Context(), inf); status != linprog.Optimal {
		t.Fatalf("a boxed program ended with status %d", status)
	}
	return s.Objective()
}

func TestRandomProgramsEndWithAProof(t *testing.T) {
	seen := map[linprog.Status]int{}
	for trial := range 1500 {
		r := seed.Rand(uint64(trial))
		size := []int{4, 12, 90}[trial%3]
		p := feasibleProgram(r, 1+r.IntN(size), r.IntN(size))
		s := linprog.New(p)
		status := s.Solve(t.Context(), inf)
		seen[status]++
		switch {
		case status == linprog.Optimal:
			certify(t, p, s)
		case status != linprog.Unbounded || boxed(t, p, 2e4) > boxed(t, p, 1e4)-0.1:
			t.Fatalf("trial %d ended with status %d", trial, status)
		}
	}
	if seen[linprog.Optimal] < 300 || seen[linprog.Unbounded] < 100 {
		t.Errorf("the trials ended as %v", seen)
	}
}

// leastViolation is the smallest sum by which p's rows can be broken.
func leastViolation(t *testing.T, p linprog.Program) float64 {
	elastic := linprog.Program{Cost: make([]float64, len(p.Cost))}
	elastic.Lower = append(elastic.Lower, p.Lower...)
	elastic.Upper = append(elastic.Upper, p.Upper...)
	for _, row := range p.Rows {
		next := len(elastic.Cost)
		row.Terms = append([]linprog.Term{{Column: next, Coef: 1}, {Column: next + 1, Coef: -1}}, row.Terms...)
		elastic.Rows = append(elastic.Rows, row)
		elastic.Cost = append(elastic.Cost, 1, 1)
		elastic.Lower = append(elastic.Lower, 0, 0)
		elastic.Upper = append(elastic.Upper, inf, inf)
	}
	s := linprog.New(elastic)
	s.Solve(t.Context(), inf)
	certify(t, elastic, s)
	return s.Objective()
}

func TestWarmStartsFollowChangedBounds(t *testing.T) {
	seen := map[linprog.Status]int{}
	for trial := range 60 {
		r := seed.Rand(uint64(trial))
		p := feasibleProgram(r, 25, 12)
		s := linprog.New(p)
		for range 20 {
			i := r.IntN(len(p.Rows))
			p.Rows[i].Lower, p.Rows[i].Upper = boundsAround(r, float64(r.IntN(7)-3))
			s.SetRowBounds(i, p.Rows[i].Lower, p.Rows[i].Upper)
			status := s.Solve(t.Context(), inf)
			seen[status]++
			if broken := leastViolation(t, p) > 1e-6; broken != (status == linprog.Infeasible) || status == linprog.Stopped {
				t.Fatalf("trial %d has status %d, and rows must be broken: %v", trial, status, broken)
			}
			if status == linprog.Optimal {
				certify(t, p, s)
			}
		}
	}
	if seen[linprog.Optimal] < 50 || seen[linprog.Infeasible] < 50 {
		t.Errorf("the trials ended as %v", seen)
	}
}

func TestASolveStopsAndGoesOn(t *testing.T) {
	p := feasibleProgram(seed.Rand(1), 200, 200)
	for j := range p.Cost {
		p.Lower[j], p.Upper[j] = -5, 5
	}
	s := linprog.New(p)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if s.Solve(ended, inf) != linprog.Stopped || s.Solve(t.Context(), 1000) != linprog.Stopped {
		t.Fatal("it did not stop")
	}
	if s.Solve(t.Context(), inf) != linprog.Optimal {
		t.Fatal("it did not go on")
	}
	certify(t, p, s)
}

func TestPublicRelaxationsAgreeWithHiGHS(t *testing.T) {
	paths := testkit.Must(filepath.Glob(filepath.Join(testkit.Path(t, "miplib"), "*.mps.gz")))(t)
	highs := exec.CommandContext(t.Context(), testkit.Python(t), append([]string{"testdata/relaxations.py"}, paths...)...)
	var cases []struct {
		linprog.Program
		Optimum float64
	}
	testkit.Check(t, json.Unmarshal(testkit.Must(highs.Output())(t), &cases))
	open := func(bound *float64) {
		if math.Abs(*bound) >= 1e300 {
			*bound *= inf
		}
	}
	for k, c := range cases {
		t.Run(filepath.Base(paths[k]), func(t *testing.T) {
			for j := range c.Cost {
				open(&c.Lower[j])
				open(&c.Upper[j])
			}
			for i := range c.Rows {
				open(&c.Rows[i].Lower)
				open(&c.Rows[i].Upper)
			}
			s := linprog.New(c.Program)
			status := s.Solve(t.Context(), inf)
			if len(c.Rows) == 0 || status != linprog.Optimal || math.Abs(s.Objective()-c.Optimum) > 1e-6*(1+math.Abs(c.Optimum)) {
				t.Errorf("status %d at %g, and HiGHS has %g", status, s.Objective(), c.Optimum)
			}
			t.Logf("%.2g operations", s.Work())
		})
	}
}
