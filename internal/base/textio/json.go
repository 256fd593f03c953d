package textio

import (
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/internal/fault"
)

// DecodeJSON is [json.Unmarshal] with faults that name the line, the field and
// a remedy. It also refuses what Unmarshal would misread in silence: a key
// given twice, and null in a number's place. Unknown keys are ignored.
func DecodeJSON(name string, data []byte, v any) error {
	top, err := ParseJSON(name, data)
	if err != nil {
		return err
	}
	if t := reflect.TypeOf(v); t != nil && t.Kind() == reflect.Pointer {
		if err := checkShape(top, t.Elem(), nil); err != nil {
			return err
		}
	}
	if err := json.Unmarshal(data, v); err != nil {
		return fault.Atf(name, 0, "%w", err)
	}
	return nil
}

// A path names a value, such as points[2].loss. It is spelt out only for a fault.
type path struct {
	parent *path
	key    string
	index  int // -1 for a key
}

func (p *path) String() string {
	switch {
	case p == nil:
		return "the document"
	case p.parent == nil && p.index >= 0:
		return fmt.Sprintf("entry [%d]", p.index)
	case p.parent == nil:
		return fmt.Sprintf("%.60q", p.key)
	case p.index >= 0:
		return fmt.Sprintf("%s[%d]", p.parent, p.index)
	}
	return fmt.Sprintf("%s.%.60q", p.parent, p.key)
}

func decodesItself(t reflect.Type) bool {
	if t.PkgPath() == "" {
		return false
	}
	p := reflect.PointerTo(t)
	return p.Implements(reflect.TypeFor[json.Unmarshaler]()) || p.Implements(reflect.TypeFor[encoding.TextUnmarshaler]()) ||
		t == reflect.TypeFor[json.Number]()
}

// checkShape returns the first place where v does not fit t.
func checkShape(v Value, t reflect.Type, at *path) error {
	if decodesItself(t) {
		return nil
	}
	var want Kind
	switch kind := t.Kind(); {
	case kind >= reflect.Int && kind <= reflect.Float64:
		return checkNumber(v, t, at)
	case v.Kind() == Null:
		return nil
	case kind == reflect.Pointer:
		return checkShape(v, t.Elem(), at)
	case kind == reflect.Bool:
		want = Bool
	case kind == reflect.String, kind == reflect.Slice && t.Elem().Kind() == reflect.Uint8 && v.Kind() == String:
		want = String
	case kind == reflect.Slice, kind == reflect.Array:
		want = Array
	case kind == reflect.Map, kind == reflect.Struct:
		want = Object
	default:
		return nil
	}
	if v.Kind() != want {
		return v.Mismatch(at.String(), want)
	}
	if want == Object {
		return checkFields(v, t, at)
	}
	here := &path{parent: at}
	for i, item := range v.Items() {
		here.index = i
		if err := checkShape(item, t.Elem(), here); err != nil {
			return err
		}
	}
	return nil
}

func checkNumber(v Value, t reflect.Type, at *path) error {
	if v.Kind() != Number {
		return v.Mismatch(at.String(), Number)
	}
	var err error
	var want Kind
	switch text := string(v.Raw()); {
	case t.Kind() >= reflect.Float32:
		_, err = strconv.ParseFloat(text, t.Bits())
		want = "a smaller number"
	case t.Kind() >= reflect.Uint:
		_, err = strconv.ParseUint(text, 10, t.Bits())
		want = "a whole number of 0 or more, in plain digits and not too large"
	default:
		_, err = strconv.ParseInt(text, 10, t.Bits())
		want = "a whole number, in plain digits and not too large"
	}
	if err != nil {
		return v.Mismatch(at.String(), want)
	}
	return nil
}

func checkFields(v Value, t reflect.Type, at *path) error {
	seen := map[string]bool{}
	here := &path{parent: at, index: -1}
	for key, value := range v.Fields() {
		here.key = key
		if seen[key] {
			return value.Faultf("%s is given twice; keep one", here)
		}
		seen[key] = true
		if field := fieldType(t, key); field != nil {
			if err := checkShape(value, field, here); err != nil {
				return err
			}
		}
	}
	return nil
}

// fieldType returns the type that a key of a map or struct decodes into, or
// nil where that is left to encoding/json.
func fieldType(t reflect.Type, key string) reflect.Type {
	if t.Kind() == reflect.Map {
		return t.Elem()
	}
	var promoted reflect.Type
	for field := range t.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		switch {
		case name == "" && field.Anonymous && field.Type.Kind() == reflect.Struct:
			if promoted == nil {
				promoted = fieldType(field.Type, key)
			}
		case !field.IsExported() || name == "-" || strings.Contains(options, "string"):
		case name == key, name == "" && strings.EqualFold(field.Name, key):
			return field.Type
		}
	}
	return promoted
}
