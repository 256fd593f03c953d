package cli

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/backend/ionq"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/atomicfile"
	"github.com/slackfree/slackfree/internal/device"
	"github.com/slackfree/slackfree/internal/device/transpile"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/fault"
)

// emulated is the device name that starts the emulator in process.
const emulated = "emulator"

// deviceFlags describe an IBM device by its files.
type deviceFlags struct {
	device, properties string
	noise              bool
}

func (f *deviceFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.device, "device", "", "an IBM device's configuration `FILE`, to emulate or export for")
	flags.StringVar(&f.properties, "properties", "", "that device's calibration `FILE`")
	flags.BoolVar(&f.noise, "noise", true, "emulate gate and read-out errors")
}

// chipFiles holds a device's configuration and properties. Either may be nil.
type chipFiles [2][]byte

func (a *invocation) readDevice(f *deviceFlags) (chip chipFiles, err error) {
	if f.device == "" && f.properties != "" {
		return chip, fault.Badf("--properties needs the device's configuration too; add --device")
	}
	for i, path := range []string{f.device, f.properties} {
		if path != "" && err == nil {
			chip[i], err = a.readText(path, maxInputBytes)
		}
	}
	return chip, err
}

// rehearse starts the emulator in process, in a folder of the state directory.
// The folder keeps the device's files, so that later commands need not name them.
func (a *invocation) rehearse(vendor, name string, chip chipFiles, noise bool) (*link, error) {
	state, err := a.stateDirectory()
	if err != nil {
		return nil, err
	}
	dir := filepath.Join(state, "emulator", filepath.Base(name))
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fault.Badf("cannot keep the emulator's jobs: %w; choose another --state-dir", err)
	}
	for i, file := range []string{"configuration.json", "properties.json"} {
		if path := filepath.Join(dir, file); chip[i] != nil {
			err = atomicfile.Write(path, chip[i], 0o600)
		} else if chip[i], err = os.ReadFile(path); errors.Is(err, fs.ErrNotExist) {
			err = nil
		}
		if err != nil {
			return nil, err
		}
	}
	return startEmulator(vendor, emulator.Options{Configuration: chip[0], Properties: chip[1], Noise: noise, Seed: a.seed, StateDir: dir})
}

func startEmulator(vendor string, o emulator.Options) (*link, error) {
	server, err := emulator.New(o)
	if err != nil {
		return nil, err
	}
	l := &link{emulator: server, pace: -1, device: server.Backend()}
	url, err := server.Listen("127.0.0.1:0")
	switch {
	case err != nil:
	case vendor == "ionq":
		l.device = "simulator"
		l.ionq, err = ionq.NewClient(ionq.Account{APIKey: "none", URL: url})
	default:
		l.ibm, err = ibm.NewClient(ibm.Account{APIKey: "none", CRN: emulator.CRN, URL: url, ListingLag: 100 * time.Millisecond})
	}
	if err != nil {
		return nil, errors.Join(err, server.Close())
	}
	return l, nil
}

// forDevice returns c in the gates and qubits of the device that --device or
// --backend names, or c itself if neither does.
func (a *invocation) forDevice(ctx context.Context, f *backendFlags, c *circuit.Circuit) (*circuit.Circuit, error) {
	vendor, name, err := splitBackend(f.name)
	if err != nil {
		return nil, err
	}
	files, err := a.readDevice(&f.deviceFlags)
	var l *link
	switch {
	case err != nil:
		return nil, err
	case files[0] != nil && f.remote() && f.name != "ibm:emulator":
		return nil, fault.Badf("--device and --backend each name a device; drop one of them")
	case files[0] != nil:
		return a.transpileFor(files, c, f.ibm.Layout)
	case vendor != "ibm": // IonQ compiles for itself, and couples every pair
		return c, nil
	case name == emulated:
		if l, err = startEmulator(vendor, emulator.Options{}); err == nil {
			name = l.device
		}
	default:
		l, err = connect(vendor)
	}
	if err != nil {
		return nil, err
	}
	defer func() { _ = l.close() }() // it holds nothing
	b, err := l.ibm.Open(ctx, name, &ibm.Options{Layout: f.ibm.Layout})
	if err != nil {
		return nil, err
	}
	native, err := b.Transpile(ctx, c)
	return native, errors.Join(err, b.Close())
}

func (a *invocation) transpileFor(files chipFiles, c *circuit.Circuit, layout []int) (*circuit.Circuit, error) {
	chip, err := device.Parse(files[0], files[1])
	if err != nil {
		return nil, err
	}
	if files[1] == nil {
		a.warn([]string{"without --properties, dead and noisy qubits cannot be avoided"})
	}
	r, err := transpile.Run(c, chip, &transpile.Options{Layout: layout})
	if err != nil {
		return nil, err
	}
	a.progressf("placed on %s with %d swaps; the chance of any error in a shot is about %.3g", chip.Name, r.Swaps, r.Error)
	return r.Circuit, nil
}
