// Package emulatortest reaches an emulator without a network, so that a test can
// run on the clock of package synctest.
package emulatortest

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"testing"
	"testing/iotest"

	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/vendors"
)

// URL is the address to give a client whose transport is a [Transport].
const URL = "http://127.0.0.1"

// New returns a server that ends with the test.
func New(tb testing.TB, o emulator.Options) *emulator.Server {
	tb.Helper()
	s, err := vendors.New(o)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() {
		if err := s.Close(); err != nil {
			tb.Error(err)
		}
	})
	return s
}

// Snapshot returns options for a real device from the optional data folder.
func Snapshot(tb testing.TB, name string) emulator.Options {
	tb.Helper()
	read := func(part string) []byte {
		data, err := os.ReadFile(testkit.Path(tb, "ibm", "devices", name+"."+part+".json.gz"))
		if err == nil {
			data, err = textio.Read(part, bytes.NewReader(data), 1<<26)
		}
		if err != nil {
			tb.Fatal(err)
		}
		return data
	}
	return emulator.Options{Configuration: read("configuration"), Properties: read("properties")}
}

// A Transport hands each request straight to a handler.
type Transport struct{ http.Handler }

// RoundTrip gives an error, or a body that ends in one, if the handler aborts.
func (t Transport) RoundTrip(r *http.Request) (resp *http.Response, err error) {
	w := httptest.NewRecorder()
	defer func() {
		switch p := recover(); {
		case p == nil:
		case p != http.ErrAbortHandler: //nolint:errorlint // it is a panic's value
			panic(p)
		case w.Flushed:
			resp = w.Result()
			resp.Body = io.NopCloser(io.MultiReader(w.Body, iotest.ErrReader(io.ErrUnexpectedEOF)))
		default:
			err = errors.New("the connection was closed")
		}
	}()
	r = r.Clone(r.Context())
	if r.Body == nil {
		r.Body = http.NoBody
	}
	t.ServeHTTP(w, r)
	return w.Result(), nil
}
