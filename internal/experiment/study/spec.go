package study

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/problem/modelfile"
)

// A spec is a study's YAML file, read.
type spec struct {
	name      string
	instances []func() ([]*Instance, error) // they are loaded once all keys are checked
	settings  []Setting
	seeds     []uint64
}

// An axis sets one field of a setting from a scalar.
type axis func(s *Setting, value *yaml.Node) error

// axes are the keys that take a list. Each multiplies the grid.
var axes = map[string]axis{
	"presets":       func(s *Setting, v *yaml.Node) error { return v.Decode(&s.Method.Preset) },
	"penalties":     func(s *Setting, v *yaml.Node) error { return v.Decode(&s.Method.Penalty) },
	"lambda":        func(s *Setting, v *yaml.Node) error { return weight(&s.Method.Lambda, v) },
	"lambda2":       func(s *Setting, v *yaml.Node) error { return weight(&s.Method.Lambda2, v) },
	"ansatz":        func(s *Setting, v *yaml.Node) error { return among(&s.Method.Ansatz, v, settings.HEA, settings.QAOA) },
	"reps":          func(s *Setting, v *yaml.Node) error { s.Method.Reps = new(0); return whole(s.Method.Reps, v) },
	"entanglements": func(s *Setting, v *yaml.Node) error { return v.Decode(&s.Method.Entanglement) },
	"optimizers":    func(s *Setting, v *yaml.Node) error { return v.Decode(&s.Method.Optimizer) },
	"cvar":          func(s *Setting, v *yaml.Node) error { return v.Decode(&s.Method.CVaR) },
	"restarts":      func(s *Setting, v *yaml.Node) error { return whole(&s.Method.Restarts, v) },
	"iterations":    func(s *Setting, v *yaml.Node) error { return whole(&s.Method.Iterations, v) },
	"shots": func(s *Setting, v *yaml.Node) error {
		if v.Value == "exact" || v.Value == "0" {
			s.Method.Estimator = "exact"
			return nil
		}
		return whole(&s.Method.Shots, v)
	},
	"backends": func(s *Setting, v *yaml.Node) error {
		vendor, device, _ := strings.Cut(v.Value, ":")
		if s.Backend = v.Value; v.Value != "sim" && (device == "" || vendor != "ibm" && vendor != "ionq") {
			return fault.Badf("%q is no backend; use sim, ibm:NAME or ionq:NAME", v.Value)
		}
		return nil
	},
}

// synonyms are the other spellings of keys.
var synonyms = map[string]string{
	"preset": "presets", "penalty": "penalties", "weights": "lambda", "lambdas": "lambda", "layers": "reps", "entanglement": "entanglements",
	"optimizer": "optimizers", "optimisers": "optimizers", "backend": "backends", "seed": "seeds",
}

func weight(into *[]string, v *yaml.Node) error {
	if v.Value != "auto" {
		*into = []string{v.Value}
	}
	return nil
}

func whole(into *int, v *yaml.Node) (err error) {
	if *into, err = strconv.Atoi(v.Value); err != nil || *into < 0 {
		return fault.Badf("%q is not a whole number of 0 or more", v.Value)
	}
	return nil
}

func among(into *string, v *yaml.Node, words ...string) error {
	if *into = v.Value; !slices.Contains(words, v.Value) {
		return fault.Badf("%q is unknown; use %s", v.Value, strings.Join(words, " or "))
	}
	return nil
}

// Parse reads a study's YAML. Paths in it are relative to the file at path.
func Parse(path string, text []byte, seed uint64) (*Study, error) {
	sp, err := parseSpec(path, text, seed)
	if err != nil {
		return nil, err
	}
	var instances []*Instance
	for _, load := range sp.instances {
		more, err := load()
		if instances = append(instances, more...); err != nil {
			return nil, err
		}
	}
	s := &Study{Name: sp.name}
	return s, s.grid(instances, sp.settings, sp.seeds)
}

// A reader knows which file its nodes are from.
type reader struct{ path string }

func (r reader) at(n *yaml.Node, key string, err error) error {
	if wrong, ok := err.(*yaml.TypeError); ok { //nolint:errorlint // it is never wrapped
		_, text, _ := strings.Cut(wrong.Errors[0], ": ")
		err = fmt.Errorf("the value is of the wrong kind (%s)", text)
	}
	if err != nil {
		return fault.Atf(r.path, n.Line, "%s: %w", key, err)
	}
	return nil
}

// fields visits a mapping, after checking all its keys.
func (r reader) fields(n *yaml.Node, known []string, visit func(key string, value *yaml.Node) error) error {
	if n.Kind != yaml.MappingNode {
		return fault.Atf(r.path, n.Line, "this should be keys with values; the keys are %s", strings.Join(known, ", "))
	}
	var keys []string
	for i := 0; i < len(n.Content); i += 2 {
		key := n.Content[i].Value
		if same := synonyms[key]; slices.Contains(known, same) {
			key = same
		}
		switch {
		case !slices.Contains(known, key):
			return fault.Atf(r.path, n.Content[i].Line, "the key %.60q is unknown; did you mean %q?", key, nearestKey(key, known))
		case slices.Contains(keys, key):
			return fault.Atf(r.path, n.Content[i].Line, "the key %q is given twice; join its values in one list", key)
		}
		keys = append(keys, key)
	}
	for i, key := range keys {
		if err := visit(key, resolve(n.Content[2*i+1])); err != nil {
			return err
		}
	}
	return nil
}

func nearestKey(key string, known []string) string {
	spellings := slices.Clone(known)
	for _, other := range slices.Sorted(maps.Keys(synonyms)) {
		if slices.Contains(known, synonyms[other]) {
			spellings = append(spellings, other)
		}
	}
	return fault.Nearest(key, spellings)
}

func resolve(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

// each visits the items of a list, or a lone value.
func (r reader) each(n *yaml.Node, key string, visit func(*yaml.Node) error) error {
	items := []*yaml.Node{n}
	if n.Kind == yaml.SequenceNode {
		items = n.Content
	}
	if len(items) == 0 || n.Tag == "!!null" {
		return fault.Atf(r.path, n.Line, "%s is empty; list at least one value, or leave the key out", key)
	}
	for _, item := range items {
		if item = resolve(item); item.Kind != yaml.ScalarNode && key != "instances" {
			return fault.Atf(r.path, item.Line, "%s takes plain values, or one list of them", key)
		}
		if err := visit(item); err != nil {
			return err
		}
	}
	return nil
}

func parseSpec(path string, text []byte, seed uint64) (*spec, error) {
	var doc yaml.Node
	if err := yaml.Unmarshal(text, &doc); err != nil || len(doc.Content) == 0 {
		return nil, fault.Atf(path, 0, "this is not a study in YAML (%v); it needs at least the key instances", cmp.Or(err, errors.New("it is empty")))
	}
	r, sp := reader{path}, &spec{name: strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), settings: []Setting{{Backend: "sim"}}}
	known := append(slices.Sorted(maps.Keys(axes)), "instances", "name", "seeds", "version")
	err := r.fields(doc.Content[0], known, func(key string, value *yaml.Node) error {
		switch key {
		case "name":
			return r.at(value, key, value.Decode(&sp.name))
		case "version":
			if value.Value != "1" {
				return fault.Atf(path, value.Line, "the spec has version %.20q and this release reads version 1", value.Value)
			}
			return nil
		case "instances":
			return r.each(value, key, func(item *yaml.Node) error { return sp.addInstances(r, item) })
		case "seeds":
			return r.each(value, key, func(item *yaml.Node) error {
				var n int
				err := whole(&n, item)
				sp.seeds = append(sp.seeds, uint64(n))
				return r.at(item, key, err)
			})
		}
		return sp.multiply(r, key, value)
	})
	if sp.seeds == nil {
		sp.seeds = []uint64{seed}
	}
	switch {
	case err != nil:
		return nil, err
	case sp.instances == nil:
		return nil, fault.Atf(path, 0, "the study has no instances; list problem files under that key")
	}
	return sp, sp.prune(path)
}

// multiply gives every setting so far each of a key's values.
func (sp *spec) multiply(r reader, key string, values *yaml.Node) error {
	if len(sp.settings)*len(values.Content) > maxTasks/10 {
		return fault.Atf(r.path, values.Line, "the grid has over %d settings; split the study", maxTasks/10)
	}
	var grid []Setting
	for _, base := range sp.settings {
		err := r.each(values, key, func(item *yaml.Node) error {
			var alone Setting
			s := base
			err := cmp.Or(axes[key](&s, item), axes[key](&alone, item))
			if err == nil && alone.Method.Lambda2 == nil { // which has a meaning only with its penalty
				err = alone.Method.Check()
			}
			grid = append(grid, s)
			return r.at(item, key, err)
		})
		if err != nil {
			return err
		}
	}
	sp.settings = grid
	return nil
}

// prune drops a weight from the penalties that have none, and the cells that
// contradict themselves. The grid then holds each remaining cell once.
func (sp *spec) prune(path string) error {
	sp.settings = slices.DeleteFunc(sp.settings, func(s Setting) bool {
		return s.Method.Estimator == "exact" && (s.Backend != "sim" || s.Method.Optimizer == "score")
	})
	for i := range sp.settings {
		m := &sp.settings[i].Method
		if slices.Contains([]string{"", "adaptive", "step", "graded", "hinge", "slack"}, m.Penalty) {
			m.Lambda2 = nil
		}
		if m.Penalty == "adaptive" {
			m.Lambda = nil
		}
		if err := m.Check(); err != nil {
			return fault.Atf(path, 0, "%s: %w", sp.settings[i].label(), err)
		}
	}
	if len(sp.settings) == 0 {
		return fault.Atf(path, 0, "exact values need the simulator and an optimiser other than score; list some shots")
	}
	return nil
}

// addInstances reads a path, {file, index, format, capacity} or {generate}.
func (sp *spec) addInstances(r reader, n *yaml.Node) error {
	pattern, o := n.Value, new(modelfile.Options)
	if n.Kind != yaml.ScalarNode {
		err := r.fields(n, []string{"capacity", "file", "format", "generate", "index"}, func(key string, value *yaml.Node) error {
			if key == "generate" {
				return sp.addGenerated(r, value)
			}
			if key == "capacity" && value.Kind == yaml.ScalarNode {
				value = &yaml.Node{Kind: yaml.SequenceNode, Content: []*yaml.Node{value}, Line: value.Line}
			}
			into := map[string]any{"capacity": &o.Capacities, "file": &pattern, "format": &o.Format, "index": &o.Index}[key]
			return r.at(value, key, value.Decode(into))
		})
		if generated := len(n.Content) == 2 && n.Content[0].Value == "generate"; err != nil || generated {
			return err
		}
	}
	if pattern == "" {
		return fault.Atf(r.path, n.Line, "an instance is a path, a file with its options, or generate alone")
	}
	sp.instances = append(sp.instances, func() ([]*Instance, error) {
		instances, err := loadAll(filepath.Dir(r.path), pattern, o)
		return instances, r.at(n, "instances", err)
	})
	return nil
}

func (sp *spec) addGenerated(r reader, n *yaml.Node) error {
	count, first, o := 1, 1, mkp.Options{}
	numbers := map[string]*int{"count": &count, "seed": &first, "items": &o.Items, "knapsacks": &o.Knapsacks,
		"min_value": &o.MinValue, "max_value": &o.MaxValue, "max_weight": &o.MaxWeight}
	sp.instances = append(sp.instances, func() ([]*Instance, error) {
		const maxBits = 1 << 22
		if bits := float64(count) * float64(cmp.Or(o.Items, 4)) * float64(cmp.Or(o.Knapsacks, 3)); count < 1 || bits > maxBits {
			return nil, fault.Atf(r.path, n.Line, "generate needs a count of 1 or more, and at most %d variables in all", maxBits)
		}
		instances, err := generate(count, uint64(first), func(int) mkp.Options { return o })
		return instances, r.at(n, "generate", err)
	})
	return r.fields(n, append(slices.Sorted(maps.Keys(numbers)), "tightness"), func(key string, value *yaml.Node) error {
		if key == "tightness" {
			return r.at(value, key, value.Decode(&o.Tightness))
		}
		return r.at(value, key, whole(numbers[key], value))
	})
}
