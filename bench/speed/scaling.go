package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/slackfree/slackfree/bench/internal/peer"
	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/experiment/study"
	"github.com/slackfree/slackfree/vqe"
)

// allocated returns the mebibytes that setting a job up and running it once allocate.
func allocated(ctx context.Context, j job) (*workload, float64, error) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	w, err := j.prepare(ctx, 1)
	if err == nil {
		err = w.call()
	}
	runtime.ReadMemStats(&after)
	return w, float64(after.TotalAlloc-before.TotalAlloc) / (1 << 20), err
}

func memory(ctx context.Context, c config) error {
	for reps := 1; reps <= 7 && !c.quick; reps += 6 {
		_, size, err := allocated(ctx, job{gradient, 26, reps})
		if err != nil {
			return err
		}
		fmt.Printf("A gradient at 26 qubits with reps %d allocates %.0f MiB in all.\n", reps, size)
		debug.FreeOSMemory()
	}
	return nil
}

func widths(ctx context.Context, c config) error {
	fmt.Println("\n| Qubits | 4,096 shots | MiB allocated |\n|--:|--:|--:|")
	for _, qubits := range []int{100, 300, 1000} {
		w, size, err := allocated(ctx, job{shots, qubits, 1})
		if err != nil {
			return err
		}
		seconds, err := peer.Best(c.budget, w.call)
		if err != nil {
			return err
		}
		fmt.Printf("| %d | %s | %.1f |\n", qubits, peer.Milliseconds(seconds), size)
	}
	return nil
}

func cores(ctx context.Context, c config) error {
	if c.quick {
		return nil
	}
	fmt.Println("\n| Job | One core | Two cores | Gain |\n|---|--:|--:|--:|")
	wide, err := job{shots, 100, 1}.prepare(ctx, 1)
	if err != nil {
		return err
	}
	paper, err := study.Paper(nil, 1)
	if err != nil {
		return err
	}
	paper.Tasks = paper.Tasks[:156]
	for _, row := range []struct {
		name string
		on   func(workers int) (func() error, error)
	}{
		{"8 restarts at 100 qubits", func(workers int) (func() error, error) {
			return func() error {
				_, err := vqe.Solve(ctx, wide.loss.Problem(), &vqe.Options{Restarts: 8, Workers: workers})
				return err
			}, nil
		}},
		{"156 tasks of a study", func(workers int) (func() error, error) {
			return func() error { return runStudy(ctx, paper, workers) }, nil
		}},
		{"Gradient at 24 qubits", func(workers int) (func() error, error) {
			w, err := job{gradient, 24, 1}.prepare(ctx, workers)
			return func() error { return w.call() }, err
		}},
	} {
		var seconds [2]float64
		for i := range seconds {
			call, err := row.on(i + 1)
			if err == nil {
				seconds[i], err = peer.Best(c.budget, call)
			}
			if err != nil {
				return err
			}
		}
		fmt.Printf("| %s | %s | %s | %s |\n", row.name, peer.Milliseconds(seconds[0]), peer.Milliseconds(seconds[1]), peer.Ratio(seconds[0], seconds[1]))
	}
	return nil
}

// runStudy does a study in a folder of its own.
func runStudy(ctx context.Context, s *study.Study, workers int) error {
	dir, err := os.MkdirTemp("", "study")
	if err != nil {
		return err
	}
	run, err := study.Prepare(s, study.Options{Dir: dir, Backend: app.Backend{Workers: workers}})
	if err == nil {
		err = run.Do(ctx)
	}
	return errors.Join(err, os.RemoveAll(dir))
}
