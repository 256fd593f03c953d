package emulator

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strconv"
	"strings"
)

// maxBody bounds a request's body, at the lowest figure quoted for IBM's service.
const maxBody = 50 << 20

// An object is a JSON object in a reply.
type object = map[string]any

// A request is an HTTP request with its body read and its fault chosen.
type request struct {
	*http.Request
	body  []byte
	fault Fault
}

// A reply is a whole response, so that a fault can spoil it before it is sent.
type reply struct {
	status     int
	mediaType  string
	body       []byte
	retryAfter int
}

var noContent = reply{status: http.StatusNoContent}

// A handler returns a reply, or a value to send as JSON with status 200. An
// error that is not a refusal becomes a 500.
type handler func(*request) (any, error)

// A refusal is an HTTP error, which each vendor words in its own form.
type refusal struct {
	status  int
	code    int // IBM's, or 0 where none is published
	message string
}

func (e *refusal) Error() string { return e.message }

var (
	errInternal     = &refusal{http.StatusInternalServerError, 0, "Internal server error."}
	errTooMany      = &refusal{http.StatusTooManyRequests, 0, "Too many requests."}
	errUnauthorized = &refusal{http.StatusUnauthorized, 1201, "The credentials are missing, invalid or expired."}
	errNoCancel     = &refusal{http.StatusConflict, 0, "The job can no longer be cancelled."}
	errNoJob        = &refusal{http.StatusNotFound, 0, "Job not found."}
	errTooLarge     = &refusal{http.StatusRequestEntityTooLarge, 5302, "The payload is too large; the limit is 50 MiB."}
)

// invalidf refuses a request that fails validation.
func invalidf(format string, args ...any) error {
	return &refusal{http.StatusBadRequest, 1208, "The request failed validation: " + clip(fmt.Sprintf(format, args...)) + "."}
}

// clip bounds a message that quotes a request.
func clip(text string) string {
	const most = 600
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "…"
}

// A vendor is what the routes of one service have in common.
type vendor struct {
	admit  func(*request) error // checks the headers
	refuse func(*refusal) reply
}

// handle serves a pattern of [http.ServeMux].
func (s *Server) handle(v *vendor, pattern string, route Route, h handler) {
	s.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength > maxBody {
			v.refuse(errTooLarge).send(w, false)
			return
		}
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBody))
		if tooLarge := new(http.MaxBytesError); errors.As(err, &tooLarge) {
			v.refuse(errTooLarge).send(w, false)
			return
		} else if err != nil {
			panic(http.ErrAbortHandler)
		}
		req := &request{Request: r, body: body, fault: s.chooseFault(route, r)}
		s.withFault(v, req, h).send(w, req.fault == CutOff)
	})
}

// answer checks the headers and runs the handler.
func (s *Server) answer(v *vendor, r *request, h handler) reply {
	var out any
	err := v.admit(r)
	if err == nil {
		out, err = h(r)
	}
	if err != nil {
		why := &refusal{http.StatusInternalServerError, 0, "The emulator failed: " + err.Error()}
		errors.As(err, &why)
		return v.refuse(why)
	}
	if ready, ok := out.(reply); ok {
		return ready
	}
	return jsonReply(http.StatusOK, out)
}

func jsonReply(status int, v any) reply {
	body, err := json.Marshal(v)
	if err != nil {
		return textReply(http.StatusInternalServerError, err.Error())
	}
	return rawJSON(status, body)
}

func rawJSON(status int, body []byte) reply {
	return reply{status: status, mediaType: "application/json", body: body}
}

func textReply(status int, text string) reply {
	return reply{status: status, mediaType: "text/plain; charset=utf-8", body: []byte(text)}
}

// send writes the reply, or announces it all and breaks off half way.
func (p reply) send(w http.ResponseWriter, cutOff bool) {
	if len(p.body) == 0 && cutOff {
		panic(http.ErrAbortHandler)
	}
	if p.mediaType != "" {
		w.Header().Set("Content-Type", p.mediaType)
		w.Header().Set("Content-Length", strconv.Itoa(len(p.body)))
	}
	if p.retryAfter > 0 {
		w.Header().Set("Retry-After", strconv.Itoa(p.retryAfter))
	}
	w.WriteHeader(p.status)
	if !cutOff {
		_, _ = w.Write(p.body) // the client has gone
		return
	}
	_, _ = w.Write(p.body[:len(p.body)/2])
	_ = http.NewResponseController(w).Flush()
	panic(http.ErrAbortHandler)
}

func (r *request) hasType(want string) bool {
	got, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	return got == want
}

// decode checks the request's JSON body against a schema and reads it into v.
func (r *request) decode(shape schema, v any) error {
	if !r.hasType("application/json") {
		return invalidf("the Content-Type must be application/json")
	}
	if err := json.Unmarshal(r.body, new(json.RawMessage)); err != nil {
		return invalidf("the body is not JSON: %v", err)
	}
	if err := shape("body", bytes.TrimSpace(r.body)); err != nil {
		return invalidf("%v", err)
	}
	if err := json.Unmarshal(r.body, v); err != nil {
		return invalidf("%v", err)
	}
	return nil
}

// intQuery returns a query parameter, or fallback if it is not in lo..hi.
func (r *request) intQuery(name string, lo, hi, fallback int) int {
	if n, err := strconv.Atoi(r.URL.Query().Get(name)); err == nil && n >= lo && n <= hi {
		return n
	}
	return fallback
}

// boolQuery returns a query parameter, or fallback if it is absent.
func (r *request) boolQuery(name string, fallback bool) (bool, error) {
	switch text := r.URL.Query().Get(name); strings.ToLower(text) {
	case "":
		return fallback, nil
	case "true":
		return true, nil
	case "false":
		return false, nil
	default:
		return false, invalidf("%s must be true or false, not %q", name, text)
	}
}

// noRoute answers every path that the services do not document.
func noRoute(r *request) (any, error) {
	return nil, &refusal{http.StatusNotFound, 0, clip(fmt.Sprintf("There is no route %s %s.", r.Method, r.URL.Path))}
}
