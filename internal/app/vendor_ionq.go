package app

import (
	"cmp"
	"context"
	"os"

	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/ionq"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/fault"
)

var (
	noiseModel = &Option{Name: "noise-model", Default: "", Help: "the device that the simulator imitates, such as forte-1"}
	debias     = &Option{Name: "debias", Default: false, Help: "merge variants of each circuit, at a higher price"}
)

func init() {
	register(&vendor{
		name:      "ionq",
		title:     "IonQ",
		devices:   []string{"forte-1", "simulator"},
		variables: []string{"SLACKFREE_IONQ_API_KEY", "SLACKFREE_IONQ_URL"},
		options:   []*Option{noiseModel, debias},
		cheapest:  "one on ionq:simulator is free",
		compiles:  true,
		connect:   connectIonQ,
		rehearse:  rehearseIonQ,
	})
}

func connectIonQ(_ context.Context, d dialling) (cloud.Driver, error) {
	key := cmp.Or(os.Getenv("SLACKFREE_IONQ_API_KEY"), os.Getenv("IONQ_API_KEY"))
	if key == "" {
		return nil, fault.Badf("%w for IonQ; set %s, or rehearse with %s ionq:emulator", ErrNoKey, variable("ionq-api-key"), setting("backend"))
	}
	return ionqDriver(ionq.Account{APIKey: key, URL: os.Getenv("SLACKFREE_IONQ_URL")}, d.given, "")
}

func rehearseIonQ(_ *emulator.Server, url string, d dialling) (cloud.Driver, string, error) {
	model := ""
	if d.noisy {
		model = "forte-1"
	}
	driver, err := ionqDriver(ionq.Account{APIKey: "none", URL: url}, d.given, model)
	return driver, "simulator", err
}

func ionqDriver(account ionq.Account, given Options, defaultModel string) (cloud.Driver, error) {
	c, err := ionq.NewClient(account)
	if err != nil {
		return nil, err
	}
	return c.Driver(&ionq.Options{Noise: cmp.Or(get[string](given, noiseModel), defaultModel), Debias: get[bool](given, debias)})
}
