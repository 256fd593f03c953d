package cli

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/device"
)

// A session is an open backend.
type session struct {
	sampler    backend.Sampler // a *sim.Simulator or a backend.Remote
	invocation *invocation
	flags      *backendFlags
	partial    bool // as in task

	// These are nil on the local simulator.
	link   *link
	run    *jobs.Run
	closer io.Closer
}

func (s *session) close() (err error) {
	if s.closer != nil {
		err = s.closer.Close()
	}
	if s.link != nil {
		err = errors.Join(err, s.link.close())
	}
	return err
}

// finish closes the session after the command's work ended with err, which may
// be nil. It says what is still queued, and returns the error that the command
// should end with.
func (s *session) finish(err error) error {
	if closeErr := s.close(); closeErr != nil {
		s.invocation.warn([]string{closeErr.Error()})
	}
	if s.run == nil {
		return err
	}
	pending := []string{}
	for _, job := range s.run.Journal().Jobs {
		if job.Pending() {
			pending = append(pending, jobs.Label(job))
		}
	}
	if errors.Is(err, backend.ErrWaiting) {
		if s.invocation.json {
			err = errors.Join(err, s.invocation.printJSON(map[string]any{"stop_reason": "waiting", "backend": s.flags.name, "job_ids": pending}))
		}
		return fmt.Errorf("%w; run the same command again to collect it", err)
	}
	if len(pending) > 0 && !errors.Is(err, jobs.ErrUnknown) && !s.flags.dryRun {
		list := strings.Join(pending, " ")
		s.invocation.notef("%s may still be queued or running: %s\nRun the same command to resume, or cancel with: slackfree jobs cancel %[2]s",
			wording.Count(len(pending), "job"), list)
	}
	return err
}

// describe adds the chip that the session ran on to a result.
func (s *session) describe(r *record.Result) {
	chip := device.Of(s.sampler)
	if chip == nil || r.Device == nil {
		return
	}
	r.Device.Qubits = len(chip.Qubits)
	for _, q := range chip.Qubits {
		r.Device.Coordinates = append(r.Device.Coordinates, [2]float64{q.X, q.Y})
	}
	for _, c := range chip.Couplings {
		if pair := [2]int{min(c.Control, c.Target), max(c.Control, c.Target)}; !slices.Contains(r.Device.Couplings, pair) {
			r.Device.Couplings = append(r.Device.Couplings, pair)
		}
	}
}
