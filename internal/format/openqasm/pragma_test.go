package openqasm

import (
	"fmt"
	"math/bits"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/sim/gates"
	"github.com/slackfree/slackfree/internal/sim/gates/gatestest"
)

// matrixText writes out the unitary of ops as Braket does, with qubit 0 as the highest bit.
func matrixText(qubits int, ops []circuit.Op) string {
	reversed := func(i int) uint8 { return bits.Reverse8(uint8(i)) >> (8 - qubits) }
	rows := make([]string, 1<<qubits)
	for column := range rows {
		state := make([]complex128, len(rows))
		state[reversed(column)] = 1
		gates.Apply(state, ops, nil)
		for row := range rows {
			a := state[reversed(row)]
			rows[row] += fmt.Sprintf("%v + %vim, ", real(a), imag(a))
		}
	}
	return "[[" + strings.Join(rows, "], [") + "]]"
}

func TestAUnitaryPragmaIsItsMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for trial := range 60 {
		qubits := 2 + trial%3
		ops := testkit.Must(gatestest.Random(rng, qubits, 0, 1+trial).Build())(t).Ops()
		text := fmt.Sprintf("qubit[%d] q;\n#pragma braket unitary(%s) q\n", qubits, matrixText(qubits, ops))
		if p := testkit.Must(Options{}.Read("in", []byte(text)))(t); !gates.Same(qubits, p.Circuit.Ops(), ops, nil) {
			t.Fatalf("another unitary was made of\n%s", text)
		}
	}
	flipSecond := "qubit[2] q;\n#pragma braket unitary([[0, -1im], [1im, 0]]) q[1]"
	gatestest.Equal(t, distribution(t, Options{}, flipSecond), chances{"10": 1}, 1e-12)
}

func TestAResultPragmaSetsTheBasis(t *testing.T) {
	for body, want := range map[string]chances{
		"h q; z q[1];\n#pragma braket result sample x all":                                    {"10": 1},
		"h q; z q[1];\n#pragma\u00a0braket\u00a0result\u00a0sample x all":                     {"10": 1},
		"h q; s q[0]; si q[1];\n#pragma braket result variance y(q)":                          {"10": 1},
		"ry(pi/4) q[0]; x q[1];\n#pragma braket result expectation h(q[0]) @ i(q[1])":         {"10": 1},
		"#pragma braket result sample x(q[0])\nh q[0];\n#pragma braket result state_vector":   {"00": 1},
		"x q[0];\n#pragma braket result probability q[0]\n#pragma other thing's":              {"01": 1},
		"h q[0]; s q[0];\n#pragma braket result sample hermitian([[3, -2im], [2im, 3]]) q[0]": {"01": 1},
		"#pragma braket result sample hermitian([[1+0im, 0im], [0im, -1+0im]]) q[1]":          {"10": 1},
	} {
		t.Run(body, func(t *testing.T) {
			gatestest.Equal(t, distribution(t, Options{}, "qubit[2] q;\n"+body), want, 1e-12)
		})
	}
}

func TestNothingIsPassedOverThatWasMeantToAct(t *testing.T) {
	for line, want := range map[string]string{
		"#pragma braket results sample x all": `found "results"`,
		"x q[1:0];":                           "picks nothing",
		"x q[:-1:];":                          "picks nothing",
	} {
		if _, err := (Options{}).Read("in", []byte("qubit[2] q;\n"+line)); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s gave %v; want %q", line, err, want)
		}
	}
}
