// Package config reads settings as people write them, by one set of rules for
// flags, variables, config files and study specs. A setting that is repeated,
// misplaced or of the wrong shape is an error, since it may have been a cap.
//
// Values stay text, as they were typed, until [Whole], [Real] or [Switch] reads
// them. YAML's own typing would make 64 of 0100, and a word of "no".
package config

import (
	"bytes"
	"errors"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/slackfree/slackfree/internal/fault"
)

// Parse returns the top node of a YAML or JSON file, or nil if it holds nothing.
// It refuses a second document, which a YAML reader would pass over.
func Parse(file string, text []byte) (*yaml.Node, error) {
	var top *yaml.Node
	documents := yaml.NewDecoder(bytes.NewReader(text))
	for {
		var document yaml.Node
		err := documents.Decode(&document)
		switch {
		case errors.Is(err, io.EOF):
			return top, nil
		case err != nil:
			return nil, fault.Atf(file, 0, "not valid YAML (%v); give one name and value per entry", err)
		case len(document.Content) == 0 || IsNull(document.Content[0]):
		case top != nil:
			return nil, fault.Atf(file, document.Content[0].Line, "this comes after a ---, which starts a second document; remove that line")
		default:
			top = document.Content[0]
		}
	}
}

// IsNull reports whether n is an absent value.
func IsNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.ShortTag() == "!!null" }

// Resolve returns the node that n stands for, if it is an alias.
func Resolve(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

// An Entry is one key of a mapping, with its value.
type Entry struct {
	Key   string // in its known spelling
	Line  int
	Value *yaml.Node
}

// Entries returns a mapping's entries in order. Each key must be known, or a
// synonym of one that is, and may come once. Case, and _ for -, make no difference.
func Entries(file string, n *yaml.Node, known []string, synonyms map[string]string) ([]Entry, error) {
	if n.Kind != yaml.MappingNode {
		return nil, fault.Atf(file, n.Line, "this should be names with values, one to a line, as in \"name: value\"")
	}
	meanings := map[string]string{}
	for other, key := range synonyms {
		if slices.Contains(known, key) {
			meanings[Fold(other)] = key
		}
	}
	for _, key := range known {
		meanings[Fold(key)] = key
	}
	var entries []Entry
	for pair := range slices.Chunk(n.Content, 2) {
		written, line := pair[0].Value, pair[0].Line
		key, ok := meanings[Fold(written)]
		if !ok {
			return nil, fault.Atf(file, line, "the key %.60q is unknown; did you mean %q?", written, fault.Nearest(Fold(written), known))
		}
		if slices.ContainsFunc(entries, func(e Entry) bool { return e.Key == key }) {
			return nil, &fault.Error{File: file, Line: line, Setting: key, Msg: "the key " + strconv.Quote(key) + " is given twice; keep one"}
		}
		entries = append(entries, Entry{Key: key, Line: line, Value: Resolve(pair[1])})
	}
	return entries, nil
}

// Fold returns a name as a flag spells it.
func Fold(name string) string { return strings.ToLower(strings.ReplaceAll(name, "_", "-")) }

// Texts returns the values of a setting that may repeat: a lone value, a list,
// or a mapping, whose entries become NAME=VALUE.
func Texts(n *yaml.Node) ([]string, error) {
	items := []*yaml.Node{n}
	if n.Kind == yaml.SequenceNode {
		items = n.Content
	}
	var texts []string
	for _, item := range items {
		item = Resolve(item)
		switch item.Kind {
		case yaml.ScalarNode:
			texts = append(texts, item.Value)
		case yaml.MappingNode:
			pairs, err := namedTexts(item)
			if err != nil {
				return nil, err
			}
			texts = append(texts, pairs...)
		default:
			return nil, errors.New("give plain values, or one list of them")
		}
	}
	return texts, nil
}

func namedTexts(n *yaml.Node) ([]string, error) {
	var texts []string
	seen := map[string]bool{}
	for pair := range slices.Chunk(n.Content, 2) {
		name, value := pair[0].Value, Resolve(pair[1])
		switch {
		case value.Kind != yaml.ScalarNode:
			return nil, fault.Errorf("give %.60q one plain value", name)
		case seen[name]:
			return nil, fault.Errorf("give %.60q only once", name)
		}
		seen[name] = true
		texts = append(texts, name+"="+value.Value)
	}
	return texts, nil
}

var leadingZeros = regexp.MustCompile(`^([+-]?)0[0_]*([0-9])`)

// Decimal returns a whole number in a form that Go reads as people mean it:
// without leading zeros, which would make it octal, and with 1e3 as 1000.
// Any other text is returned as it is.
func Decimal(text string) string {
	text = leadingZeros.ReplaceAllString(strings.TrimSpace(text), "$1$2")
	const exactBelow = 1 << 53
	if v, err := strconv.ParseFloat(text, 64); err == nil && v == math.Trunc(v) && math.Abs(v) < exactBelow {
		return strconv.FormatInt(int64(v), 10)
	}
	return text
}

// Whole reads a whole number.
func Whole(text string) (int, error) {
	v, err := strconv.ParseInt(Decimal(text), 0, 0)
	if err != nil {
		return 0, errors.New("give a whole number, in plain digits and not too large")
	}
	return int(v), nil
}

// Real reads a number, which may be infinite but not NaN.
func Real(text string) (float64, error) {
	v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(v) {
		return 0, errors.New("give a number, such as 2.5")
	}
	return v, nil
}

// Switch reads a setting that is on or off.
func Switch(text string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "t", "yes", "y", "on", "1":
		return true, nil
	case "false", "f", "no", "n", "off", "0":
		return false, nil
	}
	return false, errors.New("give true or false")
}
