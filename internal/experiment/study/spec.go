package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/base/config"
	"github.com/slackfree/slackfree/internal/fault"
)

// Limits on a spec, besides that on its tasks.
const (
	maxSettings  = maxTasks / 10
	maxGenerated = 1 << 22 // variables
)

// A spec is a study's YAML file, read.
type spec struct {
	path, name string
	sources    []source // they are loaded once all keys are checked, and their size
	lines      []int    // of each source
	grid
	standalone []Setting // baselines with a budget of their own
	used       []string  // the axes that the top level has
}

// Parse reads a study's YAML. Paths in it are relative to the file at path.
// Without seeds of its own, it has the given one.
func Parse(ctx context.Context, path string, text []byte, seed uint64) (*Study, error) {
	sp, err := parseSpec(path, text, seed)
	if err != nil {
		return nil, err
	}
	instances, err := sp.load(ctx)
	if err != nil {
		return nil, err
	}
	tasks, err := sp.tasks(instances)
	return &Study{Name: sp.name, Tasks: tasks}, err
}

// load counts what it can before it makes any instance, and the rest as they come.
func (sp *spec) load(ctx context.Context) ([]*Instance, error) {
	var fewest int
	var variables float64
	for i, s := range sp.sources {
		n, generated := s.size()
		fewest += min(n, maxTasks+1)
		variables += generated
		if variables > maxGenerated {
			return nil, fault.Atf(sp.path, sp.lines[i], "a study may generate at most %d variables in all; lower count, or split the study", maxGenerated)
		}
	}
	if err := sp.checkSize(fewest); err != nil {
		return nil, fault.Atf(sp.path, 0, "%w", err)
	}
	var instances []*Instance
	for i, s := range sp.sources {
		more, err := s.load(ctx)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		instances = append(instances, more...)
		if err := cmp.Or(err, sp.checkSize(len(instances))); err != nil {
			return nil, fault.Atf(sp.path, sp.lines[i], "instances: %w", err)
		}
	}
	return instances, nil
}

func parseSpec(path string, text []byte, seed uint64) (*spec, error) {
	top, err := config.Parse(path, text)
	if err != nil {
		return nil, err
	}
	if top == nil {
		return nil, fault.Atf(path, 0, "this study is empty; it needs at least the key instances")
	}
	entries, err := config.Entries(path, top, append(axisKeys(), "baselines", "instances", "methods", "name", "seeds", "version"), synonyms)
	if err != nil {
		return nil, err
	}
	sp := &spec{path: path, name: strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))}
	sp.settings = []Setting{{Backend: app.Simulator}}
	for _, e := range entries {
		if axes[e.Key] != nil {
			sp.used = append(sp.used, e.Key)
		}
	}
	for _, e := range entries {
		if err := sp.read(e); err != nil {
			return nil, err
		}
	}
	if sp.seeds == nil {
		sp.seeds = []uint64{seed}
	}
	if sp.sources == nil {
		return nil, fault.Atf(path, 0, "the study has no instances; list problem files under that key")
	}
	return sp, sp.settle()
}

func axisKeys() []string { return slices.Sorted(maps.Keys(axes)) }

// read takes in one key of the top level.
func (sp *spec) read(e config.Entry) (err error) {
	switch e.Key {
	case "name":
		sp.name, err = scalar(asIs, e.Value)
		return sp.at(e.Value, e.Key, err)
	case "version":
		if e.Value.Value != "1" {
			return fault.Atf(sp.path, e.Line, "the spec has version %.20q and this release reads version 1", e.Value.Value)
		}
		return nil
	case "instances":
		return sp.each(e, sp.addSource)
	case "seeds":
		return sp.each(e, func(item *yaml.Node) error {
			n, err := scalar(count, item)
			sp.seeds = append(sp.seeds, uint64(n))
			return err
		})
	case "baselines":
		return sp.each(e, func(item *yaml.Node) error {
			name, err := scalar(oneOf(baselineNames()...), item)
			if !slices.Contains(sp.rivals, name) {
				sp.rivals = append(sp.rivals, name)
			}
			return err
		})
	case "methods":
		return sp.addMethods(e)
	}
	sp.settings, err = sp.multiply(sp.settings, e)
	return err
}

// at gives an error the place of a node, unless it has a place already.
func (sp *spec) at(n *yaml.Node, key string, err error) error {
	if placed, ok := errors.AsType[*fault.Error](err); err == nil || ok && placed.File == sp.path {
		return err
	}
	return fault.Atf(sp.path, n.Line, "%s: %w", key, err)
}

// each visits the items of a list, or a lone value.
func (sp *spec) each(e config.Entry, visit func(*yaml.Node) error) error {
	items := []*yaml.Node{e.Value}
	if e.Value.Kind == yaml.SequenceNode {
		items = e.Value.Content
	}
	if len(items) == 0 || config.IsNull(e.Value) {
		return fault.Atf(sp.path, e.Line, "%s is empty; list at least one value, or leave the key out", e.Key)
	}
	for _, item := range items {
		if err := visit(config.Resolve(item)); err != nil {
			return sp.at(item, e.Key, err)
		}
	}
	return nil
}

var errTooManySettings = fmt.Errorf("the grid has over %d settings; split the study", maxSettings)

// multiply gives each of the settings each of a key's values.
func (sp *spec) multiply(bases []Setting, e config.Entry) (product []Setting, err error) {
	set := axes[e.Key]
	var values []*yaml.Node
	err = sp.each(e, func(item *yaml.Node) error {
		values = append(values, item)
		var alone Setting
		if err := set(&alone, item); err != nil || alone.Method.Lambda2 != nil { // which has a meaning only with its penalty
			return err
		}
		return alone.Method.Check()
	})
	if err == nil && len(bases)*len(values) > maxSettings {
		err = sp.at(e.Value, e.Key, errTooManySettings)
	}
	if err != nil {
		return nil, err
	}
	for _, base := range bases {
		for _, value := range values {
			s := base
			_ = set(&s, value) // it was read above
			product = append(product, s)
		}
	}
	return product, nil
}

// addMethods reads a list of small grids. The study has their union, and not their product.
func (sp *spec) addMethods(e config.Entry) error {
	var union []Setting
	err := sp.each(e, func(item *yaml.Node) error {
		entries, err := config.Entries(sp.path, item, append(axisKeys(), "baselines", "evaluations"), synonyms)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(entries, func(e config.Entry) bool { return axes[e.Key] == nil }) {
			return sp.addStandalone(entries)
		}
		product := sp.settings
		for _, e := range entries {
			if slices.Contains(sp.used, e.Key) {
				return fault.Atf(sp.path, e.Line, "%s is set both in this method and for the whole study; keep one", e.Key)
			}
			if product, err = sp.multiply(product, e); err != nil {
				return err
			}
		}
		union = append(union, product...)
		if len(union) > maxSettings {
			return errTooManySettings
		}
		return nil
	})
	sp.settings = union
	if err == nil && union == nil && sp.used != nil {
		return fault.Atf(sp.path, e.Line, "these methods are all baselines, so %s applies to none; add the method {}, or drop the key", sp.used[0])
	}
	return err
}

// addStandalone reads a method such as {baseline: annealing, evaluations: [100, 1000]}.
func (sp *spec) addStandalone(entries []config.Entry) error {
	slices.SortFunc(entries, func(a, b config.Entry) int { return strings.Compare(a.Key, b.Key) })
	if len(entries) != 2 || entries[0].Key != "baselines" || entries[1].Key != "evaluations" {
		return errors.New("a baseline takes the keys baseline and evaluations, and no other; for one that follows each run, list it under baselines")
	}
	return sp.each(entries[0], func(item *yaml.Node) error {
		name, err := scalar(oneOf(baselineNames()...), item)
		if err != nil {
			return err
		}
		return sp.each(entries[1], func(item *yaml.Node) error {
			evaluations, err := scalar(count, item)
			switch {
			case err != nil:
				return err
			case evaluations == 0:
				return errors.New("give 1 or more")
			case len(sp.standalone) == maxSettings:
				return errTooManySettings
			}
			sp.standalone = append(sp.standalone, standalone(name, evaluations))
			return nil
		})
	})
}

// settle drops from each setting what does not apply to it, and the settings that
// cannot have exact values. It refuses any other that contradicts itself.
func (sp *spec) settle() error {
	if sp.settings == nil && sp.rivals != nil {
		return fault.Atf(sp.path, 0, "baselines follow each run of a circuit, and the study has none; add the method {}, or drop the key")
	}
	asked := len(sp.settings)
	noisy := func(s Setting) bool { return s.Noise > 0 }
	hadNoise := slices.ContainsFunc(sp.settings, noisy)
	sp.settings = slices.DeleteFunc(sp.settings, func(s Setting) bool {
		needsShots := s.Remote() || noisy(s) || s.Method.Optimizer == "score" || s.Method.Optimizer == "local"
		return s.Method.Estimator == "exact" && needsShots
	})
	if asked > 0 && len(sp.settings) == 0 {
		return fault.Atf(sp.path, 0, "exact values need the simulator, no noise, and an optimiser other than score or local; list some shots")
	}
	for i := range sp.settings {
		s := &sp.settings[i]
		s.dropIdle()
		if err := s.Method.Check(); err != nil {
			return fault.Atf(sp.path, 0, "%s: %w; to leave this combination out, list the others under methods", s.label(), err)
		}
	}
	if hadNoise && !slices.ContainsFunc(sp.settings, noisy) {
		return fault.Atf(sp.path, 0, "noise is added to shots of the backend sim, and the study takes none; add them, or drop the key")
	}
	sp.settings = append(sp.settings, sp.standalone...)
	return nil
}

// dropIdle clears a weight that the penalty does not have, and noise where a device has its own.
func (s *Setting) dropIdle() {
	m := &s.Method
	if slices.Contains([]string{"", "adaptive", "step", "graded", "hinge", "slack"}, m.Penalty) {
		m.Lambda2 = nil
	}
	if m.Penalty == "adaptive" {
		m.Lambda = nil
	}
	if s.Remote() {
		s.Noise = 0
	}
}
