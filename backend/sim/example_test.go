package sim_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
)

// ghz returns a circuit whose qubits are all 0 or all 1.
func ghz(qubits int, angle float64) *circuit.Circuit {
	b := circuit.NewBuilder(qubits).Rotate(circuit.RY, circuit.Const(angle), 0)
	for q := 1; q < qubits; q++ {
		b.Gate(circuit.CX, q-1, q)
	}
	c, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	return c
}

// Two hundred qubits are far too many for a statevector, but these are little entangled.
func Example() {
	ctx, simulator := context.Background(), sim.New(nil)
	c := ghz(200, 1)

	counts, err := simulator.Sample(ctx, backend.Request{Circuit: c, Params: [][]float64{{}}, Shots: 1000})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(counts[0].Shots(), "shots gave", counts[0].Len(), "outcomes")

	chances, err := simulator.Probabilities(ctx, c, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("all ones: %.4f\n", chances[strings.Repeat("1", 200)])
	// Output:
	// 1000 shots gave 2 outcomes
	// all ones: 0.2298
}

// A bond of 1 holds no entanglement, so it keeps only the likelier of the two outcomes.
func ExampleSimulator_TruncationError() {
	simulator := sim.New(&sim.Options{Engine: sim.MPS, MaxBond: 1})
	chances, err := simulator.Probabilities(context.Background(), ghz(4, 1), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("all zeros: %.4f, with an error of %.4f\n", chances["0000"], simulator.TruncationError())
	// Output: all zeros: 1.0000, with an error of 0.2298
}
