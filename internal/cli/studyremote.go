package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/experiment/study"
	"github.com/slackfree/slackfree/vqe"
)

// remoteTasks are the tasks of a study that cost money. Each is a run with a
// journal of its own, and all of them share the command's caps.
type remoteTasks struct {
	*studyCommand
	label string
	left  []*study.Task
	done  []*study.Record
}

func (r *remoteTasks) spentBefore() (p price) {
	for _, record := range r.done {
		if record.Jobs > 0 {
			p.add(price{Jobs: record.Jobs, Shots: record.Shots, QPUSeconds: record.QPUSeconds})
		}
	}
	return p
}

// open gives a task what the caps have left. The session is nil if that is nothing.
func (r *remoteTasks) open(ctx context.Context, t *study.Task, spent price) (*session, error) {
	f := r.backend
	f.name = t.Backend
	if f.name != "ibm:emulator" {
		f.device, f.properties = "", ""
	}
	if err := f.check(); err != nil {
		return nil, err
	}
	caps := &f.jobs
	if caps.MaxJobs <= spent.Jobs || caps.MaxQPUSeconds <= spent.QPUSeconds || caps.MaxShots > 0 && caps.MaxShots <= spent.Shots {
		return nil, nil
	}
	caps.MaxJobs, caps.MaxQPUSeconds, caps.MaxShots = caps.MaxJobs-spent.Jobs, caps.MaxQPUSeconds-spent.QPUSeconds, max(0, caps.MaxShots-spent.Shots)
	return r.openBackend(ctx, &f, task{command: "study", label: r.label, identity: t.ID, partial: true})
}

// approve prices the tasks that fit the caps, and asks once for them all.
func (r *remoteTasks) approve(ctx context.Context) error {
	var total price
	var ibmSeconds float64
	spent := r.spentBefore()
	for _, t := range r.left {
		s, err := r.open(ctx, t, spent)
		if total.Cut = s == nil; err != nil {
			return err
		} else if total.Cut {
			break
		}
		p, err := s.price(ctx, func() ([]vqe.Batch, error) {
			o, err := t.Options(s.sampler)
			if err != nil {
				return nil, err
			}
			return vqe.Plan(t.Instance.Problem, o)
		})
		if err := errors.Join(err, s.close()); err != nil {
			return fmt.Errorf("%s on %s: %w", t.Instance.Name, t.Backend, err)
		}
		if strings.HasPrefix(t.Backend, "ibm:") && t.Backend != "ibm:emulator" {
			ibmSeconds += p.QPUSeconds
		}
		spent.add(p)
		if total.add(p); total.Cut {
			break
		}
	}
	if len(r.left) > 0 {
		r.notef("estimate for the remote tasks: at most %s", total)
	}
	if total.Cut {
		r.notef("the study will stop early, at a spending cap")
	}
	if r.backend.dryRun {
		return r.endDryRun(total)
	}
	if ibmSeconds > 0 {
		l, err := connect("ibm")
		if err == nil {
			err = l.checkQuota(ctx, ibmSeconds)
		}
		if err != nil {
			return err
		}
	}
	return r.ask(ctx, &r.backend, total.QPUSeconds)
}

// run does the tasks in order. A cap ends it without an error.
func (r *remoteTasks) run(ctx context.Context, log *study.Log) error {
	spent := r.spentBefore()
	quiet := *r.invocation // a waiting job must not add a second JSON document
	quiet.json = false
	for i, t := range r.left {
		s, err := r.open(ctx, t, spent)
		var record *study.Record
		if s != nil {
			s.invocation = &quiet
			record, err = t.Run(ctx, s.sampler)
			err = s.finish(err)
		}
		if errors.Is(err, backend.ErrCap) || s == nil && err == nil {
			r.notef("stopped at a spending cap with %d remote tasks left; raise it, and the same command goes on", len(r.left)-i)
			return nil
		}
		if err == nil {
			err = log.Append(record)
		}
		if err != nil {
			return err
		}
		spent.add(price{Jobs: record.Jobs, Shots: record.Shots, QPUSeconds: record.QPUSeconds})
		r.progressf("remote tasks: %d of %d", i+1, len(r.left))
	}
	return nil
}
