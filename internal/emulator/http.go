package emulator

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/internal/emulator/schema"
)

// defaultMaxBody is the lowest figure quoted for IBM's service.
const defaultMaxBody = 50 << 20

// An API is what a group of routes have in common.
type API struct {
	Host    *Host
	Prefix  string               // of every path
	MaxBody int64                // in bytes; 0: 50 MiB
	Admit   func(*Request) error // checks the headers; nil lets anyone in
	Refuse  func(*Refusal) Reply // words an error
}

// A Handler returns a [Reply], or a value to send as JSON with status 200. An
// error that is not a [Refusal] becomes a 500.
type Handler func(*Request) (any, error)

// Handle serves a method and a path, written as for [http.ServeMux].
func (a *API) Handle(pattern string, route Route, h Handler) {
	method, path, _ := strings.Cut(pattern, " ")
	s := a.Host.server
	limit := cmp.Or(a.MaxBody, defaultMaxBody)
	tooLarge := Refusef(http.StatusRequestEntityTooLarge, "", "The payload is too large; the limit is %d bytes.", limit)
	s.mux.HandleFunc(method+" "+a.Prefix+path, func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength > limit {
			a.Refuse(tooLarge).send(w, false)
			return
		}
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, limit))
		if _, over := errors.AsType[*http.MaxBytesError](err); over {
			a.Refuse(tooLarge).send(w, false)
			return
		} else if err != nil {
			panic(http.ErrAbortHandler)
		}
		req := &Request{Request: r, Payload: body, Fault: s.chooseFault(route, r)}
		a.withFault(req, h).send(w, req.Fault == CutOff)
	})
}

// RefuseTheRest answers 404 on every other path under the prefix.
func (a *API) RefuseTheRest() {
	for _, method := range []string{"GET", "POST", "PUT", "PATCH", "DELETE"} {
		a.Handle(method+" /", Other, NoRoute)
	}
}

// NoRoute answers a path that the service does not document.
func NoRoute(r *Request) (any, error) {
	return nil, Refusef(http.StatusNotFound, "", "There is no route %s %s.", r.Method, r.URL.Path)
}

// answer checks the headers and runs the handler.
func (a *API) answer(r *Request, h Handler) Reply {
	var out any
	var err error
	if a.Admit != nil {
		err = a.Admit(r)
	}
	if err == nil {
		out, err = h(r)
	}
	if err != nil {
		why := Refusef(http.StatusInternalServerError, "", "The emulator failed: %v", err)
		errors.As(err, &why)
		return a.Refuse(why)
	}
	if ready, ok := out.(Reply); ok {
		return ready
	}
	return JSON(http.StatusOK, out)
}

// A Request is an HTTP request with its body read and its fault chosen.
type Request struct {
	*http.Request
	Payload []byte
	Fault   Fault
}

// HasType reports whether the body has a media type.
func (r *Request) HasType(want string) bool {
	got, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	return got == want
}

// Decode checks the shape of the request's JSON body and reads it into v.
func (r *Request) Decode(shape schema.Shape, v any) error {
	if !r.HasType("application/json") {
		return Invalidf("the Content-Type must be application/json")
	}
	if err := schema.Decode("body", r.Payload, shape, v); err != nil {
		return Invalidf("%v", err)
	}
	return nil
}

// IntQuery returns a query parameter, or fallback if it is not in lo..hi.
func (r *Request) IntQuery(name string, lo, hi, fallback int) int {
	if n, err := strconv.Atoi(r.URL.Query().Get(name)); err == nil && n >= lo && n <= hi {
		return n
	}
	return fallback
}

// BoolQuery returns a query parameter, or fallback if it is absent.
func (r *Request) BoolQuery(name string, fallback bool) (bool, error) {
	switch text := r.URL.Query().Get(name); strings.ToLower(text) {
	case "":
		return fallback, nil
	case "true":
		return true, nil
	case "false":
		return false, nil
	default:
		return false, Invalidf("%s must be true or false, not %q", name, text)
	}
}

// StatusWord returns the vendor's word for a job's status, unless the request
// has met [UnknownStatus].
func (r *Request) StatusWord(word string) string {
	if r.Fault == UnknownStatus {
		return Undocumented
	}
	return word
}

// A Refusal is an HTTP error, which each vendor words in its own form.
type Refusal struct {
	Status  int
	Code    string // the vendor's, or "" for its usual one with this status
	Message string
	Extra   Object // further members of the body
}

func (e *Refusal) Error() string { return e.Message }

// The refusals that every vendor has.
var (
	ErrUnauthorized = Refusef(http.StatusUnauthorized, "", "The credentials are missing, invalid or expired.")
	ErrNoCancel     = Refusef(http.StatusConflict, "", "The job can no longer be cancelled.")
	ErrNoJob        = Refusef(http.StatusNotFound, "", "Job not found.")
	errInternal     = Refusef(http.StatusInternalServerError, "", "Internal server error.")
	errTooMany      = Refusef(http.StatusTooManyRequests, "", "Too many requests.")
)

// Refusef returns a refusal.
func Refusef(status int, code, format string, args ...any) *Refusal {
	return &Refusal{Status: status, Code: code, Message: Clip(fmt.Sprintf(format, args...))}
}

// Invalidf refuses a request that fails validation.
func Invalidf(format string, args ...any) error {
	return Refusef(http.StatusBadRequest, "", "The request failed validation: "+format+".", args...)
}

// Clip bounds a message that quotes a request.
func Clip(text string) string {
	const most = 600
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "…"
}
