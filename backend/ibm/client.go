package ibm

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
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
	// JobsPerMinute is the pace of runs whose [Options] give none. 0 means the
	// service's 5, and a negative number no pacing.
	JobsPerMinute int

	Transport http.RoundTripper // nil: http.DefaultTransport
}

// A Client talks to the service for one account. It is safe for concurrent use.
type Client struct {
	http      *rest.Client
	base, iam string
	key, crn  string
	identity  cloud.Identity

	mu      *sync.Mutex // guards the token
	token   string
	renewAt time.Time
}

// The settings of an account, as errors name them.
var (
	keySetting = accountSetting("api-key", "APIKey")
	crnSetting = accountSetting("crn", "CRN")
	urlSetting = accountSetting("url", "URL")
	iamSetting = accountSetting("iam-url", "IAMURL")
	lagSetting = accountSetting("listing-lag", "ListingLag")
)

func accountSetting(name, field string) fault.Setting {
	return fault.Setting{Name: "ibm-" + name, Field: "Account." + field, Variable: true}
}

// NewClient checks the form of an account. It makes no request.
func NewClient(a Account) (*Client, error) {
	a.APIKey, a.CRN = strings.TrimSpace(a.APIKey), strings.TrimSpace(a.CRN)
	switch {
	case a.APIKey == "" || !rest.IsToken(a.APIKey):
		return nil, fault.Badf("the IBM API key is empty or holds spaces or other stray characters; check %s", keySetting)
	case a.CRN == "" || !rest.IsToken(a.CRN):
		return nil, errMalformedCRN
	case a.ListingLag < 0:
		return nil, fault.Badf("%s is negative; give a time such as 60s", lagSetting)
	}
	base, iam, err := a.endpoints()
	if err != nil {
		return nil, err
	}
	c := &Client{http: rest.New("IBM", a.Transport), base: base.String(), iam: iam, key: a.APIKey, crn: a.CRN, mu: new(sync.Mutex)}
	c.identity = cloud.Identity{Vendor: "ibm", Title: "IBM", Site: rest.Site(base, "ibm.com"),
		Account: journal.Name(a.CRN), ListingLag: cmp.Or(a.ListingLag, time.Minute), JobsPerMinute: a.JobsPerMinute}
	c.http.Hide(a.APIKey)
	return c, nil
}

func (c *Client) check() error {
	if c == nil || c.http == nil {
		return fault.Badf("the client has no account; get one from ibm.NewClient")
	}
	return nil
}

// The message does not repeat the CRN, in case it is the key in the wrong place.
var errMalformedCRN = fault.Badf("the CRN is not of the form crn:v1:bluemix:public:quantum-computing:REGION:a/ACCOUNT:INSTANCE::; copy the instance's CRN into %s", crnSetting)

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
		return nil, "", fault.Badf("%s is not a plain http or https address; give one such as https://quantum.cloud.ibm.com/api/v1", urlSetting)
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
		return nil, "", fault.Badf("%s is not a plain http or https address; give one such as https://iam.cloud.ibm.com", iamSetting)
	case a.URL == "" && rest.Site(exchange, "ibm.com") == rest.Loopback:
		return nil, "", fault.Badf("%s is on this machine but %s is not set; set both, or neither", iamSetting, urlSetting)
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
		return "", fault.Badf("the CRN's region is %.20q, not us-east or eu-de; check %s, or give that region's API as %s", region, crnSetting, urlSetting)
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
	if err := c.get(ctx, "/backends", &list); err != nil {
		return nil, err
	}
	var devices []backend.Device
	for _, d := range list.Devices {
		status := c.http.Clean(d.Status.Name)
		devices = append(devices, backend.Device{Name: c.http.Clean(d.Name), Qubits: d.Qubits,
			Status: status, Online: strings.EqualFold(status, "online"), Queue: d.Queue})
	}
	slices.SortFunc(devices, func(a, b backend.Device) int { return strings.Compare(a.Name, b.Name) })
	return devices, nil
}

// Cancel cancels a job. It fails unless the service has cancelled it.
func (c *Client) Cancel(ctx context.Context, id string) error {
	d := driver{Client: c}
	return cloud.Retry(ctx, func() error { return d.Cancel(ctx, cloud.Job{ID: id}) })
}
