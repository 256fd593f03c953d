// Package backendtest checks that a [backend.Sampler] keeps its contract.
//
// The suite sends about a dozen small requests, so it can run against a stand-in
// for a cloud service. Its cases are lopsided: each would come out differently
// with its bits, rows or parameters in another order. A backend that is also a
// [backend.Observer] or a [backend.Limiter] is checked as one.
package backendtest

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/bitstring"
)

// Options describes the backend under test. A nil *Options means one without
// noise that honours seeds.
type Options struct {
	// Tolerance is how far noise may move the chance that a bit is 1, on top of
	// sampling error. It must be below 0.25, or wrong orders could pass.
	Tolerance float64
	// IgnoresSeeds says that equal seeds need not give equal shots, as on hardware.
	IgnoresSeeds bool
	// Shots is the shots in each row; 0: 1,000, or the backend's limit.
	Shots int
}

// Run checks a backend in one subtest for each part of the contract. It calls
// open once in each. A case that is wider than the backend's [backend.Limits]
// allow is narrowed, or else skipped.
func Run(t *testing.T, open func(t *testing.T) backend.Sampler, opts *Options) {
	t.Helper()
	if opts != nil && !(opts.Tolerance >= 0 && opts.Tolerance < 0.25 && opts.Shots >= 0) {
		t.Fatalf("Options.Tolerance is %g and Options.Shots is %d; use a tolerance from 0 to below 0.25, and 0 or more shots", opts.Tolerance, opts.Shots)
	}
	for _, c := range checks {
		t.Run(c.name, func(t *testing.T) {
			s := newSuite(t.Context(), open(t), opts)
			if reason := c.skip(s); reason != "" {
				t.Skip(reason)
			}
			if err := c.run(s); err != nil {
				t.Error(err)
			}
		})
	}
}

type check struct {
	name   string
	qubits int // the least width that it needs
	run    func(*suite) error
}

var checks = []check{
	{"BitOrder", 3, (*suite).bitOrder},
	{"Gates", 3, (*suite).gates},
	{"Entanglement", 3, (*suite).entanglement},
	{"Measurement", 4, (*suite).measurement},
	{"Wide", wideQubits, (*suite).wide},
	{"RowOrder", 2, (*suite).rowOrder},
	{"Parameters", 3, (*suite).parameters},
	{"Evolve", 2, (*suite).evolve},
	{"Seeds", 3, (*suite).seeds},
	{"Concurrency", 2, (*suite).concurrency},
	{"Observe", 3, (*suite).observe},
	{"BadRequests", 1, (*suite).badRequests},
	{"Cancellation", 1, (*suite).cancellation},
}

func (c check) skip(s *suite) string {
	_, observes := s.sampler.(backend.Observer)
	switch {
	case s.limits.Qubits > 0 && s.limits.Qubits < c.qubits:
		return fmt.Sprintf("the case needs %d qubits and the backend has %d", c.qubits, s.limits.Qubits)
	case c.name == "Seeds" && s.IgnoresSeeds:
		return "the backend ignores seeds"
	case c.name == "Observe" && !observes:
		return "the backend is not an Observer"
	}
	return ""
}

type suite struct {
	Options
	ctx     context.Context
	sampler backend.Sampler
	limits  backend.Limits
}

func newSuite(ctx context.Context, sampler backend.Sampler, opts *Options) *suite {
	s := &suite{ctx: ctx, sampler: sampler, limits: backend.LimitsOf(sampler)}
	if opts != nil {
		s.Options = *opts
	}
	if s.Shots == 0 {
		s.Shots = 1000
	}
	s.Shots = within(s.Shots, s.limits.Shots)
	return s
}

func within(n, limit int) int {
	if limit > 0 {
		return min(n, limit)
	}
	return n
}

// sample runs rows in as few requests as the limits allow, and checks the shape
// of what comes back. No rows stands for one empty row.
func (s *suite) sample(b *circuit.Builder, rows [][]float64, seeds []uint64) ([]*backend.Counts, error) {
	c, err := b.Build()
	if err != nil {
		return nil, err
	}
	if rows == nil {
		rows = [][]float64{{}}
	}
	var all []*backend.Counts
	for from, step := 0, within(len(rows), s.limits.Rows); from < len(rows); from += step {
		req := backend.Request{Circuit: c, Params: rows[from:min(from+step, len(rows))], Shots: s.Shots}
		if seeds != nil {
			req.Seeds = seeds[from:][:len(req.Params)]
		}
		counts, err := s.sampler.Sample(s.ctx, req)
		if err != nil {
			return nil, fmt.Errorf("a valid request failed: %w", err)
		}
		if err := checkShape(req, counts); err != nil {
			return nil, err
		}
		all = append(all, counts...)
	}
	return all, nil
}

func checkShape(req backend.Request, counts []*backend.Counts) error {
	if len(counts) != len(req.Params) {
		return fmt.Errorf("got %d counts for %d rows", len(counts), len(req.Params))
	}
	for row, c := range counts {
		switch bits := len(req.Circuit.Measured()); {
		case c == nil:
			return fmt.Errorf("row %d has nil counts", row)
		case c.Bits() != bits:
			return fmt.Errorf("row %d has %d bits, want the circuit's %d classical bits", row, c.Bits(), bits)
		case c.Shots() != req.Shots:
			return fmt.Errorf("row %d has %d shots, want %d", row, c.Shots(), req.Shots)
		}
	}
	return nil
}

// expect runs the rows, and checks the chance that each bit of each is 1.
func (s *suite) expect(b *circuit.Builder, rows [][]float64, want ...[]float64) error {
	counts, err := s.sample(b, rows, nil)
	if err != nil {
		return err
	}
	for row, c := range counts {
		for bit, p := range want[row] {
			if err := s.near(oddShare(c, bit), p, 1); err != nil {
				return fmt.Errorf("row %d: the share of shots in which bit %d is 1 %w", row, bit, err)
			}
		}
	}
	return nil
}

// oddShare returns the share of shots in which an odd number of the bits are 1.
func oddShare(c *backend.Counts, bits ...int) float64 {
	shots := 0
	for k := range c.Len() {
		outcome, times := c.At(k)
		var odd uint64
		for _, bit := range bits {
			odd ^= bitstring.At(outcome, bit)
		}
		shots += times * int(odd)
	}
	return float64(shots) / float64(c.Shots())
}

// near allows for the noise of the given number of bits, and five standard errors.
func (s *suite) near(got, want float64, bits int) error {
	noise := s.Tolerance * float64(bits)
	p := min(0.5, min(want, 1-want)+noise)
	allowed := noise + 5*math.Sqrt(max(0, p*(1-p))/float64(s.Shots)) + 1e-9
	if math.Abs(got-want) > allowed {
		return fmt.Errorf("is %.3f, want %.3f ± %.3f", got, want, allowed)
	}
	return nil
}
