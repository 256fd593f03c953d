package record

import (
	"fmt"
	"math"

	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/exact"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
	"github.com/slackfree/slackfree/vqe"
)

// An Answer is one string of bits, in the user's terms.
type Answer struct {
	X         []int              `json:"x"`
	Values    map[string]float64 `json:"values"`
	Objective float64            `json:"objective"`
	Feasible  bool               `json:"feasible"`
	// Optimal says that the answer is exactly as good as a proved or stated optimum.
	Optimal bool `json:"optimal"`
	// Gap is how far the answer falls short of the reference, as a share of that. It
	// is nil if the answer is the better of the two.
	Gap         *float64 `json:"gap"`
	Repaired    bool     `json:"repaired"` // the shot was mended before it was judged
	Probability *float64 `json:"probability,omitempty"`
	// Rows is stored only where rules given as code keep a reader from working it out.
	Rows []Load `json:"rows,omitempty"`
}

// A Load is a row's value at an answer.
type Load struct {
	Value *float64 `json:"value"`
	Holds bool     `json:"holds"`
}

// A Reference is what the classical solver found. Without an Objective, Proved
// says that nothing is feasible.
type Reference struct {
	Objective *float64 `json:"objective"`
	Proved    bool     `json:"proved"`
	Bound     *float64 `json:"bound"` // no answer is better than this
	// Stated says that Objective is the optimum which the problem's file states.
	Stated bool `json:"stated,omitempty"`

	x []bool // the solver's answer, if Objective is that; it is not stored
}

// NewReference describes what the classical solver found.
func NewReference(found exact.Result) *Reference {
	ref := &Reference{Proved: found.Proved || found.Infeasible}
	if found.Found {
		ref.Objective, ref.x = Number(found.Objective), found.X
	}
	if !found.Infeasible {
		ref.Bound = Number(found.Bound)
	}
	return ref
}

// orStated returns the optimum that f states in place of an unproved reference,
// unless the reference or the run's answer shows the statement to be wrong.
func (ref *Reference) orStated(f *modelfile.File, answer vqe.Answer) *Reference {
	if ref == nil || ref.Proved || f.Optimum == nil {
		return ref
	}
	stated := &Reference{Objective: Number(*f.Optimum), Bound: ref.Bound, Stated: true}
	beats := func(objective *float64) bool { return objective != nil && loss(f.Problem, *objective-*f.Optimum) < 0 }
	unreachable := ref.Bound != nil && loss(f.Problem, *ref.Bound-*f.Optimum) > 0
	if stated.Objective == nil || unreachable || beats(ref.Objective) || answer.Feasible && beats(&answer.Objective) {
		return ref
	}
	return stated
}

// loss turns a difference of objectives into one that is positive where the first is worse.
func loss(p *problem.Problem, difference float64) float64 {
	if p.Sense() == problem.Maximize {
		return -difference
	}
	return difference
}

// isOptimum reports whether nothing can be better than the reference.
func (ref *Reference) isOptimum() bool {
	return ref != nil && ref.Objective != nil && (ref.Proved || ref.Stated)
}

// shortfall returns how much worse than the reference x is. It is 0 only where the
// two are exactly as good, and negative where x is better.
func (ref *Reference) shortfall(p *problem.Problem, x []bool) float64 {
	if ref.x == nil {
		return loss(p, p.Value(x)-*ref.Objective)
	}
	if p.Compare(x, ref.x) == 0 {
		return 0
	}
	return loss(p, p.Difference(x, ref.x))
}

// NewAnswer describes bits x. The reference may be nil.
func NewAnswer(p *problem.Problem, x []bool, ref *Reference) *Answer {
	a := &Answer{X: make([]int, p.Bits()), Values: map[string]float64{}, Objective: p.Value(x), Feasible: p.Feasible(x)}
	for i := range a.X {
		if x[i] {
			a.X[i] = 1
		}
	}
	for v, value := range p.Decode(x) {
		a.Values[p.Model().Variables[v].Name] = value
	}
	if p.Features()&problem.Rules != 0 {
		a.Rows = loadsAt(p, x)
	}
	if a.Feasible && ref != nil && ref.Objective != nil {
		short := ref.shortfall(p, x)
		a.Optimal = short == 0 && ref.isOptimum()
		if short >= 0 {
			a.Gap = Number(short / math.Abs(*ref.Objective))
		}
	}
	return a
}

func loadsAt(p *problem.Problem, x []bool) []Load {
	loads := make([]Load, len(p.Rows()))
	for j := range loads {
		loads[j] = Load{Value: Number(p.Activity(j, x)), Holds: p.Holds(j, x)}
	}
	return loads
}

// Bits returns X as the problem takes it.
func (a *Answer) Bits() []bool {
	x := make([]bool, len(a.X))
	for i, b := range a.X {
		x[i] = b != 0
	}
	return x
}

// Verdict gives an answer's objective and how it compares with the reference.
func (r *Result) Verdict(a *Answer) string {
	text := "objective " + wording.Exact(a.Objective)
	ref := r.Reference
	if !a.Feasible {
		return text + ", NOT feasible"
	}
	if ref == nil || ref.Objective == nil {
		return text + ", feasible"
	}
	reference, gap := wording.Exact(*ref.Objective), ""
	if a.Gap != nil {
		gap = " (gap " + wording.Percent(*a.Gap) + ")"
	}
	switch {
	case a.Optimal && ref.Stated:
		return text + ", optimal as the file states" + gap
	case a.Optimal:
		return text + ", optimal" + gap
	case loss(r.Problem, a.Objective-*ref.Objective) < 0:
		return fmt.Sprintf("%s, feasible; better than the %s that a short classical search found", text, reference)
	case ref.Stated:
		return fmt.Sprintf("%s, feasible; the file states an optimum of %s%s", text, reference, gap)
	case ref.Proved && reference == wording.Exact(a.Objective):
		return text + ", feasible; short of the optimum by less than these digits show"
	case ref.Proved:
		return fmt.Sprintf("%s, feasible; the optimum is %s%s", text, reference, gap)
	}
	return fmt.Sprintf("%s, feasible; a short classical search found %s, unproved%s", text, reference, gap)
}
