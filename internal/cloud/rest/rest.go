// Package rest is the HTTP client that the cloud drivers share.
//
// It sends each request once and says of every failure whether the service can
// have acted on it. It bounds answers after decompression, follows no redirect
// to another host, and keeps secrets out of the errors that it returns.
package rest

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode"

	"github.com/go-resty/resty/v2"
)

// DefaultLimit bounds an answer unless its request says otherwise. A device's
// calibration, the largest ordinary answer, is about a megabyte.
const DefaultLimit = 16 << 20

const (
	errorLimit  = 64 << 10
	timeout     = time.Minute
	bulkTimeout = 15 * time.Minute // for payloads and results
)

// A Client talks to one vendor. It is safe for concurrent use.
type Client struct {
	vendor string
	http   *resty.Client

	mu      sync.Mutex
	secrets []string
}

// New returns a client that names the vendor in its errors. A nil transport
// means the default one.
func New(vendor string, transport http.RoundTripper) *Client {
	if transport == nil {
		transport = http.DefaultTransport
	}
	return &Client{vendor: vendor, http: resty.NewWithClient(&http.Client{Transport: transport, CheckRedirect: checkRedirect}).
		SetLogger(silent{}).SetDoNotParseResponse(true).
		SetHeader("Accept", "application/json").SetHeader("User-Agent", "slackfree")}
}

// checkRedirect lets only a GET move, and only within its origin.
func checkRedirect(next *http.Request, via []*http.Request) error {
	first := via[0]
	if first.Method != http.MethodGet || len(via) > 5 || next.URL.Scheme != first.URL.Scheme || next.URL.Host != first.URL.Host {
		return http.ErrUseLastResponse
	}
	return nil
}

type silent struct{}

func (silent) Errorf(string, ...any) {}
func (silent) Warnf(string, ...any)  {}
func (silent) Debugf(string, ...any) {}

// A Request is one call.
type Request struct {
	Method string // empty: GET
	URL    string
	Header map[string]string
	JSON   any        // the body, if not nil
	Form   url.Values // the body, if not nil
	Limit  int64      // of the answer in bytes; 0: DefaultLimit
	// Into receives the answer: as it is if it is a *[]byte, otherwise as JSON.
	// If it is nil, any successful answer but a web page will do.
	Into any
}

// Do sends a request once. It fails with an [*Error] or with the context's error.
func (c *Client) Do(ctx context.Context, req Request) error {
	wait := timeout
	if req.JSON != nil || req.Limit > 0 {
		wait = bulkTimeout
	}
	bounded, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	var dialled, connected atomic.Bool
	r := c.http.R().SetHeaders(req.Header).SetFormDataFromValues(req.Form).
		SetContext(httptrace.WithClientTrace(bounded, &httptrace.ClientTrace{
			GetConn: func(string) { dialled.Store(true) },
			GotConn: func(httptrace.GotConnInfo) { connected.Store(true) },
		}))
	if req.JSON != nil {
		r.SetHeader("Content-Type", "application/json").SetBody(req.JSON)
	}
	resp, err := r.Execute(cmp.Or(req.Method, http.MethodGet), req.URL)
	if err != nil {
		err = c.unreachable(req.URL, err, dialled.Load() && !connected.Load())
	} else {
		err = c.read(resp.RawResponse, req)
		_ = resp.RawResponse.Body.Close()
	}
	if err != nil && ctx.Err() != nil && !Refused(err) {
		return ctx.Err()
	}
	return err
}

func (c *Client) unreachable(address string, err error, unsent bool) error {
	if wrapped := (*url.Error)(nil); errors.As(err, &wrapped) {
		err = wrapped.Err
	}
	if u, parseErr := url.Parse(address); parseErr == nil {
		address = u.Host
	}
	return &Error{Refused: unsent, Transient: true, Text: c.Clean(fmt.Sprintf("no answer from %s at %s: %v", c.vendor, address, err))}
}

func (c *Client) read(resp *http.Response, req Request) error {
	if resp.StatusCode/100 != 2 {
		body, _ := io.ReadAll(io.LimitReader(resp.Body, errorLimit))
		return c.refusal(resp, body)
	}
	limit := cmp.Or(req.Limit, DefaultLimit)
	body, err := io.ReadAll(io.LimitReader(resp.Body, limit+1))
	switch {
	case int64(len(body)) > limit:
		return &Error{Text: fmt.Sprintf("%s's answer is too large: the limit for it is %d MiB", c.vendor, limit>>20)}
	case err != nil:
		return c.Garbled(err)
	case isPage(body):
		return c.Garbled(errors.New("it is a web page; check the service's URL"))
	}
	switch into := req.Into.(type) {
	case nil:
	case *[]byte:
		*into = body
	default:
		if err := json.Unmarshal(body, into); err != nil {
			return c.Garbled(err)
		}
	}
	return nil
}

// Hide keeps a secret out of everything that [Client.Clean] returns.
func (c *Client) Hide(secret string) {
	const shortest = 6 // a shorter one is a placeholder, and would match inside words
	if len(secret) >= shortest {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.secrets = append(c.secrets, secret, url.QueryEscape(secret))
	}
}

// Clean makes a service's text fit to print and store: one short line without
// secrets or control characters.
func (c *Client) Clean(text string) string {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, secret := range c.secrets {
		text = strings.ReplaceAll(text, secret, "[hidden]")
	}
	words := strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) })
	const longest = 400
	line := []rune(strings.Join(words, " "))
	if len(line) > longest {
		return string(line[:longest]) + "..."
	}
	return string(line)
}

// Segment escapes an id for use as one part of a path. It reports false for
// ids that would name another route, or that no service gives out.
func Segment(id string) (string, bool) {
	return url.PathEscape(id), strings.Trim(id, ".") != "" && len(id) <= 200 && IsToken(id)
}

// CheckID returns an error unless an id that the service gave is fit to be
// printed, stored and put in a path.
func (c *Client) CheckID(id string) error {
	if _, ok := Segment(id); !ok || c.Clean(id) != id {
		return c.Garbled(errors.New("it holds no usable id"))
	}
	return nil
}

// IsToken reports whether s is all visible ASCII, as keys and ids are.
func IsToken(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r <= ' ' || r > '~' })
}

// ParseBase reads a service's base URL, and reports whether it is one.
func ParseBase(address string) (*url.URL, bool) {
	u, err := url.Parse(strings.TrimRight(strings.TrimSpace(address), "/"))
	return u, err == nil && (u.Scheme == "https" || u.Scheme == "http") && u.Hostname() != "" &&
		u.User == nil && u.RawQuery == "" && u.Fragment == ""
}

// Loopback is the [Site] of every address on this machine.
const Loopback = "loopback"

// Site tells a vendor's own service, for which it returns "", from stand-ins.
// It ignores the port, which changes when an emulator is started again.
func Site(u *url.URL, vendorDomain string) string {
	host := strings.ToLower(u.Hostname())
	switch {
	case host == "localhost" || net.ParseIP(host).IsLoopback():
		return Loopback
	case strings.HasSuffix(host, "."+vendorDomain):
		return ""
	}
	return host
}
