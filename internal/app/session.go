package app

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/vqe"
)

// A Task says what a session is opened for.
type Task struct {
	Command string // such as "solve", for listings
	Source  string // the file that the user named, likewise
	// Identity is, as JSON, everything but the backend that decides the requests.
	// With [Backend.Run] it names the journal, and so it is a stored format. With
	// neither, the run is new, and no later session resumes it.
	Identity any
	// Ledger, if not nil, is where to look for the run under other words. It spares
	// each of many runs reading all the journals.
	Ledger   *Ledger
	spelling *spelling // of the run's settings, if it has any

	Engine   sim.Engine // of the local simulator
	Partial  bool       // a run that a cap cuts short still has an answer
	Observes bool       // the run asks for expectations, and not only for shots
}

// A Session is an open backend, with one journal and one set of caps. It is safe
// for concurrent use.
type Session struct {
	backend  Backend
	task     Task
	frontend Frontend
	sampler  backend.Sampler

	// These are nil unless the backend is remote.
	link  *link
	run   *cloud.Run
	match match

	turn    sync.Mutex // held by SampleAll, so that a price is that of the requests which follow
	unasked Cost       // approved since consent was last given
	owed    *Cost      // what needs consent before the first new job, if the run comes to one

	mu       sync.Mutex
	warnings []string
	probing  atomic.Bool // what is being priced may never be sent, so it deserves no warning
}

// Open opens a backend for a task. It submits nothing. The caller must call
// [Session.Finish].
func Open(ctx context.Context, b Backend, t Task, f Frontend) (*Session, error) {
	if err := b.Check(); err != nil {
		return nil, err
	}
	s := &Session{backend: b, task: t, frontend: f}
	s.frontend.Warn = s.keepWarning(f.Warn)
	s.warnOfIgnored()
	switch {
	case b.Remote():
		if err := s.openRemote(ctx); err != nil {
			return nil, errors.Join(err, s.close())
		}
	case b.Sampler != nil:
		s.sampler = &capped{Sampler: b.Sampler, caps: b.Caps}
	default:
		s.sampler = sim.New(&sim.Options{Engine: t.Engine, MaxBond: b.MaxBond, Workers: b.Workers})
	}
	return s, nil
}

// keepWarning passes each warning on once, and keeps it for the result.
func (s *Session) keepWarning(pass func(string)) func(string) {
	return func(text string) {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.probing.Load() || slices.Contains(s.warnings, text) {
			return
		}
		s.warnings = append(s.warnings, text)
		if pass != nil {
			pass(text)
		}
	}
}

func (s *Session) openRemote(ctx context.Context) (err error) {
	if s.task.Identity == nil && s.backend.Run == "" {
		s.backend.Run = rand.Text()
	}
	o := s.backend.jobOptions()
	o.Approve = s.collectOwed
	o.Events = s.frontend.hear
	folder := "" // of an emulator in process
	if !s.backend.unfiled {
		if o.Dir, err = stateDirectory(s.backend.StateDir); err != nil {
			return err
		}
		if err := s.settleName(ctx); err != nil {
			return err
		}
		o.Run, folder = s.match.Run, s.match.Run[:24]
	}
	if s.link, err = dial(ctx, s.backend, folder, s.frontend); err != nil {
		return err
	}
	if s.run, err = cloud.Open(ctx, s.link.driver, s.link.device, o); err != nil {
		return err
	}
	s.sampler = s.run.Backend()
	if s.backend.Resume && !s.run.Resumed() {
		return fault.Badf("no such run has begun, so nothing was submitted; restore its files and settings, or drop %s to begin another", setting("resume"))
	}
	return s.sign(folder)
}

// settleName finds the run to open, and takes on its backend's name.
func (s *Session) settleName(ctx context.Context) (err error) {
	ledger := s.task.Ledger
	var damage error
	switch {
	case s.backend.Fresh || s.task.Identity == nil: // there is nothing to look for
		ledger = new(Ledger)
	case ledger == nil:
		ledger, damage = ReadLedger(s.backend.StateDir) // if the run's own is damaged, opening it fails
	}
	if s.match, err = ledger.find(ctx, s.backend, s.task); err != nil {
		return err
	}
	s.backend.Name = s.match.Backend
	switch {
	case s.match.adopted:
		s.frontend.notef("resuming run %s, which differs only in a default that was spelt out; %s NAME would begin another",
			shortName(s.match.run), setting("run"))
	case s.match.run == nil && damage != nil:
		s.frontend.warnf("a damaged journal may hold this run under other words; 'slackfree jobs list' names it")
	}
	return nil
}

// sign has the journal say what its run is.
func (s *Session) sign(folder string) error {
	notes := s.run.Notes()
	from := origin{Command: s.task.Command, Source: s.task.Source, Backend: s.backend.Name}
	if s.link.emulator != nil {
		from.Emulator = folder
	}
	_, originErr := cloud.Pin(notes, originPin, func() (origin, error) { return from, nil })
	_, nameErr := cloud.Pin(notes, likenessPin, func() (likeness, error) { return s.match.likeness, nil })
	if err := errors.Join(originErr, nameErr); err != nil || s.backend.Again.Args == nil {
		return err
	}
	return notes.Set(commandPin, s.backend.Again)
}

// Sampler returns the backend itself. Its requests are journalled and capped, but
// only [Session.Approve] gets consent for them.
func (s *Session) Sampler() backend.Sampler { return s.sampler }

// TruncationError returns the simulator's estimate of the infidelity so far, and
// warns if there is any. It is nil unless [Backend.MaxBond] allows some.
func (s *Session) TruncationError() *float64 {
	simulator, ok := s.sampler.(*sim.Simulator)
	if !ok || s.backend.MaxBond == 0 {
		return nil
	}
	lost := simulator.TruncationError()
	if lost > 0 {
		s.frontend.warnf("the simulation is approximate: %s %d gave an infidelity of about %.2g", setting("max-bond"), s.backend.MaxBond, lost)
	}
	return &lost
}

// SampleAll approves requests as a whole, so that a cap refuses them before any is
// paid for, and then runs them in order. Beside an error, it returns the counts of
// those that were done. The user is asked whenever the requests since the last
// consent come to a large sum.
func (s *Session) SampleAll(ctx context.Context, requests []backend.Request) (done [][]*backend.Counts, err error) {
	var batches []vqe.Batch
	for _, req := range requests {
		if err := req.Check(); err != nil {
			return nil, err
		}
		batches = append(batches, vqe.Batch{Request: req, Times: 1})
	}
	s.turn.Lock()
	defer s.turn.Unlock()
	if err := s.Approve(ctx, func() ([]vqe.Batch, error) { return batches, nil }); err != nil {
		return nil, err
	}
	if err := s.collectOwed(ctx, backend.Usage{}); err != nil { // the run would ask only once
		return nil, err
	}
	for _, req := range requests {
		counts, err := s.sampler.Sample(ctx, req)
		if err != nil {
			return done, err
		}
		done = append(done, counts)
	}
	return done, nil
}

// Once returns the plan of a single request.
func Once(req backend.Request) Plan {
	return func() ([]vqe.Batch, error) { return []vqe.Batch{{Request: req, Times: 1}}, nil }
}

// An UnfinishedError ends a run that has begun to spend. The same request, without
// Fresh, goes on with it.
type UnfinishedError struct {
	Err  error
	Jobs []string // the ids, or else the tags, of those that may still be queued or running
}

func (e *UnfinishedError) Error() string { return e.Err.Error() }
func (e *UnfinishedError) Unwrap() error { return e.Err }

// Finish closes the session after its work ended with err, which may be nil. It
// returns err, as an [*UnfinishedError] if the run can go on.
func (s *Session) Finish(err error) error {
	if closeErr := s.close(); closeErr != nil {
		s.frontend.warnf("%w", closeErr)
	}
	if unclear, ok := errors.AsType[*cloud.UnresolvedError](err); ok {
		return fmt.Errorf("%w; then run 'slackfree jobs resolve %s ID' with the job's id, or with none if it is not there", err, unclear.Job.Tag)
	}
	if s.run == nil || err == nil || errors.Is(err, cloud.ErrMismatch) {
		return err
	}
	var pending []string
	for _, job := range s.run.Pending() {
		pending = append(pending, cmp.Or(job.ID, job.Tag))
	}
	if len(pending) == 0 && (s.Spent().Jobs == 0 || fault.IsBad(err)) {
		return err
	}
	return &UnfinishedError{Err: err, Jobs: pending}
}

func (s *Session) close() (err error) {
	if s.run != nil {
		err = s.run.Close()
	}
	return errors.Join(err, s.link.close())
}
