package backendtest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"sync"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/pauli"
)

func (s *suite) seeds() error {
	b := circuit.NewBuilder(3)
	angle := b.Param("a")
	for q := range 3 {
		b.Rotate(circuit.RY, angle, q)
	}
	row := []float64{1.3}
	batch, err := s.sample(b, [][]float64{row, row, row}, []uint64{7, 1 << 63, 7})
	if err != nil {
		return err
	}
	alone, err := s.sample(b, [][]float64{row}, []uint64{1 << 63})
	switch {
	case err != nil:
		return err
	case !maps.Equal(batch[0].Map(), batch[2].Map()):
		return errors.New("two rows with the same values and seed have different shots; if the backend cannot be seeded, set Options.IgnoresSeeds")
	case maps.Equal(batch[0].Map(), batch[1].Map()):
		return errors.New("two rows with different seeds have the same shots")
	case !maps.Equal(batch[1].Map(), alone[0].Map()):
		return errors.New("a row has different shots alone than among other rows; seed each row from Request.Seed")
	}
	return nil
}

func (s *suite) concurrency() error {
	errs := make([]error, 3)
	var wg sync.WaitGroup
	for i := range errs {
		b, rows, want := pair()
		wg.Go(func() { errs[i] = s.expect(b, rows[i:i+1], want[i]) })
	}
	wg.Wait()
	return errors.Join(errs...)
}

// observe measures 5 + Z₀ − 2·Z₁ + 4·Z₀Z₂ on crossed classical bits.
func (s *suite) observe() error {
	b := circuit.NewBuilder(3).Gate(circuit.X, 0)
	c, err := b.Rotate(circuit.RY, b.Param("a"), 1).Measure(1, 2, 0).Build()
	if err != nil {
		return err
	}
	op := &pauli.Sum{Width: 3, Terms: []pauli.Term{{Coef: 5}, {Qubits: []int{0}, Coef: 1}, {Qubits: []int{1}, Coef: -2}, {Qubits: []int{0, 2}, Coef: 4}}}
	chances := []float64{0.9, 0.2}[:within(2, s.limits.Rows)]
	req := backend.Observation{Circuit: c, Observable: op, Shots: s.Shots}
	for _, p := range chances {
		req.Params = append(req.Params, []float64{turn(p)})
	}
	observer := s.sampler.(backend.Observer)
	got, err := observer.Observe(s.ctx, req)
	if err != nil {
		return fmt.Errorf("a valid observation failed: %w", err)
	}
	if len(got) != len(chances) {
		return fmt.Errorf("got %d values for %d rows", len(got), len(chances))
	}
	// The terms' sizes add up to 7, and noise on a bit moves each Z of it by twice the tolerance.
	spread := 7 / math.Sqrt(float64(s.Shots))
	allowed := 5*spread + 2*s.Tolerance*(1+2+2*4)
	for row, p := range chances {
		if want := 6 * p; !(math.Abs(got[row].Value-want) <= allowed) {
			return fmt.Errorf("row %d has the value %.3f, want %.3f ± %.3f", row, got[row].Value, want, allowed)
		}
		if e := got[row].StdErr; !(e >= 0 && e <= allowed) {
			return fmt.Errorf("row %d has the standard error %g, want 0 to %.3f", row, e, allowed)
		}
	}
	req.Observable = &pauli.Sum{Width: 2}
	if _, err := observer.Observe(s.ctx, req); err == nil {
		return errors.New("an observable of the wrong width was accepted; call Observation.Check first")
	}
	return nil
}

func (s *suite) validRequest() (backend.Request, error) {
	b := circuit.NewBuilder(1)
	c, err := b.Rotate(circuit.RY, b.Param("a"), 0).Build()
	return backend.Request{Circuit: c, Params: [][]float64{{1}}, Shots: s.Shots}, err
}

func (s *suite) badRequests() error {
	valid, err := s.validRequest()
	errs := []error{err}
	for _, c := range []struct {
		name  string
		spoil func(*backend.Request)
	}{
		{"no circuit", func(r *backend.Request) { r.Circuit = nil }},
		{"no rows", func(r *backend.Request) { r.Params = nil }},
		{"too few values", func(r *backend.Request) { r.Params = [][]float64{{}} }},
		{"too many values in a later row", func(r *backend.Request) { r.Params = [][]float64{{1}, {1, 2}} }},
		{"a value that is not a number", func(r *backend.Request) { r.Params = [][]float64{{math.NaN()}} }},
		{"no shots", func(r *backend.Request) { r.Shots = 0 }},
		{"negative shots", func(r *backend.Request) { r.Shots = -1 }},
		{"more seeds than rows", func(r *backend.Request) { r.Seeds = []uint64{1, 2} }},
	} {
		req := valid
		c.spoil(&req)
		if err := s.refuses(req); err != nil {
			errs = append(errs, fmt.Errorf("a request with %s %w; call Request.Check first", c.name, err))
		}
	}
	return errors.Join(errs...)
}

func (s *suite) refuses(req backend.Request) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("caused a panic (%v)", p)
		}
	}()
	if _, err := s.sampler.Sample(s.ctx, req); err == nil {
		return errors.New("was accepted")
	}
	return nil
}

func (s *suite) cancellation() error {
	req, err := s.validRequest()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(s.ctx)
	cancel()
	switch _, err := s.sampler.Sample(ctx, req); {
	case err == nil:
		return errors.New("a request with a cancelled context was run")
	case !errors.Is(err, context.Canceled):
		return fmt.Errorf("a cancelled request's error does not wrap context.Canceled: %w", err)
	}
	return nil
}
