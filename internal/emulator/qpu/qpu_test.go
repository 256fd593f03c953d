package qpu

import (
	"math"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
)

func gate(name string, qubits ...int) Op { return Op{Name: name, Qubits: qubits, Matrix: Matrix(name)} }

func TestOnlyAWaitingQubitDecays(t *testing.T) {
	device := Uniform{Each: Qubit{T1: 4, T2: 2, Seconds: 0.5}, One: Gate{Seconds: 1}}
	// Qubit 1 takes two more gates, and qubit 0 must wait for them.
	wait := []Op{gate("cz", 0, 1), gate("x", 1), gate("x", 1), gate("cz", 0, 1)}
	for name, tc := range map[string]struct {
		before, after []Op
		ones, seconds float64
	}{
		"a 0 stays":     {nil, nil, 0, 2.5},
		"a 1 relaxes":   {[]Op{gate("x", 0)}, nil, math.Exp(-2.0 / 4), 3.5},
		"a phase fades": {[]Op{gate("h", 0)}, []Op{gate("h", 0)}, (1 - math.Exp(-2.0/2)) / 2, 4.5},
		"a late gate":   {nil, []Op{gate("x", 0)}, 1, 3.5},
	} {
		c, seconds := Schedule(append(append(tc.before, wait...), tc.after...), []int{0}, device)
		const shots = 20_000
		ones := 0.0
		for _, shot := range testkit.Must(Draw(t.Context(), c, shots, 1))(t) {
			ones += float64(shot.Bit(0)) / shots
		}
		if math.Abs(ones-tc.ones) > 0.02 || seconds != tc.seconds {
			t.Errorf("%s: %.3f of the shots are 1 after %g s, want %.3f after %g s", name, ones, seconds, tc.ones, tc.seconds)
		}
	}
}

func TestDriftLeavesBrokenPartsAlone(t *testing.T) {
	chip := Garnet()
	chip.Pairs[[2]int{1, 2}] = 0.5
	for pair, rate := range chip.Drifted(7).Pairs {
		if factor := rate / chip.Pairs[pair]; factor < 0.5 || factor > 2 || (factor == 1) != (pair == [2]int{1, 2}) {
			t.Errorf("the error of %v changed by a factor of %g", pair, factor)
		}
	}
}
