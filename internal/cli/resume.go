package cli

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/fault"
)

func newResumeCommand(a *invocation) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "resume RUN",
		Short: "Go on with a run, by the command that began it",
		Long: `Go on with a run, by the command that began it and in that command's folder.

RUN is as 'slackfree jobs list' shows it, or any of the run's jobs. The run keeps
its caps unless a flag gives others, or a variable or --config gives lower ones. If its
files have changed so that the command would begin another run, nothing is submitted.`,
		Args: oneArg("RUN"),
		RunE: func(cmd *cobra.Command, args []string) error { return a.resume(cmd.Context(), args[0]) },
	}
	new(backendFlags).addSpending(cmd.Flags())
	return cmd
}

func (a *invocation) resume(ctx context.Context, name string) error {
	j, err := app.FindRun(a.stateDir, name, a.frontend())
	if err != nil {
		return err
	}
	if j.Again.Args == nil {
		return fault.Badf("the journal of run %s does not hold its command; repeat the command that began it, less any --fresh", j.Run)
	}
	state, err := filepath.Abs(filepath.Dir(filepath.Dir(j.Journal)))
	if err != nil {
		return err
	}
	args := append(a.amend(j.Again.Args), "--state-dir", state, "--fresh=false")
	a.progressf("resuming in %s: %s", j.Again.Dir, app.CommandLine{Args: args})
	if j.Command != "study" { // whose next tasks are new runs
		args = append(args, "--resume")
	}
	if err := os.Chdir(j.Again.Dir); err != nil {
		return fault.Badf("cannot enter the run's folder (%w); where its files are now, run: %s", err, j.Again)
	}
	again := &invocation{stdin: a.stdin, stdout: a.stdout, stderr: a.stderr}
	return exitError(again.run(ctx, args))
}

// amend lays this command's settings over the words of a stored one.
func (a *invocation) amend(args []string) []string {
	a.flags.VisitAll(func(f *pflag.Flag) {
		ofThisUse := slices.Contains([]string{"json", "quiet", "no-wait"}, f.Name)
		switch {
		case f.Name == "config" || f.Name == "state-dir": // their paths start from this folder
			args = without(args, f)
		case a.ranks[f.Name] == byFlag, a.given(f.Name) && (ofThisUse || tightens(f, args)):
			args = append(without(args, f), wordsOf(f)...)
		case ofThisUse:
			args = without(args, f)
		}
	})
	return args
}

// tightens reports whether a flag guards the user's money at least as well as the
// words do. A variable or a config file may be meant for other runs, so it loosens nothing.
func tightens(f *pflag.Flag, words []string) bool {
	if !slices.Contains(guardFlags, f.Name) {
		return false
	}
	at := slices.Index(words, "--"+f.Name)
	if at < 0 || f.NoOptDefVal != "" {
		return true
	}
	stored, _ := strconv.ParseFloat(words[at+1], 64)
	offered, _ := strconv.ParseFloat(f.Value.String(), 64)
	return offered > 0 && (stored == 0 || offered <= stored) // a cap of 0 is none
}
