// Package cli is the slackfree command: the only home of flags, the
// environment and exit codes. Results go to stdout and everything else to stderr.
package cli

import (
	"context"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/slackfree/slackfree/internal/app/serve"
	"github.com/slackfree/slackfree/internal/base/config"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
)

// An invocation is one run of the command: its streams, the flags that every
// command takes, and what it has read, written and warned of.
type invocation struct {
	ctx            context.Context // ends at Ctrl-C
	stdin          io.Reader
	stdout, stderr io.Writer

	json     bool
	quiet    bool
	seed     uint64
	workers  int
	config   string
	stateDir string

	flags *pflag.FlagSet  // of the running command
	ranks map[string]rank // where each of them was set

	caller   *serve.Call // the program that asked through serve, if one did
	keywords []byte      // settings as a JSON object, from that or from AMPL
	failure  *serve.Failure

	paths      paths
	warned     warningList
	stdinTaken bool
	started    bool // the command line was understood, and a command is running
}

// commands holds the constructor of each subcommand.
var commands []func(*invocation) *cobra.Command

func register(build func(*invocation) *cobra.Command) { commands = append(commands, build) }

// Main runs the command in os.Args and returns its exit code.
func Main() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the process at once
	surviveClosedPipes()
	a := &invocation{stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr}
	if args := os.Args[1:]; slices.Contains(args, amplFlag) {
		return a.runAMPL(ctx, args)
	}
	return a.run(ctx, os.Args[1:])
}

func (a *invocation) run(ctx context.Context, args []string) int {
	stdout := &recordedWriter{Writer: a.stdout}
	a.ctx, a.stdout = ctx, stdout
	root := a.newRoot()
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	if !a.started {
		a.json = a.json || asksForJSON(args)
	}
	return a.exit(cmd, err, stdout)
}

func (a *invocation) newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "slackfree",
		Short: "Solve constrained 0/1 problems on quantum circuits, without slack qubits",
		Long: `Solve constrained 0/1 problems on quantum circuits, without slack qubits.

Begin with solve, which runs on the built-in simulator and needs no account.
Add --backend ibm:emulator to rehearse a run on hardware.

Every flag can also be set as a variable (--state-dir is SLACKFREE_STATE_DIR) or
in the file that --config names. A flag wins over a variable, and that over the file.

Exit codes: 0 done, 1 failed, 2 wrong usage or bad input, 3 no feasible answer,
4 a job is waiting, 130 interrupted.`,
		Example: `  slackfree solve examples/knapsack.json
  slackfree solve examples/knapsack.json --backend ibm:emulator --yes`,
		Version:           numberedVersion(),
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: a.start,
	}
	root.SetIn(a.stdin)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	f := root.PersistentFlags()
	f.BoolVar(&a.json, "json", false, "print one JSON document")
	f.BoolVarP(&a.quiet, "quiet", "q", false, "print no progress")
	f.Uint64Var(&a.seed, "seed", 1, "seed of every random choice")
	f.IntVar(&a.workers, "workers", 0, "threads to use; never changes a result (default all cores)")
	f.StringVar(&a.config, "config", "", "read flag values from this YAML, TOML or JSON `FILE`")
	f.StringVar(&a.stateDir, "state-dir", "", "keep the journals of paid jobs in this `DIR` (default the user's state directory)")
	var all []*cobra.Command
	for _, build := range commands {
		all = append(all, build(a))
	}
	if a.caller != nil {
		all = append(all, newSessionCommand(a))
	}
	arrange(root, all)
	a.checkValues(root)
	return root
}

// start settles and checks what every command is given, before it runs.
func (a *invocation) start(cmd *cobra.Command, args []string) error {
	if err := a.applySettings(cmd); err != nil {
		return err
	}
	if a.workers < 0 {
		return fault.Badf("%s is %d; use 1 or more, or 0 for all cores", fault.Setting{Name: "workers"}, a.workers)
	}
	if err := cmd.ValidateRequiredFlags(); err != nil {
		return err
	}
	if err := cmd.ValidateFlagGroups(); err != nil {
		return err
	}
	a.started = true
	return a.checkPaths(args)
}

// oneArg accepts exactly one argument, which the usage line calls name.
func oneArg(name string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) == 2 {
			if _, err := config.Switch(args[1]); err == nil {
				return fault.Badf("%s takes one %s, and got %q too; join a switch to its value, as in --reference=false", cmd.Name(), name, args[1])
			}
		}
		if len(args) != 1 {
			return fault.Badf("%s takes one %s, and got %d arguments; see '%s --help'", cmd.Name(), name, len(args), cmd.CommandPath())
		}
		return nil
	}
}

// needSubcommand is the RunE of a command that only groups others.
func needSubcommand(cmd *cobra.Command, args []string) error {
	var names []string
	for _, sub := range cmd.Commands() {
		names = append(names, sub.Name())
	}
	if len(args) > 0 {
		return fault.Badf("%s has no %q; use %s", cmd.Name(), args[0], wording.Or(names))
	}
	return fault.Badf("%s needs a subcommand; use %s", cmd.Name(), wording.Or(names))
}

// choices makes the shell complete a flag's value from a fixed list.
func choices(cmd *cobra.Command, flag string, values ...string) {
	// This fails only for an unknown flag or a second registration; completion is then just absent.
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp))
}
