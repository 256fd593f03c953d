package app

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/internal/base/atomicfile"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/vendors"
	"github.com/slackfree/slackfree/internal/fault"
)

// A link is a driver of one vendor, with the emulator behind it if that runs in process.
type link struct {
	driver   cloud.Driver
	device   string           // the name to open
	emulator *emulator.Server // nil for a service elsewhere
}

// dial reaches the service of a remote backend. An emulator in process keeps its
// jobs in a folder of the state directory, or in memory if folder is empty.
func dial(ctx context.Context, b Backend, folder string, f Frontend) (*link, error) {
	v, device, err := splitName(b.Name)
	if err != nil {
		return nil, err
	}
	d := dialling{given: b.Options, noisy: !b.Noiseless, confirm: confirmer(b, f)}
	if device != emulated {
		if v.resolve != nil {
			device = v.resolve(device)
		}
		driver, err := v.connect(ctx, d)
		return &link{driver: driver, device: device}, err
	}
	o := emulator.Options{Configuration: b.Chip.Configuration, Properties: b.Chip.Properties, Noise: !b.Noiseless, Seed: b.Seed}
	if folder != "" {
		if err := keepIn(b.StateDir, folder, &o); err != nil {
			return nil, err
		}
	}
	return startEmulator(v, o, d)
}

// keepIn gives the emulator a folder. That holds the device's files too, so that
// later commands need not name them.
func keepIn(stateDir, folder string, o *emulator.Options) error {
	state, err := stateDirectory(stateDir)
	if err != nil {
		return err
	}
	o.StateDir = filepath.Join(state, "emulator", filepath.Base(folder))
	if err := os.MkdirAll(o.StateDir, 0o700); err != nil {
		return fault.Badf("cannot keep the emulator's jobs: %w; choose another %s", err, setting("state-dir"))
	}
	return errors.Join(
		storeOrLoad(filepath.Join(o.StateDir, "configuration.json"), &o.Configuration),
		storeOrLoad(filepath.Join(o.StateDir, "properties.json"), &o.Properties),
	)
}

// storeOrLoad writes data to a file or, if data is nil, reads it from any that is there.
func storeOrLoad(path string, data *[]byte) (err error) {
	if *data != nil {
		return atomicfile.Write(path, *data, 0o600)
	}
	if *data, err = os.ReadFile(path); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

func startEmulator(v *vendor, o emulator.Options, d dialling) (*link, error) {
	server, err := vendors.New(o)
	if err != nil {
		return nil, err
	}
	l := &link{emulator: server}
	url, err := server.Listen("127.0.0.1:0")
	if err == nil {
		l.driver, l.device, err = v.rehearse(server, url, d)
	}
	if err != nil {
		return nil, errors.Join(err, server.Close())
	}
	return l, nil
}

func (l *link) close() error {
	if l == nil || l.emulator == nil {
		return nil
	}
	return l.emulator.Close()
}
