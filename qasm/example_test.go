package qasm_test

import (
	"fmt"
	"log"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/qasm"
)

func ExampleEmit() {
	b := circuit.NewBuilder(2)
	b.Rotate(circuit.RY, b.Param("theta"), 0).Gate(circuit.CX, 0, 1)
	c, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	text, err := qasm.Emit(c, qasm.QASM3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(text)
	// Output:
	// OPENQASM 3.0;
	// include "stdgates.inc";
	// input float[64] theta;
	// qubit[2] q;
	// bit[2] c;
	// ry(theta) q[0];
	// cx q[0], q[1];
	// c[0] = measure q[0];
	// c[1] = measure q[1];
}

func ExampleParse() {
	c, err := qasm.Parse("chain.qasm", []byte(`
		input float theta;
		qubit[4] q;
		ry(theta) q[0];
		for int i in [0:2] { cx q[i], q[i+1]; }`))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(c.Qubits(), c.Params(), c.Stats().TwoQubitGates)

	_, err = qasm.Parse("typo.qasm", []byte("qubit[2] q;\nh q[2];"))
	fmt.Println(err)
	// Output:
	// 4 [theta] 3
	// typo.qasm:2: index 2 is outside "q", which has size 2; indices start at 0
}
