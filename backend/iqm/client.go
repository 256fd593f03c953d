package iqm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
	"github.com/slackfree/slackfree/internal/fault"
)

// The settings that errors name.
var (
	tokenSetting = fault.Setting{Name: "iqm-token", Field: "Account.Token", Variable: true}
	urlSetting   = fault.Setting{Name: "iqm-url", Field: "Account.URL", Variable: true}
)

// ErrQuota means that the account has too few credits or too little quota for a job.
var ErrQuota = errors.New("the account's credits or quota are exhausted")

// An Account is an API token of one IQM server.
type Account struct {
	Token     string
	URL       string            // the server's address, without /api/v1; empty: https://resonance.iqm.tech
	Transport http.RoundTripper // nil: http.DefaultTransport
}

// Options tunes a run. A nil *Options means all defaults.
type Options struct {
	backend.JobOptions
	// Layout is the machine's qubit for each of a circuit's, counted from 0: QB1 is
	// 0, as in IQM's adapter for Qiskit. Nil means the best.
	Layout []int
}

// A Client talks to the service for one account. It is safe for concurrent use.
type Client struct {
	http              *rest.Client
	base, token, site string
}

// NewClient checks the form of an account. It makes no request.
func NewClient(a Account) (*Client, error) {
	token := strings.TrimSpace(a.Token)
	if token == "" || !rest.IsToken(token) {
		return nil, fault.Badf("the IQM token is empty or holds spaces or other stray characters; check %s", tokenSetting)
	}
	const resonance, api = "https://resonance.iqm.tech", "/api/v1"
	server, ok := rest.ParseBase(cmp.Or(a.URL, resonance))
	if !ok {
		return nil, fault.Badf("%s is not a plain http or https address; give one such as %s", urlSetting, resonance)
	}
	c := &Client{http: rest.New("IQM", a.Transport), token: token, site: rest.Site(server, "iqm.tech")}
	c.base = strings.TrimSuffix(server.String(), api) + api
	c.http.Hide(token)
	return c, nil
}

// Open starts or resumes a run on a machine such as "garnet". The caller must close
// the run. IQM takes no limit with a job, so the cap on QPU seconds is checked
// against an estimate before each, and one job can overrun it.
func (c *Client) Open(ctx context.Context, machine string, o *Options) (*cloud.Run, error) {
	d, err := c.Driver(o)
	if err != nil {
		return nil, err
	}
	return cloud.Open(ctx, d, machine, &cmp.Or(o, &Options{}).JobOptions)
}

// Driver returns the account as package cloud takes it. It does not use o.JobOptions.
func (c *Client) Driver(o *Options) (cloud.Driver, error) {
	if c == nil || c.http == nil {
		return nil, errNoAccount
	}
	return &driver{Client: c, layout: slices.Clone(cmp.Or(o, &Options{}).Layout)}, nil
}

var errNoAccount = fault.Badf("the client has no account; get one from iqm.NewClient")

// do makes one call to a path under the base.
func (c *Client) do(ctx context.Context, path string, req rest.Request) error {
	if c == nil || c.http == nil {
		return errNoAccount
	}
	req.URL = c.base + path
	req.Header = map[string]string{"Authorization": "Bearer " + c.token}
	return advise(c.http.Do(ctx, req))
}

// advise adds the remedy to the errors that an account's state causes. IQM answers
// 403 for several things, and a bad token is not among them.
func advise(err error) error {
	switch e := cloud.ErrorOf(err); {
	case e.Gateway:
	case e.Status == http.StatusUnauthorized:
		return fault.Badf("IQM does not accept the token (%w); check %s", err, tokenSetting)
	case e.Code == "not_enough_credits", e.Code == "quota_exceeded":
		return fmt.Errorf("%w (%w); add credits, or wait until they renew", ErrQuota, err)
	case e.Code == "timeslot_required", e.Code == "no_booked_timeslots":
		return fmt.Errorf("the machine takes jobs only in a booked time slot (%w), which this driver does not use; choose another machine", err)
	case e.Status == http.StatusTooManyRequests:
		e.After = cmp.Or(e.After, 30*time.Second) // how long IQM blocks a caller
	}
	return err
}

// on calls a route of something with a name or an id, such as /jobs/ID/cancel.
func (c *Client) on(ctx context.Context, collection, id, tail string, req rest.Request) error {
	segment, ok := rest.Segment(id)
	if !ok {
		return &cloud.Error{Refused: true, Err: fault.Badf("%.40q cannot name one of IQM's %s; check the name", id, collection)}
	}
	return c.do(ctx, "/"+collection+"/"+segment+tail, req)
}

// get reads such a route, with a few retries.
func (c *Client) get(ctx context.Context, collection, id, tail string, into any) error {
	return cloud.Retry(ctx, func() error { return c.on(ctx, collection, id, tail, rest.Request{Into: into}) })
}

// Devices lists the machines, by name.
func (c *Client) Devices(ctx context.Context) ([]backend.Device, error) {
	names, err := c.names(ctx)
	if err != nil {
		return nil, err
	}
	devices := make([]backend.Device, len(names))
	for i, name := range names {
		d, err := c.details(ctx, name)
		if err != nil {
			return nil, err
		}
		if d.Qubits == 0 {
			a, _ := c.architecture(ctx, name) // the width is only shown
			d.Qubits = len(a.Qubits)
		}
		devices[i] = d.device(name)
	}
	return devices, nil
}

func (c *Client) names(ctx context.Context) ([]string, error) {
	var list struct {
		Machines []struct{ Alias string } `json:"quantum_computers"`
	}
	err := cloud.Retry(ctx, func() error { return c.do(ctx, "/quantum-computers", rest.Request{Into: &list}) })
	if cloud.ErrorOf(err).Status == http.StatusNotFound {
		return nil, fault.Badf("there is no IQM server at that address (%w); check %s", err, urlSetting)
	}
	var names []string
	for _, m := range list.Machines {
		names = append(names, c.http.Clean(m.Alias))
	}
	slices.Sort(names)
	return names, err
}
