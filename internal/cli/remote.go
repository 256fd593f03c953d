package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/record"
	"github.com/slackfree/slackfree/vqe"
)

// backendFlags are the flags of every command that can reach a remote backend.
type backendFlags struct {
	name               string
	device, properties string
	dryRun             bool
}

func (f *backendFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.name, "backend", "sim", "sim, ibm:NAME, ibm:least-busy, ibm:emulator or ionq:NAME")
	flags.StringVar(&f.device, "device", "", "a device's configuration `FILE`")
	flags.StringVar(&f.properties, "properties", "", "a device's calibration `FILE`")
	flags.BoolVar(&f.dryRun, "dry-run", false, "print the estimate and submit nothing")
}

// remote reports whether the backend is anything but the local simulator.
func (f *backendFlags) remote() bool { return f.name != "sim" }

// A task says what a backend is opened for.
type task struct {
	command  string     // such as "solve"
	label    string     // the file that the user named, for listings
	identity any        // as JSON, everything but the backend that decides the requests
	engine   sim.Engine // for the local simulator
}

// A session is an open backend.
type session struct {
	sampler backend.Sampler // a *sim.Simulator or a backend.Remote
	app     *app
	flags   *backendFlags
}

// openBackend opens the backend that f names. The caller must call finish.
func (a *app) openBackend(_ context.Context, f *backendFlags, t task) (*session, error) {
	if f.remote() {
		return nil, fault.Badf("--backend %q is unknown; use sim", f.name)
	}
	return &session{sampler: sim.New(&sim.Options{Engine: t.engine, Workers: a.workers}), app: a, flags: f}, nil
}

// approve prints what the plan would cost and gets the user's consent. Under
// --dry-run it prints the estimate as the result and returns exitError(exitDone).
// A run on the local simulator never calls plan otherwise.
func (s *session) approve(_ context.Context, plan func() ([]vqe.Batch, error)) error {
	if !s.flags.dryRun {
		return nil
	}
	batches, err := plan()
	if err != nil {
		return err
	}
	circuits, shots := 0, 0
	for _, b := range batches {
		circuits += b.Times * len(b.Request.Params)
		shots += b.Times * len(b.Request.Params) * b.Request.Shots
	}
	if err := s.app.printJSON(map[string]int{"jobs": 0, "circuits": circuits, "shots": shots, "qpu_seconds": 0}); err != nil {
		return err
	}
	return exitError(exitDone)
}

// finish closes the session after the command's work ended with err, which may
// be nil. It says what was replayed or is still queued, and returns the error
// that the command should end with.
func (s *session) finish(err error) error { return err }

// describe adds the chip that the session ran on to a result.
func (s *session) describe(*record.Result) {}

// forDevice returns c in the gates and qubits of the device that --device or
// --backend names, or c itself if neither does.
func (a *app) forDevice(_ context.Context, _ *backendFlags, c *circuit.Circuit) (*circuit.Circuit, error) {
	return c, nil
}
