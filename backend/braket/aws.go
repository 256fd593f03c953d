package braket

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"

	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
	"github.com/slackfree/slackfree/internal/fault"
)

const awsDomain = "amazonaws.com"

// A service is one of AWS's, under the name that its configuration uses.
type service string

const (
	braketService service = "Braket"
	s3Service     service = "S3"
	stsService    service = "STS"
)

var services = []service{braketService, s3Service, stsService}

// code is the service's name in a host and in a signature.
func (s service) code() string { return strings.ToLower(string(s)) }

func (c *Client) base(s service, region string) string {
	if c.endpoints[s] != "" {
		return c.endpoints[s]
	}
	return "https://" + s.code() + "." + region + "." + awsDomain
}

// do signs a request and makes one attempt at it.
func (c *Client) do(ctx context.Context, s service, region string, req rest.Request) error {
	keys, err := c.credentials(ctx)
	if err != nil {
		return &cloud.Error{Refused: true, Err: err}
	}
	req.Sign = func(r *http.Request, body []byte) error {
		return sign(r, body, keys, s, region, time.Now())
	}
	return explain(c.http.Do(ctx, req))
}

func sign(r *http.Request, body []byte, keys aws.Credentials, s service, region string, at time.Time) error {
	hash := fmt.Sprintf("%x", sha256.Sum256(body))
	if s == s3Service {
		r.Header.Set("X-Amz-Content-Sha256", hash)
	}
	escapeOnce := func(o *v4.SignerOptions) { o.DisableURIPathEscaping = s == s3Service }
	return v4.NewSigner(escapeOnce).SignHTTP(r.Context(), keys, r, hash, s.code(), region, at)
}

// call makes one attempt at a route of Braket. A nil body is none.
func (c *Client) call(ctx context.Context, region, method, path string, body, into any) error {
	return c.do(ctx, braketService, region, rest.Request{Method: method, URL: c.base(braketService, region) + path, JSON: body, Into: into})
}

// read is call with a few retries.
func (c *Client) read(ctx context.Context, region, method, path string, body, into any) error {
	return cloud.Retry(ctx, func() error { return c.call(ctx, region, method, path, body, into) })
}

// search reads the pages of a listing, each into a new P, until use returns "" as
// the next page's token.
func search[P any](ctx context.Context, c *Client, region, path string, filters []filter, use func(*P) (next string)) error {
	const mostPages = 1000
	body := map[string]any{"filters": append([]filter{}, filters...), "maxResults": 100}
	for range mostPages {
		var page P
		if err := c.read(ctx, region, http.MethodPost, path, body, &page); err != nil {
			return err
		}
		next := use(&page)
		if next == "" {
			return nil
		}
		body["nextToken"] = next
	}
	return fmt.Errorf("the listing at %s has over %d pages", path, mostPages)
}

type filter struct {
	Name     string   `json:"name"`
	Operator string   `json:"operator,omitempty"`
	Values   []string `json:"values"`
}

// An arn is the name that AWS gives a device or a task.
type arn string

// region returns the one in the ARN, which is empty for a simulator.
func (a arn) region(kind string) (string, error) {
	parts := strings.SplitN(string(a), ":", 6)
	if _, fits := rest.Segment(string(a)); !fits || len(parts) < 6 || parts[0] != "arn" || parts[2] != "braket" || !strings.HasPrefix(parts[5], kind+"/") {
		return "", fault.Badf("%.120q is not the ARN of a Braket %s; check it", string(a), kind)
	}
	if region := parts[3]; !slices.Contains(regions, region) && (region != "" || kind != "device") {
		return "", errRegion(region)
	}
	return parts[3], nil
}

// escaped is the ARN as one part of a path. AWS's own clients escape its colons too.
func (a arn) escaped() string { return url.QueryEscape(string(a)) }

// shortName is how users name a device.
func (a arn) shortName() string {
	return strings.ToLower(string(a[strings.LastIndex(string(a), "/")+1:]))
}

const (
	checkKeys   = "AWS does not accept the credentials (%w); check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE"
	renewKeys   = "the AWS credentials have expired (%w); sign in again"
	checkPolicy = "AWS denies access (%w); the account needs Braket's service-linked role and its terms accepted in the console, and the user a policy such as AmazonBraketFullAccess"
)

// remedies says what to do about each error of AWS's that the user can mend.
var remedies = map[string]string{
	"UnrecognizedClientException":  checkKeys,
	"InvalidSignatureException":    checkKeys,
	"IncompleteSignatureException": checkKeys,
	"InvalidClientTokenId":         checkKeys,
	"InvalidAccessKeyId":           checkKeys,
	"SignatureDoesNotMatch":        checkKeys,
	"ExpiredToken":                 renewKeys,
	"ExpiredTokenException":        renewKeys,
	"AccessDenied":                 checkPolicy,
	"AccessDeniedException":        checkPolicy,
}

func explain(err error) error {
	if remedy, ok := remedies[cloud.ErrorOf(err).Code]; ok {
		return fault.Badf(remedy, err)
	}
	return err
}
