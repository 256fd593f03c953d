package backend

import (
	"context"

	"github.com/slackfree/slackfree/internal/fault"
)

// Limits says how much one request may hold. Zero means no limit.
type Limits struct {
	Qubits int // the width of a circuit
	Shots  int // per row
	Rows   int
}

// A Limiter is a Sampler that knows how much one request may hold.
type Limiter interface{ Limits() Limits }

// A Remote is a Sampler on which every request costs time or money. Callers
// send it few, large requests, one at a time and in a repeatable order.
type Remote interface {
	Sampler
	// Usage returns what has been run so far, and what is still queued.
	Usage() Usage
	// Quote estimates what req would add to that, and submits nothing.
	Quote(ctx context.Context, req Request) (Usage, error)
}

// A Rememberer is a Sampler whose journal can hold a caller's own numbers. Use
// it for whatever shapes the requests and might come out differently when the
// run is resumed, such as a decision that was taken by the clock.
type Rememberer interface {
	// Remember returns the numbers held under a name, or computes and stores them.
	Remember(name string, compute func() ([]float64, error)) ([]float64, error)
}

// A Resumer is a Sampler that can go on with a run that an earlier process began.
type Resumer interface {
	// Resumed reports whether the journal held jobs when the run was opened.
	Resumed() bool
}

// A Wrapper is a Sampler that passes its requests on to another, as a logger
// does. It keeps the limits, the remoteness and the journal of what it wraps.
// Shots always go through the wrapper, and it is an [Observer] only if it has
// that method itself.
//
// A type that embeds a [Remote] of this module needs no Unwrap: see
// [Usage.Source]. One that embeds only a [Sampler] does, or it counts as free.
type Wrapper interface{ Unwrap() Sampler }

// maxWrappers ends the search where wrappers form a ring.
const maxWrappers = 100

// find returns the outermost sampler that is a T, among s and what it wraps.
func find[T any](s Sampler) (found T, ok bool) {
	for range maxWrappers {
		if found, ok = s.(T); ok {
			break
		}
		switch outer := s.(type) {
		case Wrapper:
			s = outer.Unwrap()
		case Remote:
			s = outer.Usage().Source
		default:
			return found, false
		}
	}
	return found, ok
}

// LimitsOf returns the limits of s, or of what it wraps.
func LimitsOf(s Sampler) Limits {
	if l, ok := find[Limiter](s); ok {
		return l.Limits()
	}
	return Limits{}
}

// RemoteOf returns s as a Remote, if it is one or wraps one. The shots of the
// result go through s.
func RemoteOf(s Sampler) (Remote, bool) {
	if remote, ok := s.(Remote); ok {
		return remote, true
	}
	inner, ok := find[Remote](s)
	if !ok {
		return nil, false
	}
	return wrappedRemote{Remote: inner, outer: s}, true
}

type wrappedRemote struct {
	Remote
	outer Sampler
}

func (w wrappedRemote) Unwrap() Sampler { return w.outer }

func (w wrappedRemote) Sample(ctx context.Context, req Request) ([]*Counts, error) {
	return w.outer.Sample(ctx, req)
}

// Remember calls [Rememberer.Remember] on s, or on what it wraps. Where there is
// no journal, it returns what compute does.
func Remember(s Sampler, name string, compute func() ([]float64, error)) ([]float64, error) {
	if compute == nil {
		return nil, fault.Badf("there is no function to compute %q; give one", name)
	}
	if journal, ok := find[Rememberer](s); ok {
		return journal.Remember(name, compute)
	}
	return compute()
}

// Resumed reports whether s, or what it wraps, goes on with a run whose journal
// already held jobs. The answer is known before any request, and never changes.
func Resumed(s Sampler) bool {
	r, ok := find[Resumer](s)
	return ok && r.Resumed()
}
