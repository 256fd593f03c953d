package app

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/cloud/rest"
	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/fault"
)

var (
	mode       = &Option{Name: "mode", Default: "", Help: "put the jobs in a batch or a session", Choices: []string{"batch", "session"}, neutral: true}
	program    = &Option{Name: "program", Default: "", Help: "run executor or sampler only (default whichever the service takes)", Choices: []string{"executor", "sampler"}, neutral: true}
	decoupling = &Option{Name: "decoupling", Default: "", Help: "dynamical decoupling by XX, XpXm or XY4", Choices: []string{"XX", "XpXm", "XY4"}}
	twirling   = &Option{Name: "twirling", Default: "", Help: "twirl gates, measure or all", Choices: []string{"gates", "measure", "all"}}
	resilience = &Option{Name: "resilience", Default: 1, Help: "the Estimator's level, 0 to 2", observablesOnly: true}
)

func init() {
	register(&vendor{
		name:    "ibm",
		title:   "IBM",
		devices: []string{ibm.LeastBusy},
		variables: []string{"SLACKFREE_IBM_API_KEY", "SLACKFREE_IBM_CRN", "SLACKFREE_IBM_URL", "SLACKFREE_IBM_IAM_URL",
			"SLACKFREE_IBM_JOBS_PER_MINUTE", "SLACKFREE_IBM_LISTING_LAG"},
		options:   []*Option{mode, program, decoupling, twirling, resilience, layout},
		cheapest:  "the cheapest takes about 2 QPU seconds, and on a paid plan ibm:mock_NAME is free",
		billsTime: true,
		imitates:  func(maker string) bool { return maker == "" },
		connect:   connectIBM,
		rehearse:  rehearseIBM,
	})
}

const unpaced = -1 // as ibm.Options.JobsPerMinute

func connectIBM(_ context.Context, d dialling) (cloud.Driver, error) {
	account, err := ibmAccount()
	if err != nil {
		return nil, err
	}
	pace := 0
	if text := os.Getenv("SLACKFREE_IBM_JOBS_PER_MINUTE"); text != "" {
		if pace, err = strconv.Atoi(text); err != nil || pace < 0 {
			return nil, fault.Badf("%s is not a count; use 1 or more, or 0 for no pacing", variable("ibm-jobs-per-minute"))
		}
		pace = cmp.Or(pace, unpaced)
	}
	return ibmDriver(account, d.given, pace)
}

func rehearseIBM(server *emulator.Server, url string, d dialling) (cloud.Driver, string, error) {
	account := ibm.Account{APIKey: "none", CRN: emulator.CRN, URL: url, ListingLag: 100 * time.Millisecond}
	driver, err := ibmDriver(account, d.given, unpaced)
	return driver, server.Device("ibm"), err
}

func ibmDriver(account ibm.Account, given Options, pace int) (cloud.Driver, error) {
	c, err := ibm.NewClient(account)
	if err != nil {
		return nil, err
	}
	return c.Driver(&ibm.Options{
		JobsPerMinute: pace,
		Mode:          get[string](given, mode),
		Program:       get[string](given, program),
		Decoupling:    get[string](given, decoupling),
		Twirling:      get[string](given, twirling),
		Resilience:    new(get[int](given, resilience)),
		Layout:        slices.Clone(get[[]int](given, layout)),
	})
}

// ibmQuota returns the quota of the user's instance.
func ibmQuota(ctx context.Context) (ibm.Quota, error) {
	account, err := ibmAccount()
	if err != nil {
		return ibm.Quota{}, err
	}
	c, err := ibm.NewClient(account)
	if err != nil {
		return ibm.Quota{}, err
	}
	return c.Quota(ctx)
}

// ibmAccount reads our own variables, and failing a key there, Qiskit's account.
func ibmAccount() (a ibm.Account, err error) {
	a = ibm.Account{
		APIKey: os.Getenv("SLACKFREE_IBM_API_KEY"),
		CRN:    cmp.Or(os.Getenv("SLACKFREE_IBM_CRN"), os.Getenv("QISKIT_IBM_INSTANCE")),
		URL:    os.Getenv("SLACKFREE_IBM_URL"),
		IAMURL: os.Getenv("SLACKFREE_IBM_IAM_URL"),
	}
	lag := cmp.Or(os.Getenv("SLACKFREE_IBM_LISTING_LAG"), "0")
	if _, err := strconv.ParseFloat(lag, 64); err == nil {
		lag += "s"
	}
	if a.ListingLag, err = time.ParseDuration(lag); err != nil {
		return a, fault.Badf("%s is not a time; use one such as 60s", variable("ibm-listing-lag"))
	}
	if a.APIKey == "" {
		saved, err := findQiskitAccount()
		if err != nil {
			return a, err
		}
		a.APIKey = saved.Token
		a.CRN = cmp.Or(a.CRN, saved.Instance)
		// Qiskit's usual URL is the cloud's home page, and the region then gives the API's.
		if u, ok := rest.ParseBase(saved.URL); ok && (rest.Site(u, "ibm.com") != "" || strings.HasSuffix(u.Path, "/api/v1")) {
			a.URL = cmp.Or(a.URL, saved.URL)
		}
	}
	if u, ok := rest.ParseBase(a.URL); ok && rest.Site(u, "ibm.com") == rest.Loopback {
		a.CRN = cmp.Or(a.CRN, emulator.CRN)
	}
	switch {
	case a.APIKey == "":
		return a, fault.Badf("%w for IBM; set %s and %s, or rehearse with %s ibm:emulator",
			ErrNoKey, variable("ibm-api-key"), variable("ibm-crn"), setting("backend"))
	case a.CRN == "":
		return a, fault.Badf("there is a key for IBM but no instance; set %s to the CRN of the one that should pay", variable("ibm-crn"))
	}
	return a, nil
}

// qiskitAccount is an entry of the file in which Qiskit saves accounts.
type qiskitAccount struct {
	Channel, Token, Instance, URL string
	Default                       bool `json:"is_default_account"`
}

// findQiskitAccount returns the account that Qiskit would use, or an empty one.
// Its errors quote nothing from the file, which holds keys.
func findQiskitAccount() (qiskitAccount, error) {
	if token := os.Getenv("QISKIT_IBM_TOKEN"); token != "" {
		return qiskitAccount{Token: token, URL: os.Getenv("QISKIT_IBM_URL")}, nil
	}
	home, _ := os.UserHomeDir()
	path := filepath.Join(home, ".qiskit", "qiskit-ibm.json")
	var accounts map[string]qiskitAccount
	if err := readSecrets(path, &accounts); home == "" || errors.Is(err, fs.ErrNotExist) {
		return qiskitAccount{}, nil
	} else if err != nil {
		return qiskitAccount{}, fault.Atf(path, 0, "cannot read Qiskit's accounts; save the account again, or set %s", variable("ibm-api-key"))
	}
	maps.DeleteFunc(accounts, func(_ string, a qiskitAccount) bool { return a.Channel == "ibm_quantum" }) // a retired platform
	names := slices.Sorted(maps.Keys(accounts))
	marked := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !accounts[name].Default })
	for _, name := range slices.Concat(marked, []string{"default-ibm-quantum-platform", "default-ibm-cloud"}, names) {
		if account, ok := accounts[name]; ok {
			return account, nil
		}
	}
	return qiskitAccount{}, nil
}
