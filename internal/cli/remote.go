package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/fault"
)

// backendFlags are the flags of every command that can reach a remote backend.
type backendFlags struct {
	name, run string
	deviceFlags
	jobs                app.Caps
	dryRun, yes, noWait bool
	maxBond             int
	fresh, resume       bool
	options             map[string]func() any // the value of each vendor's option
}

// add registers --backend and the flags that go with it.
func (f *backendFlags) add(cmd *cobra.Command) {
	defer inGroup(cmd.Flags(), "Backend and spending")()
	f.addName(cmd)
	f.addGuards(cmd)
}

func (f *backendFlags) addName(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.name, "backend", app.Simulator, "what runs the circuits: "+app.NameForms())
	_ = cmd.RegisterFlagCompletionFunc("backend", cobra.FixedCompletions(app.SuggestedNames(), cobra.ShellCompDirectiveNoFileComp))
}

func (f *backendFlags) addGuards(cmd *cobra.Command) {
	flags := cmd.Flags()
	defer inGroup(flags, "Backend and spending")()
	f.addSpending(flags)
	flags.BoolVar(&f.fresh, "fresh", false, "ignore the journal, and pay for the run again")
	flags.BoolVar(&f.resume, "resume", false, "only go on with a run that has begun; never begin one")
	flags.StringVar(&f.run, "run", "", "a `NAME` that tells this run from others like it, each paid for once")
	f.addDevice(cmd)
}

// addDevice registers the flags that say what a device is given.
func (f *backendFlags) addDevice(cmd *cobra.Command) {
	f.deviceFlags.add(cmd)
	f.options = map[string]func() any{}
	for _, option := range app.VendorOptions() {
		f.options[option.Name] = addOption(cmd.Flags(), option)
		if option.Choices != nil {
			choices(cmd, option.Name, option.Choices...)
		}
	}
}

func (f *backendFlags) addCaps(flags *pflag.FlagSet) {
	flags.IntVar(&f.jobs.MaxJobs, "max-jobs", app.DefaultMaxJobs, "hard cap on the run's jobs")
	flags.IntVar(&f.jobs.MaxShots, "max-shots", 0, "hard cap on the run's shots (default none)")
	flags.Float64Var(&f.jobs.MaxQPUSeconds, "max-qpu-seconds", app.DefaultMaxQPUSeconds, "hard cap on the run's time on the device, which IBM and IQM bill")
	flags.Float64Var(&f.jobs.MaxUSD, "max-usd", app.DefaultMaxUSD, "hard cap on the run's price in US dollars")
}

// addSpending registers the flags that may change while a run stays the same.
func (f *backendFlags) addSpending(flags *pflag.FlagSet) {
	f.addCaps(flags)
	flags.BoolVar(&f.dryRun, "dry-run", false, "print the price and submit nothing")
	flags.BoolVarP(&f.yes, "yes", "y", false, fmt.Sprintf("do not ask before spending over %d QPU seconds or $%d", app.ConsentSeconds, app.ConsentUSD))
	flags.BoolVar(&f.noWait, "no-wait", false, "submit and leave; the same command collects later")
}

// addMaxBond registers the flag of a command that can report a truncation.
func (f *backendFlags) addMaxBond(cmd *cobra.Command) {
	cmd.Flags().IntVar(&f.maxBond, "max-bond", 0, "let the simulator drop entanglement beyond this bond dimension (default exact)")
}

// addOption registers a vendor's option as a flag, and returns what reads its value.
func addOption(flags *pflag.FlagSet, o *app.Option) func() any {
	help := strings.Join(o.Vendors(), ", ") + ": " + o.Help
	switch value := o.Default.(type) {
	case bool:
		return reader(flags.Bool(o.Name, value, help))
	case int:
		return reader(flags.Int(o.Name, value, help))
	case []int:
		return reader(flags.IntSlice(o.Name, value, help))
	}
	return reader(flags.String(o.Name, o.Default.(string), help))
}

func reader[T any](p *T) func() any { return func() any { return *p } }

// remote reports whether the backend is anything but the local simulator.
func (f *backendFlags) remote() bool { return f.name != app.Simulator }

// backendOf returns the backend that the flags describe.
func (a *invocation) backendOf(f *backendFlags) (app.Backend, error) {
	for name, zero := range map[string]bool{"max-jobs": f.jobs.MaxJobs == 0, "max-qpu-seconds": f.jobs.MaxQPUSeconds == 0, "max-usd": f.jobs.MaxUSD == 0} {
		if zero && a.given(name) {
			return app.Backend{}, fault.Badf("%s takes a number above 0; to submit nothing, use --dry-run", fault.Setting{Name: name})
		}
	}
	if !f.remote() {
		a.warnOfSpendingFlags()
	}
	files, err := a.readDevice(&f.deviceFlags)
	b := app.Backend{
		Name: f.name, Sampler: a.caller.Sampler(), Options: app.Options{}, Caps: f.jobs, StateDir: a.stateDir,
		Run: f.run, Again: a.commandLine(), Fresh: f.fresh, Resume: f.resume, NoWait: f.noWait, Yes: f.yes,
		Chip: app.Chip{Configuration: files[0], Properties: files[1]}, Noiseless: !f.noise, Seed: a.seed,
		MaxBond: f.maxBond, Workers: a.workers,
	}
	// A default is left to the run, which knows where it does not apply.
	if !a.given("max-usd") {
		b.MaxUSD = 0
	}
	if b.Sampler != nil && !a.given("max-jobs") {
		b.MaxJobs = 0
	}
	for name, read := range f.options {
		if a.given(name) {
			b.Options[name] = read()
		}
	}
	return b, err
}

// warnOfSpendingFlags names those that were typed for a run which spends nothing.
// A variable or a config file may rightly hold them for other runs.
func (a *invocation) warnOfSpendingFlags() {
	idle := []string{"noise", "fresh", "resume", "no-wait", "run", "max-qpu-seconds", "max-usd"}
	if a.caller.Sampler() == nil {
		idle = append(idle, "max-jobs", "max-shots")
	}
	for _, name := range idle {
		if a.ranks[name] == byFlag {
			a.unused("without a remote --backend", name)
		}
	}
}
