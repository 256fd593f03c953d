// Package peer times our code, and runs the Python scripts that time other tools.
package peer

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"time"

	"github.com/slackfree/slackfree/internal/base/wording"
)

// Flag registers -python.
func Flag() *string {
	return flag.String("python", os.Getenv("SLACKFREE_PEERS_PYTHON"), "a Python `interpreter` with Qiskit and Aer (default $SLACKFREE_PEERS_PYTHON)")
}

// Run gives a script its input as JSON, on one thread, and reads its output as JSON.
func Run(ctx context.Context, python, script string, in, out any) error {
	text, err := json.Marshal(in)
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, python, "-c", script)
	cmd.Env = append(os.Environ(), "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "MKL_NUM_THREADS=1", "RAYON_NUM_THREADS=1", "QISKIT_PARALLEL=FALSE")
	cmd.Stdin, cmd.Stderr = bytes.NewReader(text), os.Stderr
	answer, err := cmd.Output()
	if err != nil {
		return fmt.Errorf("%s: %w", python, err)
	}
	return json.Unmarshal(answer, out)
}

// Best returns the least seconds a call takes, over batches that fill about the budget.
func Best(budget time.Duration, call func() error) (float64, error) {
	best, batch := math.Inf(1), 1
	for start, round := time.Now(), 0; round < 2 || time.Since(start) < budget; round++ {
		began := time.Now()
		for range batch {
			if err := call(); err != nil {
				return 0, err
			}
		}
		took := time.Since(began)
		best = min(best, took.Seconds()/float64(batch))
		if took < time.Millisecond {
			batch *= 2
		}
	}
	return best, nil
}

// Milliseconds words a time in seconds, or "–" for 0.
func Milliseconds(seconds float64) string {
	if seconds == 0 {
		return "–"
	}
	return wording.Digits(1000*seconds, 3)
}

// Ratio words how many times faster ours is, or "–" if theirs is 0.
func Ratio(theirs, ours float64) string {
	if theirs == 0 {
		return "–"
	}
	return wording.Digits(theirs/ours, 3) + "×"
}
