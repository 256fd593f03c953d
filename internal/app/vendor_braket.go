package app

import (
	"context"
	"errors"

	"github.com/slackfree/slackfree/backend/braket"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/fault"
)

var (
	bucket        = &Option{Name: "bucket", Default: "", Help: "the S3 bucket for results (default amazon-braket-REGION-ACCOUNT)", neutral: true}
	servicePlaces = &Option{Name: "service-places", Default: false, Help: "leave placing and compiling to the service"}
)

func init() {
	register(&vendor{
		name:       "braket",
		title:      "Braket",
		devices:    []string{"garnet", "emerald", "forte-1", "sv1"},
		options:    []*Option{bucket, servicePlaces, layout},
		cheapest:   "one on braket:sv1 costs under a cent",
		imitates:   func(maker string) bool { return maker != "" },
		sharesKeys: true,
		connect:    connectBraket,
		rehearse:   rehearseBraket,
	})
}

// connectBraket uses AWS's own chain of credentials. Its last link, the metadata
// address of an EC2 instance, is only for a user who has named a device of Braket.
func connectBraket(ctx context.Context, d dialling) (cloud.Driver, error) {
	c, err := braket.NewClient(braket.Account{NoMetadata: d.browsing})
	if err != nil {
		return nil, err
	}
	if d.browsing && errors.Is(c.CheckCredentials(ctx), braket.ErrNoCredentials) {
		return nil, fault.Badf("%w for Braket; set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or rehearse with %s braket:emulator",
			ErrNoKey, setting("backend"))
	}
	return braketDriver(c, d)
}

func rehearseBraket(server *emulator.Server, url string, d dialling) (cloud.Driver, string, error) {
	c, err := braket.NewClient(braket.Account{AccessKeyID: "rehearsal-key", SecretAccessKey: "rehearsal-secret", URL: url})
	if err != nil {
		return nil, "", err
	}
	d.confirm = func(context.Context, string) (bool, error) { return true, nil } // the bucket is in our own process
	driver, err := braketDriver(c, d)
	return driver, server.Device("braket"), err
}

func braketDriver(c *braket.Client, d dialling) (cloud.Driver, error) {
	return c.Driver(&braket.Options{
		Bucket:        get[string](d.given, bucket),
		Confirm:       d.confirm,
		Layout:        get[[]int](d.given, layout),
		ServicePlaces: get[bool](d.given, servicePlaces),
	})
}
