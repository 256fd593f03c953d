package cli

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
)

func init() { register(newJobsCommand) }

func newJobsCommand(a *invocation) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "jobs",
		Short: "List, show, collect and cancel the jobs in the journal",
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
	return cmd
}

func (a *invocation) listJobs(context.Context, []string) error {
	all, err := a.filedJobs()
	if err != nil {
		return err
	}
	views, rows := []jobView{}, [][]string{{"job", "state", "backend", "sent", "circuits", "shots", "QPU s", "run"}}
	for _, f := range all {
		v := f.view()
		views = append(views, v)
		rows = append(rows, []string{jobs.Label(f.job), v.State, v.Backend, v.Sent.Local().Format(time.DateTime),
			strconv.Itoa(v.Circuits), strconv.Itoa(v.Shots), fmt.Sprintf("%.1f", v.QPUSeconds), v.Command + " " + v.Source})
	}
	if a.json {
		return a.printJSON(map[string]any{"jobs": views})
	}
	if len(all) == 0 {
		rows = [][]string{{"The journal has no jobs."}}
	}
	printTable(a.stdout, rows)
	return nil
}

func (a *invocation) showJob(ctx context.Context, args []string) error {
	f, err := a.findJob(args[0])
	if err != nil {
		return err
	}
	if err := a.refresh(ctx, f); err != nil {
		a.warn([]string{"this is the journal's last word, as " + err.Error()})
	}
	v := f.view()
	if a.json {
		return a.printJSON(v)
	}
	rows := [][]string{{"Job", jobs.Label(f.job)}, {"Tag", v.Tag}, {"State", v.State}, {"Backend", v.Backend + " (" + v.Device + ")"},
		{"Run", v.Command + " " + v.Source}, {"Sent", v.Sent.Local().Format(time.DateTime)},
		{"Size", fmt.Sprintf("%s, %s, %.1f QPU seconds", wording.Count(v.Circuits, "circuit"), wording.Count(v.Shots, "shot"), v.QPUSeconds)}}
	if v.Reason != "" {
		rows = append(rows, []string{"Reason", v.Reason})
	}
	printTable(a.stdout, rows)
	return nil
}

func (a *invocation) jobResult(ctx context.Context, args []string) error {
	f, err := a.findJob(args[0])
	if err == nil {
		err = a.refresh(ctx, f)
	}
	switch {
	case err != nil:
		return err
	case f.job.Lost():
		return jobs.Loss(f.job)
	case f.job.Pending():
		return fmt.Errorf("%w: %s is %s; ask again later", backend.ErrWaiting, jobs.Label(f.job), f.view().State)
	}
	result, err := jobs.Stored(f.job)
	if err != nil {
		return err
	}
	doc := map[string]any{"id": f.job.ID, "params": f.job.Rows}
	var values [][2]float64
	for _, v := range result.Values {
		values = append(values, [2]float64{v.Value, v.StdErr})
	}
	switch len(result.Counts) {
	case 0:
		doc["values"] = values
	case 1:
		doc["counts"] = result.Counts[0]
	default:
		doc["counts"] = result.Counts
	}
	return a.printJSON(doc)
}

func (a *invocation) cancelJobs(ctx context.Context, args []string) error {
	cancelled := []string{}
	var failed error
	for _, id := range args {
		err := a.cancelJob(ctx, id)
		if failed = errors.Join(failed, err); err == nil {
			if cancelled = append(cancelled, id); !a.json {
				fmt.Fprintln(a.stdout, "cancelled", printable(id))
			}
		}
	}
	if a.json {
		failed = errors.Join(failed, a.printJSON(map[string]any{"cancelled": cancelled}))
	}
	return failed
}

func (a *invocation) cancelJob(ctx context.Context, name string) error {
	f, err := a.findJob(name)
	if err != nil {
		return err
	}
	if !f.job.Pending() {
		return fmt.Errorf("cannot cancel job %s: it has ended (%s)", f.job.ID, f.job.State)
	}
	err = a.withService(f, func(s jobs.Service) error {
		if err := f.locate(ctx, s); err != nil {
			return err
		}
		return jobs.Cancel(ctx, s, f.job.ID)
	})
	if err == nil {
		_ = a.refresh(ctx, f) // if this fails, the run learns of it when it resumes
	}
	return err
}

func (a *invocation) resolveJob(ctx context.Context, args []string) error {
	f, err := a.findJob(args[0])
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
	j, err := journal.Reopen(f.run)
	if err != nil {
		return err
	}
	err = a.withService(f, func(s jobs.Service) error { return jobs.Resolve(ctx, s, j, f.job.Tag, id) })
	if err := errors.Join(err, j.Close()); err != nil {
		return err
	}
	if a.json {
		return a.printJSON(map[string]string{"resolved": f.job.Tag})
	}
	fmt.Fprintln(a.stdout, "resolved; the run's own command now goes on")
	return nil
}
