package backend_test

import (
	"context"
	"encoding/json"
	"maps"
	"math"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/checks/testkit"
)

// paid is a remote backend with every optional part.
type paid struct {
	backend.Remote
	remembered int
}

func (p *paid) Usage() backend.Usage   { return backend.Usage{Jobs: 3, Source: p} }
func (p *paid) Limits() backend.Limits { return backend.Limits{Qubits: 5} }
func (p *paid) Resumed() bool          { return true }

func (p *paid) Remember(_ string, compute func() ([]float64, error)) ([]float64, error) {
	p.remembered++
	return compute()
}

type logger struct {
	inner    backend.Sampler
	requests int
}

func (l *logger) Unwrap() backend.Sampler { return l.inner }

func (l *logger) Sample(context.Context, backend.Request) ([]*backend.Counts, error) {
	l.requests++
	return nil, nil
}

func one() ([]float64, error) { return []float64{1}, nil }

func TestWrappersKeepTheGuarantees(t *testing.T) {
	inner := &paid{}
	embedded := struct{ backend.Remote }{inner}
	for i, s := range []backend.Sampler{inner, embedded, &logger{inner: inner}, &logger{inner: embedded}} {
		testkit.Must(backend.Remember(s, "x", one))(t)
		remote, ok := backend.RemoteOf(s)
		if !ok || remote.Usage().Jobs != 3 || backend.LimitsOf(remote).Qubits != 5 || !backend.Resumed(s) || inner.remembered != i+1 {
			t.Errorf("%T lost something", s)
		}
	}
}

func TestShotsGoThroughTheWrapper(t *testing.T) {
	l := &logger{inner: &paid{}}
	remote, _ := backend.RemoteOf(l)
	testkit.Must(remote.Sample(t.Context(), backend.Request{}))(t)
	if l.requests != 1 {
		t.Errorf("the wrapper saw %d requests", l.requests)
	}
}

func TestAPlainSamplerHasNoOptionalPart(t *testing.T) {
	ring := &logger{}
	ring.inner = ring
	for _, s := range []backend.Sampler{nil, &logger{}, ring} {
		values := testkit.Must(backend.Remember(s, "x", one))(t)
		if _, ok := backend.RemoteOf(s); ok || backend.Resumed(s) || backend.LimitsOf(s) != (backend.Limits{}) || len(values) != 1 {
			t.Errorf("%T has one", s)
		}
	}
}

func TestCountsRoundTripThroughJSON(t *testing.T) {
	want := testkit.Must(backend.ParseCounts(map[string]int{"011": 2, "100": 5}))(t)
	for _, v := range []any{want, *want} {
		var got backend.Counts
		testkit.Check(t, json.Unmarshal(testkit.Must(json.Marshal(v))(t), &got))
		if !maps.Equal(got.Map(), want.Map()) || got.Shots() != 7 || got.Bits() != 3 {
			t.Errorf("%T came back as %v", v, got.Map())
		}
	}
	if json.Unmarshal([]byte(`{"01": 1, "2": 1}`), new(backend.Counts)) == nil {
		t.Error("a key that is not bits was accepted")
	}
	if _, err := want.WithReadout([]backend.Readout{{}, {}, {ZeroAsOne: math.NaN()}}); err == nil {
		t.Error("NaN was accepted as a chance")
	}
}
