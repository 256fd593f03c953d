package app

import (
	"cmp"
	"context"
	"os"

	"github.com/slackfree/slackfree/backend/ionq"
	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/fault"
)

var noiseModel = &Option{Name: "noise-model", Default: "", Help: "the device that the simulator imitates, such as forte-1"}

func init() {
	register(&vendor{
		name:      "ionq",
		title:     "IonQ",
		devices:   []string{"simulator", "forte-1"},
		variables: []string{"SLACKFREE_IONQ_API_KEY", "SLACKFREE_IONQ_URL"},
		options:   []*Option{noiseModel},
		compiles:  true,
		connect:   connectIonQ,
		rehearse: func(_ *emulator.Server, url string) (client, string, error) {
			c, err := ionq.NewClient(ionq.Account{APIKey: "none", URL: url})
			return ionqClient{c}, "simulator", err
		},
	})
}

type ionqClient struct{ *ionq.Client }

func connectIonQ(context.Context) (client, error) {
	key := cmp.Or(os.Getenv("SLACKFREE_IONQ_API_KEY"), os.Getenv("IONQ_API_KEY"))
	if key == "" {
		return nil, fault.Badf("%w for IonQ; set %s, or rehearse with %s ionq:emulator", ErrNoKey, variable("ionq-api-key"), setting("backend"))
	}
	c, err := ionq.NewClient(ionq.Account{APIKey: key, URL: os.Getenv("SLACKFREE_IONQ_URL")})
	return ionqClient{c}, err
}

func (c ionqClient) service() jobs.Service { return jobs.Inside[jobs.Service](c.Client) }

func (c ionqClient) open(ctx context.Context, device string, o opening) (remote, *jobs.Run, error) {
	options := &ionq.Options{JobOptions: o.JobOptions, Noise: get[string](o.given, noiseModel)}
	if o.noisyRehearsal {
		options.Noise = cmp.Or(options.Noise, "forte-1")
	}
	b, err := c.Open(ctx, device, options)
	if err != nil {
		return nil, nil, err
	}
	return b, jobs.Inside[*jobs.Run](b), nil
}
