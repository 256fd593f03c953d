package textio

import (
	"bytes"
	"encoding/json"
	"errors"
	"iter"
	"strings"

	"github.com/slackfree/slackfree/internal/fault"
)

// A Value is a place in a valid JSON document. It keeps the order of an
// object's keys and the digits of a number, and it knows its line.
type Value struct {
	doc        *document
	start, end int
}

type document struct {
	name string
	data []byte
}

// A Kind is a type of JSON value, worded for messages.
type Kind string

// The kinds of JSON value.
const (
	Object Kind = "an object"
	Array  Kind = "a list"
	String Kind = "text"
	Number Kind = "a number"
	Bool   Kind = "true or false"
	Null   Kind = "null"
)

const space = " \t\r\n"

// ParseJSON checks that data is one JSON document, and returns its top value.
func ParseJSON(name string, data []byte) (Value, error) {
	d := &document{name, data}
	if len(bytes.Trim(data, space)) == 0 {
		return Value{}, fault.Atf(name, 0, "the file is empty; it should hold JSON")
	}
	if !json.Valid(data) {
		return Value{}, d.syntaxFault()
	}
	return Value{d, d.skipSeparators(0), len(bytes.TrimRight(data, space))}, nil
}

func (d *document) syntaxFault() error {
	var syntax *json.SyntaxError
	if err := json.Unmarshal(d.data, new(struct{})); !errors.As(err, &syntax) {
		return fault.Atf(d.name, 0, "this is not valid JSON; check its syntax")
	}
	at := max(0, min(int(syntax.Offset), len(d.data))-1)
	message, found := syntax.Error(), d.data[at]
	remedy := "check the commas, quotes and brackets here"
	switch {
	case strings.Contains(message, "unexpected end"):
		remedy = "the file is cut short, or a bracket or quote is not closed"
	case strings.Contains(message, "max depth"):
		message, remedy = "nested more than 10,000 deep", "flatten it"
	case found == '/' || found == '#':
		remedy = "JSON has no comments, so remove this one"
	case strings.Contains(message, "after top-level"):
		remedy = "remove what follows the first document, or put several in a list"
	case found == '\'':
		remedy = "use double quotes"
	case found == 'N' || found == 'I':
		remedy = "JSON has no NaN or Infinity, so give a finite number"
	case (found == ']' || found == '}') && bytes.HasSuffix(bytes.TrimRight(d.data[:at], space), []byte(",")):
		remedy = "remove the comma before it"
	}
	return Value{doc: d, start: at}.Faultf("not valid JSON: %s; %s", message, remedy)
}

// Faultf returns a fault at the value's line.
func (v Value) Faultf(format string, args ...any) error {
	return fault.Atf(v.doc.name, 1+bytes.Count(v.doc.data[:v.start], []byte("\n")), format, args...)
}

// Raw returns the value as it is written.
func (v Value) Raw() []byte { return v.doc.data[v.start:v.end] }

// Kind returns the value's type. The zero Value is null.
func (v Value) Kind() Kind {
	if v.doc == nil {
		return Null
	}
	switch v.doc.data[v.start] {
	case '{':
		return Object
	case '[':
		return Array
	case '"':
		return String
	case 't', 'f':
		return Bool
	case 'n':
		return Null
	}
	return Number
}

// Text returns a string's content, and any other value as it is written.
func (v Value) Text() string {
	raw := v.Raw()
	if v.Kind() != String {
		return string(raw)
	}
	var s string
	if bytes.IndexByte(raw, '\\') < 0 || json.Unmarshal(raw, &s) != nil {
		return string(raw[1 : len(raw)-1])
	}
	return s
}

// Mismatch returns the fault that the value, called path, is not what was wanted.
func (v Value) Mismatch(path string, want Kind) error {
	found := string(v.Kind())
	switch v.Kind() {
	case String:
		return v.Faultf("%s is the text %.40q; give %s", path, v.Text(), want)
	case Number, Bool:
		found = v.Text()
	default:
	}
	return v.Faultf("%s is %.40s; give %s", path, found, want)
}

// Items yields the entries of a list with their indices.
func (v Value) Items() iter.Seq2[int, Value] {
	return func(yield func(int, Value) bool) {
		if v.Kind() != Array {
			return
		}
		for i, at := 0, v.doc.skipSeparators(v.start+1); at < v.end-1; i++ {
			item := v.doc.valueAt(at)
			if !yield(i, item) {
				return
			}
			at = v.doc.skipSeparators(item.end)
		}
	}
}

// Fields yields the keys and values of an object, in the order written.
func (v Value) Fields() iter.Seq2[string, Value] {
	return func(yield func(string, Value) bool) {
		if v.Kind() != Object {
			return
		}
		for at := v.doc.skipSeparators(v.start + 1); at < v.end-1; {
			key := v.doc.valueAt(at)
			value := v.doc.valueAt(v.doc.skipSeparators(key.end))
			if !yield(key.Text(), value) {
				return
			}
			at = v.doc.skipSeparators(value.end)
		}
	}
}

// Len returns the number of entries of a list or an object, and 0 for other values.
func (v Value) Len() int {
	kind := v.Kind()
	if kind != Array && kind != Object {
		return 0
	}
	n := 0
	for at := v.doc.skipSeparators(v.start + 1); at < v.end-1; n++ {
		at = v.doc.skipSeparators(v.doc.valueAt(at).end)
	}
	if kind == Object {
		return n / 2
	}
	return n
}

func isSeparator(c byte) bool { return c <= ' ' || c == ',' || c == ':' }

func (d *document) skipSeparators(at int) int {
	for at < len(d.data) && isSeparator(d.data[at]) {
		at++
	}
	return at
}

// valueAt finds the end of the value that starts at an offset.
func (d *document) valueAt(start int) Value {
	at := start
	if c := d.data[at]; c != '"' && c != '[' && c != '{' {
		for at < len(d.data) && !isSeparator(d.data[at]) && d.data[at] != ']' && d.data[at] != '}' {
			at++
		}
		return Value{d, start, at}
	}
	for depth := 0; ; {
		switch d.data[at] {
		case '"':
			for at++; d.data[at] != '"'; at++ {
				if d.data[at] == '\\' {
					at++
				}
			}
		case '[', '{':
			depth++
		case ']', '}':
			depth--
		}
		at++
		if depth == 0 {
			return Value{d, start, at}
		}
	}
}
