package cloud

import (
	"context"
	"fmt"
	"math"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/fault"
)

// Backend returns the run with all that its driver can do: it is also a
// [backend.Observer] if the target is an [Estimator].
func (r *Run) Backend() backend.Remote {
	if _, ok := r.Target().(Estimator); ok {
		return observer{r}
	}
	return r
}

type observer struct{ *Run }

func (r observer) Observe(ctx context.Context, o backend.Observation) (values []backend.Expectation, err error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	err = r.request(ctx, func() error {
		values, err = r.observe(ctx, o)
		return err
	})
	return values, err
}

func (r *Run) splitObservation(ctx context.Context, o backend.Observation) ([]Task, error) {
	estimator, ok := r.target.(Estimator)
	if !ok {
		return nil, fault.Badf("%s cannot estimate an observable itself; estimate it from shots", r.notes.title)
	}
	tasks, err := retried(ctx, brief, nil, func() ([]Task, error) { return estimator.SplitObservation(ctx, o) })
	if err != nil || len(tasks) == 0 {
		return nil, err
	}
	return tasks, r.accept(o.Request(), tasks)
}

func (r *Run) observe(ctx context.Context, o backend.Observation) ([]backend.Expectation, error) {
	tasks, err := r.splitObservation(ctx, o)
	if err != nil {
		return nil, err
	}
	values := make([]backend.Expectation, len(o.Params))
	if len(tasks) == 0 {
		for row := range values {
			for _, term := range o.Observable.Terms {
				values[row].Value += term.Coef
			}
		}
		return values, nil
	}
	results, err := r.do(ctx, o.Request(), tasks)
	if err != nil {
		return nil, err
	}
	for i, task := range tasks {
		if len(results[i].Values) == 0 {
			return nil, fmt.Errorf("%s's driver gave no values for an observation", r.notes.title)
		}
		share := float64(task.Shots) / float64(o.Shots)
		for k, v := range results[i].Values {
			sum := &values[task.First+k]
			sum.Value += share * v.Value
			sum.StdErr = math.Hypot(sum.StdErr, share*v.StdErr)
		}
	}
	return values, nil
}
