package cloud

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/bitstring"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
	"github.com/slackfree/slackfree/pauli"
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
		measured, err := r.values(ctx, o, task, results[i])
		if err != nil {
			return nil, err
		}
		share := float64(task.Shots) / float64(o.Shots)
		for k, v := range measured {
			sum := &values[task.First+k]
			sum.Value += share * v.Value
			sum.StdErr = math.Hypot(sum.StdErr, share*v.StdErr)
		}
	}
	return values, nil
}

// values returns a job's own values, or works them out if it gave shots instead.
func (r *Run) values(ctx context.Context, o backend.Observation, task Task, result journal.Result) ([]backend.Expectation, error) {
	if len(result.Counts) == 0 {
		return result.Values, nil
	}
	if err := r.fillIn(ctx, o.Request(), task, result.Counts); err != nil {
		return nil, err
	}
	values := make([]backend.Expectation, len(result.Counts))
	for row, counts := range result.Counts {
		if counts.Bits() != o.Observable.Width {
			return nil, fmt.Errorf("%s's driver gave shots of %d bits for an observable of %d", r.notes.title, counts.Bits(), o.Observable.Width)
		}
		values[row] = expect(o.Observable, counts, task.Readout)
	}
	return values, nil
}

// expect returns an operator's mean over shots. Where a bit has a calibration, its Z
// is shifted and scaled so that misreading it leaves the mean as it was.
func expect(observable *pauli.Sum, counts *backend.Counts, readout []backend.Readout) backend.Expectation {
	z := slices.Repeat([][2]float64{{1, -1}}, counts.Bits())
	for bit, r := range readout {
		if contrast := 1 - r.ZeroAsOne - r.OneAsZero; contrast > 0 {
			shift := r.OneAsZero - r.ZeroAsOne
			z[bit] = [2]float64{(1 - shift) / contrast, (-1 - shift) / contrast}
		}
	}
	supports := make([][]int, len(observable.Terms))
	for i, term := range observable.Terms {
		supports[i] = oddOnes(term.Qubits)
	}
	var mean, squares, seen float64
	for k := range counts.Len() {
		outcome, times := counts.At(k)
		value := 0.0
		for i, term := range observable.Terms {
			product := term.Coef
			for _, bit := range supports[i] {
				product *= z[bit][bitstring.At(outcome, bit)]
			}
			value += product
		}
		seen += float64(times)
		step := value - mean
		mean += step * float64(times) / seen
		squares += step * (value - mean) * float64(times)
	}
	return backend.Expectation{Value: mean, StdErr: math.Sqrt(max(0, squares) / max(1, seen-1) / seen)}
}

// oddOnes leaves out each pair of equal qubits, since Z twice is nothing.
func oddOnes(qubits []int) (odd []int) {
	for _, q := range qubits {
		if i := slices.Index(odd, q); i >= 0 {
			odd = slices.Delete(odd, i, i+1)
		} else {
			odd = append(odd, q)
		}
	}
	return odd
}
