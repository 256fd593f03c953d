package app

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
)

// A Job is a job in one of a state directory's journals.
type Job struct {
	ID      *string   `json:"id"` // nil while its submission has had no answer
	Tag     string    `json:"tag"`
	State   string    `json:"state"`
	Reason  string    `json:"reason,omitempty"`
	Backend string    `json:"backend"`
	Device  string    `json:"device"`
	Command string    `json:"command"`
	Source  string    `json:"source"`
	Sent    time.Time `json:"sent"`
	Cost
	Emulated bool   `json:"emulated"`
	Journal  string `json:"journal"`
	Run      string `json:"run"`
	// Line is the run's whole command, and Again the same in parts. Both are empty
	// for a run that a Go program or the first release began.
	Line  string      `json:"command_line,omitempty"`
	Again CommandLine `json:"-"`

	stateDir string
	run      *journal.Run
	job      *journal.Job
	from     origin
}

// Label returns the job's id, or its tag while it has none.
func (j *Job) Label() string { return j.job.Label() }

// describe sets the exported fields from the journal.
func (j *Job) describe() {
	if j.job.ID != "" {
		j.ID = &j.job.ID
	}
	j.Tag = j.job.Tag
	j.State = string(j.job.State)
	j.Reason = j.job.Reason
	j.Backend = cmp.Or(j.from.Backend, j.run.Vendor+":"+j.run.Backend)
	j.Device = j.job.Device
	j.Command = j.from.Command
	j.Source = j.from.Source
	j.Sent = j.job.Sent
	var used backend.Usage
	j.job.AddTo(&used)
	j.Cost = CostOf(used)
	j.Emulated = used.Emulated || j.from.Emulator != ""
	j.Journal = j.run.Path
	j.Run = shortName(j.run)
	j.Line = j.Again.String()
}

// Jobs lists every job, oldest run first. A damaged journal gives a warning, and
// what is readable.
func Jobs(stateDir string, f Frontend) ([]*Job, error) {
	dir, err := stateDirectory(stateDir)
	if err != nil {
		return nil, err
	}
	runs, err := journal.List(dir)
	if err != nil {
		f.warnf("%w", err)
	}
	all := []*Job{}
	for _, run := range runs {
		var from origin
		var again CommandLine
		_ = json.Unmarshal(run.Pins[originPin], &from) // a Go program's run has neither
		_ = json.Unmarshal(run.Pins[commandPin], &again)
		for _, job := range run.Jobs {
			j := &Job{Again: again, stateDir: dir, run: run, job: job, from: from}
			j.describe()
			all = append(all, j)
		}
	}
	return all, nil
}

// FindJob takes an id or a tag.
func FindJob(stateDir, name string, f Frontend) (*Job, error) {
	all, err := Jobs(stateDir, f)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(all, func(j *Job) bool { return j.Tag == name || j.Label() == name })
	if i < 0 {
		return nil, fault.Badf("the journal has no job %.80q; see 'slackfree jobs list', and check %s", name, setting("state-dir"))
	}
	return all[i], nil
}

// FindRun returns the latest job of a run, given its name or any of its jobs.
func FindRun(stateDir, name string, f Frontend) (*Job, error) {
	all, err := Jobs(stateDir, f)
	if err != nil {
		return nil, err
	}
	var found *Job
	for _, j := range all {
		if j.Run == name || j.Tag == name || j.Label() == name || found != nil && j.Run == found.Run {
			found = j
		}
	}
	if found == nil {
		return nil, fault.Badf("the journal has no run %.80q; see 'slackfree jobs list', and check %s", name, setting("state-dir"))
	}
	return found, nil
}

// shortName is what users know a run by. Its fresh starts share it.
func shortName(run *journal.Run) string { return fmt.Sprintf("%.10s", run.Name()) }

// withDriver calls use with a driver of the job's vendor.
func (j *Job) withDriver(ctx context.Context, use func(cloud.Driver) error) error {
	b := Backend{Name: j.run.Vendor + ":" + j.run.Backend, StateDir: j.stateDir}
	if j.from.Emulator != "" {
		b.Name = j.run.Vendor + ":" + emulated
	}
	l, err := dial(ctx, b, j.from.Emulator, Frontend{})
	if err != nil {
		return err
	}
	return errors.Join(use(l.driver), l.close())
}

// Refresh asks the service after a pending job, and collects it if it has ended.
func (j *Job) Refresh(ctx context.Context) error {
	_, _, err := j.collect(ctx)
	return err
}

// collect returns what has become of a job. For one that has ended it needs no key.
func (j *Job) collect(ctx context.Context) (status cloud.Status, result cloud.Result, err error) {
	switch {
	case j.job.Lost():
		return cloud.Status{Phase: cloud.Phase(j.job.State), Reason: j.job.Reason}, result, nil
	case !j.job.Pending():
		stored, err := j.job.Stored()
		return cloud.Status{Phase: cloud.Completed}, cloud.Result(stored), err
	}
	err = j.withDriver(ctx, func(d cloud.Driver) (err error) {
		status, result, err = cloud.Collect(ctx, d, j.Journal, j.Tag)
		return err
	})
	if file, readErr := journal.Copy(j.Journal); readErr == nil {
		if i := slices.IndexFunc(file.Jobs, func(job *journal.Job) bool { return job.Tag == j.Tag }); i >= 0 {
			j.job = file.Jobs[i]
			j.describe()
		}
	}
	if j.job.Pending() && status.Phase != "" {
		j.State = string(status.Phase)
	}
	return status, result, err
}

// A Measurement is what a job gave for each row of its Params: counts, or a value.
type Measurement struct {
	Params [][]float64
	Counts []*backend.Counts
	Values []backend.Expectation
}

// Result returns what the job measured, or [backend.ErrWaiting] if it has not ended.
func (j *Job) Result(ctx context.Context) (Measurement, error) {
	status, result, err := j.collect(ctx)
	switch {
	case err != nil:
	case status.Phase == cloud.Cancelled:
		err = fmt.Errorf("job %s was cancelled; to replace it, run: slackfree jobs resume %s", j.Label(), j.Run)
	case status.Phase == cloud.Failed:
		err = fmt.Errorf("job %s failed (%s); to replace it, run: slackfree jobs resume %s", j.Label(), cmp.Or(status.Reason, "no reason was given"), j.Run)
	case status.Phase != cloud.Completed:
		err = fmt.Errorf("%w: %s is %s; ask again later", backend.ErrWaiting, j.Label(), j.State)
	}
	return Measurement{Params: j.job.Rows, Counts: result.Counts, Values: result.Values}, err
}

// Cancel cancels a job that is queued or running.
func (j *Job) Cancel(ctx context.Context) error {
	if !j.job.Pending() {
		return fmt.Errorf("cannot cancel job %s: it has ended (%s)", j.Label(), j.State)
	}
	return j.withDriver(ctx, func(d cloud.Driver) error { return cloud.Cancel(ctx, d, j.Journal, j.Tag) })
}

// Resolve settles a job whose submission had no answer: the service has it under
// id, or does not have it if id is empty.
func (j *Job) Resolve(ctx context.Context, id string) error {
	return j.withDriver(ctx, func(d cloud.Driver) error { return cloud.Resolve(ctx, d, j.Journal, j.Tag, id) })
}
