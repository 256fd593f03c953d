package study

import (
	"errors"
	"fmt"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/base/config"
	"github.com/slackfree/slackfree/internal/base/wording"
)

// An axis sets one field of a setting from one of its key's values.
type axis func(s *Setting, value *yaml.Node) error

// axes are the keys that take a list. Each multiplies the grid.
var axes = map[string]axis{
	"presets":       plain(asIs, func(s *Setting) *string { return &s.Method.Preset }),
	"penalties":     plain(asIs, func(s *Setting) *string { return &s.Method.Penalty }),
	"lambda":        weights(func(s *Setting) *[]string { return &s.Method.Lambda }),
	"lambda2":       weights(func(s *Setting) *[]string { return &s.Method.Lambda2 }),
	"ansatz":        plain(builtInAnsatz, func(s *Setting) *string { return &s.Method.Ansatz }),
	"reps":          plain(count, func(s *Setting) *int { s.Method.Reps = new(0); return s.Method.Reps }),
	"entanglements": plain(asIs, func(s *Setting) *string { return &s.Method.Entanglement }),
	"optimizers":    plain(asIs, func(s *Setting) *string { return &s.Method.Optimizer }),
	"start":         plain(oneOf("auto", "cold", "lp"), func(s *Setting) *string { return &s.Method.Start }),
	"repair":        plain(config.Switch, func(s *Setting) *bool { return &s.Method.Repair }),
	"cvar":          plain(config.Real, func(s *Setting) *float64 { return &s.Method.CVaR }),
	"restarts":      plain(count, func(s *Setting) *int { return &s.Method.Restarts }),
	"iterations":    plain(count, func(s *Setting) *int { return &s.Method.Iterations }),
	"noise":         plain(chanceToFlip, func(s *Setting) *float64 { return &s.Noise }),
	"backends":      plain(backendName, func(s *Setting) *string { return &s.Backend }),
	"shots":         shotsOrExact,
}

// synonyms are the other spellings of keys.
var synonyms = map[string]string{
	"preset": "presets", "penalty": "penalties", "weights": "lambda", "lambdas": "lambda", "layers": "reps",
	"entanglement": "entanglements", "optimizer": "optimizers", "optimisers": "optimizers", "starts": "start",
	"flips": "noise", "backend": "backends", "seed": "seeds", "baseline": "baselines", "method": "methods",
}

// scalar reads a lone value.
func scalar[T any](read func(string) (T, error), n *yaml.Node) (value T, err error) {
	if n.Kind != yaml.ScalarNode || config.IsNull(n) {
		return value, errors.New("give a plain value here")
	}
	if value, err = read(n.Value); err != nil {
		return value, fmt.Errorf("%.60q will not do; %w", n.Value, err)
	}
	return value, nil
}

func plain[T any](read func(string) (T, error), field func(*Setting) *T) axis {
	return func(s *Setting, n *yaml.Node) (err error) {
		*field(s), err = scalar(read, n)
		return err
	}
}

// weights takes auto, a number, or rows with a number each.
func weights(field func(*Setting) *[]string) axis {
	return func(s *Setting, n *yaml.Node) (err error) {
		if n.Value != "auto" {
			*field(s), err = config.Texts(n)
		}
		return err
	}
}

func shotsOrExact(s *Setting, n *yaml.Node) (err error) {
	if n.Value != "exact" {
		s.Method.Shots, err = scalar(count, n)
	}
	if s.Method.Shots == 0 {
		s.Method.Estimator = "exact"
	}
	return err
}

func asIs(text string) (string, error) { return text, nil }

func count(text string) (int, error) {
	n, err := config.Whole(text)
	if err != nil || n < 0 {
		return 0, errors.New("give a whole number of 0 or more")
	}
	return n, nil
}

func oneOf(words ...string) func(string) (string, error) {
	return func(text string) (string, error) {
		if !slices.Contains(words, text) {
			return "", errors.New("use " + wording.Or(words))
		}
		return text, nil
	}
}

func builtInAnsatz(text string) (string, error) {
	if settings.IsFile(text) {
		return "", errors.New("use hea, qaoa, auto or ladder")
	}
	return text, nil
}

func chanceToFlip(text string) (float64, error) {
	chance, err := config.Real(text)
	if err != nil || chance < 0 || chance > 0.5 {
		return 0, errors.New("give the chance that a bit is misread, from 0 to 0.5")
	}
	return chance, nil
}

func backendName(text string) (string, error) {
	if app.CheckName(text) != nil {
		return "", errors.New("use " + app.NameForms())
	}
	return text, nil
}
