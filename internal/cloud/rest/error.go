package rest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// An Error is a request that failed.
type Error struct {
	Text      string
	Status    int           // 0 if there was no answer, or a successful one that was unusable
	Code      string        // the service's own, if any
	Gateway   bool          // the answer did not come from the service itself
	Refused   bool          // the service cannot have acted on the request
	Transient bool          // another try may succeed
	After     time.Duration // the wait that the service asked for
}

func (e *Error) Error() string { return e.Text }

// Of returns the Error in err's chain, or an empty one.
func Of(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	return &Error{}
}

// Refused reports whether it is certain that the service did not act.
func Refused(err error) bool { return Of(err).Refused }

// Garbled returns the error for a successful answer that cannot be used.
func (c *Client) Garbled(cause error) error {
	return &Error{Transient: true, Text: c.Clean(fmt.Sprintf("cannot read %s's answer: %v", c.vendor, cause))}
}

func (c *Client) refusal(resp *http.Response, body []byte) error {
	status := resp.StatusCode
	e := &Error{
		Status:    status,
		Refused:   status < 500 && status != http.StatusRequestTimeout && status != http.StatusSeeOther,
		Transient: status >= 500 || status == http.StatusRequestTimeout || status == http.StatusTooManyRequests,
		After:     retryAfter(resp.Header.Get("Retry-After")),
	}
	code, message := explanation(body)
	e.Code, e.Gateway = c.Clean(code), !json.Valid(body)
	switch {
	case status/100 == 3:
		e.Text = fmt.Sprintf("%s answered with a redirect (HTTP %d), which credentials do not follow; check the service's URL", c.vendor, status)
	case isPage(body):
		e.Text = fmt.Sprintf("a gateway or proxy in front of %s answered HTTP %d with a web page; check the network and the service's URL", c.vendor, status)
	case code != "":
		e.Text = fmt.Sprintf("%s answered HTTP %d, code %s: %s", c.vendor, status, e.Code, c.Clean(message))
	default:
		e.Text = fmt.Sprintf("%s answered HTTP %d: %s", c.vendor, status, c.Clean(cmp.Or(message, http.StatusText(status))))
	}
	return e
}

func isPage(body []byte) bool { return bytes.HasPrefix(bytes.TrimSpace(body), []byte("<")) }

func retryAfter(header string) time.Duration {
	if seconds, err := strconv.ParseUint(header, 10, 31); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if at, err := http.ParseTime(header); err == nil {
		return time.Until(at)
	}
	return 0
}

// Word is a JSON value that services send as a string or as a number.
type Word string

// UnmarshalJSON accepts any value, and keeps those two kinds.
func (w *Word) UnmarshalJSON(data []byte) error {
	var text string
	var number json.Number
	if json.Unmarshal(data, &text) == nil {
		*w = Word(text)
	} else if json.Unmarshal(data, &number) == nil {
		*w = Word(number)
	}
	return nil
}

// explanation finds the code and message in any of the vendors' error bodies.
func explanation(body []byte) (code, message string) {
	type detail struct{ Code, Message, Solution Word }
	var v struct {
		detail
		Errors                  []detail
		Error                   detail
		ErrorCode, ErrorMessage Word
	}
	_ = json.Unmarshal(body, &v) // fields of another type are skipped, and the rest are read
	for _, d := range append(v.Errors, v.Error, detail{Code: v.ErrorCode, Message: v.ErrorMessage}, v.detail) {
		if d != (detail{}) {
			return string(d.Code), strings.TrimSpace(string(d.Message + " " + d.Solution))
		}
	}
	return "", ""
}
