package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/fault"
)

func init() { register(newJobsCommand) }

func newJobsCommand(a *invocation) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "jobs",
		Short: "List, show, collect and cancel the jobs in the journal, and resume their runs",
		Example: `  slackfree solve examples/knapsack.json --backend ibm:emulator --max-jobs 3
  slackfree jobs list`,
		Args: cobra.ArbitraryArgs,
		RunE: needSubcommand,
	}
	sub := func(use, short string, args cobra.PositionalArgs, run func(context.Context, []string) error) {
		cmd.AddCommand(&cobra.Command{Use: use, Short: short, Args: args,
			RunE: func(cmd *cobra.Command, args []string) error { return run(cmd.Context(), args) }})
	}
	sub("list", "List the jobs as the journal last saw them", cobra.NoArgs, a.listJobs)
	sub("show JOB", "Show one job, asking the service if it has not ended", oneArg("JOB"), a.showJob)
	sub("result JOB", "Print a job's counts, or exit 4 if it is still waiting", oneArg("JOB"), a.jobResult)
	sub("cancel JOB...", "Cancel jobs that are queued or running", cobra.MinimumNArgs(1), a.cancelJobs)
	sub("resolve TAG JOB|none", "Say whether the service has a job whose submission had no answer", cobra.ExactArgs(2), a.resolveJob)
	cmd.AddCommand(newResumeCommand(a))
	return cmd
}

func (a *invocation) findJob(name string) (*app.Job, error) {
	return app.FindJob(a.stateDir, name, a.frontend())
}

func (a *invocation) listJobs(context.Context, []string) error {
	all, err := app.Jobs(a.stateDir, a.frontend())
	if err != nil {
		return err
	}
	if a.json {
		return a.printJSON(map[string]any{"jobs": all})
	}
	if len(all) == 0 {
		fmt.Fprintln(a.stdout, "The journal has no jobs.")
		return nil
	}
	jobs := [][]string{{"job", "state", "backend", "sent", "circuits", "shots", "QPU s", "USD", "run"}}
	runs := wording.Table{Header: []string{"run", "command"}}
	for i, j := range all {
		jobs = append(jobs, []string{j.Label(), j.State, j.Backend, j.Sent.Local().Format(time.DateTime),
			strconv.Itoa(j.Circuits), strconv.Itoa(j.Shots), fmt.Sprintf("%.1f", j.QPUSeconds), j.USD.String(), j.Run + " " + j.Command + " " + j.Source})
		if !slices.ContainsFunc(all[i+1:], func(later *app.Job) bool { return later.Run == j.Run }) {
			runs.Rows = append(runs.Rows, []string{j.Run, commandOf(j)})
		}
	}
	printTable(a.stdout, jobs)
	printSection(a.stdout, runs)
	return nil
}

// commandOf says as much of a job's command as its journal holds.
func commandOf(j *app.Job) string {
	return cmp.Or(j.Line, strings.TrimSpace(j.Command+" "+j.Source), "a Go program")
}

func (a *invocation) showJob(ctx context.Context, args []string) error {
	j, err := a.findJob(args[0])
	if err != nil {
		return err
	}
	if err := j.Refresh(ctx); err != nil {
		a.warn([]string{"this is the journal's last word, as " + fault.Word(err, flagOf)})
	}
	if a.json {
		return a.printJSON(j)
	}
	rows := [][]string{
		{"Job", j.Label()},
		{"Tag", j.Tag},
		{"State", j.State},
		{"Backend", j.Backend + " (" + j.Device + ")"},
		{"Run", j.Run},
		{"Command", commandOf(j)},
		{"Sent", j.Sent.Local().Format(time.DateTime)},
		{"Size", fmt.Sprintf("%s, %s", wording.Count(j.Circuits, "circuit"), wording.Count(j.Shots, "shot"))},
		{"Cost", j.Bill()},
	}
	if j.Emulated {
		rows = append(rows, []string{"Emulated", "yes: no device ran it"})
	}
	if j.Reason != "" {
		rows = append(rows, []string{"Reason", j.Reason})
	}
	printTable(a.stdout, rows)
	return nil
}

func (a *invocation) jobResult(ctx context.Context, args []string) error {
	j, err := a.findJob(args[0])
	if err != nil {
		return err
	}
	result, err := j.Result(ctx)
	if err != nil {
		return err
	}
	doc := map[string]any{"id": j.ID, "params": result.Params, "emulated": j.Emulated}
	switch len(result.Counts) {
	case 0:
		var values [][2]float64
		for _, v := range result.Values {
			values = append(values, [2]float64{v.Value, v.StdErr})
		}
		doc["values"] = values
	case 1:
		doc["counts"] = result.Counts[0]
	default:
		doc["counts"] = result.Counts
	}
	if len(result.Counts) > 0 && result.Counts[0] != nil && result.Counts[0].Readout() != nil {
		doc["readout"] = readoutPairs(result.Counts[0])
	}
	return a.printJSON(doc)
}

func (a *invocation) cancelJobs(ctx context.Context, args []string) error {
	cancelled := []string{}
	var failed error
	for _, id := range args {
		j, err := a.findJob(id)
		if err == nil {
			err = j.Cancel(ctx)
		}
		if err != nil {
			failed = errors.Join(failed, err)
			continue
		}
		cancelled = append(cancelled, id)
		if !a.json {
			fmt.Fprintln(a.stdout, "cancelled", wording.Printable(id))
		}
	}
	if a.json && len(cancelled) > 0 {
		failed = errors.Join(failed, a.printJSON(map[string]any{"cancelled": cancelled}))
	}
	return failed
}

func (a *invocation) resolveJob(ctx context.Context, args []string) error {
	j, err := a.findJob(args[0])
	if err != nil {
		return err
	}
	id := args[1]
	switch id {
	case "none":
		id = ""
	case "":
		return fault.Badf("the job's id is empty; give it, or the word none")
	}
	if err := j.Resolve(ctx, id); err != nil {
		return err
	}
	if a.json {
		return a.printJSON(map[string]string{"resolved": j.Tag})
	}
	fmt.Fprintln(a.stdout, "resolved; to go on, run: slackfree jobs resume", j.Run)
	return nil
}

// readoutPairs gives, for each bit, the chances of reading 0 as 1 and 1 as 0.
func readoutPairs(c *backend.Counts) (pairs [][2]float64) {
	for _, r := range c.Readout() {
		pairs = append(pairs, [2]float64{r.ZeroAsOne, r.OneAsZero})
	}
	return pairs
}
