// Package vendors puts the emulated services together in one server.
package vendors

import "github.com/slackfree/slackfree/internal/emulator"

// New returns a server for every vendor.
func New(o emulator.Options) (*emulator.Server, error) { return emulator.New(o) }
