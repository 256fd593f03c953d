package app

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/internal/base/textio"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/fault"
)

// A vendor is one row of the table. To add one, write its driver, and a file
// like vendor_ionq.go that registers its row.
type vendor struct {
	name  string // as in a backend's name: "ibm"
	title string // as in a sentence: "IBM"
	// devices are the names to suggest, besides the emulator, the usual one first.
	devices []string
	// variables are the SLACKFREE_ variables that connect reads.
	variables []string
	options   []*Option
	// cheapest says how a user can best try a first job.
	cheapest string
	// billsTime says that QPU seconds are the vendor's price, so that a run without
	// a price in dollars is not one of unknown price.
	billsTime bool
	// imitates, if not nil, reports whether the vendor's emulator can imitate a chip
	// of some maker, which is "" for one that IBM's files describe.
	imitates func(maker string) bool
	// sharesKeys says that the credentials serve other services too, so that having
	// them is no sign of an account with this one.
	sharesKeys bool
	// compiles says that the service takes any circuit, and places it itself.
	compiles bool

	// connect returns a driver with the user's credentials, or an error that wraps
	// [ErrNoKey]. It asks nothing of the service.
	connect func(ctx context.Context, d dialling) (cloud.Driver, error)
	// rehearse returns a driver of the emulator at url, and the device to use there.
	rehearse func(server *emulator.Server, url string, d dialling) (driver cloud.Driver, device string, err error)
	// resolve, if not nil, returns the device that a name stands for.
	resolve func(device string) string
}

// table holds the vendors, in the order of the files' names.
var table []*vendor

func register(v *vendor) { table = append(table, v) }

// ErrNoKey means that the user has no credentials for a vendor.
var ErrNoKey = errors.New("there is no API key")

// A dialling is what a driver is made with.
type dialling struct {
	given Options
	// browsing says that the user has not named this vendor, and may have no account.
	browsing bool
	// noisy says that an emulator in process should make errors.
	noisy bool
	// confirm gets the user's word for a change to the account.
	confirm func(ctx context.Context, question string) (bool, error)
}

// The names that are not a vendor's device.
const (
	Simulator = "sim"
	emulated  = "emulator" // as a device, it starts the emulator in process
)

func vendorNamed(name string) *vendor {
	for _, v := range table {
		if v.name == name {
			return v
		}
	}
	return nil
}

// splitName returns the two halves of a name such as ibm:least-busy. The vendor
// is nil for the simulator.
func splitName(name string) (*vendor, string, error) {
	prefix, device, _ := strings.Cut(name, ":")
	v := vendorNamed(prefix)
	if name != Simulator && (v == nil || device == "") {
		return nil, "", fault.Badf("%s %q is unknown; use %s", setting("backend"), name, NameForms())
	}
	return v, device, nil
}

// CheckName returns an error unless name has the form of a backend's.
func CheckName(name string) error {
	_, _, err := splitName(name)
	return err
}

// NameForms says in a phrase what names a backend may have.
func NameForms() string {
	var names []string
	for _, v := range table {
		names = append(names, v.name)
	}
	return Simulator + ", VENDOR:DEVICE or VENDOR:emulator, where VENDOR is " + wording.Or(names)
}

// SuggestedNames lists backends for a shell to complete.
func SuggestedNames() []string {
	names := []string{Simulator}
	for _, v := range table {
		for _, device := range append(slices.Clip(v.devices), emulated) {
			names = append(names, v.name+":"+device)
		}
	}
	return names
}

// Variables lists the SLACKFREE_ variables that hold vendors' credentials and addresses.
func Variables() []string {
	var names []string
	for _, v := range table {
		names = append(names, v.variables...)
	}
	return names
}

// readSecrets decodes a JSON file that holds keys. Its error may quote them, so
// test it, but never show it.
func readSecrets(path string, into any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if data, err = textio.Decode(path, data); err != nil {
		return err
	}
	return json.Unmarshal(data, into)
}
