package jsonmodel

import (
	"fmt"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/mkp"
)

var knapsackKeys = []string{"values", "weights", "capacities", "name", "items", "optimum", "version"}

func readKnapsack(v textio.Value) (format.Entry, error) {
	in := &mkp.Instance{}
	e := format.Entry{Knapsack: in}
	o, err := readObject(v, "the problem", knapsackKeys)
	if err != nil {
		return e, err
	}
	if e.Notes, err = skipUnknown(o); err != nil {
		return e, err
	}
	if in.Name, err = o.text("name"); err != nil {
		return e, err
	}
	if in.Optimum, err = o.optimum(); err != nil {
		return e, err
	}
	for i, list := range []*[]float64{&in.Values, &in.Weights, &in.Capacities} {
		if *list, err = readNumbers(o, knapsackKeys[i]); err != nil {
			return e, err
		}
	}
	if in.Items, err = readItems(o); err != nil {
		return e, err
	}
	if repeated := format.Distinct(len(in.Items), func(i int) *string { return &in.Items[i] }); repeated != nil {
		e.Notes = append(e.Notes, "numbered the items that share a name: "+format.Quote(repeated))
	}
	e.Optimum, e.Terms = in.Optimum, 3*len(in.Values)*len(in.Capacities)
	return e, nil
}

// skipUnknown lets a knapsack carry keys of the user's own, such as a seed. It
// refuses those that look misspelt or that would change the problem.
func skipUnknown(o object) (notes []string, err error) {
	var skipped []string
	for _, f := range o.unknown {
		key, nearest := strings.ToLower(f.key), fault.Nearest(f.key, knapsackKeys)
		needed := slices.Index(knapsackKeys, nearest) < 3 && !o.has(nearest)
		if needed || resembles(key, nearest) {
			return nil, f.misspelt(knapsackKeys)
		}
		if slices.Contains(generalKeys, key) {
			return nil, f.value.Faultf(`a knapsack has no %q; remove it, or write the general form with "variables", "objective" and "constraints"`, f.key)
		}
		skipped = append(skipped, f.key)
	}
	if skipped == nil {
		return nil, nil
	}
	if !o.has("values") || !o.has("weights") || !o.has("capacities") {
		return nil, o.Faultf(`a knapsack needs "values", "weights" and "capacities", and these keys are unknown: %s; rename them`, format.Quote(skipped))
	}
	return []string{"ignored unknown keys: " + format.Quote(skipped)}, nil
}

// resembles reports whether two words differ only in a stretch of two letters.
func resembles(a, b string) bool {
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for a != "" && b != "" && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	return len(a) <= 2 && len(b) <= 2
}

func boundedList(o object, key string) (textio.Value, int, error) {
	list, n, err := o.list(key)
	if err == nil && n > format.MaxVariables {
		err = list.Faultf("%q has %d entries and the limit is %d; use a smaller problem", key, n, format.MaxVariables)
	}
	return list, n, err
}

func readNumbers(o object, key string) ([]float64, error) {
	list, n, err := boundedList(o, key)
	if err != nil {
		return nil, err
	}
	numbers := make([]float64, n)
	for i, item := range list.Items() {
		if numbers[i], err = parseNumber(item); err != nil {
			return nil, numberFault(item, fmt.Sprintf("%s[%d]", key, i), err)
		}
	}
	return numbers, nil
}

func readItems(o object) ([]string, error) {
	list, _, err := boundedList(o, "items")
	if err != nil {
		return nil, err
	}
	var names []string
	for i, item := range list.Items() {
		name, err := readText(item, fmt.Sprintf("items[%d]", i))
		if err != nil {
			return nil, err
		}
		names = append(names, name)
	}
	return names, nil
}
