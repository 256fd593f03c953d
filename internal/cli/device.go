package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/fault"
)

// deviceFlags describe a device by its files.
type deviceFlags struct {
	device, properties string
	noise              bool
}

func (f *deviceFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.device, "device", "", "an IBM device's configuration `FILE`, or a Braket device's capabilities, to emulate or export for")
	flags.StringVar(&f.properties, "properties", "", "the calibration `FILE` of the IBM device that --device describes")
	flags.BoolVar(&f.noise, "noise", true, "emulate gate and read-out errors")
}

// chipFiles holds a device's configuration and properties. Either may be nil.
type chipFiles [2][]byte

func (a *invocation) readDevice(f *deviceFlags) (chip chipFiles, err error) {
	if f.device == "" && f.properties != "" {
		return chip, fault.Badf("%s needs the device's configuration too; add %s", fault.Setting{Name: "properties"}, fault.Setting{Name: "device"})
	}
	for i, path := range []string{f.device, f.properties} {
		if path == "" {
			continue
		}
		if chip[i], err = a.readText(path, maxInputBytes); err != nil {
			return chip, err
		}
		if len(chip[i]) == 0 {
			return chip, fault.Atf(path, 0, "the file is empty; give the JSON document that the vendor serves for the device")
		}
	}
	return chip, nil
}

// forDevice returns c in the gates and qubits of the device that --device or
// --backend names, or c itself if neither does.
func (a *invocation) forDevice(ctx context.Context, f *backendFlags, c *circuit.Circuit) (*circuit.Circuit, error) {
	b, err := a.backendOf(f)
	if err != nil {
		return nil, err
	}
	return app.Native(ctx, b, c, a.chatter())
}
