package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/backend/ionq"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/cloud/rest"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/fault"
)

// A link is a client of one vendor, with the emulator behind it if that runs in process.
type link struct {
	ibm      *ibm.Client
	ionq     *ionq.Client
	pace     int // as ibm.Options.JobsPerMinute
	emulator *emulator.Server
	device   string // the emulator's
}

func (l *link) service() jobs.Service {
	if l.ibm != nil {
		return jobs.Inside[jobs.Service](l.ibm)
	}
	return jobs.Inside[jobs.Service](l.ionq)
}

func (l *link) close() error {
	if l.emulator == nil {
		return nil
	}
	return l.emulator.Close()
}

var errNoKey = errors.New("there is no API key")

// connect returns a client with the user's credentials. It makes no request.
func connect(vendor string) (l *link, err error) {
	l = new(link)
	if vendor == "ionq" {
		account := ionq.Account{APIKey: cmp.Or(os.Getenv("SLACKFREE_IONQ_API_KEY"), os.Getenv("IONQ_API_KEY")), URL: os.Getenv("SLACKFREE_IONQ_URL")}
		if account.APIKey == "" {
			return nil, fault.Badf("%w for IonQ; set SLACKFREE_IONQ_API_KEY, or rehearse with --backend ionq:emulator", errNoKey)
		}
		l.ionq, err = ionq.NewClient(account)
		return l, err
	}
	account, err := ibmAccount()
	if err != nil {
		return nil, err
	}
	if text := os.Getenv("SLACKFREE_IBM_JOBS_PER_MINUTE"); text != "" {
		if l.pace, err = strconv.Atoi(text); err != nil || l.pace < 0 {
			return nil, fault.Badf("SLACKFREE_IBM_JOBS_PER_MINUTE is not a count; use 1 or more, or 0 for no pacing")
		}
		l.pace = cmp.Or(l.pace, -1)
	}
	l.ibm, err = ibm.NewClient(account)
	return l, err
}

// qiskitAccount is an entry of the file in which Qiskit saves accounts.
type qiskitAccount struct {
	Channel, Token, Instance, URL string
	Default                       bool `json:"is_default_account"`
}

func ibmAccount() (ibm.Account, error) {
	a := ibm.Account{APIKey: os.Getenv("SLACKFREE_IBM_API_KEY"), CRN: cmp.Or(os.Getenv("SLACKFREE_IBM_CRN"), os.Getenv("QISKIT_IBM_INSTANCE")),
		URL: os.Getenv("SLACKFREE_IBM_URL"), IAMURL: os.Getenv("SLACKFREE_IBM_IAM_URL")}
	var lag seconds
	if lag.Set(cmp.Or(os.Getenv("SLACKFREE_IBM_LISTING_LAG"), "0")) != nil {
		return a, fault.Badf("SLACKFREE_IBM_LISTING_LAG is not a time; use one such as 60s")
	}
	a.ListingLag = lag.duration()
	saved := qiskitAccount{Token: os.Getenv("QISKIT_IBM_TOKEN"), URL: os.Getenv("QISKIT_IBM_URL")}
	if a.APIKey == "" && saved.Token == "" {
		var err error
		if saved, err = savedAccount(); err != nil {
			return a, err
		}
	}
	if a.APIKey == "" {
		a.APIKey, a.CRN = saved.Token, cmp.Or(a.CRN, saved.Instance)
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
		return a, fault.Badf("%w for IBM; set SLACKFREE_IBM_API_KEY and SLACKFREE_IBM_CRN, or rehearse with --backend ibm:emulator", errNoKey)
	case a.CRN == "":
		return a, fault.Badf("there is a key for IBM but no instance; set SLACKFREE_IBM_CRN to the CRN of the one that should pay")
	}
	return a, nil
}

// savedAccount returns Qiskit's default account, or an empty one. Its errors
// quote nothing from the file, which holds keys.
func savedAccount() (qiskitAccount, error) {
	home, _ := os.UserHomeDir()
	path := filepath.Join(home, ".qiskit", "qiskit-ibm.json")
	data, err := os.ReadFile(path)
	if home == "" || errors.Is(err, fs.ErrNotExist) {
		return qiskitAccount{}, nil
	}
	if err == nil {
		data, err = textio.Decode(path, data)
	}
	var accounts map[string]qiskitAccount
	if err != nil || json.Unmarshal(data, &accounts) != nil {
		return qiskitAccount{}, fault.Atf(path, 0, "cannot read Qiskit's accounts; save the account again, or set SLACKFREE_IBM_API_KEY")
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

// stateDirectory returns where journals are kept.
func (a *invocation) stateDirectory() (string, error) {
	if a.stateDir != "" {
		return a.stateDir, nil
	}
	base, err := os.Getenv("XDG_STATE_HOME"), error(nil)
	switch {
	case filepath.IsAbs(base):
	case runtime.GOOS == "windows" || runtime.GOOS == "darwin":
		base, err = os.UserConfigDir()
	default:
		base, err = os.UserHomeDir()
		base = filepath.Join(base, ".local", "state")
	}
	if err != nil {
		return "", fault.Badf("there is no folder for the job journal (%w); give one with --state-dir", err)
	}
	return filepath.Join(base, "slackfree"), nil
}
