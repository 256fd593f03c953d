package study

import (
	"cmp"
	"context"
	"errors"
	"os"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/vqe"
)

// Options says where a study runs, and how it talks to its user.
type Options struct {
	Dir     string // of its records
	Shard   Shard
	Source  string // the spec's name, for listings of jobs
	Release string // of slackfree
	// Backend has all but the name, which is each task's own. Its caps hold for
	// the shard as a whole.
	Backend  app.Backend
	Frontend app.Frontend
	// Progress, if not nil, is called as each task ends, one call at a time.
	Progress func(done, total int)
}

// A Run is the part of a study that a shard has still to do.
type Run struct {
	Options
	study  *Study
	recipe int
	// The tasks without a record. Rivals come last, since they need their runs' shots.
	local, remote, rivals []*Task
	paid                  app.Cost // by the tasks that have a record
	done                  int      // how many those are

	agreed  quote // by the user, for this run
	covered int   // how many of the next remote tasks that consent covers

	mu    sync.Mutex
	shots map[string]int // of each task that has a record
	log   *recordLog
	ended int
}

// Prepare finds what is left of a study in its folder, and checks that it can
// run. It writes nothing.
func Prepare(s *Study, o Options) (*Run, error) {
	folder, err := Open(o.Dir)
	if err != nil {
		return nil, err
	}
	r := &Run{Options: o, study: s, recipe: folder.recipe(), shots: map[string]int{}}
	for _, t := range s.Tasks {
		switch record := folder.records[t.ID]; {
		case !o.Shard.holds(t):
		case record != nil:
			r.done++
			r.shots[t.ID] = record.Shots
			r.paid = r.paid.Plus(record.cost())
		case t.run != nil:
			r.rivals = append(r.rivals, t)
		case t.Remote():
			r.remote = append(r.remote, t)
		default:
			r.local = append(r.local, t)
		}
	}
	return r, r.check()
}

// Counts returns how many of the shard's tasks are done, and how many are left.
func (r *Run) Counts() (done, left int) {
	return r.done, len(r.local) + len(r.remote) + len(r.rivals)
}

// check refuses a study in which no setting suits any instance. One that suits
// only some gives records that say so.
func (r *Run) check() error {
	if err := r.checkRecipe(); err != nil {
		return err
	}
	var first error
	for _, t := range r.study.Tasks {
		if t.run != nil {
			continue
		}
		if !t.trains() || t.Remote() { // a remote task is checked as it is priced
			return nil
		}
		err := t.resolve(r.recipe)
		if !fault.IsBad(err) {
			return nil
		}
		first = cmp.Or(first, fault.Badf("no task of the study can run; %s on %s: %w", t.label(), t.Instance.Name, err))
	}
	return first
}

// checkRecipe refuses a setting that only a later recipe than the study's can run.
func (r *Run) checkRecipe() error {
	checked := map[string]bool{}
	for _, t := range slices.Concat(r.local, r.remote) {
		if r.recipe == vqe.LatestRecipe() || !t.trains() || checked[t.label()] {
			continue
		}
		checked[t.label()] = true
		if t.resolve(r.recipe) != nil && t.resolve(vqe.LatestRecipe()) == nil {
			return fault.Badf("the study in %s began with training recipe %d and keeps it, and that cannot run %s; give %s a new folder",
				r.Dir, r.recipe, t.label(), outSetting)
		}
	}
	return nil
}

// resolve returns the error, if any, that the task would meet on the simulator before it trains.
func (t *Task) resolve(recipe int) error {
	m := t.Method
	m.Recipe = recipe
	o, err := m.Options()
	if err == nil {
		_, err = vqe.Resolve(t.Instance.file().Problem, o)
	}
	return err
}

var outSetting = fault.Setting{Name: "out"}

// Do runs what is left. A spending cap ends it early, without an error.
func (r *Run) Do(ctx context.Context) (err error) {
	if err := os.MkdirAll(r.Dir, 0o755); err != nil {
		return fault.Badf("%w; choose another folder for %s", err, outSetting)
	}
	if r.log, err = begin(r.Dir, r.study, r.Shard, r.recipe); err != nil {
		return err
	}
	err = r.doLocal(ctx, r.local)
	if err == nil {
		err = r.doRemote(ctx)
	}
	if err == nil {
		err = r.doLocal(ctx, slices.DeleteFunc(slices.Clone(r.rivals), func(t *Task) bool {
			_, done := r.shots[t.run.ID]
			return !done
		}))
	}
	return errors.Join(err, r.log.close())
}

// Began reports whether [Run.Do] got as far as opening the study's folder.
func (r *Run) Began() bool { return r.log != nil }

func (r *Run) doLocal(ctx context.Context, tasks []*Task) error {
	return parallel.For(ctx, len(tasks), cmp.Or(r.Backend.Workers, runtime.GOMAXPROCS(0)), func(_, i int) error {
		t := tasks[i]
		record := r.newRecord(ctx, t)
		var err error
		if t.trains() {
			err = r.train(ctx, t, r.request(t), record)
		} else {
			err = t.runBaseline(ctx, r.budget(t), record)
		}
		if fault.IsBad(err) {
			record.Error, err = r.word(err), nil
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		return r.store(record)
	})
}

func (r *Run) word(err error) string {
	if r.Frontend.Name == nil {
		return err.Error()
	}
	return fault.Word(err, r.Frontend.Name)
}

// budget returns the evaluations that a baseline gets.
func (r *Run) budget(t *Task) int {
	if t.run == nil {
		return cmp.Or(t.Random, t.Evaluations)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.shots[t.run.ID]
}

func (r *Run) store(record *Record) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.shots[record.Task] = record.Shots
	r.ended++
	if _, total := r.Counts(); r.Progress != nil {
		r.Progress(r.ended, total)
	}
	return r.log.append(record)
}

func (r *Run) newRecord(ctx context.Context, t *Task) *Record {
	return &Record{
		Version: Version, Task: t.ID, Instance: t.Instance.Name, Setting: t.Setting, Seed: t.Seed, Release: r.Release,
		Qubits: t.Instance.file().Problem.Bits(), Reference: t.Instance.reference(ctx), USD: new(0.0),
	}
}

// request describes a task as solve describes its run. The task's id names its journal.
func (r *Run) request(t *Task) app.Request {
	req := app.Request{
		File: t.Instance.file(), Settings: t.Method, Backend: r.Backend.On(t.Backend),
		Task: &app.Task{Command: "study", Source: r.Source, Identity: t.ID},
	}
	req.Settings.Seed = t.stream()
	if r.recipe != vqe.LatestRecipe() { // else a journal from another folder may go on by its own
		req.Settings.Recipe = r.recipe
	}
	req.Backend.Workers = 1
	if t.Noise > 0 {
		req.Wrap = func(backend.Sampler) backend.Sampler { return sim.Flipped(sim.New(&sim.Options{Workers: 1}), t.Noise) }
	}
	return req
}

// train does a run, and describes it in record. One that a cap cuts short is an error.
func (r *Run) train(ctx context.Context, t *Task, req app.Request, record *Record) error {
	// A warning goes into the record, from which the summary gives it once for all runs.
	frontend := app.Frontend{Name: r.Frontend.Name, Warn: func(text string) { record.Warnings = append(record.Warnings, text) }}
	if t.Remote() {
		frontend.Note = r.Frontend.Note
	}
	began := time.Now()
	run, err := app.Begin(ctx, req, frontend)
	if err != nil {
		return err
	}
	result, err := run.Train(ctx)
	if err == nil && result.StopReason == vqe.StopCap {
		err = backend.ErrCap
	}
	if err == nil {
		record.Seconds = secondsSince(began)
		record.describe(t, result)
		paid := run.Spent()
		record.Jobs = paid.Jobs
		record.QPUSeconds = paid.QPUSeconds
		record.USD = paid.USD.Number()
		if remote, ok := backend.RemoteOf(run.Sampler()); ok {
			record.Emulated = remote.Usage().Emulated
		}
	}
	return run.Finish(err)
}

func secondsSince(began time.Time) float64 {
	return float64(time.Since(began).Microseconds()) / 1e6
}

func (r *Record) describe(t *Task, result *vqe.Result) {
	p := t.Instance.file().Problem
	r.Recipe, r.Help = result.Resolved.Recipe, result.Help
	r.Qubits = result.Qubits
	r.Circuits = result.Circuits
	r.Shots = result.Shots
	r.MostLikely = r.WithBits(p, result.MostLikely.X)
	r.Best = r.WithBits(p, result.X)
	if result.Feasible {
		r.ShotsToBest = result.ShotsToBest
	}
	for _, start := range result.Restarts {
		if start.MostLikely != nil {
			r.Starts = append(r.Starts, *r.Of(p, start.MostLikely.X))
		}
	}
	if l, err := t.Method.Loss(p); err == nil {
		if x := minimum(l); x != nil {
			r.Minimum = r.Of(p, x)
		}
	}
}
