package ibm

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/cloud/rest"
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

// An api makes authenticated calls.
type api struct {
	http      *rest.Client
	base, iam string
	key, crn  string
	identity  jobs.Identity

	mu      sync.Mutex
	token   string
	renewAt time.Time
}

// bearer returns a token other than stale, exchanging the key for one if need be.
func (a *api) bearer(ctx context.Context, stale string) (string, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	now := time.Now().Round(0) // by the wall clock, which goes on while a laptop sleeps
	if a.token != stale && now.Before(a.renewAt) {
		return a.token, nil
	}
	var grant struct {
		Token   string `json:"access_token"`
		Seconds int32  `json:"expires_in"`
	}
	err := a.http.Do(ctx, rest.Request{Method: http.MethodPost, URL: a.iam, Into: &grant,
		Form: url.Values{"grant_type": {"urn:ibm:params:oauth:grant-type:apikey"}, "apikey": {a.key}}})
	if err == nil && (grant.Token == "" || !rest.IsToken(grant.Token)) {
		err = a.http.Garbled(errors.New("it holds no token"))
	}
	if err != nil {
		return "", tokenError(err)
	}
	a.http.Hide(grant.Token)
	lifetime := time.Duration(cmp.Or(grant.Seconds, 3600)) * time.Second
	a.token, a.renewAt = grant.Token, now.Add(lifetime/5*4)
	return a.token, nil
}

// tokenError describes a failed exchange. The call that needed the token was not made.
func tokenError(err error) error {
	e := rest.Of(err)
	unsent := &rest.Error{Text: err.Error(), Refused: true, Transient: e.Transient, After: e.After}
	switch {
	case e.Gateway:
	case e.Status == http.StatusBadRequest, e.Status == http.StatusUnauthorized:
		return fault.Badf("IBM does not accept the API key (%w); check Account.APIKey", unsent)
	case e.Status == http.StatusNotFound:
		return fault.Badf("there is no token exchange at that address (%w); check Account.IAMURL", unsent)
	}
	return unsent
}

// do makes one call to a path under the base. A call that is turned away for
// its token was not acted on, so it is repeated with a new one.
func (a *api) do(ctx context.Context, path string, req rest.Request) error {
	const renewals = 3
	var token string
	var err error
	for range 1 + renewals {
		if token, err = a.bearer(ctx, token); err != nil {
			return err
		}
		req.URL = a.base + path
		req.Header = map[string]string{"Authorization": "Bearer " + token, "Service-CRN": a.crn, "IBM-API-Version": apiVersion}
		if err = a.http.Do(ctx, req); rest.Of(err).Status != http.StatusUnauthorized {
			break
		}
	}
	return advise(err)
}

// advise adds the remedy to the errors that an account's settings cause.
func advise(err error) error {
	switch e := rest.Of(err); {
	case e.Gateway:
	case e.Code == codeMalformedCRN, e.Code == codeInvalidCRN:
		return fault.Badf("IBM does not accept the CRN (%w); copy the instance's CRN into Account.CRN", err)
	case e.Code == codeNoInstance:
		return fault.Badf("IBM has no such instance in this region (%w); check Account.CRN, and that Account.URL is unset or serves the CRN's region", err)
	case e.Code == codeNoDedicated:
		return fault.Badf("the instance's plan has no dedicated sessions (%w); set Options.Mode to batch, or leave it out", err)
	case e.Status == http.StatusUnauthorized:
		return fault.Badf("IBM does not let this key use this instance (%w); check that Account.APIKey and Account.CRN belong to one account", err)
	}
	return err
}

// get reads a path, with a few retries.
func (a *api) get(ctx context.Context, path string, into any) error {
	return jobs.Retry(ctx, jobs.Brief, nil, func() error { return a.do(ctx, path, rest.Request{Into: into}) })
}

// getJSON is get for a document that is kept as text.
func (a *api) getJSON(ctx context.Context, path string, text *[]byte) error {
	return a.get(ctx, path, (*json.RawMessage)(text))
}

// route returns the path of something with an id, such as /jobs/ID/results.
func route(collection, id, tail string) (string, error) {
	segment, ok := rest.Segment(id)
	if !ok {
		return "", fault.Badf("%.40q cannot name one of IBM's %s; check the name", id, collection)
	}
	return fmt.Sprintf("/%s/%s%s", collection, segment, tail), nil
}
