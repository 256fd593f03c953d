package app

import (
	"cmp"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/emulator/qpu"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
)

// A Backend says where a run's shots come from, and how much it may spend.
// The zero value is the local simulator.
type Backend struct {
	// Name is "sim" or VENDOR:DEVICE.
	Name string
	// Sampler, if not nil, is the caller's own source of shots, in place of the
	// simulator. It has no journal or price but those that it keeps itself.
	Sampler backend.Sampler

	Options Options
	Caps
	// Run is a name of the user's own, which tells this run from others like it.
	Run      string
	StateDir string // of the journals; empty for the user's own
	Fresh    bool   // set the journal aside, and pay for the run again
	Resume   bool   // refuse to begin a run
	NoWait   bool   // return [backend.ErrWaiting] once a job is submitted
	Yes      bool   // consent is given

	// Again is the command that goes on with the run, which its journal keeps.
	Again CommandLine

	// These are for an emulator that runs in process.
	Chip      Chip
	Noiseless bool
	Seed      uint64

	MaxBond int // as in the simulator's options
	Workers int // 0 for all cores

	unfiled bool // the journal is in memory, as nothing will be submitted
}

// Caps are hard limits on a whole run, replayed jobs included. Zero is the default.
type Caps struct {
	MaxJobs       int
	MaxShots      int // by default there is no cap
	MaxQPUSeconds float64
	MaxUSD        float64 // by default there is no cap on a run that the first release began
}

// The caps that zero stands for.
const (
	DefaultMaxJobs       = journal.DefaultMaxJobs
	DefaultMaxQPUSeconds = journal.DefaultMaxQPUSeconds
	DefaultMaxUSD        = journal.DefaultMaxUSD
)

// Less returns the caps that are left once spent is paid, and whether any room is.
func (c Caps) Less(spent Cost) (left Caps, room bool) {
	left = Caps{
		MaxJobs:       cmp.Or(c.MaxJobs, DefaultMaxJobs) - spent.Jobs,
		MaxQPUSeconds: cmp.Or(c.MaxQPUSeconds, DefaultMaxQPUSeconds) - spent.QPUSeconds,
		MaxUSD:        cmp.Or(c.MaxUSD, DefaultMaxUSD) - spent.USD.Known,
	}
	room = left.MaxJobs > 0 && left.MaxQPUSeconds > 0 && left.MaxUSD > 0
	if c.MaxShots > 0 {
		left.MaxShots = c.MaxShots - spent.Shots
		room = room && left.MaxShots > 0
	}
	return left, room
}

func (c Caps) check() error {
	for _, limit := range []struct {
		name  string
		value float64
	}{
		{"max-jobs", float64(c.MaxJobs)},
		{"max-shots", float64(c.MaxShots)},
		{"max-qpu-seconds", c.MaxQPUSeconds},
		{"max-usd", c.MaxUSD},
	} {
		if !(limit.value >= 0) {
			return fault.Badf("%s is %g; use a number above 0", setting(limit.name), limit.value)
		}
	}
	return nil
}

// A Chip describes a device by its files, as IBM or Braket serves them. Either may be nil.
type Chip struct{ Configuration, Properties []byte }

// emulator returns the name of a backend that can imitate the chip.
func (c Chip) emulator() string {
	if qpu.Maker(c.Configuration) == "" {
		return "ibm:" + emulated
	}
	return "braket:" + emulated
}

// takesChip reports whether the backend can imitate its Chip, or has none.
func (b Backend) takesChip() bool {
	v, device, _ := b.vendor()
	return b.Chip.Configuration == nil || v != nil && device == emulated && v.imitates != nil && v.imitates(qpu.Maker(b.Chip.Configuration))
}

func (b Backend) name() string {
	if b.Sampler != nil {
		return "caller"
	}
	return cmp.Or(b.Name, Simulator)
}

func (b Backend) jobOptions() *backend.JobOptions {
	return &backend.JobOptions{
		Fresh: b.Fresh, NoWait: b.NoWait,
		MaxJobs: b.MaxJobs, MaxShots: b.MaxShots, MaxQPUSeconds: b.MaxQPUSeconds, MaxUSD: b.MaxUSD,
	}
}

// Remote reports whether the shots come from a vendor, or from its emulator.
func (b Backend) Remote() bool { return cmp.Or(b.Name, Simulator) != Simulator }

// vendor returns nil unless the backend is remote.
func (b Backend) vendor() (v *vendor, device string, err error) {
	if !b.Remote() {
		return nil, "", nil
	}
	return splitName(b.Name)
}

// On returns b with another name, less the options and the chip which that
// backend cannot take. It lets one set of settings serve several vendors.
func (b Backend) On(name string) Backend {
	b.Name = name
	v, _, _ := b.vendor()
	b.Options = maps.Clone(b.Options)
	for _, option := range VendorOptions() {
		if v == nil || !slices.Contains(v.options, option) {
			delete(b.Options, option.Name)
		}
	}
	if !b.takesChip() {
		b.Chip = Chip{}
	}
	return b
}

// Check returns the first setting that no run could be made with.
func (b Backend) Check() error {
	v, _, err := b.vendor()
	if err := cmp.Or(err, b.check(), b.Options.check()); err != nil {
		return err
	}
	if b.Sampler != nil && v != nil {
		return fault.Badf("a sampler and %s %s each give the shots; drop one of them", setting("backend"), b.Name)
	}
	if !b.takesChip() {
		return fault.Badf("%s describes a chip that %s cannot emulate; set %s %s, or drop it", setting("device"), b.name(), setting("backend"), b.Chip.emulator())
	}
	for _, option := range VendorOptions() {
		if v != nil && b.Options.changes(option) && !slices.Contains(v.options, option) && !option.observablesOnly {
			return fault.Badf("%s is for %s; drop it for %s", setting(option.Name), wording.Or(option.Vendors()), b.Name)
		}
	}
	return nil
}

// stateDirectory returns dir, or where the user's journals are kept if dir is empty.
func stateDirectory(dir string) (string, error) {
	if dir != "" {
		return dir, nil
	}
	var err error
	base := os.Getenv("XDG_STATE_HOME")
	switch {
	case filepath.IsAbs(base):
	case runtime.GOOS == "windows" || runtime.GOOS == "darwin":
		base, err = os.UserConfigDir()
	default:
		base, err = os.UserHomeDir()
		base = filepath.Join(base, ".local", "state")
	}
	if err != nil {
		return "", fault.Badf("there is no folder for the job journal (%w); give one with %s", err, setting("state-dir"))
	}
	return filepath.Join(base, "slackfree"), nil
}
