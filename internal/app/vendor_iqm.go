package app

import (
	"cmp"
	"context"
	"os"

	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/iqm"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/fault"
)

func init() {
	register(&vendor{
		name:      "iqm",
		title:     "IQM",
		devices:   []string{"garnet", "garnet:mock"},
		variables: []string{"SLACKFREE_IQM_TOKEN", "SLACKFREE_IQM_URL"},
		options:   []*Option{layout},
		cheapest:  "one on iqm:garnet:mock is free",
		imitates:  func(maker string) bool { return maker == "iqm" },
		billsTime: true,
		connect:   connectIQM,
		rehearse:  rehearseIQM,
		resolve:   resolveIQM,
	})
}

// connectIQM reads our own variables, and failing those, the ones of IQM's tools.
func connectIQM(_ context.Context, d dialling) (driver cloud.Driver, err error) {
	account := iqm.Account{
		Token: cmp.Or(os.Getenv("SLACKFREE_IQM_TOKEN"), os.Getenv("IQM_TOKEN")),
		URL:   cmp.Or(os.Getenv("SLACKFREE_IQM_URL"), os.Getenv("IQM_SERVER_URL"), os.Getenv("IQM_BASE_URL")),
	}
	if path := os.Getenv("IQM_TOKENS_FILE"); account.Token == "" && path != "" {
		var tokens struct {
			Access string `json:"access_token"`
		}
		if readSecrets(path, &tokens) != nil || tokens.Access == "" {
			return nil, fault.Atf(path, 0, `cannot read an "access_token" here; check IQM_TOKENS_FILE, or set %s`, variable("iqm-token"))
		}
		account.Token = tokens.Access
	}
	if account.Token == "" {
		return nil, fault.Badf("%w for IQM; set %s, or rehearse with %s iqm:emulator", ErrNoKey, variable("iqm-token"), setting("backend"))
	}
	return iqmDriver(account, d.given)
}

// resolveIQM lets "default" stand for the machine that a computing centre's variables name.
func resolveIQM(device string) string {
	if device != "default" {
		return device
	}
	return cmp.Or(os.Getenv("IQM_QUANTUM_COMPUTER"), os.Getenv("IQM_QC_ALIAS"), device)
}

func rehearseIQM(server *emulator.Server, url string, d dialling) (cloud.Driver, string, error) {
	driver, err := iqmDriver(iqm.Account{Token: "rehearsal-token", URL: url + "/iqm"}, d.given)
	return driver, server.Device("iqm"), err
}

func iqmDriver(account iqm.Account, given Options) (cloud.Driver, error) {
	c, err := iqm.NewClient(account)
	if err != nil {
		return nil, err
	}
	return c.Driver(&iqm.Options{Layout: get[[]int](given, layout)})
}
