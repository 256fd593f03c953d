package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/internal/journal"
)

// A filedJob is a job in one of the state directory's journals.
type filedJob struct {
	run   *journal.Run
	job   *journal.Job
	from  origin
	phase jobs.Phase // as the service has just given it, if it was asked
}

type jobView struct {
	ID         *string   `json:"id"`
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
}

func (f *filedJob) view() jobView {
	j := f.job
	v := jobView{Tag: j.Tag, State: string(j.State), Reason: j.Reason, Backend: cmp.Or(f.from.Backend, f.run.Vendor+":"+f.run.Backend),
		Device: j.Device, Command: f.from.Command, Source: f.from.Source, Sent: j.Sent,
		Circuits: len(j.Rows), Shots: len(j.Rows) * j.Shots, QPUSeconds: j.Seconds, Journal: f.run.Path}
	if j.ID != "" {
		v.ID = &j.ID
	}
	if j.Pending() && f.phase != "" {
		v.State = string(f.phase)
	}
	return v
}

// filedJobs lists every job. A damaged journal gives a warning and what is readable.
func (a *invocation) filedJobs() (all []*filedJob, err error) {
	dir, err := a.stateDirectory()
	if err != nil {
		return nil, err
	}
	runs, err := journal.List(dir)
	if err != nil {
		a.warn([]string{err.Error()})
	}
	for _, run := range runs {
		var from origin
		_ = json.Unmarshal(run.Pins[originPin], &from) // a library's run has none
		for _, job := range run.Jobs {
			all = append(all, &filedJob{run: run, job: job, from: from})
		}
	}
	return all, nil
}

// findJob takes an id or a tag.
func (a *invocation) findJob(name string) (*filedJob, error) {
	all, err := a.filedJobs()
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(all, func(f *filedJob) bool { return f.job.Tag == name || f.job.ID == name && name != "" })
	if i < 0 {
		return nil, fault.Badf("the journal has no job %.80q; see 'slackfree jobs list', and check --state-dir", name)
	}
	return all[i], nil
}

// withService calls use with the service that has the job, and with no other.
func (a *invocation) withService(f *filedJob, use func(jobs.Service) error) (err error) {
	var l *link
	if f.from.Emulator != "" {
		l, err = a.rehearse(f.run.Vendor, f.from.Emulator, chipFiles{}, true)
	} else {
		l, err = connect(f.run.Vendor)
	}
	if err != nil {
		return err
	}
	if site := l.service().Identity().Site; site != f.run.Service {
		const own = "the vendor's own service"
		err = fault.Badf("the job is at %s, and the settings point at %s; restore the variables that it was submitted with", cmp.Or(f.run.Service, own), cmp.Or(site, own))
	} else {
		err = use(l.service())
	}
	return errors.Join(err, l.close())
}

// locate finds the id of a job whose submission had no answer.
func (f *filedJob) locate(ctx context.Context, s jobs.Service) error {
	if f.job.ID != "" {
		return nil
	}
	ids, err := s.Find(ctx, f.job.Tag)
	if err != nil || len(ids) == 0 {
		return errors.Join(err, fmt.Errorf("%s lists no job tagged %s; the run's own command settles it", s.Identity().Title, f.job.Tag))
	}
	return f.note(journal.Update{Tag: f.job.Tag, State: journal.Accepted, ID: ids[0]})
}

// refresh asks the service after a pending job, and collects it if it has ended.
func (a *invocation) refresh(ctx context.Context, f *filedJob) error {
	if !f.job.Pending() {
		return nil
	}
	return a.withService(f, func(s jobs.Service) error {
		if err := f.locate(ctx, s); err != nil {
			return err
		}
		status, update, err := jobs.Collect(ctx, s, f.job, jobs.Brief, nil)
		if f.phase = status.Phase; err != nil || update == nil {
			return err
		}
		return f.note(*update)
	})
}

// note applies an update, and stores it unless the run's own process is there to.
func (f *filedJob) note(u journal.Update) error {
	before := f.job.State
	if f.job.State, f.job.ID = u.State, cmp.Or(u.ID, f.job.ID); u.State != journal.Accepted {
		f.job.Seconds, f.job.Reason, f.job.Result = u.Seconds, u.Reason, u.Result
	}
	j, err := journal.Reopen(f.run)
	if errors.Is(err, journal.ErrBusy) {
		return nil
	} else if err != nil {
		return err
	}
	if slices.ContainsFunc(j.Jobs, func(job *journal.Job) bool { return job.Tag == u.Tag && job.State == before }) {
		err = j.Update(u)
	}
	return errors.Join(err, j.Close())
}
