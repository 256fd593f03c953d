// Package vendors puts the emulated services together in one server.
package vendors

import (
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/braket"
	"github.com/slackfree/slackfree/internal/emulator/ibm"
	"github.com/slackfree/slackfree/internal/emulator/ionq"
	"github.com/slackfree/slackfree/internal/emulator/iqm"
)

var all = []emulator.Vendor{
	{Name: "ibm", Serve: ibm.Serve},
	{Name: "ionq", Serve: ionq.Serve},
	{Name: "iqm", Serve: iqm.Serve},
	{Name: "braket", Serve: braket.Serve},
}

// New returns a server for every vendor.
func New(o emulator.Options) (*emulator.Server, error) { return emulator.New(o, all...) }
