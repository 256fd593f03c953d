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
	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
)

// A Job is a job in one of a state directory's journals.
type Job struct {
	ID         *string   `json:"id"` // nil while its submission has had no answer
	Tag        string    `json:"tag"`
	State      string    `json:"state"`
	Reason     string    `json:"reason,omitempty"`
	Backend    string    `json:"backend"`
	Device     string    `json:"device"`
	Command    string    `json:"command"`
	Source     string    `json:"source"`
	Sent       time.Time `json:"sent"`
	Circuits   int       `json:"circuits"`
	Shots      int       `json:"shots"`
	QPUSeconds float64   `json:"qpu_seconds"`
	Journal    string    `json:"journal"`
	Run        string    `json:"run"`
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
func (j *Job) Label() string { return jobs.Label(j.job) }

func costOfJob(job *journal.Job) Cost {
	return Cost{Jobs: 1, Circuits: len(job.Rows), Shots: len(job.Rows) * job.Shots, QPUSeconds: job.Seconds}
}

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
	c := costOfJob(j.job)
	j.Circuits, j.Shots, j.QPUSeconds = c.Circuits, c.Shots, c.QPUSeconds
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

// withService calls use with the service that has the job, and with no other.
func (j *Job) withService(ctx context.Context, use func(jobs.Service) error) error {
	b := Backend{Name: j.run.Vendor + ":" + j.run.Backend, StateDir: j.stateDir}
	if j.from.Emulator != "" {
		b.Name = j.run.Vendor + ":" + emulated
	}
	l, err := dial(ctx, b, j.from.Emulator)
	if err != nil {
		return err
	}
	if site := l.service().Identity().Site; site != j.run.Service {
		const own = "the vendor's own service"
		err = fault.Badf("the job is at %s, and the settings point at %s; restore the variables that it was submitted with",
			cmp.Or(j.run.Service, own), cmp.Or(site, own))
	} else {
		err = use(l.service())
	}
	return errors.Join(err, l.close())
}

// locate finds the id of a job whose submission had no answer.
func (j *Job) locate(ctx context.Context, s jobs.Service) error {
	if j.job.ID != "" {
		return nil
	}
	ids, err := s.Find(ctx, j.Tag)
	if err != nil || len(ids) == 0 {
		return errors.Join(err, fmt.Errorf("%s lists no job tagged %s; the run's own command settles it", s.Identity().Title, j.Tag))
	}
	return j.note(journal.Update{Tag: j.Tag, State: journal.Accepted, ID: ids[0]})
}

// Refresh asks the service after a pending job, and collects it if it has ended.
func (j *Job) Refresh(ctx context.Context) error {
	if !j.job.Pending() {
		return nil
	}
	return j.withService(ctx, func(s jobs.Service) error {
		if err := j.locate(ctx, s); err != nil {
			return err
		}
		status, update, err := jobs.Collect(ctx, s, j.job, jobs.Brief, nil)
		j.State = cmp.Or(string(status.Phase), j.State)
		if err != nil || update == nil {
			return err
		}
		return j.note(*update)
	})
}

// note applies an update, and stores it unless the run's own process is there to.
func (j *Job) note(u journal.Update) error {
	before := j.job.State
	j.job.State, j.job.ID = u.State, cmp.Or(u.ID, j.job.ID)
	if u.State != journal.Accepted {
		j.job.Seconds, j.job.Reason, j.job.Result = u.Seconds, u.Reason, u.Result
	}
	j.describe()
	file, err := journal.Reopen(j.run)
	if errors.Is(err, journal.ErrBusy) {
		return nil
	} else if err != nil {
		return err
	}
	if slices.ContainsFunc(file.Jobs, func(job *journal.Job) bool { return job.Tag == u.Tag && job.State == before }) {
		err = file.Update(u)
	}
	return errors.Join(err, file.Close())
}

// A Measurement is what a job gave for each row of its Params: counts, or a value.
type Measurement struct {
	Params [][]float64
	Counts []*backend.Counts
	Values []backend.Expectation
}

// Result returns what the job measured, or [backend.ErrWaiting] if it has not ended.
func (j *Job) Result(ctx context.Context) (Measurement, error) {
	switch err := j.Refresh(ctx); {
	case err != nil:
		return Measurement{}, err
	case j.job.Lost():
		return Measurement{}, jobs.Loss(j.job)
	case j.job.Pending():
		return Measurement{}, fmt.Errorf("%w: %s is %s; ask again later", backend.ErrWaiting, j.Label(), j.State)
	}
	result, err := jobs.Stored(j.job)
	return Measurement{Params: j.job.Rows, Counts: result.Counts, Values: result.Values}, err
}

// Cancel cancels a job that is queued or running.
func (j *Job) Cancel(ctx context.Context) error {
	if !j.job.Pending() {
		return fmt.Errorf("cannot cancel job %s: it has ended (%s)", j.Label(), j.State)
	}
	err := j.withService(ctx, func(s jobs.Service) error {
		if err := j.locate(ctx, s); err != nil {
			return err
		}
		return jobs.Cancel(ctx, s, j.job.ID)
	})
	if err == nil {
		_ = j.Refresh(ctx) // if this fails, the run learns of it when it resumes
	}
	return err
}

// Resolve settles a job whose submission had no answer: the service has it under
// id, or does not have it if id is empty.
func (j *Job) Resolve(ctx context.Context, id string) error {
	file, err := journal.Reopen(j.run)
	if err != nil {
		return err
	}
	err = j.withService(ctx, func(s jobs.Service) error { return jobs.Resolve(ctx, s, file, j.Tag, id) })
	return errors.Join(err, file.Close())
}
