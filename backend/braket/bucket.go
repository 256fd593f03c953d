package braket

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"github.com/aws/smithy-go/encoding/httpbinding"

	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
	"github.com/slackfree/slackfree/internal/fault"
)

var (
	bucketSetting = fault.Setting{Name: "bucket", Field: "Options.Bucket"}
	bucketName    = regexp.MustCompile(`^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$`)
	accountNumber = regexp.MustCompile(`^[0-9]{12}$`)
)

// s3URL returns the address of a key, or of the bucket if the key is empty. A
// bucket is a host of AWS's unless a dot in its name would spoil the certificate.
func (c *Client) s3URL(region, bucket, key string) string {
	base := c.base(s3Service, region)
	path := "/" + httpbinding.EscapePath(key, false)
	if c.endpoints[s3Service] == "" && !strings.Contains(bucket, ".") {
		return strings.Replace(base, "://", "://"+bucket+".", 1) + path
	}
	return base + "/" + bucket + strings.TrimSuffix(path, "/")
}

// account returns the number of the AWS account.
func (c *Client) account(ctx context.Context, region string) (string, error) {
	var answer struct {
		Account string `xml:"GetCallerIdentityResult>Account"`
	}
	err := cloud.Retry(ctx, func() error {
		var body []byte
		err := c.do(ctx, stsService, region, rest.Request{
			Method: http.MethodPost, URL: c.base(stsService, region) + "/",
			Header: map[string]string{"Accept": "text/xml"}, // or else STS answers in JSON
			Form:   url.Values{"Action": {"GetCallerIdentity"}, "Version": {"2011-06-15"}},
			Into:   &body,
		})
		if err == nil && (xml.Unmarshal(body, &answer) != nil || !accountNumber.MatchString(answer.Account)) {
			return c.http.Garbled(errors.New("it names no account"))
		}
		return err
	})
	return answer.Account, err
}

// probe lists none of a bucket's keys. If an owner is given, the bucket must be theirs.
func (c *Client) probe(ctx context.Context, region, bucket, owner string) error {
	req := rest.Request{URL: c.s3URL(region, bucket, "") + "?list-type=2&max-keys=0"}
	if owner != "" {
		req.Header = map[string]string{"X-Amz-Expected-Bucket-Owner": owner}
	}
	return cloud.Retry(ctx, func() error { return c.do(ctx, s3Service, region, req) })
}

// findBucket returns the run's bucket, once it has shown that results can be read
// from it. Only the default bucket may be missing.
func (d *driver) findBucket(ctx context.Context, region string) (bucket string, missing bool, err error) {
	bucket, owner := d.options.Bucket, ""
	if bucket == "" {
		if owner, err = d.account(ctx, region); err != nil {
			return "", false, err
		}
		bucket = "amazon-braket-" + region + "-" + owner
	}
	err = d.probe(ctx, region, bucket, owner)
	switch e := cloud.ErrorOf(err); {
	case e.NotFound && owner != "":
		return bucket, true, nil
	case e.NotFound || e.Status == http.StatusMovedPermanently || e.Code == "AuthorizationHeaderMalformed":
		err = fault.Badf("there is no S3 bucket %s in %s; create it there, or name another with %s", bucket, region, bucketSetting)
	case e.Code == "AccessDenied":
		err = fault.Badf("the S3 bucket %s is another account's, or the credentials may not list it; name another with %s", bucket, bucketSetting)
	}
	return bucket, false, err
}

// CheckBucket says where the run's results would go. It creates nothing.
func (t *target) CheckBucket(ctx context.Context) (said string, err error) {
	bucket, missing, err := t.findBucket(ctx, t.machine.Region)
	if missing {
		return "the S3 bucket " + bucket + " does not exist yet; the first run asks before creating it", nil
	}
	return "results go to the S3 bucket " + bucket, err
}

// createBucket asks first. S3 makes a new bucket private.
func (d *driver) createBucket(ctx context.Context, region, bucket string, notes *cloud.Notes) error {
	agreed := false
	if confirm := d.options.Confirm; confirm != nil {
		var err error
		question := fmt.Sprintf("Braket writes its results to S3. Create the bucket %s in %s?", bucket, region)
		if agreed, err = confirm(ctx, question); err != nil {
			return err
		}
	}
	if !agreed {
		return fault.Badf("Braket needs an S3 bucket for its results, and none was created; run `aws s3 mb s3://%s --region %s`, or name one with %s",
			bucket, region, bucketSetting)
	}
	req := rest.Request{Method: http.MethodPut, URL: d.s3URL(region, bucket, "")}
	if region != "us-east-1" { // which S3 refuses to have named
		const place = `<CreateBucketConfiguration xmlns="http://s3.amazonaws.com/doc/2006-03-01/"><LocationConstraint>%s</LocationConstraint></CreateBucketConfiguration>`
		req.Body = fmt.Appendf(nil, place, region)
		req.Header = map[string]string{"Content-Type": "application/xml"}
	}
	err := cloud.Retry(ctx, func() error { return d.do(ctx, s3Service, region, req) })
	if err != nil && cloud.ErrorOf(err).Code != "BucketAlreadyOwnedByYou" {
		return fmt.Errorf("cannot create the S3 bucket %s: %w", bucket, err)
	}
	notes.Notef("created the S3 bucket %s", bucket)
	return nil
}
