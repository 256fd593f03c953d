package vqe

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/ansatz"
	"github.com/slackfree/slackfree/internal/ansatz/learn"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/problem"
)

// An origin is where restarts begin. Its zero value leaves that to the method.
type origin struct {
	angles      []float64 // of the first restart
	learn.Start           // of every restart
}

// chooseStart settles Start, and checks that it can be had.
func (t *task) chooseStart() error {
	helped := t.Near != nil || t.Start == StartLP
	switch {
	case t.given.SampleOnly && !t.given.WarmStart && t.Initial == nil && t.Near == nil && !t.namesStart():
		return fault.Badf("%s has no angles to sample at; set %s, %s or %s", sampleOnlySetting, warmStartSetting, initialSetting, startSetting)
	case helped && !t.recipe.structured:
		return t.lacks("start but the cold one")
	case helped && t.family == nil:
		return fault.Badf("%s needs ladders or the hardware-efficient ansatz, whose angles follow from the bits; change %s", startSetting, ansatzSetting)
	case t.WarmStart:
		t.Start = StartWarm
	case t.Initial != nil:
		t.Start = StartAngles
	case t.Near != nil:
		t.Start = StartSolution
		_, err := t.knownBits()
		return err
	case t.Start == StartLP:
		if cost := t.loss.Cost(); len(cost.Quadratic) > 0 || cost.Features()&^problem.ComputedValues != 0 {
			return fault.Badf("%s lp needs a linear objective; use cold, or start near a solution", startSetting)
		}
	case t.Start != StartCold && t.method.adapts() && t.wantsRelaxation():
		t.Start = StartLP
	default:
		t.Start = StartCold
	}
	return nil
}

// wantsRelaxation reports whether the relaxation saves enough jobs to be used unasked.
func (t *task) wantsRelaxation() bool {
	return t.recipe.structured && t.onDevice() && t.preset != paper && t.isKnapsack()
}

// findOrigin does the classical work that the start needs.
func (t *task) findOrigin(ctx, timed context.Context) (o origin, err error) {
	switch t.Start {
	case StartAngles:
		o.angles = t.Initial
	case StartWarm:
		if o.angles, err = t.warmAngles(ctx); err != nil {
			err = fmt.Errorf("warm start: %w", err)
		}
	case StartSolution:
		var x []bool
		x, err = t.knownBits()
		o.Chances = ansatz.Near(x, t.loss.Qubits())
	case StartLP:
		o.Start, err = t.relaxedStart(ctx, timed)
	}
	if o.Chances != nil {
		o.angles = ansatz.AnglesAt(t.family, o.Chances)
	}
	return o, err
}

// knownBits encodes Near.
func (t *task) knownBits() ([]bool, error) {
	variables := t.problem.Model().Variables
	values := make([]float64, len(variables))
	unknown := maps.Clone(t.Near)
	for v, variable := range variables {
		value, given := t.Near[variable.Name]
		if !given {
			value = leastValue(variable)
		}
		values[v] = value
		delete(unknown, variable.Name)
	}
	if len(unknown) > 0 {
		name := slices.Min(slices.Collect(maps.Keys(unknown)))
		return nil, fault.Badf("%s gives a value to %q, which is no variable of this problem; give a solution of this one", nearSetting, name)
	}
	x, err := t.problem.Encode(values)
	if err != nil {
		return nil, fault.Badf("%s: %w", nearSetting, err)
	}
	return x, nil
}

// leastValue returns the value nearest 0 that a variable may take.
func leastValue(v problem.Variable) float64 {
	switch v.Kind {
	case problem.Fixed:
		return v.Lower
	case problem.Integer:
		return min(max(0, math.Ceil(v.Lower)), math.Floor(v.Upper))
	}
	return 0
}

// relaxedStart solves the relaxation. If that has no optimum, the start turns cold.
func (t *task) relaxedStart(ctx, timed context.Context) (learn.Start, error) {
	qubits := t.loss.Qubits()
	pinned, err := t.remember("relaxation", func() ([]float64, error) {
		relaxation := ansatz.Relax(timed, t.problem)
		if relaxation == nil {
			return []float64{}, ctx.Err()
		}
		return slices.Concat(relaxation.Chances(qubits), relaxation.Prices), nil
	})
	if err != nil {
		return learn.Start{}, err
	}
	if len(pinned) != qubits+len(t.problem.Rows()) {
		t.warn("the linear relaxation is infeasible or takes too long, so the start is cold")
		t.Start = StartCold
		return learn.Start{}, nil
	}
	return learn.Start{Chances: pinned[:qubits], Prices: pinned[qubits:]}, nil
}

// warmOptions returns the options of a warm start's training. Restarts and
// Iterations describe the named backend's share, unless that has none.
func (t *task) warmOptions() *Options {
	o := t.given
	o.Sampler = nil
	o.Shots = 0
	o.Estimation = ""
	o.WarmStart, o.SampleOnly = false, false
	o.Repair, o.Top = false, 0
	o.Recipe = t.Recipe
	o.Seed = seed.Derive(o.Seed, warmStream)
	if o.preset == hardware {
		o.preset = standard
	}
	if !t.SampleOnly {
		o.Restarts, o.Iterations = 0, 0
	}
	if report := o.Progress; report != nil {
		o.Progress = func(p Progress) {
			p.Warming = true
			report(p)
		}
	}
	return &o
}

func (t *task) checkWarmStart() (err error) {
	if t.WarmStart {
		_, err = newTask(t.problem, t.warmOptions())
	}
	return err
}

// warmAngles trains on the local simulator.
func (t *task) warmAngles(ctx context.Context) ([]float64, error) {
	angles, err := t.remember("warm start", func() ([]float64, error) {
		res, err := Solve(ctx, t.problem, t.warmOptions())
		if err != nil {
			return nil, err
		}
		return res.Params, nil
	})
	if err != nil {
		return nil, err
	}
	return angles, t.circuit.CheckParams(angles)
}

// startHelp describes the classical help in the start.
func (t *task) startHelp() (help []string) {
	if t.Start == StartLP || t.WarmStart && t.given.Start == StartLP {
		help = append(help, "the angles started from the linear relaxation, which was solved classically")
	}
	if t.Near != nil {
		help = append(help, "the angles started near a known solution")
	}
	switch {
	case t.WarmStart && t.SampleOnly:
		help = append(help, "the simulator did all the training, and the backend only sampled the circuit that it found")
	case t.WarmStart:
		help = append(help, "the simulator trained the angles first, and the backend refined them")
	}
	return help
}
