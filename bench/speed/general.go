package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/bench/internal/peer"
	"github.com/slackfree/slackfree/qasm"
)

//go:embed general.py
var generalScript string

const generalShots = 1024

// A suite is circuits that are not our own ansatz, by their names in general.py.
type suite struct {
	method             string // Aer's
	qubits, quickWidth int
	names              []string
}

var (
	dense = suite{"statevector", 22, 12, strings.Fields("qft qv qaoa3 su2circ random")}
	wide  = suite{"matrix_product_state", 60, 24,
		strings.Fields("ghz w realamp2 su2_r1 su2_r3 su2_r5 line_p1 line_p3 line_p5 trotter12 ring_p2 xy_l2")}
)

// An aerRun is a circuit, and what Aer made of it.
type aerRun struct {
	QASM    string
	Rows    [][]float64
	Seconds float64
	Counts  map[string]int
}

func (c config) runAer(ctx context.Context, name, method string, qubits, rows int) (run aerRun, err error) {
	in := map[string]any{"name": name, "method": method, "qubits": qubits, "rows": rows, "shots": generalShots, "seed": c.seed}
	err = peer.Run(ctx, c.python, generalScript, in, &run)
	return run, err
}

// table sets the CPU time of our whole command, from its start to its JSON, beside
// that of Aer's run call alone. The gain of two cores is the simulator's own, by the clock.
func (s suite) table(ctx context.Context, c config) error {
	if c.python == "" {
		return nil // Qiskit builds the circuits
	}
	if c.quick {
		s.qubits, s.names = s.quickWidth, s.names[:1]
	}
	folder, err := os.MkdirTemp("", "slackfree-speed")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	command := filepath.Join(folder, "slackfree.exe")
	if out, err := exec.CommandContext(ctx, "go", "build", "-o", command, "github.com/slackfree/slackfree/cmd/slackfree").CombinedOutput(); err != nil {
		return fmt.Errorf("building the command: %w: %s", err, out)
	}
	fmt.Println("\n| Circuit | Qubits | slackfree | Aer | Ratio | Two cores | z |\n|---|--:|--:|--:|--:|--:|--:|")
	logs := 0.0
	for _, name := range s.names {
		ratio, err := s.printRow(ctx, c, command, name)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		logs += math.Log(ratio)
	}
	fmt.Printf("\nThe geometric mean of the ratios is %s.\n", peer.Ratio(math.Exp(logs/float64(len(s.names))), 1))
	return nil
}

func (s suite) printRow(ctx context.Context, c config, command, name string) (ratio float64, err error) {
	aer, err := c.runAer(ctx, name, s.method, s.qubits, 0)
	if err != nil {
		return 0, err
	}
	ours, counts, err := timeCommand(ctx, command, aer.QASM)
	if err != nil {
		return 0, err
	}
	z, err := disagreement(counts, aer.Counts)
	if err != nil {
		return 0, err
	}
	var seconds [2]float64
	for i := range seconds {
		if seconds[i], _, err = c.timeSimulator(ctx, aer.QASM, [][]float64{{}}, i+1); err != nil {
			return 0, err
		}
	}
	fmt.Printf("| %s | %d | %s | %s | %s | %s | %.1f |\n", name, s.qubits, peer.Milliseconds(ours), peer.Milliseconds(aer.Seconds),
		peer.Ratio(aer.Seconds, ours), peer.Ratio(seconds[0], seconds[1]), z)
	return aer.Seconds / ours, nil
}

// timeCommand returns the least CPU seconds of three runs on one thread.
func timeCommand(ctx context.Context, command, program string) (seconds float64, counts map[string]int, err error) {
	var answer struct{ Counts map[string]int }
	seconds = math.Inf(1)
	for range 3 {
		cmd := exec.CommandContext(ctx, command, "sample", "-", "--shots", strconv.Itoa(generalShots), "--workers", "1", "--json", "-q")
		cmd.Env = append(os.Environ(), "GOMAXPROCS=1")
		cmd.Stdin, cmd.Stderr = strings.NewReader(program), os.Stderr
		out, err := cmd.Output()
		if err == nil {
			err = json.Unmarshal(out, &answer)
		}
		if err != nil {
			return 0, nil, err
		}
		seconds = min(seconds, (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds())
	}
	return seconds, answer.Counts, nil
}

// timeSimulator returns the least seconds that a new simulator takes, and its counts for the first row.
func (c config) timeSimulator(ctx context.Context, program string, rows [][]float64, workers int) (seconds float64, first map[string]int, err error) {
	parsed, err := qasm.Parse("circuit", []byte(program))
	if err != nil {
		return 0, nil, err
	}
	var counts []*backend.Counts
	seconds, err = peer.Best(c.budget/4, func() (err error) {
		counts, err = sim.New(&sim.Options{Workers: workers}).Sample(ctx, backend.Request{Circuit: parsed, Params: rows, Shots: generalShots})
		return err
	})
	if err != nil {
		return 0, nil, err
	}
	return seconds, counts[0].Map(), nil
}

// disagreement returns the largest z-score between two sets of shots, over how often
// each bit is 1 and how often it differs from the next. Above 5 it is an error.
func disagreement(ours, theirs map[string]int) (z float64, err error) {
	type feature struct{ bit, other int } // other is the bit itself, or the next
	seen := map[feature][2]float64{}
	for side, counts := range []map[string]int{ours, theirs} {
		for key, times := range counts {
			add := func(f feature, holds bool) {
				if both := seen[f]; holds {
					both[side] += float64(times)
					seen[f] = both
				}
			}
			for bit := range key {
				add(feature{bit, bit}, key[bit] == '1')
				add(feature{bit, bit + 1}, bit+1 < len(key) && key[bit] != key[bit+1])
			}
		}
	}
	for _, both := range seen {
		if p := (both[0] + both[1]) / (2 * generalShots); p < 1 {
			z = max(z, math.Abs(both[0]-both[1])/math.Sqrt(2*generalShots*p*(1-p)))
		}
	}
	if z > 5 {
		return z, fmt.Errorf("our shots and Aer's disagree, with a z-score of %.1f", z)
	}
	return z, nil
}

// manyRows times one request for many rows of parameters, beside Aer's SamplerV2.
func manyRows(ctx context.Context, c config) error {
	if c.python == "" {
		return nil
	}
	qubits, rows := 20, 100
	if c.quick {
		qubits, rows = 8, 3
	}
	aer, err := c.runAer(ctx, "", "", qubits, rows)
	if err != nil {
		return err
	}
	ours, counts, err := c.timeSimulator(ctx, aer.QASM, aer.Rows, 1)
	if err != nil {
		return err
	}
	z, err := disagreement(counts, aer.Counts)
	fmt.Println("\n| Circuit | Qubits | Rows | slackfree | Aer's SamplerV2 | Ratio | z |\n|---|--:|--:|--:|--:|--:|--:|")
	fmt.Printf("| real_amplitudes | %d | %d | %s | %s | %s | %.1f |\n", qubits, rows, peer.Milliseconds(ours), peer.Milliseconds(aer.Seconds), peer.Ratio(aer.Seconds, ours), z)
	return err
}
