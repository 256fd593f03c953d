package ionq

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
	"github.com/slackfree/slackfree/internal/fault"
)

// ErrUnknown means that it cannot be told whether IonQ has accepted a job. The
// message gives the job's tag, which is its name in IonQ's console.
var ErrUnknown = cloud.ErrUnknown

// The settings that errors name.
var (
	keySetting    = fault.Setting{Name: "ionq-api-key", Field: "Account.APIKey", Variable: true}
	urlSetting    = fault.Setting{Name: "ionq-url", Field: "Account.URL", Variable: true}
	noiseSetting  = fault.Setting{Name: "noise-model", Field: "Options.Noise"}
	debiasSetting = fault.Setting{Name: "debias", Field: "Options.Debias"}
)

// An Account is an IonQ API key.
type Account struct {
	APIKey    string
	URL       string            // empty: https://api.ionq.co/v0.4
	Transport http.RoundTripper // nil: http.DefaultTransport
}

// A Client talks to the service for one account. It is safe for concurrent use.
type Client struct {
	http            *rest.Client
	base, key, site string
}

// NewClient checks the form of an account. It makes no request.
func NewClient(a Account) (*Client, error) {
	key := strings.TrimSpace(a.APIKey)
	if key == "" || !rest.IsToken(key) {
		return nil, fault.Badf("the IonQ API key is empty or holds spaces or other stray characters; check %s", keySetting)
	}
	base, ok := rest.ParseBase(cmp.Or(a.URL, "https://api.ionq.co"))
	if !ok {
		return nil, fault.Badf("%s is not a plain http or https address; give one such as https://api.ionq.co/v0.4", urlSetting)
	}
	if base.Path == "" {
		base.Path = "/v0.4"
	}
	c := &Client{http: rest.New("IonQ", a.Transport), base: base.String(), key: key, site: rest.Site(base, "ionq.co")}
	c.http.Hide(key)
	return c, nil
}

func (c *Client) check() error {
	if c == nil || c.http == nil {
		return fault.Badf("the client has no account; get one from ionq.NewClient")
	}
	return nil
}

// do makes one call to a path under the base.
func (c *Client) do(ctx context.Context, path string, req rest.Request) error {
	if err := c.check(); err != nil {
		return err
	}
	req.URL = c.base + path
	req.Header = map[string]string{"Authorization": "apiKey " + c.key}
	err := c.http.Do(ctx, req)
	if e := cloud.ErrorOf(err); e.Status == http.StatusUnauthorized && !e.Gateway {
		return fault.Badf("IonQ does not accept the API key (%w); check %s", err, keySetting)
	}
	return err
}

// get reads a path, with a few retries.
func (c *Client) get(ctx context.Context, path string, into any) error {
	return cloud.Retry(ctx, func() error { return c.do(ctx, path, rest.Request{Into: into}) })
}

// Devices lists the devices and the simulator, by name. IonQ lists them for
// anyone, so a listing does not show that the key is good.
func (c *Client) Devices(ctx context.Context) ([]backend.Device, error) {
	var list []struct {
		Backend, Status string
		Qubits          int
	}
	if err := c.get(ctx, "/backends", &list); err != nil {
		return nil, err
	}
	var devices []backend.Device
	for _, d := range list {
		devices = append(devices, backend.Device{Name: c.http.Clean(d.Backend), Qubits: d.Qubits,
			Status: c.http.Clean(d.Status), Online: d.Status == "available" || d.Status == "running", Queue: -1})
	}
	slices.SortFunc(devices, func(a, b backend.Device) int { return strings.Compare(a.Name, b.Name) })
	return devices, nil
}

// Cancel cancels a job. It fails unless the service has cancelled it.
func (c *Client) Cancel(ctx context.Context, id string) error {
	d := driver{Client: c}
	return cloud.Retry(ctx, func() error { return d.Cancel(ctx, cloud.Job{ID: id}) })
}
