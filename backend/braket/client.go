package braket

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/credentials/processcreds"
	"github.com/aws/aws-sdk-go-v2/feature/ec2/imds"
	"github.com/aws/smithy-go/logging"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
	"github.com/slackfree/slackfree/internal/fault"
)

// regions are those in which Braket is offered.
var regions = []string{"us-east-1", "us-west-1", "us-west-2", "eu-west-2", "eu-north-1"}

// An Account says whose credentials to use, and where. Its zero value uses AWS's
// usual chain: the environment, the files in ~/.aws, single sign-on, and the role
// of the container or EC2 instance.
type Account struct {
	// With an AccessKeyID these are the credentials, and neither the environment
	// nor any file is read.
	AccessKeyID, SecretAccessKey, SessionToken string

	// Profile names a profile of the files in ~/.aws. Empty means AWS_PROFILE, or the default.
	Profile string
	// NoMetadata keeps the chain from asking the EC2 metadata address, which takes
	// seconds to fail elsewhere. It is implied if URL is on this machine.
	NoMetadata bool

	// Region is where Amazon's simulators run. Empty means AWS's configured region
	// if Braket is offered there, and otherwise us-east-1. A QPU has its own region.
	Region string
	// URL stands in for Braket, S3 and STS together, as slackfree's emulator does.
	// Empty means AWS_ENDPOINT_URL and the like, or else AWS itself.
	URL string
	// Transport carries the requests to those three. Nil means the default one.
	Transport http.RoundTripper
}

// ErrNoCredentials means that AWS's chain found no credentials that it could use.
var ErrNoCredentials = errors.New("there are no AWS credentials")

// A Client is an AWS account. It is safe for concurrent use.
type Client struct {
	http      *rest.Client
	keys      aws.CredentialsProvider
	region    string             // where simulators are looked for first
	preferred string             // the region that the user has configured, which may lack Braket
	endpoints map[service]string // those that are not AWS's own
	site      string

	mu     sync.Mutex
	hidden aws.Credentials // the latest that errors were told to leave out
}

// NewClient returns a client. It may read AWS's files, and makes no request.
func NewClient(a Account) (*Client, error) {
	c := &Client{http: rest.New("AWS", a.Transport), preferred: a.Region, endpoints: map[service]string{}}
	if a.Region != "" && !slices.Contains(regions, a.Region) {
		return nil, errRegion(a.Region)
	}
	for _, s := range services {
		c.endpoints[s] = a.URL
	}
	switch {
	case a.AccessKeyID == "" && a.SecretAccessKey == "":
		if err := c.useChain(a); err != nil {
			return nil, err
		}
	case a.AccessKeyID == "" || a.SecretAccessKey == "":
		return nil, fault.Badf("the Account has only one of AccessKeyID and SecretAccessKey; set both, or neither")
	default:
		c.keys = credentials.NewStaticCredentialsProvider(a.AccessKeyID, a.SecretAccessKey, a.SessionToken)
	}
	c.region = regions[max(0, slices.Index(regions, c.preferred))]
	if err := c.checkEndpoints(); err != nil {
		return nil, err
	}
	return c, nil
}

func errRegion(name string) error {
	return fault.Badf("Braket is not offered in the region %.40q; use one of %s", name, strings.Join(regions, ", "))
}

// useChain takes the credentials, and whatever else a leaves open, from AWS's configuration.
func (c *Client) useChain(a Account) error {
	ctx := context.Background() // loading only reads files
	load := func(metadata imds.ClientEnableState) (aws.Config, error) {
		return config.LoadDefaultConfig(ctx, config.WithSharedConfigProfile(a.Profile), config.WithDefaultRegion(regions[0]),
			config.WithLogger(logging.Nop{}), config.WithEC2IMDSClientEnableState(metadata))
	}
	settings, err := load(imds.ClientDisabled)
	if err != nil {
		return fault.Badf("cannot read AWS's configuration: %s; check AWS_PROFILE and the files in ~/.aws", c.http.Clean(err.Error()))
	}
	for _, s := range services {
		c.endpoints[s] = cmp.Or(a.URL, configuredEndpoint(ctx, settings, s))
	}
	c.preferred = cmp.Or(a.Region, settings.Region)
	if base, _ := rest.ParseBase(c.endpoints[braketService]); !a.NoMetadata && rest.Site(base, awsDomain) != rest.Loopback {
		settings, err = load(imds.ClientDefaultEnableState)
	}
	c.keys = settings.Credentials
	return err
}

// configuredEndpoint prefers one for the service alone, such as AWS_ENDPOINT_URL_S3.
func configuredEndpoint(ctx context.Context, settings aws.Config, s service) string {
	if ignore, _, _ := config.GetIgnoreConfiguredEndpoints(ctx, settings.ConfigSources); ignore {
		return ""
	}
	type source interface {
		GetServiceBaseEndpoint(ctx context.Context, sdkID string) (string, bool, error)
	}
	for _, each := range settings.ConfigSources {
		if each, ok := each.(source); ok {
			if address, found, _ := each.GetServiceBaseEndpoint(ctx, string(s)); found {
				return address
			}
		}
		if env, ok := each.(config.EnvConfig); ok && env.BaseEndpoint != "" {
			return env.BaseEndpoint // the environment comes before any file
		}
	}
	return aws.ToString(settings.BaseEndpoint)
}

func (c *Client) checkEndpoints() error {
	for _, s := range services {
		if c.endpoints[s] == "" {
			continue
		}
		base, ok := rest.ParseBase(c.endpoints[s])
		if !ok {
			return fault.Badf("the address of %s is not an http or https URL without a query or password; check AWS_ENDPOINT_URL", s)
		}
		c.endpoints[s] = base.String()
		if s == braketService {
			c.site = rest.Site(base, awsDomain)
		}
	}
	return nil
}

// CheckCredentials returns an error that wraps [ErrNoCredentials] if there are
// none. It does not show that AWS accepts them.
func (c *Client) CheckCredentials(ctx context.Context) error {
	if c == nil || c.keys == nil {
		return errNoClient
	}
	_, err := c.credentials(ctx)
	return err
}

var errNoClient = fault.Badf("the client is not set up; get one from braket.NewClient")

func (c *Client) credentials(ctx context.Context) (aws.Credentials, error) {
	keys, err := c.keys.Retrieve(ctx)
	if ctx.Err() != nil {
		return keys, ctx.Err()
	}
	if err != nil {
		return keys, c.noCredentials(err)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if keys != c.hidden {
		c.hidden = keys
		for _, secret := range []string{keys.AccessKeyID, keys.SecretAccessKey, keys.SessionToken} {
			c.http.Hide(secret)
		}
	}
	if !rest.IsToken(keys.AccessKeyID + keys.SessionToken) {
		return keys, fault.Badf("the AWS access key or session token has a space or another stray character; copy it again")
	}
	return keys, nil
}

func (c *Client) noCredentials(cause error) error {
	const remedy = "set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, or sign in with the aws command"
	if _, ok := errors.AsType[*processcreds.ProviderError](cause); ok { // its text can quote the secret
		return fault.Badf("%w: the profile's credential_process failed; run it by hand to see why", ErrNoCredentials)
	}
	if strings.Contains(cause.Error(), "IMDS") { // the chain's last resort, so nothing else was set
		return fault.Badf("%w; %s", ErrNoCredentials, remedy)
	}
	return fault.Badf("%w (%s); %s", ErrNoCredentials, c.http.Clean(cause.Error()), remedy)
}

// Options tunes a run. A nil *Options means all defaults.
type Options struct {
	backend.JobOptions

	// Bucket is the S3 bucket that Braket writes results to. It must exist, in the
	// device's region. Empty means amazon-braket-REGION-ACCOUNT, as in AWS's own SDK.
	Bucket string
	// Confirm is asked before that default bucket is created. If it is nil, or says
	// no, a missing bucket stops the run before its first task.
	Confirm func(ctx context.Context, question string) (bool, error)

	// Layout gives the device's qubit for each of the circuit's, in the device's own
	// numbers: IQM's start at 1. Nil means the best by the calibration. A device that
	// places circuits itself takes none.
	Layout []int
	// ServicePlaces leaves placing and compiling to the service on every device.
	// The qubits are then not known, so the counts carry no read-out calibration
	// unless the device has one figure for all of them.
	ServicePlaces bool
}

// Driver returns the account as a driver for package cloud. Only the options that
// are Braket's own are read.
func (c *Client) Driver(o *Options) (cloud.Driver, error) {
	if c == nil || c.keys == nil {
		return nil, errNoClient
	}
	d := &driver{Client: c}
	if o != nil {
		d.options = *o
		d.options.Layout = slices.Clone(o.Layout)
	}
	if name := d.options.Bucket; name != "" && !bucketName.MatchString(name) {
		return nil, fault.Badf("%s %.80q is not the name of a bucket; give the name alone, without s3:// or a path", bucketSetting, name)
	}
	return d, nil
}

// Open starts or resumes a run on a device. Name it by its ARN, or by the ARN's last
// part in any letter case, such as "garnet", "forte-1" or "sv1". Open submits
// nothing. The caller must close the run.
func (c *Client) Open(ctx context.Context, device string, o *Options) (*cloud.Run, error) {
	d, err := c.Driver(o)
	if err != nil {
		return nil, err
	}
	return cloud.Open(ctx, d, device, &d.(*driver).options.JobOptions)
}

// Devices lists the gate-based devices of every region, but for the retired ones.
func (c *Client) Devices(ctx context.Context) ([]backend.Device, error) {
	d, err := c.Driver(nil)
	if err != nil {
		return nil, err
	}
	return d.Devices(ctx)
}
