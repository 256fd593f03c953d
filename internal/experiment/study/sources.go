package study

import (
	"errors"
	"maps"
	"math"
	"path/filepath"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/slackfree/slackfree/internal/base/config"
)

// addSource reads a path, a file with its options, or generate.
func (sp *spec) addSource(n *yaml.Node) error {
	f := &files{dir: filepath.Dir(sp.path), pattern: n.Value}
	sp.lines = append(sp.lines, n.Line)
	if n.Kind != yaml.ScalarNode {
		entries, err := config.Entries(sp.path, n, []string{"capacity", "file", "format", "generate", "index", "name", "optimum"}, nil)
		if err != nil {
			return err
		}
		if len(entries) == 1 && entries[0].Key == "generate" {
			return sp.addGenerated(entries[0].Value)
		}
		for _, e := range entries {
			if err := sp.readFileOption(f, e); err != nil {
				return sp.at(e.Value, e.Key, err)
			}
		}
	}
	if f.pattern == "" {
		return errNoSource
	}
	sp.sources = append(sp.sources, f)
	return nil
}

var errNoSource = errors.New("an instance is a path, a file with its options, or generate alone")

func (sp *spec) readFileOption(f *files, e config.Entry) (err error) {
	switch e.Key {
	case "file":
		f.pattern, err = scalar(asIs, e.Value)
	case "name":
		f.name, err = scalar(asIs, e.Value)
	case "index":
		f.options.Index, err = scalar(count, e.Value)
	case "format":
		f.options.Format, err = scalar(asIs, e.Value)
	case "optimum":
		f.optimum = new(0.0)
		*f.optimum, err = scalar(finite, e.Value)
	case "capacity":
		err = sp.each(e, func(item *yaml.Node) error {
			capacity, err := scalar(finite, item)
			f.options.Capacities = append(f.options.Capacities, capacity)
			return err
		})
	default:
		err = errNoSource
	}
	return err
}

func finite(text string) (float64, error) {
	v, err := config.Real(text)
	if math.IsInf(v, 0) {
		return 0, errors.New("give a finite number")
	}
	return v, err
}

func (sp *spec) addGenerated(n *yaml.Node) error {
	g := &generated{count: 1, first: 1}
	numbers := map[string]*int{
		"count": &g.count, "seed": &g.first, "items": &g.shape.Items, "knapsacks": &g.shape.Knapsacks,
		"min_value": &g.shape.MinValue, "max_value": &g.shape.MaxValue, "max_weight": &g.shape.MaxWeight,
	}
	entries, err := config.Entries(sp.path, n, append(slices.Sorted(maps.Keys(numbers)), "tightness"), nil)
	if err != nil {
		return err
	}
	for _, e := range entries {
		if e.Key == "tightness" {
			g.shape.Tightness, err = scalar(finite, e.Value)
		} else {
			*numbers[e.Key], err = scalar(count, e.Value)
		}
		if err != nil {
			return sp.at(e.Value, e.Key, err)
		}
	}
	if g.count == 0 {
		return errors.New("generate needs a count of 1 or more")
	}
	sp.sources = append(sp.sources, g)
	return nil
}
