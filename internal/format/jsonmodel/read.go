// Package jsonmodel reads the two JSON forms of a problem, the multiple
// knapsack and the general program, and writes the general one.
package jsonmodel

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/format"
	"github.com/slackfree/slackfree/internal/format/number"
)

// version is the newest version of both forms.
const version = 1

// Read returns the problems in a JSON document: one object, or a list of them.
func Read(name string, data []byte) ([]format.Entry, error) {
	top, err := textio.ParseJSON(name, data)
	if err != nil {
		return nil, err
	}
	if top.Kind() != textio.Array {
		e, err := readProblem(top, "the document")
		return []format.Entry{e}, err
	}
	if n := top.Len(); n == 0 || n > format.MaxProblems {
		return nil, top.Faultf("the list has %d problems; give from 1 to %d", n, format.MaxProblems)
	}
	var entries []format.Entry
	for i, item := range top.Items() {
		e, err := readProblem(item, fmt.Sprint("problem ", i+1))
		if err != nil {
			return nil, err
		}
		entries = append(entries, e)
	}
	return entries, nil
}

// readProblem picks the form that more of the object's keys belong to.
func readProblem(v textio.Value, path string) (format.Entry, error) {
	if v.Kind() != textio.Object {
		return format.Entry{}, v.Mismatch(path, `an object such as {"values": [..], "weights": [..], "capacities": [..]}`)
	}
	lead := 0
	for key := range v.Fields() {
		key = strings.ToLower(key)
		if slices.Contains(generalKeys, key) {
			lead++
		}
		if slices.Contains(knapsackKeys, key) {
			lead--
		}
	}
	if lead > 0 {
		return readGeneral(v)
	}
	return readKnapsack(v)
}

// An object holds the values of the keys that a reader knows. A key that is
// absent gives a null value.
type object struct {
	textio.Value
	known   map[string]textio.Value
	unknown []field
}

type field struct {
	key   string
	value textio.Value
}

// maxUnknown bounds the unknown keys that are kept for a message.
const maxUnknown = 100

func readObject(v textio.Value, path string, keys []string) (object, error) {
	o := object{Value: v, known: map[string]textio.Value{}}
	if v.Kind() != textio.Object {
		return o, v.Mismatch(path, textio.Object)
	}
	for key, value := range v.Fields() {
		folded := strings.ToLower(strings.TrimSpace(key))
		_, twice := o.known[folded]
		switch {
		case twice:
			return o, value.Faultf("%q is given twice; keep one", key)
		case slices.Contains(keys, folded):
			o.known[folded] = value
		case !isRemark(folded) && len(o.unknown) < maxUnknown:
			o.unknown = append(o.unknown, field{key, value})
		}
	}
	if o.has("version") {
		return o, checkVersion(o.known["version"])
	}
	return o, nil
}

// readStrict is readObject for places where a skipped key could change the problem.
func readStrict(v textio.Value, path string, keys []string) (object, error) {
	o, err := readObject(v, path, keys)
	if err == nil && len(o.unknown) > 0 {
		err = o.unknown[0].misspelt(keys)
	}
	return o, err
}

func isRemark(key string) bool {
	remarks := []string{"comment", "comments", "description", "metadata", "note", "notes", "remark", "remarks", "author", "source"}
	return slices.Contains(remarks, key) || strings.IndexAny(key, "_$#/") == 0
}

func (f field) misspelt(keys []string) error {
	return f.value.Faultf("the key %.40q is unknown (did you mean %q?); use %s", f.key, fault.Nearest(f.key, keys), strings.Join(keys, ", "))
}

func checkVersion(v textio.Value) error {
	switch f, err := readNumber(v, `"version"`); {
	case err != nil:
		return err
	case f > version:
		return v.Faultf("the problem has version %g and this program reads up to version %d; update slackfree", f, version)
	case f != version:
		return v.Mismatch(`"version"`, textio.Kind(fmt.Sprint(version)))
	}
	return nil
}

func (o object) has(key string) bool { return o.known[key].Kind() != textio.Null }

// text returns the text at a key, or "".
func (o object) text(key string) (string, error) {
	if !o.has(key) {
		return "", nil
	}
	return readText(o.known[key], `"`+key+`"`)
}

// number returns the number at a key, or the default.
func (o object) number(key string, otherwise float64) (float64, error) {
	if !o.has(key) {
		return otherwise, nil
	}
	return readNumber(o.known[key], `"`+key+`"`)
}

func (o object) optimum() (*float64, error) {
	if !o.has("optimum") {
		return nil, nil
	}
	f, err := o.number("optimum", 0)
	return &f, err
}

// list returns the list at a key and its length, which is 0 if the key is absent.
func (o object) list(key string) (textio.Value, int, error) {
	v := o.known[key]
	if o.has(key) && v.Kind() != textio.Array {
		return v, 0, v.Mismatch(`"`+key+`"`, textio.Array)
	}
	return v, v.Len(), nil
}

func readText(v textio.Value, path string) (string, error) {
	if kind := v.Kind(); kind != textio.String && kind != textio.Number {
		return "", v.Mismatch(path, textio.String)
	}
	return v.Text(), nil
}

func readNumber(v textio.Value, path string) (float64, error) {
	f, err := parseNumber(v)
	if err != nil {
		return 0, numberFault(v, path, err)
	}
	return f, nil
}

func parseNumber(v textio.Value) (float64, error) {
	if v.Kind() != textio.Number {
		return 0, number.ErrSyntax
	}
	return number.Parse(v.Text())
}

func numberFault(v textio.Value, path string, err error) error {
	switch {
	case !errors.Is(err, number.ErrSyntax):
		return v.Faultf("%s: %w", path, err)
	case v.Kind() == textio.String:
		return v.Mismatch(path, "a number, without quotes")
	}
	return v.Mismatch(path, textio.Number)
}
