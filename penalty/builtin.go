package penalty

import (
	"maps"
	"math"
	"strings"

	"github.com/slackfree/slackfree/internal/fault"
)

// A Kind is a built-in penalty. As a [Scheme] it has automatic weights, with
// which the optimum is the minimum of the loss (Unbalanced excepted).
type Kind string

// The built-in penalties. On an equality, Step, Graded and Hinge apply to |h|
// and the others are λ·h².
const (
	Step       Kind = "step"       // λ if h > 0
	Graded     Kind = "graded"     // λ·(1 + h/s) if h > 0, where s is the row's scale
	Hinge      Kind = "hinge"      // λ·max(h, 0)
	Exp        Kind = "exp"        // λ·exp(λ2·h)
	Sigmoid    Kind = "sigmoid"    // λ / (1 + exp(−λ2·h))
	Tanh       Kind = "tanh"       // λ·(1 + tanh(λ2·h)) / 2
	Unbalanced Kind = "unbalanced" // λ·h + λ2·h²; a baseline whose minimum can be a wrong answer
	Slack      Kind = "slack"      // λ·(h + Σ 2^k·s_k)²; a baseline that adds qubits s_k
	// Adaptive is a graded step whose weights the solver moves during a run.
	// A Loss never changes, so as a Loss it is Step.
	Adaptive Kind = "adaptive"
)

var kinds = []Kind{Adaptive, Step, Graded, Exp, Sigmoid, Tanh, Hinge, Unbalanced, Slack}

// The settings that this package's errors name.
var (
	penaltySetting   = fault.Setting{Name: "penalty", Field: "Options.Penalty"}
	lambdaSetting    = fault.Setting{Name: "lambda", Field: "Weights.Lambda"}
	lambda2Setting   = fault.Setting{Name: "lambda2", Field: "Weights.Lambda2"}
	orderSetting     = fault.Setting{Name: "max-order", Field: "Truncation.MaxOrder"}
	toleranceSetting = fault.Setting{Name: "tolerance", Field: "Truncation.Tolerance"}
)

// Weights overrides automatic weights. A weight that is given goes into the
// formula unchanged; nil means automatic.
type Weights struct {
	Lambda, Lambda2 *float64
	// RowLambda and RowLambda2 set single rows by name, and win over the above.
	RowLambda, RowLambda2 map[string]float64
}

func (w Weights) clone() Weights {
	if w.Lambda != nil {
		w.Lambda = new(*w.Lambda)
	}
	if w.Lambda2 != nil {
		w.Lambda2 = new(*w.Lambda2)
	}
	w.RowLambda = maps.Clone(w.RowLambda)
	w.RowLambda2 = maps.Clone(w.RowLambda2)
	return w
}

// of returns a row's weights, or nil for each that is automatic.
func (w Weights) of(row string) (lambda, lambda2 *float64) {
	lambda, lambda2 = w.Lambda, w.Lambda2
	if v, ok := w.RowLambda[row]; ok {
		lambda = &v
	}
	if v, ok := w.RowLambda2[row]; ok {
		lambda2 = &v
	}
	return lambda, lambda2
}

func given(weight *float64, automatic float64) float64 {
	if weight != nil {
		return *weight
	}
	return automatic
}

// For implements [Scheme].
func (k Kind) For(row RowInfo) (Func, error) { return k.With(Weights{}).For(row) }

// With returns the penalty with the given weights.
func (k Kind) With(w Weights) Scheme { return &weighted{kind: k, weights: w.clone()} }

// Parse returns the built-in penalty that text names, or the penalty that it
// spells as an expression in h, such as "50*max(h,0)^2". An expression may use
// + - * / ^, comparisons (which give 0 or 1), the functions abs, exp, log,
// log1p, sqrt, tanh, sigmoid, step, sign, floor, ceil, pow, min and max, the
// row's scale s, and the weights lambda and lambda2.
func Parse(text string, w Weights) (Scheme, error) {
	word := Kind(strings.ToLower(strings.TrimSpace(text)))
	names := make([]string, len(kinds))
	for i, k := range kinds {
		if word == k {
			return k.With(w), nil
		}
		names[i] = string(k)
	}
	if word != "h" && strings.Trim(string(word), "abcdefghijklmnopqrstuvwxyz") == "" {
		return nil, fault.Badf("%s %.40q is unknown (did you mean %s?); use %s, or an expression in h such as '50*max(h,0)^2'",
			penaltySetting, text, fault.Nearest(text, names), strings.Join(names, ", "))
	}
	e, err := parseExpression(text)
	if err != nil {
		return nil, err
	}
	return &weighted{expr: e, weights: w.clone()}, nil
}

// weighted is a built-in penalty or an expression, with its weights.
type weighted struct {
	kind    Kind
	expr    *expression
	weights Weights
}

// A choice is a side's function and the weights in it. Unused ones are NaN.
type choice struct {
	f               Func
	lambda, lambda2 float64
	powers          coefficients // f as a polynomial in h; nil if it is not known to be one
	bent            bool         // f is the exp penalty, going on as a line
}

func (s *weighted) For(row RowInfo) (Func, error) {
	c, err := s.choose(row)
	return c.f, err
}

func (s *weighted) choose(row RowInfo) (choice, error) {
	lambda, lambda2 := s.weights.of(row.Name)
	if row.spare == 0 { // a RowInfo that the caller built
		row.gain, row.spare = row.Weight, row.Weight*1e-9
	}
	switch s.kind {
	case "":
		if s.expr != nil {
			return s.expr.choose(row, given(lambda, row.Weight), given(lambda2, 1)), nil
		}
	case Step, Adaptive, Graded, Hinge:
		return oneSided(s.kind, row, lambda), nil
	case Exp, Sigmoid, Tanh, Unbalanced, Slack:
		if row.Equality || s.kind == Slack {
			return squared(row, lambda), nil
		}
		return smooth(s.kind, row, lambda, lambda2), nil
	}
	return choice{}, fault.Badf("%s %q is unknown; use one of the Kind constants", penaltySetting, s.kind)
}

// oneSided returns a penalty that is zero wherever the row holds.
func oneSided(k Kind, row RowInfo, lambda *float64) choice {
	l := given(lambda, row.Weight)
	jump, slope := l, 0.0
	switch k {
	case Graded:
		slope = l / row.Scale
	case Hinge:
		l = given(lambda, min(row.Weight/row.Least, row.ceiling(1)))
		jump, slope = 0, l
	default:
	}
	c := choice{lambda: l, lambda2: math.NaN()}
	if l == 0 || row.Max <= 0 && (!row.Equality || row.Min >= 0) {
		return c
	}
	c.f, _ = Func(func(h float64) float64 {
		if h > 0 {
			return jump + slope*h
		}
		return 0
	}).For(row)
	return c
}

func squared(row RowInfo, lambda *float64) choice {
	least := row.Unit // with slack bits, h is counted in whole units
	if row.Equality {
		least = row.Least
	}
	l := given(lambda, min(row.Weight/(least*least), row.ceiling(2)))
	return choice{f: func(h float64) float64 { return l * h * h }, lambda: l, lambda2: math.NaN()}
}

// ceiling returns the greatest weight that can multiply a power of h without overflow.
func (r RowInfo) ceiling(power float64) float64 {
	reach := 4 * max(1, r.Max, -r.Min) // slack bits widen the range
	return maxPenalty / math.Pow(reach, power)
}

// exponential returns λ·exp(λ2·h). An automatic λ2 is steep, so that a row which
// holds costs next to nothing. If it would overflow within the row's range, the
// curve goes on along its tangent from the least violation.
func exponential(row RowInfo, lambda, lambda2 *float64) choice {
	l := given(lambda, row.spare)
	l2 := given(lambda2, math.Log(max(2*row.Weight/max(math.Abs(l), row.spare), math.E))/row.Least)
	curve := func(h float64) float64 { return l * math.Exp(l2*h) }
	if lambda2 != nil || curve(row.Max) <= maxPenalty {
		return choice{f: curve, lambda: l, lambda2: l2}
	}
	knee := curve(row.Least)
	slope := min(knee*l2, row.ceiling(1))
	bent := func(h float64) float64 {
		if h <= row.Least {
			return curve(h)
		}
		return knee + slope*(h-row.Least)
	}
	return choice{f: bent, lambda: l, lambda2: l2, bent: true}
}

// smooth returns a penalty that also charges a row that holds. Its automatic
// weights keep that charge below row.spare, and a violation above row.Weight.
func smooth(k Kind, row RowInfo, lambda, lambda2 *float64) choice {
	switch k {
	case Exp:
		return exponential(row, lambda, lambda2)
	case Unbalanced:
		l := given(lambda, min(row.gain/row.Scale, row.ceiling(1)))
		l2 := given(lambda2, min(row.gain/(row.Scale*row.Scale), row.ceiling(2)))
		return choice{f: func(h float64) float64 { return l*h + l2*h*h }, lambda: l, lambda2: l2}
	default:
	}
	// (1 + tanh z)/2 is the logistic function of 2z, which keeps its small values exact.
	factor := 1.0
	if k == Tanh {
		factor = 2
	}
	l := given(lambda, 2*row.Weight)
	l2 := given(lambda2, 2*math.Log(max(math.Abs(l)/row.spare, math.E))/(factor*row.Unit))
	var centre float64
	if lambda2 == nil {
		centre = row.Least - row.Unit/2 // halfway from the last value that holds to the first that does not
	}
	return choice{f: func(h float64) float64 { return l * logistic(factor*l2*(h-centre)) }, lambda: l, lambda2: l2}
}

func logistic(z float64) float64 { return 1 / (1 + math.Exp(-z)) }
