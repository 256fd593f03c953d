package ibm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
	"github.com/slackfree/slackfree/internal/fault"
)

// apiVersion selects the schema of the service's answers.
const apiVersion = "2026-04-15"

// The service's error codes that need their own advice.
const (
	codeSessionClosed = "1217"
	codeMalformedCRN  = "1241"
	codeNoInstance    = "1279"
	codeRanTooLong    = "1305"
	codeInvalidCRN    = "1348"
	codeNoDedicated   = "1352"
)

// bearer returns a token other than stale, exchanging the key for one if need be.
func (c *Client) bearer(ctx context.Context, stale string) (string, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Now().Round(0) // by the wall clock, which goes on while a laptop sleeps
	if c.token != stale && now.Before(c.renewAt) {
		return c.token, nil
	}
	var grant struct {
		Token   string `json:"access_token"`
		Seconds int32  `json:"expires_in"`
	}
	err := c.http.Do(ctx, rest.Request{Method: http.MethodPost, URL: c.iam, Into: &grant,
		Form: url.Values{"grant_type": {"urn:ibm:params:oauth:grant-type:apikey"}, "apikey": {c.key}}})
	if err == nil && (grant.Token == "" || !rest.IsToken(grant.Token)) {
		err = c.http.Garbled(errors.New("it holds no token"))
	}
	if err != nil {
		return "", tokenError(err)
	}
	c.http.Hide(grant.Token)
	lifetime := time.Duration(cmp.Or(grant.Seconds, 3600)) * time.Second
	c.token = grant.Token
	c.renewAt = now.Add(lifetime / 5 * 4)
	return c.token, nil
}

// tokenError describes a failed exchange. The call that needed the token was not made.
func tokenError(err error) error {
	e := cloud.ErrorOf(err)
	unsent := &cloud.Error{Err: errors.New(err.Error()), Refused: true, Transient: e.Transient, After: e.After}
	switch {
	case e.Gateway:
	case e.Status == http.StatusBadRequest, e.Status == http.StatusUnauthorized:
		return fault.Badf("IBM does not accept the API key (%w); check %s", unsent, keySetting)
	case e.Status == http.StatusNotFound:
		return fault.Badf("there is no token exchange at that address (%w); check %s", unsent, iamSetting)
	}
	return unsent
}

// do makes one call to a path under the base. A call that is turned away for
// its token, by IBM itself, was not acted on, so it is repeated with a new one.
func (c *Client) do(ctx context.Context, path string, req rest.Request) error {
	if err := c.check(); err != nil {
		return err
	}
	const renewals = 3
	var token string
	var err error
	for range 1 + renewals {
		if token, err = c.bearer(ctx, token); err != nil {
			return err
		}
		req.URL = c.base + path
		req.Header = map[string]string{"Authorization": "Bearer " + token, "Service-CRN": c.crn, "IBM-API-Version": apiVersion}
		err = c.http.Do(ctx, req)
		if e := cloud.ErrorOf(err); e.Status != http.StatusUnauthorized || !e.Refused {
			break
		}
	}
	return advise(err)
}

// advise adds the remedy to the errors that an account's settings cause.
func advise(err error) error {
	switch e := cloud.ErrorOf(err); {
	case e.Gateway:
	case e.Code == codeMalformedCRN, e.Code == codeInvalidCRN:
		return fault.Badf("IBM does not accept the CRN (%w); copy the instance's CRN into %s", err, crnSetting)
	case e.Code == codeNoInstance:
		return fault.Badf("IBM has no such instance in this region (%w); check %s, and that %s is unset or serves the CRN's region", err, crnSetting, urlSetting)
	case e.Code == codeNoDedicated:
		return fault.Badf("the instance's plan has no dedicated sessions (%w); set %s to batch, or leave it out", err, option("mode", "Mode"))
	case e.Status == http.StatusUnauthorized:
		return fault.Badf("IBM does not let this key use this instance (%w); check that %s and %s belong to one account", err, keySetting, crnSetting)
	}
	return err
}

// get reads a path, with a few retries.
func (c *Client) get(ctx context.Context, path string, into any) error {
	return cloud.Retry(ctx, func() error { return c.do(ctx, path, rest.Request{Into: into}) })
}

// route returns the path of something with an id, such as /jobs/ID/results.
func route(collection, id, tail string) (string, error) {
	segment, ok := rest.Segment(id)
	if !ok {
		return "", fault.Badf("%.40q cannot name one of IBM's %s; check the name", id, collection)
	}
	return fmt.Sprintf("/%s/%s%s", collection, segment, tail), nil
}

// on calls a route of something with an id.
func (c *Client) on(ctx context.Context, collection, id, tail string, req rest.Request) error {
	path, err := route(collection, id, tail)
	if err != nil {
		return err
	}
	return c.do(ctx, path, req)
}

// create makes a job or a session, and returns its id.
func (c *Client) create(ctx context.Context, path string, payload any) (string, error) {
	var created struct{ ID string }
	if err := c.do(ctx, path, rest.Request{Method: http.MethodPost, JSON: payload, Into: &created}); err != nil {
		return "", err
	}
	if err := c.http.CheckID(created.ID); err != nil {
		return "", err
	}
	return created.ID, nil
}

type object = map[string]any
