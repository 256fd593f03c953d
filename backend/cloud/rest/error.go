package rest

import (
	"cmp"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/internal/base/lenient"
)

// errorf returns an error whose text is fit to print, and which wraps nothing that is not.
func (c *Client) errorf(format string, args ...any) error {
	return errors.New(c.Clean(fmt.Sprintf(format, args...)))
}

// Garbled returns the error for a successful answer that cannot be used. It is
// transient, and leaves open whether the service acted.
func (c *Client) Garbled(cause error) error {
	return &cloud.Error{Transient: true, Err: c.errorf("cannot read %s's answer: %v", c.vendor, cause)}
}

// refusal describes an answer that is no success. Only the service's own words
// prove that it did nothing: a gateway can answer 401 or 429 after passing a job on.
func (c *Client) refusal(resp *http.Response, body []byte) error {
	status := resp.StatusCode
	code, message := explanation(body)
	if kind, _, _ := strings.Cut(resp.Header.Get("X-Amzn-Errortype"), ":"); kind != "" {
		code = kind
	}
	own := code != "" || message != ""
	e := &cloud.Error{
		Refused:   own && status/100 == 4 && status != http.StatusRequestTimeout,
		Transient: status >= 500 || status == http.StatusRequestTimeout || status == http.StatusTooManyRequests,
		NotFound:  own && status == http.StatusNotFound,
		After:     retryAfter(resp.Header.Get("Retry-After")),
		Status:    status,
		Code:      c.Clean(code),
		Gateway:   !own,
	}
	switch {
	case status/100 == 3:
		e.Err = c.errorf("%s answered with a redirect (HTTP %d), which credentials do not follow; check the service's URL", c.vendor, status)
	case isPage(body):
		e.Err = c.errorf("a gateway or proxy in front of %s answered HTTP %d with a web page; check the network and the service's URL", c.vendor, status)
	case code != "":
		e.Err = c.errorf("%s answered HTTP %d, code %s: %s", c.vendor, status, code, message)
	default:
		e.Err = c.errorf("%s answered HTTP %d: %s", c.vendor, status, cmp.Or(message, http.StatusText(status)))
	}
	return e
}

func isPage(body []byte) bool { return strings.HasPrefix(http.DetectContentType(body), "text/html") }

func retryAfter(header string) time.Duration {
	if seconds, err := strconv.ParseUint(header, 10, 31); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if at, err := http.ParseTime(header); err == nil {
		return time.Until(at)
	}
	return 0
}

// explanation finds the code and the message in any of the vendors' error bodies.
func explanation(body []byte) (code, message string) {
	type detail struct{ Code, Message, Solution lenient.Scalar }
	var v struct {
		detail
		Errors                  []detail
		Error                   detail
		ErrorCode, ErrorMessage lenient.Scalar
		SnakeCode               lenient.Scalar `json:"error_code"`
		Detail                  lenient.Scalar
	}
	var plain struct{ Error lenient.Scalar }
	// Fields of another type are skipped, and the rest are read.
	if json.Valid(body) {
		_ = json.Unmarshal(body, &v)
		_ = json.Unmarshal(body, &plain)
	} else if !isPage(body) {
		_ = xml.Unmarshal(body, &v)
	}
	v.Code = cmp.Or(v.Code, v.ErrorCode, v.SnakeCode)
	v.Message = cmp.Or(v.Message, v.ErrorMessage, v.Detail, plain.Error)
	for _, d := range append(v.Errors, v.Error, v.detail) {
		if d != (detail{}) {
			return string(d.Code), strings.TrimSpace(string(d.Message + " " + d.Solution))
		}
	}
	return "", ""
}
