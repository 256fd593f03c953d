package study

import (
	"context"
	"slices"
	"time"

	"github.com/slackfree/slackfree/baseline"
	"github.com/slackfree/slackfree/internal/experiment/grade"
	"github.com/slackfree/slackfree/internal/fault"
)

// baselines are the classical methods that a spec can name.
var baselines = []baseline.Solver{baseline.Random{}, baseline.Annealing{}, baseline.Exact{}}

func baselineNames() (names []string) {
	for _, solver := range baselines {
		names = append(names, solver.Name())
	}
	return names
}

// runBaseline does a task that trains nothing, and describes it in record.
func (t *Task) runBaseline(ctx context.Context, evaluations int, record *Record) error {
	if evaluations == 0 {
		return fault.Badf("the run that it stands beside took no shots")
	}
	p := t.Instance.file().Problem
	solver := baselines[slices.Index(baselineNames(), t.baseline())]
	began := time.Now()
	found, err := solver.Solve(ctx, p, baseline.Budget{Evaluations: evaluations, Seed: t.stream()})
	if err != nil {
		return err
	}
	record.Seconds = secondsSince(began)
	record.Shots = found.Evaluations
	if found.X == nil { // the exact search found nothing feasible
		record.Best = new(grade.Grade)
	} else {
		record.Best = record.WithBits(p, found.X)
	}
	return nil
}
