package emulator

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

// A schema checks a well-formed JSON value found at path. Schemas are exact
// about the case of keys and about unknown ones, which decoding is not.
type schema func(path string, value json.RawMessage) error

// fields maps the keys that an object may have to their schemas.
type fields map[string]schema

func isNull(value json.RawMessage) bool { return len(value) == 0 || bytes.Equal(value, []byte("null")) }

func anything(string, json.RawMessage) error { return nil }

func boolean(path string, value json.RawMessage) error {
	if text := string(value); text != "true" && text != "false" {
		return fmt.Errorf("%s must be true or false", path)
	}
	return nil
}

func integer(lo, hi int) schema {
	return func(path string, value json.RawMessage) error {
		if n, err := strconv.Atoi(string(value)); err != nil || n < lo || n > hi {
			return fmt.Errorf("%s must be an integer from %d to %d", path, lo, hi)
		}
		return nil
	}
}

func number(lo, hi float64) schema {
	return func(path string, value json.RawMessage) error {
		if x, err := strconv.ParseFloat(string(value), 64); err != nil || x < lo || x > hi {
			return fmt.Errorf("%s must be a number from %g to %g", path, lo, hi)
		}
		return nil
	}
}

// text accepts a string of lo to hi characters.
func text(lo, hi int) schema {
	return func(path string, value json.RawMessage) error {
		var s string
		err := json.Unmarshal(value, &s)
		if n := utf8.RuneCountInString(s); err != nil || isNull(value) || n < lo || n > hi {
			return fmt.Errorf("%s must be a string of %d to %d characters", path, lo, hi)
		}
		return nil
	}
}

func oneOf(words ...string) schema {
	return func(path string, value json.RawMessage) error {
		var s string
		if json.Unmarshal(value, &s) != nil || !slices.Contains(words, s) {
			return fmt.Errorf("%s must be one of %s", path, strings.Join(words, ", "))
		}
		return nil
	}
}

// either accepts what a or b accepts, and otherwise complains as a does.
func either(a, b schema) schema {
	return func(path string, value json.RawMessage) error {
		if err := a(path, value); err != nil && b(path, value) != nil {
			return err
		}
		return nil
	}
}

// items splits a JSON array. It gives up, before taking the memory, at more
// than most items.
func items(value json.RawMessage, most int) (list []json.RawMessage, ok bool) {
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

// array accepts lo to hi items.
func array(item schema, lo, hi int) schema {
	return func(path string, value json.RawMessage) error {
		list, ok := items(value, hi)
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

// record accepts an object with the required keys and no unknown ones. An
// optional key may be null. The key "*" stands for all that are not listed.
func record(known fields, required ...string) schema {
	return func(path string, value json.RawMessage) error {
		var got map[string]json.RawMessage
		if json.Unmarshal(value, &got) != nil || got == nil {
			return fmt.Errorf("%s must be an object", path)
		}
		for _, key := range required {
			if isNull(got[key]) {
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
			if isNull(got[key]) {
				continue
			}
			if err := check(path+"."+key, got[key]); err != nil {
				return err
			}
		}
		return nil
	}
}
