package engine

import (
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/fault"
)

// A Binding turns a circuit's parameters into an engine's angles, and the
// engine's gradient back. It reuses its buffers, and where the angles are the
// parameters themselves it copies nothing.
type Binding struct {
	angles          []circuit.Angle
	direct          bool
	values, partial []float64
}

// NewBinding returns the binding for a list of angles.
func NewBinding(angles []circuit.Angle) *Binding {
	b := &Binding{angles: angles, direct: areParams(angles)}
	if !b.direct {
		b.values = make([]float64, len(angles))
		b.partial = make([]float64, len(angles))
	}
	return b
}

// At returns the angles at finite parameters. They are valid until the next call.
func (b *Binding) At(params []float64) ([]float64, error) {
	if b.direct {
		return params[:len(b.angles)], nil
	}
	for i, a := range b.angles {
		b.values[i] = a.At(params)
		if !numeric.Finite(b.values[i]) {
			return nil, fault.Badf("a gate's angle overflows at these parameters; use smaller values")
		}
	}
	return b.values, nil
}

// Partial clears gradient, and returns the zeroed slice to which an engine
// should write its derivatives by the angles. Call [Binding.Pull] after it has.
func (b *Binding) Partial(gradient []float64) []float64 {
	clear(gradient)
	if b.direct {
		return gradient[:len(b.angles)]
	}
	clear(b.partial)
	return b.partial
}

// Pull completes the gradient by the chain rule.
func (b *Binding) Pull(gradient []float64) {
	for i, d := range b.partial {
		for _, t := range b.angles[i].Terms {
			gradient[t.Param] += t.Coef * d
		}
	}
}
