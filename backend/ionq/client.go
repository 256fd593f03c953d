// Package ionq runs circuits on IonQ's quantum computers and cloud simulator,
// through version 0.4 of its REST API.
//
// A [Client] holds an account, and a [Backend] is one run on one device. IonQ
// takes only numeric angles, so each row of a request becomes a circuit of one
// multi-circuit job. It returns probabilities, which the backend turns back
// into counts. With a state directory a run survives a crash, and no job is
// paid for twice: see [backend.JobOptions].
//
// IonQ cannot search for a job, so a submission without a clear answer is never
// sent again. Unless the job is among the latest listed, the request fails with
// [ErrUnknown] until [Backend.Resolve] settles it.
//
// The package is tested against an emulator. It has not run on the live service.
package ionq

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/cloud/rest"
	"github.com/slackfree/slackfree/internal/fault"
)

// ErrUnknown means that it cannot be told whether IonQ has accepted a job. The
// message gives the job's tag, which is its name in IonQ's console.
var ErrUnknown = jobs.ErrUnknown

// An Account is an IonQ API key.
type Account struct {
	APIKey    string
	URL       string            // empty: https://api.ionq.co/v0.4
	Transport http.RoundTripper // nil: http.DefaultTransport
}

// A Client talks to the service for one account. It is safe for concurrent use.
type Client struct {
	serviceHandle
	api *api
}

type serviceHandle = jobs.Handle[jobs.Service]

// NewClient checks the form of an account. It makes no request.
func NewClient(a Account) (*Client, error) {
	key := strings.TrimSpace(a.APIKey)
	if key == "" || !rest.IsToken(key) {
		return nil, fault.Badf("the IonQ API key is empty or holds spaces or other stray characters; check Account.APIKey")
	}
	base, ok := rest.ParseBase(cmp.Or(a.URL, "https://api.ionq.co"))
	if !ok {
		return nil, fault.Badf("Account.URL is not a plain http or https address; give one such as https://api.ionq.co/v0.4")
	}
	if base.Path == "" {
		base.Path = "/v0.4"
	}
	s := &api{http: rest.New("IonQ", a.Transport), base: base.String(), key: key, site: rest.Site(base, "ionq.co")}
	s.http.Hide(key)
	return &Client{jobs.NewHandle[jobs.Service](s), s}, nil
}

// Devices lists the devices and the simulator, by name.
func (c *Client) Devices(ctx context.Context) ([]backend.Device, error) {
	var list []struct {
		Backend, Status string
		Qubits          int
	}
	if err := c.api.get(ctx, "/backends", &list); err != nil {
		return nil, err
	}
	var devices []backend.Device
	for _, d := range list {
		devices = append(devices, backend.Device{Name: c.api.http.Clean(d.Backend), Qubits: d.Qubits,
			Status: c.api.http.Clean(d.Status), Online: d.Status == "available" || d.Status == "running", Queue: -1})
	}
	slices.SortFunc(devices, func(a, b backend.Device) int { return strings.Compare(a.Name, b.Name) })
	return devices, nil
}

// Cancel cancels a job. It fails unless the service has cancelled it.
func (c *Client) Cancel(ctx context.Context, id string) error { return jobs.Cancel(ctx, c.api, id) }
