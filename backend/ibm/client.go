package ibm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/cloud/rest"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
)

// An Account is an IBM Cloud API key and the instance that pays for the jobs.
type Account struct {
	APIKey string
	CRN    string // the instance's name, which holds its region

	// URL is the API's base, ending in /api/v1. If it is empty, it is the public
	// one of the CRN's region: us-east or eu-de.
	URL string
	// IAMURL is where the key is exchanged for tokens. If it is empty it is
	// IBM's, or URL's own host if that is on this machine.
	IAMURL string
	// ListingLag is how long a new job may be missing from the service's listing.
	// A job whose submission had no clear answer is looked for this long before
	// it is sent again. 0 means a minute.
	ListingLag time.Duration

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
	a.APIKey, a.CRN = strings.TrimSpace(a.APIKey), strings.TrimSpace(a.CRN)
	switch {
	case a.APIKey == "" || !rest.IsToken(a.APIKey):
		return nil, fault.Badf("the IBM API key is empty or holds spaces or other stray characters; check Account.APIKey")
	case a.CRN == "" || !rest.IsToken(a.CRN):
		return nil, errMalformedCRN
	case a.ListingLag < 0:
		return nil, fault.Badf("Account.ListingLag is negative; give a time such as 60s")
	}
	base, iam, err := a.endpoints()
	if err != nil {
		return nil, err
	}
	s := &api{http: rest.New("IBM", a.Transport), base: base.String(), iam: iam, key: a.APIKey, crn: a.CRN,
		identity: jobs.Identity{Vendor: "ibm", Title: "IBM", Site: rest.Site(base, "ibm.com"),
			Account: journal.Name(a.CRN), ListingLag: cmp.Or(a.ListingLag, time.Minute)}}
	s.http.Hide(a.APIKey)
	return &Client{jobs.NewHandle[jobs.Service](s), s}, nil
}

// The message does not repeat the CRN, in case it is the key in the wrong place.
var errMalformedCRN = fault.Badf("the CRN is not of the form crn:v1:bluemix:public:quantum-computing:REGION:a/ACCOUNT:INSTANCE::; copy the instance's CRN into Account.CRN")

// endpoints returns the API's base and the address of the token exchange. A
// stand-in on this machine is never paired with IBM's other half by default.
func (a Account) endpoints() (base *url.URL, iam string, err error) {
	address := a.URL
	if address == "" {
		if address, err = regionURL(a.CRN); err != nil {
			return nil, "", err
		}
	}
	base, ok := rest.ParseBase(address)
	if !ok {
		return nil, "", fault.Badf("Account.URL is not a plain http or https address; give one such as https://quantum.cloud.ibm.com/api/v1")
	}
	if base.Path == "" {
		base.Path = "/api/v1"
	}
	iam = "https://iam.cloud.ibm.com"
	if rest.Site(base, "ibm.com") == rest.Loopback {
		iam = base.Scheme + "://" + base.Host
	}
	exchange, ok := rest.ParseBase(cmp.Or(a.IAMURL, iam))
	switch {
	case !ok:
		return nil, "", fault.Badf("Account.IAMURL is not a plain http or https address; give one such as https://iam.cloud.ibm.com")
	case a.URL == "" && rest.Site(exchange, "ibm.com") == rest.Loopback:
		return nil, "", fault.Badf("Account.IAMURL is on this machine but Account.URL is not set; set both, or neither")
	}
	const route = "/identity/token"
	return base, strings.TrimSuffix(exchange.String(), route) + route, nil
}

func regionURL(crn string) (string, error) {
	parts := strings.Split(crn, ":")
	if len(parts) < 8 || parts[0] != "crn" || parts[4] != "quantum-computing" {
		return "", errMalformedCRN
	}
	switch region := parts[5]; region {
	case "us-east":
		return "https://quantum.cloud.ibm.com/api/v1", nil
	case "eu-de":
		return "https://eu-de.quantum.cloud.ibm.com/api/v1", nil
	default:
		return "", fault.Badf("the CRN's region is %.20q, not us-east or eu-de; check Account.CRN, or give that region's API as Account.URL", region)
	}
}

// Devices lists the devices that the instance may use, by name.
func (c *Client) Devices(ctx context.Context) ([]backend.Device, error) {
	var list struct {
		Devices []struct {
			Name   string
			Status struct{ Name string }
			Qubits int
			Queue  int `json:"queue_length"`
		}
	}
	if err := c.api.get(ctx, "/backends", &list); err != nil {
		return nil, err
	}
	var devices []backend.Device
	for _, d := range list.Devices {
		status := c.api.http.Clean(d.Status.Name)
		devices = append(devices, backend.Device{Name: c.api.http.Clean(d.Name), Qubits: d.Qubits,
			Status: status, Online: strings.EqualFold(status, "online"), Queue: d.Queue})
	}
	slices.SortFunc(devices, func(a, b backend.Device) int { return strings.Compare(a.Name, b.Name) })
	return devices, nil
}

// Quota is an instance's QPU time in the current period, in seconds.
type Quota struct {
	Used      float64
	Remaining float64   // +Inf if the instance has no limit
	Renews    time.Time // when more is available; zero if the service does not say
}

// Quota returns how much QPU time the instance has used and has left.
func (c *Client) Quota(ctx context.Context) (Quota, error) {
	var v struct {
		Used       float64  `json:"usage_consumed_seconds"`
		Limit      *float64 `json:"usage_limit_seconds"`
		Allocation float64  `json:"usage_allocation_seconds"`
		Reached    bool     `json:"usage_limit_reached"`
		Renews     string   `json:"time_available_at"`
	}
	if err := c.api.get(ctx, "/instances/usage", &v); err != nil {
		return Quota{}, err
	}
	q := Quota{Used: v.Used, Remaining: math.Inf(1)}
	q.Renews, _ = time.Parse(time.RFC3339, v.Renews)
	switch {
	case v.Reached:
		q.Remaining = 0
	case v.Limit != nil && *v.Limit > 0:
		q.Remaining = max(0, *v.Limit-v.Used)
	case v.Allocation > 0:
		q.Remaining = max(0, v.Allocation-v.Used)
	}
	return q, nil
}

// ErrQuota means that the instance has too little QPU time left for a job.
var ErrQuota = errors.New("the instance's quota is exhausted")

// check returns an error that wraps ErrQuota unless the seconds are left.
func (q Quota) check(seconds float64) error {
	if seconds <= q.Remaining {
		return nil
	}
	remedy := "wait until it renews"
	if !q.Renews.IsZero() {
		remedy += " at " + q.Renews.UTC().Format(time.DateTime+" MST")
	}
	return fmt.Errorf("%w: %.0f QPU seconds are left and the next job needs %.1f; %s, or raise the instance's limit", ErrQuota, q.Remaining, seconds, remedy)
}

// Cancel cancels a job. It fails unless the service has cancelled it.
func (c *Client) Cancel(ctx context.Context, id string) error { return jobs.Cancel(ctx, c.api, id) }
