package emulatortest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
)

// A Caller speaks to an emulator without any of the drivers' code.
type Caller struct {
	Service http.Handler
	Prefix  string            // of every path
	Header  map[string]string // of every request, whose body is JSON unless this says otherwise
}

// An Answer is a response.
type Answer struct {
	Status int
	Header http.Header
	Body   string
}

// Call makes a request, such as "GET /jobs".
func (c *Caller) Call(request, body string) Answer {
	method, path, _ := strings.Cut(request, " ")
	r := httptest.NewRequest(method, c.Prefix+path, strings.NewReader(body))
	r.Header.Set("Content-Type", "application/json")
	for name, value := range c.Header {
		r.Header.Set(name, value)
	}
	w := httptest.NewRecorder()
	c.Service.ServeHTTP(w, r)
	return Answer{w.Code, w.Header(), w.Body.String()}
}

// Must is Call for a request that has to succeed.
func (c *Caller) Must(tb testing.TB, request, body string) Answer {
	tb.Helper()
	a := c.Call(request, body)
	if a.Status/100 != 2 {
		tb.Fatalf("%s gave %d %s", request, a.Status, a.Body)
	}
	return a
}

// Value returns the part of a JSON answer at a path such as "jobs/0/id", or nil.
func (a Answer) Value(path string) (value any) {
	_ = json.Unmarshal([]byte(a.Body), &value) // the caller sees a missing value
	for step := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '/' }) {
		members, _ := value.(map[string]any)
		items, _ := value.([]any)
		value = members[step]
		if i, err := strconv.Atoi(step); err == nil && i < len(items) {
			value = items[i]
		}
	}
	return value
}

// Get returns the values at some paths as text, with spaces between.
func (a Answer) Get(paths ...string) string {
	words := make([]string, len(paths))
	for i, path := range paths {
		words[i] = fmt.Sprint(a.Value(path))
	}
	return strings.Join(words, " ")
}

// Want fails the test unless Get gives the wanted text for the paths.
func (a Answer) Want(tb testing.TB, want string, paths ...string) {
	tb.Helper()
	if got := a.Get(paths...); got != want {
		tb.Errorf("%v is %q, want %q, in %d %.600s", paths, got, want, a.Status, a.Body)
	}
}
