package study

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/wording"
)

// A Setting is a cell of the grid. Tasks that share one are summarised together.
// Its JSON is part of a task's id, so a new field must be left out when it is zero.
type Setting struct {
	Method  settings.Method `json:"method"` // without its seed
	Backend string          `json:"backend"`
	// Random, if not 0, is the baseline "random" with so many Evaluations.
	Random int `json:"random_shots,omitempty"`
	// Noise is the chance that the simulator misreads each bit.
	Noise float64 `json:"noise,omitempty"`
	// Baseline is a classical method that stands in for a circuit. With no Evaluations
	// it is a rival, and gets as many as the run of this setting took shots.
	Baseline    string `json:"baseline,omitempty"`
	Evaluations int    `json:"evaluations,omitempty"`
}

// standalone returns the setting of a baseline with a budget of its own.
func standalone(name string, evaluations int) Setting {
	if name == "random" {
		return Setting{Backend: app.Simulator, Random: evaluations}
	}
	return Setting{Backend: app.Simulator, Baseline: name, Evaluations: evaluations}
}

// trains reports whether the setting runs a circuit.
func (s Setting) trains() bool { return s.Random == 0 && s.Baseline == "" }

// Remote reports whether the setting runs a circuit anywhere but on the simulator.
func (s Setting) Remote() bool { return s.trains() && s.Backend != app.Simulator }

// label names a setting by what it sets.
func (s Setting) label() string { return strings.Join(s.words(), " ") }

// words are the parts of the label.
func (s Setting) words() []string {
	switch {
	case s.Random > 0:
		return []string{fmt.Sprintf("%d random strings", s.Random)}
	case s.Evaluations > 0:
		return []string{s.Baseline + " with " + wording.Count(s.Evaluations, "evaluation")}
	}
	m := s.Method
	words := []string{cmp.Or(m.Penalty, "default")}
	add := func(name string, value any, set bool) {
		if set {
			words = append(words, fmt.Sprint(name, "=", value))
		}
	}
	add("lambda", strings.Join(m.Lambda, " "), len(m.Lambda) > 0)
	add("lambda2", strings.Join(m.Lambda2, " "), len(m.Lambda2) > 0)
	add("preset", m.Preset, m.Preset != "")
	add("ansatz", m.Ansatz, m.Ansatz != "")
	add("reps", m.Layers(), m.Reps != nil)
	add("entanglement", m.Entanglement, m.Entanglement != "")
	add("optimizer", m.Optimizer, m.Optimizer != "")
	add("start", m.Start, m.Start != "")
	add("repair", m.Repair, m.Repair)
	add("estimator", m.Estimator, m.Estimator != "")
	add("shots", m.Shots, m.Shots != 0)
	add("cvar", m.CVaR, m.CVaR != 0)
	add("restarts", m.Restarts, m.Restarts != 0)
	add("iterations", m.Iterations, m.Iterations != 0)
	add("noise", s.Noise, s.Noise != 0)
	add("backend", s.Backend, s.Backend != app.Simulator)
	if s.Baseline != "" {
		words = slices.Insert(words, 0, s.Baseline+" beside")
	}
	return words
}

// baseline returns the name of the setting's baseline, or "" if it trains.
func (s Setting) baseline() string {
	if s.Random > 0 {
		return "random"
	}
	return s.Baseline
}
