package backendtest

import (
	"fmt"
	"math"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/pauli"
)

// turn returns the RY angle that makes a qubit 1 with the chance p.
func turn(p float64) float64 { return 2 * math.Asin(math.Sqrt(p)) }

func (s *suite) bitOrder() error {
	b := circuit.NewBuilder(3).Gate(circuit.X, 0).Rotate(circuit.RY, circuit.Const(turn(0.3)), 1)
	return s.expect(b, nil, []float64{1, 0.3, 0})
}

// gates uses every one-qubit gate, where a wrong sign or direction flips a bit.
func (s *suite) gates() error {
	quarter := circuit.Const(math.Pi / 2)
	b := circuit.NewBuilder(3)
	b.Rotate(circuit.RY, quarter, 0).Gate(circuit.H, 0).Gate(circuit.Y, 0)
	b.Rotate(circuit.RX, quarter, 1).Gate(circuit.T, 1).Gate(circuit.T, 1).Gate(circuit.Sdg, 1).Gate(circuit.SXdg, 1)
	b.Gate(circuit.Barrier)
	b.Gate(circuit.SX, 2).Rotate(circuit.RZ, quarter, 2).Gate(circuit.S, 2).Gate(circuit.Tdg, 2).Gate(circuit.Tdg, 2).Gate(circuit.Z, 2).Gate(circuit.H, 2)
	return s.expect(b, nil, []float64{1, 0, 1})
}

// entanglement uses every two-qubit gate, and checks that the counts are joint.
func (s *suite) entanglement() error {
	b := circuit.NewBuilder(3).Rotate(circuit.RY, circuit.Const(turn(0.3)), 0)
	b.Gate(circuit.CX, 0, 1)                                       // x, x, 0
	b.Gate(circuit.H, 2).Gate(circuit.CZ, 1, 2).Gate(circuit.H, 2) // x, x, x
	b.Gate(circuit.CX, 0, 1).Gate(circuit.Swap, 1, 2)              // x, x, 0
	b.Gate(circuit.SXdg, 2).Gate(circuit.ECR, 1, 2)                // x, not x, x
	counts, err := s.sample(b, nil, nil)
	if err != nil {
		return err
	}
	for _, c := range []struct {
		bits []int
		want float64
	}{{[]int{0}, 0.3}, {[]int{1}, 0.7}, {[]int{2}, 0.3}, {[]int{0, 1}, 1}, {[]int{0, 2}, 0}} {
		if err := s.near(oddShare(counts[0], c.bits...), c.want, len(c.bits)); err != nil {
			return fmt.Errorf("the share of shots in which the bits %v have an odd sum %w", c.bits, err)
		}
	}
	return nil
}

// measurement crosses the measurements, leaves one qubit out and one bit unset.
func (s *suite) measurement() error {
	b := circuit.NewBuilder(4).Gate(circuit.X, 0).Gate(circuit.X, 1).Rotate(circuit.RY, circuit.Const(turn(0.4)), 3)
	return s.expect(b.Measure(2, 3, -1, 0, -1), nil, []float64{0, 0.4, 0, 1, 0})
}

// wideQubits is enough to pass one 64-bit word.
const wideQubits = 70

func (s *suite) wide() error {
	b, want := circuit.NewBuilder(wideQubits), make([]float64, wideQubits)
	for _, q := range []int{1, 31, 53, 63, 64, 68} {
		want[q] = 1
	}
	want[66] = 0.4
	for q, p := range want {
		b.Rotate(circuit.RY, circuit.Const(turn(p)), q)
	}
	return s.expect(b, nil, want)
}

// pair returns a circuit with a parameter for each of two qubits, rows in no
// sorted order with one repeated, and each row's chances.
func pair() (b *circuit.Builder, rows, want [][]float64) {
	b = circuit.NewBuilder(2)
	b.Rotate(circuit.RY, b.Param("a"), 0).Rotate(circuit.RY, b.Param("b"), 1)
	want = [][]float64{{1, 0}, {0, 0}, {1, 1}, {1, 0}, {0, 1}}
	for _, p := range want {
		rows = append(rows, []float64{turn(p[0]), turn(p[1])})
	}
	return b, rows, want
}

func (s *suite) rowOrder() error {
	b, rows, want := pair()
	return s.expect(b, rows, want...)
}

// parameters declares names whose order differs from both their sorted order
// and the order of their use. Each row sets one bit of each parameter's number,
// so any two parameters differ in some row. One angle is affine in two of them.
func (s *suite) parameters() error {
	names := []string{"z", "t2", "t10", "t1", "t0", "t11", "a", "t3", "B", "t20", "t9", "m", "t4"}
	qubits := within(len(names), s.limits.Qubits)
	b := circuit.NewBuilder(qubits)
	angles := make([]circuit.Angle, len(names))
	for i, name := range names {
		angles[i] = b.Param(name)
	}
	angles[0] = angles[0].Times(-3).Plus(angles[1]).Plus(circuit.Const(math.Pi))
	qubitOf := func(i int) int { return (len(names) - 1 - i) % qubits }
	for i := len(names) - 1; i >= 0; i-- {
		b.Rotate(circuit.RY, angles[i], qubitOf(i))
	}
	var rows, want [][]float64
	for bit := range 4 {
		row, total := make([]float64, len(names)), make([]float64, qubits)
		for i := range row {
			row[i] = math.Pi * float64((i+1)>>bit&1)
		}
		row[0] /= 3
		for i, a := range angles {
			total[qubitOf(i)] += a.At(row)
		}
		for q, angle := range total {
			total[q] = math.Round((1 - math.Cos(angle)) / 2)
		}
		rows, want = append(rows, row), append(want, total)
	}
	return s.expect(b, rows, want...)
}

// phases is the Diagonal Z₀Z₁ + Z₁/2.
type phases struct{}

func (phases) Qubits() int        { return 2 }
func (phases) Fill(dst []float64) { copy(dst, []float64{1.5, -0.5, -1.5, 0.5}) }
func (phases) Pauli() (*pauli.Sum, error) {
	return &pauli.Sum{Width: 2, Terms: []pauli.Term{{Qubits: []int{0, 1}, Coef: 1}, {Qubits: []int{1}, Coef: 0.5}}}, nil
}

// evolve turns qubit 1 about Z by −γ, since qubit 0 is 1.
func (s *suite) evolve() error {
	b := circuit.NewBuilder(2).Gate(circuit.X, 0).Gate(circuit.H, 1)
	b.Add(circuit.Op{Gate: circuit.Evolve, Angle: b.Param("gamma"), Diagonal: phases{}}).Gate(circuit.SX, 1)
	return s.expect(b, [][]float64{{math.Pi / 2}, {-math.Pi / 2}}, []float64{1, 1}, []float64{1, 0})
}
