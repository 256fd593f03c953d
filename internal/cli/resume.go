package cli

import (
	"context"
	"os"
	"path/filepath"
	"slices"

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
its caps unless they are given here. If its files have changed so that the command
would begin another run, nothing is submitted.`,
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
	args := j.Again.Args
	a.flags.VisitAll(func(f *pflag.Flag) {
		own := slices.Contains([]string{"json", "quiet", "no-wait", "state-dir"}, f.Name) // never the stored ones
		if own || a.ranks[f.Name] == byFlag {
			args = without(args, f)
		}
		if a.ranks[f.Name] == byFlag && f.Name != "state-dir" {
			args = append(args, wordsOf(f)...)
		}
	})
	args = append(args, "--state-dir", state, "--fresh=false")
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
