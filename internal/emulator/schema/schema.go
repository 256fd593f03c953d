// Package schema checks the shape of a request's JSON, as a service does before
// it reads it.
package schema

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// A Shape checks a well-formed JSON value found at path. Shapes are exact
// about the case of keys and about unknown ones, which decoding is not.
type Shape func(path string, value json.RawMessage) error

// Fields maps the keys that an object may have to their shapes.
type Fields map[string]Shape

// IsNull reports whether a value is null or absent.
func IsNull(value json.RawMessage) bool { return len(value) == 0 || bytes.Equal(value, []byte("null")) }

// Anything accepts every value.
func Anything(string, json.RawMessage) error { return nil }

// Boolean accepts true and false.
func Boolean(path string, value json.RawMessage) error {
	if text := string(value); text != "true" && text != "false" {
		return fmt.Errorf("%s must be true or false", path)
	}
	return nil
}

// Integer accepts a whole number from lo to hi.
func Integer(lo, hi int) Shape {
	return func(path string, value json.RawMessage) error {
		if n, err := strconv.Atoi(string(value)); err != nil || n < lo || n > hi {
			return fmt.Errorf("%s must be an integer from %d to %d", path, lo, hi)
		}
		return nil
	}
}

// Number accepts a number from lo to hi.
func Number(lo, hi float64) Shape {
	return func(path string, value json.RawMessage) error {
		if x, err := strconv.ParseFloat(string(value), 64); err != nil || x < lo || x > hi {
			return fmt.Errorf("%s must be a number from %g to %g", path, lo, hi)
		}
		return nil
	}
}

// Text accepts a string of lo to hi characters.
func Text(lo, hi int) Shape {
	return func(path string, value json.RawMessage) error {
		var s string
		err := json.Unmarshal(value, &s)
		if n := utf8.RuneCountInString(s); err != nil || IsNull(value) || n < lo || n > hi {
			return fmt.Errorf("%s must be a string of %d to %d characters", path, lo, hi)
		}
		return nil
	}
}

// OneOf accepts the given strings.
func OneOf(words ...string) Shape {
	return func(path string, value json.RawMessage) error {
		var s string
		if json.Unmarshal(value, &s) != nil || !slices.Contains(words, s) {
			return fmt.Errorf("%s must be one of %s", path, strings.Join(words, ", "))
		}
		return nil
	}
}

// Either accepts what a or b accepts, and otherwise complains as a does.
func Either(a, b Shape) Shape {
	return func(path string, value json.RawMessage) error {
		if err := a(path, value); err != nil && b(path, value) != nil {
			return err
		}
		return nil
	}
}

// Items splits a JSON array. It gives up, before taking the memory, at more
// than most items.
func Items(value json.RawMessage, most int) (list []json.RawMessage, ok bool) {
	d := json.NewDecoder(bytes.NewReader(value))
	if open, err := d.Token(); err != nil || open != json.Delim('[') {
		return nil, false
	}
	for d.More() {
		var item json.RawMessage
		if len(list) == most || d.Decode(&item) != nil {
			return nil, false
		}
		list = append(list, item)
	}
	return list, true
}

// Array accepts lo to hi items.
func Array(item Shape, lo, hi int) Shape {
	return func(path string, value json.RawMessage) error {
		list, ok := Items(value, hi)
		if !ok || len(list) < lo {
			return fmt.Errorf("%s must be an array of %d to %d items", path, lo, hi)
		}
		for i, v := range list {
			if err := item(path+"["+strconv.Itoa(i)+"]", v); err != nil {
				return err
			}
		}
		return nil
	}
}

// Record accepts an object with the required keys and no unknown ones. An
// optional key may be null. The key "*" stands for all that are not listed.
func Record(known Fields, required ...string) Shape {
	return func(path string, value json.RawMessage) error {
		var got map[string]json.RawMessage
		if json.Unmarshal(value, &got) != nil || got == nil {
			return fmt.Errorf("%s must be an object", path)
		}
		for _, key := range required {
			if IsNull(got[key]) {
				return fmt.Errorf("%s.%s is required", path, key)
			}
		}
		for _, key := range slices.Sorted(maps.Keys(got)) {
			check := known[key]
			if check == nil {
				check = known["*"]
			}
			if check == nil {
				return fmt.Errorf("%s has the unknown key %q", path, key)
			}
			if IsNull(got[key]) {
				continue
			}
			if err := check(path+"."+key, got[key]); err != nil {
				return err
			}
		}
		return nil
	}
}

// Decode checks a document, which errors call name, and reads it into v.
func Decode(name string, data []byte, shape Shape, v any) error {
	if err := json.Unmarshal(data, new(json.RawMessage)); err != nil {
		return fmt.Errorf("%s is not JSON: %w", name, err)
	}
	if err := shape(name, bytes.TrimSpace(data)); err != nil {
		return err
	}
	return json.Unmarshal(data, v)
}
