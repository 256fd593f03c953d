package main

import (
	"context"
	"encoding/binary"
	"errors"
	"math"
	"os"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/bench/internal/peer"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/qasm"
)

// The kinds of job.
const (
	loss         = "Loss"
	gradient     = "Gradient"
	qaoaGradient = "QAOA gradient"
	shots        = "4,096 shots"
)

type job struct {
	Kind         string
	Qubits, Reps int
}

// A workload is a job that is ready to be timed. Losses and gradients use the
// statevector and a table of all losses, as the peers do.
type workload struct {
	job
	loss    *penalty.Loss
	circuit *circuit.Circuit
	angles  []float64
	call    func() error
	value   func() float64
}

func (j job) prepare(ctx context.Context, workers int) (*workload, error) {
	knapsacks := 4 - j.Qubits%4
	in, err := mkp.Generate(&mkp.Options{Knapsacks: knapsacks, Items: j.Qubits / knapsacks, Seed: 1})
	if err != nil {
		return nil, err
	}
	p, err := in.Problem()
	if err != nil {
		return nil, err
	}
	w := &workload{job: j}
	if w.loss, err = penalty.NewLoss(p, penalty.Step); err != nil {
		return nil, err
	}
	if w.circuit, err = circuit.HardwareEfficient(j.Qubits, j.Reps, circuit.Linear); j.Kind == qaoaGradient {
		w.circuit, err = circuit.QAOA(w.loss, j.Reps)
	}
	if err != nil {
		return nil, err
	}
	random := seed.Rand(1)
	for range w.circuit.Params() {
		w.angles = append(w.angles, 2*math.Pi*random.Float64())
	}
	rows := [][]float64{w.angles}
	if j.Kind == shots {
		simulator := sim.New(&sim.Options{Engine: sim.MPS, Workers: workers})
		req := backend.Request{Circuit: w.circuit, Params: rows, Shots: 4096}
		w.call = func() error {
			_, err := simulator.Sample(ctx, req)
			return err
		}
		return w, nil
	}
	e, err := estimator.NewExact(w.loss, w.circuit, &estimator.Options{Engine: sim.Statevector, Workers: workers})
	q, dst := estimator.Query{Points: rows}, make([]estimator.Estimate, 1)
	if j.Kind != loss {
		q.Want = estimator.WantGradient
	}
	w.call = func() error { return e.Estimate(ctx, q, dst) }
	w.value = func() float64 { return dst[0].Loss }
	return w, err
}

// runPeers hands the peers the table in a file. QAOA goes as the exported
// circuits at which finite differences evaluate it.
func (w *workload) runPeers(ctx context.Context, python string, out any) error {
	in := map[string]any{"kind": w.Kind, "qubits": w.Qubits, "reps": w.Reps, "angles": w.angles}
	if w.Kind == shots {
		return peer.Run(ctx, python, script, in, out)
	}
	var programs []string
	for i := -1; w.Kind == qaoaGradient && i < len(w.angles); i++ {
		at := append([]float64{}, w.angles...)
		if i >= 0 {
			at[i] += 1e-8
		}
		bound, err := w.circuit.Bind(at)
		if err != nil {
			return err
		}
		text, err := qasm.Emit(bound, qasm.QASM3)
		programs = append(programs, text)
		if err != nil {
			return err
		}
	}
	file, err := os.CreateTemp("", "slackfree-table")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	table := make([]float64, 1<<w.Qubits)
	w.loss.Fill(table)
	if err := errors.Join(binary.Write(file, binary.NativeEndian, table), file.Close()); err != nil {
		return err
	}
	in["table"], in["programs"] = file.Name(), programs
	return peer.Run(ctx, python, script, in, out)
}
