package cli

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/backend/ionq"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/fault"
)

// backendFlags are the flags of every command that can reach a remote backend.
type backendFlags struct {
	name string
	deviceFlags
	dryRun, yes bool
	jobs        backend.JobOptions
	ibm         ibm.Options
	resilience  int
	noiseModel  string
}

// add registers --backend and the flags that go with it.
func (f *backendFlags) add(cmd *cobra.Command) {
	defer inGroup(cmd.Flags(), "Backend and spending")()
	cmd.Flags().StringVar(&f.name, "backend", "sim", "sim, ibm:NAME, ibm:least-busy, ibm:emulator, ionq:NAME or ionq:emulator")
	choices(cmd, "backend", "sim", "ibm:least-busy", "ibm:emulator", "ionq:simulator", "ionq:emulator")
	f.addGuards(cmd)
}

func (f *backendFlags) addGuards(cmd *cobra.Command) {
	flags := cmd.Flags()
	defer inGroup(flags, "Backend and spending")()
	f.deviceFlags.add(cmd)
	flags.IntVar(&f.jobs.MaxJobs, "max-jobs", jobs.DefaultMaxJobs, "hard cap on the run's jobs")
	flags.IntVar(&f.jobs.MaxShots, "max-shots", 0, "hard cap on the run's shots (default none)")
	flags.Float64Var(&f.jobs.MaxQPUSeconds, "max-qpu-seconds", jobs.DefaultMaxQPUSeconds, "hard cap on the run's QPU seconds")
	flags.BoolVar(&f.dryRun, "dry-run", false, "print the estimate and submit nothing")
	flags.BoolVarP(&f.yes, "yes", "y", false, fmt.Sprintf("do not ask before spending over %d QPU seconds", consentSeconds))
	flags.BoolVar(&f.jobs.NoWait, "no-wait", false, "submit and leave; the same command collects later")
	flags.BoolVar(&f.jobs.Fresh, "fresh", false, "ignore the journal, and pay for the run again")
	flags.StringVar(&f.ibm.Mode, "mode", "", "IBM: put the jobs in a batch or a session")
	flags.StringVar(&f.ibm.Decoupling, "decoupling", "", "IBM: dynamical decoupling by XX, XpXm or XY4")
	flags.StringVar(&f.ibm.Twirling, "twirling", "", "IBM: twirl gates, measure or all")
	flags.IntVar(&f.resilience, "resilience", 1, "IBM: the Estimator's level, 0 to 2")
	flags.IntSliceVar(&f.ibm.Layout, "layout", nil, "IBM: the device's `QUBITS` to use, in order (default the best)")
	flags.StringVar(&f.noiseModel, "noise-model", "", "IonQ: the device that its simulator imitates, such as forte-1")
	choices(cmd, "mode", "batch", "session")
	choices(cmd, "decoupling", "XX", "XpXm", "XY4")
	choices(cmd, "twirling", "gates", "measure", "all")
}

// remote reports whether the backend is anything but the local simulator.
func (f *backendFlags) remote() bool { return f.name != "sim" }

// splitBackend returns the two halves of a name such as ibm:least-busy.
func splitBackend(name string) (vendor, device string, err error) {
	vendor, device, _ = strings.Cut(name, ":")
	if name != "sim" && (device == "" || vendor != "ibm" && vendor != "ionq") {
		err = fault.Badf("--backend %q is unknown; use sim, ibm:NAME, ibm:least-busy, ibm:emulator or ionq:NAME", name)
	}
	return vendor, device, err
}

func (f *backendFlags) check() error {
	vendor, device, err := splitBackend(f.name)
	ibmOnly := f.ibm.Mode+f.ibm.Decoupling+f.ibm.Twirling != "" || f.ibm.Layout != nil
	switch {
	case err != nil:
		return err
	case f.jobs.MaxJobs < 1 || f.jobs.MaxShots < 0 || !(f.jobs.MaxQPUSeconds > 0):
		return fault.Badf("--max-jobs, --max-shots and --max-qpu-seconds take numbers above 0; to submit nothing, use --dry-run")
	case f.device != "" && f.name != "ibm:emulator":
		return fault.Badf("--device describes the chip of ibm:emulator, and the backend is %s; add --backend ibm:emulator, or drop it", f.name)
	case ibmOnly && vendor == "ionq":
		return fault.Badf("--mode, --decoupling, --twirling and --layout are IBM's; drop them for %s", f.name)
	case f.noiseModel != "" && (vendor == "ibm" || device == emulated):
		return fault.Badf("--noise-model is for ionq:simulator; drop it for %s", f.name)
	}
	return nil
}

// A task says what a backend is opened for.
type task struct {
	command  string     // such as "solve"
	label    string     // the file that the user named, for listings
	identity any        // as JSON, everything but the backend that decides the requests
	engine   sim.Engine // for the local simulator
	partial  bool       // a run that a cap cuts short still has an answer
}

// An origin is pinned in a run's journal, so that the jobs command can say what
// the run was and reach its service.
type origin struct {
	Command  string `json:"command"`
	Source   string `json:"source"`
	Backend  string `json:"backend"`
	Emulator string `json:"emulator,omitempty"` // its folder's name, if it runs in process
}

const originPin = "origin"

// openBackend opens the backend that f names. The caller must call finish.
func (a *invocation) openBackend(ctx context.Context, f *backendFlags, t task) (*session, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	s := &session{invocation: a, flags: f, partial: t.partial}
	if !f.remote() {
		s.sampler = sim.New(&sim.Options{Engine: t.engine, Workers: a.workers})
		return s, nil
	}
	if err := s.openRemote(ctx, t); err != nil {
		return nil, errors.Join(err, s.close())
	}
	return s, nil
}

func (s *session) openRemote(ctx context.Context, t task) (err error) {
	f, o := s.flags, s.flags.jobs
	vendor, device, _ := splitBackend(f.name)
	if o.Dir, err = s.invocation.stateDirectory(); err != nil {
		return err
	}
	chip, err := s.invocation.readDevice(&f.deviceFlags)
	if err != nil {
		return err
	}
	identity := []any{t.identity, f.name, f.ibm.Decoupling, f.ibm.Twirling, f.resilience, f.ibm.Layout, f.noiseModel}
	if device == emulated {
		identity = append(identity, chip, f.noise)
	}
	text, err := json.Marshal(identity)
	if err != nil {
		return err
	}
	o.Run = fmt.Sprintf("%x", sha256.Sum256(text))
	o.Notify = func(line string) { s.invocation.notef("%s", nameFlags(line)) }
	from := origin{Command: t.command, Source: t.label, Backend: f.name}
	if device == emulated {
		from.Emulator = o.Run[:24]
		s.link, err = s.invocation.rehearse(vendor, from.Emulator, chip, f.noise)
	} else {
		s.link, err = connect(vendor)
	}
	if err != nil {
		return err
	}
	if device == emulated {
		device = s.link.device
	}
	if err := s.start(ctx, device, o); err != nil {
		return err
	}
	return s.run.Exclusive(ctx, func() error {
		_, err := jobs.Pin(s.run, originPin, func() (origin, error) { return from, nil })
		return err
	})
}

// start opens the vendor's backend.
func (s *session) start(ctx context.Context, device string, o backend.JobOptions) error {
	if client := s.link.ionq; client != nil {
		model := s.flags.noiseModel
		if s.link.emulator != nil && s.flags.noise {
			model = "forte-1"
		}
		b, err := client.Open(ctx, device, &ionq.Options{JobOptions: o, Noise: model})
		if err == nil {
			s.sampler, s.run, s.closer = b, jobs.Inside[*jobs.Run](b), b
		}
		return err
	}
	options := s.flags.ibm
	options.JobOptions, options.Resilience, options.JobsPerMinute = o, &s.flags.resilience, s.link.pace
	options.Layout = slices.Clone(options.Layout)
	b, err := s.link.ibm.Open(ctx, device, &options)
	if err == nil {
		s.sampler, s.run, s.closer = b, jobs.Inside[*jobs.Run](b), b
	}
	return err
}
