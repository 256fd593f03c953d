package penalty

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/problem"
)

// NewLoss applies a scheme to each row of p. A nil scheme means [Step].
// A penalty that overflows, or is not a number, is an error that names the row.
func NewLoss(p *problem.Problem, s Scheme) (*Loss, error) {
	if p == nil || len(p.Model().Variables) == 0 {
		return nil, fault.Badf("the problem is nil or empty; make one with problem.New")
	}
	if s == nil {
		s = Step
	}
	if k, ok := s.(Kind); ok {
		s = k.With(Weights{})
	}
	l := &Loss{problem: p, qubits: p.Bits(), cost: p.Cost(), weights: make([]choice, len(p.Rows()))}
	choose := func(row RowInfo) (choice, error) {
		f, err := s.For(row)
		return choice{f: f, lambda: math.NaN(), lambda2: math.NaN()}, err
	}
	if w, ok := s.(*weighted); ok {
		if err := w.check(p); err != nil {
			return nil, err
		}
		l.kind, choose = w.kind, w.choose
		if w.kind == Unbalanced && (w.weights.Lambda == nil || w.weights.Lambda2 == nil) {
			l.warnings = append(l.warnings, "the automatic weights of the unbalanced penalty are a heuristic: its minimum can be infeasible or not optimal")
		}
	}
	base, err := objectiveInfo(p, l.cost)
	if err != nil {
		return nil, err
	}
	l.automatic = base.Weight
	if l.cost.Computed != nil && l.kind != Adaptive && len(p.Rows()) > 0 {
		l.warnings = append(l.warnings, "the range of a computed objective is not known, so automatic weights rest on a sample of it: the loss's minimum can be infeasible")
	}
	for j := range p.Rows() {
		row := &p.Rows()[j]
		l.warn(row)
		if err := l.addRow(j, row, base, choose); err != nil {
			return nil, fault.Badf("row %q: %w", row.Name, err)
		}
	}
	return l, nil
}

// SlackQubits returns how many qubits the [Slack] baseline would add to p's bits.
// It leaves out computed rows, which that baseline cannot take.
func SlackQubits(p *problem.Problem) int {
	if p == nil {
		return 0
	}
	n := 0
	for j := range p.Rows() {
		if p.Rows()[j].Computed != nil {
			continue
		}
		for _, s := range sidesOf(&p.Rows()[j]) {
			n += s.slackBits()
		}
	}
	return n
}

func (l *Loss) warn(row *problem.Row) {
	if row.Impossible() {
		l.warnings = append(l.warnings, fmt.Sprintf("row %q can never hold, so no answer is feasible; check its coefficients and bounds", row.Name))
	}
	if row.Rounded {
		l.warnings = append(l.warnings, fmt.Sprintf("row %q has too many digits for 64-bit sums, so its penalty counts in steps of %g; answers are still checked exactly", row.Name, row.Unit))
	}
}

// warnBent names the first row whose exp penalty had to be bent into a line.
func (l *Loss) warnBent(row *problem.Row) {
	const text = "with automatic weights the exp penalty would overflow, so past the least violation it goes on as a straight line, first in row "
	if !slices.ContainsFunc(l.warnings, func(w string) bool { return strings.HasPrefix(w, text) }) {
		l.warnings = append(l.warnings, text+strconv.Quote(row.Name))
	}
}

// check refuses weights that would be ignored or are not numbers.
func (s *weighted) check(p *problem.Problem) error {
	if s.kind == Slack {
		if err := p.Require("the slack penalty", problem.HigherTerms); err != nil {
			return err
		}
	}
	rows := make([]string, len(p.Rows()))
	for j := range rows {
		rows[j] = p.Rows()[j].Name
	}
	usesLambda := true
	usesLambda2 := slices.Contains([]Kind{Exp, Sigmoid, Tanh, Unbalanced}, s.kind)
	if s.expr != nil {
		usesLambda, usesLambda2 = s.expr.uses["lambda"], s.expr.uses["lambda2"]
	}
	for _, w := range []struct {
		option fault.Setting
		all    *float64
		byRow  map[string]float64
		used   bool
	}{
		{lambdaSetting, s.weights.Lambda, s.weights.RowLambda, usesLambda},
		{lambda2Setting, s.weights.Lambda2, s.weights.RowLambda2, usesLambda2},
	} {
		values := slices.Collect(maps.Values(w.byRow))
		if w.all != nil {
			values = append(values, *w.all)
		}
		if len(values) > 0 && !w.used {
			return fault.Badf("%s is set, but this penalty has no such weight; leave it out or choose another penalty", w.option)
		}
		for _, v := range values {
			if !(v >= 0 && v <= maxPenalty) {
				return fault.Badf("%s is %g; use a finite number of 0 or more", w.option, v)
			}
		}
		for _, name := range slices.Sorted(maps.Keys(w.byRow)) {
			if !slices.Contains(rows, name) {
				return fault.Badf("%s names the row %q, which the problem does not have; the nearest is %q", w.option, name, fault.Nearest(name, rows))
			}
		}
	}
	return nil
}

func (l *Loss) addRow(j int, row *problem.Row, base RowInfo, choose func(RowInfo) (choice, error)) error {
	l.weights[j] = choice{lambda: math.NaN(), lambda2: math.NaN()}
	var parts []func(int64) float64
	var powers []sidePowers
	for _, s := range sidesOf(row) {
		c, err := choose(s.info(base))
		if err != nil {
			return err
		}
		l.weights[j].lambda, l.weights[j].lambda2 = c.lambda, c.lambda2
		if c.bent {
			l.warnBent(row)
		}
		switch {
		case c.f == nil:
		case l.kind == Slack && !row.Equality:
			if err := l.add(l.slackTerm(j, s, c.f)); err != nil {
				return err
			}
		default:
			parts = append(parts, func(g int64) float64 { return c.f(s.h(g)) })
			if c.powers != nil {
				powers = append(powers, sidePowers{s, c.powers})
			}
		}
	}
	if len(parts) == 0 {
		return nil
	}
	smoothKind := l.kind == Exp || l.kind == Sigmoid || l.kind == Tanh
	t := Term{Row: j, Form: row.Form, penalty: parts[0],
		Polynomial: l.kind == Slack || l.kind == Unbalanced || smoothKind && row.Equality}
	if len(powers) == len(parts) {
		t.powers = powers
		t.Polynomial = t.penaltyDegree() <= 2
	}
	if len(parts) == 2 {
		t.penalty = func(g int64) float64 { return parts[0](g) + parts[1](g) }
	}
	return l.add(t)
}

// slackTerm gives a side the next free qubits as its slack.
func (l *Loss) slackTerm(j int, s side, f Func) Term {
	bound, outward := s.bound()
	t := Term{Row: j, Form: s.row.Form, Polynomial: true}
	t.Linear = slices.Clip(t.Linear)
	for k := range s.slackBits() {
		coef := outward << k
		t.Linear = append(t.Linear, problem.BitTerm{Bit: l.qubits, Coef: coef})
		t.Min, t.Max = t.Min+min(coef, 0), t.Max+max(coef, 0)
		l.qubits++
	}
	t.penalty = func(g int64) float64 { return f(float64(g-bound) * s.row.Unit) }
	return t
}

// maxPenalty leaves room to add penalties up without overflow.
const maxPenalty = 1e300

// add probes a term over its range and keeps it unless it is zero everywhere.
func (l *Loss) add(t Term) error {
	// A built-in penalty is largest at an end of the range. Any other is tried
	// at every value, or on a grid and around the bounds where those are too many.
	probes := int64(2)
	if l.kind == "" {
		probes = 4096
	}
	row, stride := &l.problem.Rows()[t.Row], t.Stride()
	steps := (t.Max - t.Min) / stride
	points := []int64{t.Max}
	for g, jump := t.Min, stride*(steps/probes+1); g < t.Max; g += jump {
		points = append(points, g)
	}
	for _, bound := range []int64{row.Lower, row.Upper} {
		if bound > t.Min && bound < t.Max {
			g := bound - (bound-t.Min)%stride
			points = append(points, max(t.Min, g-stride), g, g+stride)
		}
	}
	zero := steps < probes
	for _, g := range points {
		v := t.penalty(g)
		if !(math.Abs(v) <= maxPenalty) {
			return l.notFinite(row, g, v)
		}
		zero = zero && v == 0
	}
	if !zero {
		l.terms = append(l.terms, t)
	}
	return nil
}

func (l *Loss) notFinite(row *problem.Row, g int64, v float64) error {
	h := math.Inf(-1)
	for _, s := range sidesOf(row) {
		h = max(h, s.h(g))
	}
	switch {
	case l.kind == Exp:
		return fault.Errorf("the exp penalty overflows at h = %g; set a smaller %s, or use the step or graded penalty", h, lambda2Setting)
	case math.IsNaN(v):
		return fmt.Errorf("the penalty is not a number at h = %g; define it for every h, negative ones too", h)
	}
	return fmt.Errorf("the penalty overflows at h = %g; keep its size below %g", h, maxPenalty)
}
