package learn

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/ansatz"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

// randomProblem has two ladders, rows of every sense across them, and a quadratic cost.
func randomProblem(tb testing.TB, bits, rows int, random *rand.Rand) *problem.Problem {
	some := func() (e problem.Expr) {
		for range 5 {
			e.Linear = append(e.Linear, problem.Term{Var: random.IntN(bits), Coef: float64(random.IntN(13) - 4)})
		}
		return e
	}
	m := problem.Model{Variables: make([]problem.Variable, bits), Objective: some(), Constraints: []problem.Constraint{
		problem.Equal("", problem.Dot(1, 0, 1, 0, 1), 1),
		problem.AtMost("", problem.Dot(0, 1, 0, 1, 0, 1), 1),
	}}
	for j := range rows {
		relation := []func(string, problem.Expr, float64) problem.Constraint{problem.AtMost, problem.AtLeast, problem.AtMost, problem.Equal}[j%4]
		m.Constraints = append(m.Constraints, relation("", some(), float64(random.IntN(9))))
		m.Objective.Quadratic = append(m.Objective.Quadratic, problem.Product{I: random.IntN(bits), J: random.IntN(bits), Coef: float64(random.IntN(9) - 4)})
	}
	return testkit.Must(problem.New(m))(tb)
}

func cold(l *penalty.Loss, f ansatz.Family) Restart {
	chances := ansatz.Cold(l.Problem().Bits(), l.Qubits(), f.Ladders(), 0.3)
	return Restart{Start: Start{Chances: chances}, Steps: 10, Shots: 128}
}

// slowCharge is what the rows charge for one string.
func slowCharge(s *local, x []bool) (total float64) {
	for j := range s.rows {
		var g int64
		for _, t := range s.rows[j].terms {
			if x[t.index] {
				g += t.coef
			}
		}
		if s.rows[j].priced {
			total += s.rows[j].charge(&s.prices[j], g)
		}
	}
	return total
}

func TestAForceIsWhatSettingAQubitAddsToTheCharges(t *testing.T) {
	for trial := range uint64(60) {
		random := seed.Rand(trial)
		scheme := []penalty.Scheme{penalty.Adaptive, penalty.Adaptive, penalty.Hinge, penalty.Slack}[trial%4]
		l := testkit.Must(penalty.NewLoss(randomProblem(t, 12, 5, random), scheme))(t)
		ladders := ansatz.NewLadders(l.Problem(), l.Qubits())
		s := NewLocal(l, ladders, cold(l, ladders)).(*local)
		for range 4 { // the sums carry over from one block to the next
			shots := 1 + random.IntN(64)
			for q := range s.chances.Lone {
				s.chances.Of[s.chances.Lone[q]] = []float64{0, 0.02, 0.5, 0.98, 1}[random.IntN(5)]
			}
			masks := s.Draw(shots, random.Uint64())
			s.reset()
			s.add(masks, firstShots(shots))
			want := make([]float64, l.Qubits())
			for shot := range shots {
				x := slices.Clone(s.unpack(shot).X)
				if broken := s.block.broken>>shot&1 == 1; broken == l.Problem().Feasible(x) {
					t.Fatalf("trial %d: %v is judged wrongly", trial, x)
				}
				if costs := s.costs(); math.Abs(costs.at(shot)-l.Cost().At(x)) > 1e-9 {
					t.Fatalf("trial %d: %v does not cost %g", trial, x, costs.at(shot))
				}
				for q := range want {
					y := slices.Clone(x)
					for other := range y {
						y[other] = y[other] && s.group[other] != s.group[q]
					}
					want[q] -= slowCharge(s, y)
					y[q] = true
					want[q] += slowCharge(s, y)
				}
			}
			for q := range want {
				got, want := s.force[q], want[q]
				if math.Abs(got-want) > 1e-9*(1+math.Abs(want)) {
					t.Fatalf("trial %d: qubit %d has the force %g, not %g", trial, q, got, want)
				}
			}
		}
	}
}

func TestATightenedRowKeepsTheSameStrings(t *testing.T) {
	const bits = 7
	changed := 0
	for _, row := range randomProblem(t, bits, 200, seed.Rand(1)).Rows() {
		tight := tightened(&row)
		if !slices.Equal(tight.Linear, row.Linear) {
			changed++
		}
		for number := range 1 << bits {
			x := make([]bool, bits)
			for q := range x {
				x[q] = number>>q&1 == 1
			}
			if row.Holds(row.At(x)) != tight.Holds(tight.At(x)) {
				t.Fatalf("%+v became %+v, which differs at %v", row, tight, x)
			}
		}
	}
	if changed == 0 {
		t.Error("no row was tightened")
	}
}

func learners(l *penalty.Loss) map[string]Learner {
	ladders := ansatz.NewLadders(l.Problem(), l.Qubits())
	return map[string]Learner{
		"local": NewLocal(l, ladders, cold(l, ladders)),
		"score": NewScore(l, ladders, cold(l, ladders)),
	}
}

func TestCountsTeachWhatTheSameShotsDo(t *testing.T) {
	const bits, shots = 8, 300
	l := testkit.Must(penalty.NewLoss(randomProblem(t, bits, 3, seed.Rand(2)), penalty.Adaptive))(t)
	loading := learners(l)
	for name, drawing := range learners(l) {
		masks := drawing.Draw(shots, 1)
		outcomes := make([]uint64, shots)
		for shot := range outcomes {
			for q := range bits {
				outcomes[shot] |= masks[shot/64*bits+q] >> (shot % 64) & 1 << q
			}
		}
		loading[name].Load(testkit.Must(backend.NewCounts(bits, outcomes, nil))(t))
		testkit.Must(drawing.Learn(t.Context(), 0, 1))(t)
		testkit.Must(loading[name].Learn(t.Context(), 0, 1))(t)
		near := func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }
		if got, want := loading[name].Angles(), drawing.Angles(); !slices.EqualFunc(got, want, near) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

func TestAStepAllocatesNothing(t *testing.T) {
	l := testkit.Must(penalty.NewLoss(randomProblem(t, 40, 7, seed.Rand(3)), penalty.Adaptive))(t)
	for name, learner := range learners(l) {
		var k uint64
		step := func() {
			k++
			learner.Draw(128, seed.Derive(k))
			_, _ = learner.Learn(t.Context(), 0.5, k)
		}
		for range 50 {
			step()
		}
		if n := testing.AllocsPerRun(20, step); n > 0 {
			t.Errorf("%s allocates %g times", name, n)
		}
	}
}

func BenchmarkStep(b *testing.B) {
	l := testkit.Must(penalty.NewLoss(randomProblem(b, 2000, 1000, seed.Rand(4)), penalty.Adaptive))(b)
	for name, learner := range learners(l) {
		b.Run(name, func(b *testing.B) {
			for k := uint64(0); b.Loop(); k++ {
				learner.Draw(64, seed.Derive(k))
				testkit.Must(learner.Learn(b.Context(), 0.9, k))(b)
			}
		})
	}
}
