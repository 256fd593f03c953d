// Package rest is an HTTP client for the drivers of package cloud.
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
	"io"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-resty/resty/v2"

	"github.com/slackfree/slackfree/backend/cloud"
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

	mu       sync.Mutex
	secrets  []string
	emulator string
}

// New returns a client that names the vendor in its errors. A nil transport
// means the default one.
func New(vendor string, transport http.RoundTripper) *Client {
	if transport == nil {
		transport = http.DefaultTransport
	}
	client := resty.NewWithClient(&http.Client{Transport: transport, CheckRedirect: checkRedirect}).
		SetLogger(silent{}).SetDoNotParseResponse(true).SetPreRequestHook(sign).
		SetHeader("Accept", "application/json").SetHeader("User-Agent", "slackfree")
	return &Client{vendor: vendor, http: client}
}

// signerKey is the key under which a request's context holds its signer.
type signerKey struct{}

func sign(_ *resty.Client, r *http.Request) error {
	return r.Context().Value(signerKey{}).(func(*http.Request) error)(r)
}

// Emulator returns the name of the slackfree emulator that gave the latest answer,
// or "" if none has. It is for [cloud.Identity.Emulator].
func (c *Client) Emulator() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.emulator
}

func (c *Client) noteEmulator(header http.Header) {
	if name := c.Clean(header.Get("Slackfree-Emulator")); name != "" {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.emulator = name
	}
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
	Form   url.Values // or else this
	Body   []byte     // or else this, with its Content-Type in Header
	Limit  int64      // of the answer in bytes; 0: DefaultLimit
	// Into receives the answer: as it is if it is a *[]byte, otherwise as JSON.
	// If it is nil, any successful answer but a web page will do.
	Into any
	// Sign, if not nil, adds headers to the finished request just before it is sent.
	Sign func(r *http.Request, body []byte) error
}

// encode returns the request's body, and its type unless Header gives that.
func (r Request) encode() (body []byte, mediaType string, err error) {
	switch {
	case r.JSON != nil:
		body, err = json.Marshal(r.JSON)
		return body, "application/json", err
	case r.Form != nil:
		return []byte(r.Form.Encode()), "application/x-www-form-urlencoded", nil
	}
	return r.Body, "", nil
}

// Do sends a request once. It fails with a [*cloud.Error] or with the context's error.
func (c *Client) Do(ctx context.Context, req Request) error {
	if c == nil || c.http == nil {
		return &cloud.Error{Refused: true, Err: errors.New("the client is not set up; get one from rest.New")}
	}
	wait := timeout
	if req.JSON != nil || req.Limit > 0 {
		wait = bulkTimeout
	}
	bounded, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	resp, err := c.send(bounded, req)
	if err == nil {
		c.noteEmulator(resp.Header)
		err = c.read(resp, req)
		_ = resp.Body.Close()
	}
	if err != nil && ctx.Err() != nil && !cloud.ErrorOf(err).Refused {
		return ctx.Err()
	}
	return err
}

func (c *Client) send(ctx context.Context, req Request) (*http.Response, error) {
	body, mediaType, err := req.encode()
	if err != nil {
		return nil, &cloud.Error{Refused: true, Err: err}
	}
	var signed, dialled, connected atomic.Bool
	ctx = context.WithValue(ctx, signerKey{}, func(r *http.Request) (err error) {
		if req.Sign != nil {
			err = req.Sign(r, body)
		}
		signed.Store(err == nil)
		return err
	})
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GetConn: func(string) { dialled.Store(true) },
		GotConn: func(httptrace.GotConnInfo) { connected.Store(true) },
	})
	r := c.http.R().SetContext(ctx).SetHeaders(req.Header)
	if mediaType != "" {
		r.SetHeader("Content-Type", mediaType)
	}
	if body != nil {
		r.SetBody(body)
	}
	resp, err := r.Execute(cmp.Or(req.Method, http.MethodGet), req.URL)
	switch {
	case err == nil:
		return resp.RawResponse, nil
	case !signed.Load():
		return nil, &cloud.Error{Refused: true, Err: err}
	}
	return nil, c.unreachable(req.URL, err, dialled.Load() && !connected.Load())
}

func (c *Client) unreachable(address string, err error, unsent bool) error {
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err
	}
	if u, parseErr := url.Parse(address); parseErr == nil {
		address = u.Host
	}
	return &cloud.Error{Refused: unsent, Transient: true, Err: c.errorf("no answer from %s at %s: %v", c.vendor, address, err)}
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
		return &cloud.Error{Err: c.errorf("%s's answer is too large: the limit for it is %d MiB", c.vendor, limit>>20)}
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
