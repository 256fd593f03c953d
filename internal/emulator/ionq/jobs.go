package ionq

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/schema"
)

// The types of job.
const (
	single   = "ionq.circuit.v1"
	multiple = "ionq.multi-circuit.v1"
)

// debiasingShots is the fewest shots that can be debiased. From there on a QPU
// debiases unless it is told not to.
const debiasingShots = 500

// details is the part of a job that only IonQ has.
type details struct {
	PerCircuit int             `json:"shots"`
	Model      string          `json:"noise_model,omitempty"`
	DryRun     bool            `json:"dry_run,omitempty"`
	Metadata   json.RawMessage `json:"metadata,omitempty"`
	Debiased   bool            `json:"debiased,omitempty"`
	Qubits     int             `json:"qubits,omitempty"`
	Sizes      []size          `json:"sizes,omitempty"`
}

// A job is a stored job, or one circuit of a multi-circuit job: its child.
type job struct {
	*emulator.Record
	details
	child int // from 1; 0 for the stored job itself
}

func jobOf(stored *emulator.Record) job {
	return job{Record: stored, details: emulator.DetailsOf[details](stored)}
}

func (j job) isChild() bool { return j.child > 0 }

func (j job) isParent() bool { return j.Program == multiple && !j.isChild() }

// childID names circuit k, from 0. Such ids do not sort in order.
func (j job) childID(k int) string { return fmt.Sprintf("%08x%s", uint32(k+1)*2654435761, j.ID[8:]) }

func (j job) children() []string {
	if !j.isParent() {
		return nil
	}
	ids := make([]string, j.Circuits)
	for k := range ids {
		ids[k] = j.childID(k)
	}
	return ids
}

func (j job) id() string {
	if j.isChild() {
		return j.childID(j.child - 1)
	}
	return j.ID
}

// sizes is empty for a job of version 1 of the store.
func (j job) sizes() []size {
	if j.isChild() && j.child <= len(j.Sizes) {
		return j.Sizes[j.child-1 : j.child]
	}
	return j.Sizes
}

// find returns the job or child with an id.
func (s service) find(id string) (job, error) {
	var j job
	_, err := s.Transact(func(t *emulator.Tx) (any, error) {
		stored := t.Numbered(id)
		if stored == nil {
			return nil, emulator.ErrNoJob
		}
		j = jobOf(stored)
		j.child = slices.Index(j.children(), id) + 1
		if j.id() != id {
			return nil, emulator.ErrNoJob
		}
		return nil, nil
	})
	return j, err
}

func (s service) onJob(f func(*emulator.Request, job) (any, error)) emulator.Handler {
	return func(r *emulator.Request) (any, error) {
		j, err := s.find(r.PathValue("id"))
		if err != nil {
			return nil, err
		}
		return f(r, j)
	}
}

var jobShape = schema.Record(schema.Fields{
	"type":       schema.OneOf(single, multiple),
	"backend":    schema.Text(1, 200),
	"shots":      schema.Integer(1, 1_000_000),
	"name":       schema.Text(0, 500),
	"metadata":   schema.Record(schema.Fields{"*": schema.Text(0, 40_000)}),
	"session_id": schema.Text(1, 36),
	"dry_run":    schema.Boolean,
	"input":      inputShape,
	"settings": schema.Record(schema.Fields{
		"error_mitigation": schema.Record(schema.Fields{"debiasing": schema.Boolean, "symmetry_verification": schema.Boolean}),
		"compilation":      schema.Record(schema.Fields{"*": schema.Anything}),
	}),
	"noise": schema.Record(schema.Fields{
		"model": schema.OneOf("ideal", "aria-1", "forte-1", "forte-enterprise-1"),
		"seed":  schema.Integer(0, math.MaxInt32),
	}, "model"),
}, "type", "backend", "input")

type submission struct {
	Type, Backend, Name string
	Shots               int
	DryRun              bool `json:"dry_run"`
	Metadata, Input     json.RawMessage
	Noise               struct{ Model string }
	Settings            struct {
		Mitigation struct{ Debiasing *bool } `json:"error_mitigation"`
	}
}

func (b *submission) debiased() bool {
	if asked := b.Settings.Mitigation.Debiasing; asked != nil {
		return *asked
	}
	return b.Backend != simulator && b.Shots >= debiasingShots
}

func (s service) check(b *submission) error {
	switch t, err := findTrap(b.Backend); {
	case err != nil:
		return err
	case s.status(b.Backend) == "retired":
		return emulator.Invalidf("%s is retired", b.Backend)
	case b.Shots > t.maxShots:
		return emulator.Invalidf("%s takes at most %d shots", b.Backend, t.maxShots)
	case b.Noise.Model != "" && b.Backend != simulator:
		return emulator.Invalidf("only the simulator takes a noise model")
	case b.debiased() && b.Shots < debiasingShots:
		return emulator.Invalidf("debiasing takes at least %d shots", debiasingShots)
	}
	return nil
}

func (s service) createJob(r *emulator.Request) (any, error) {
	body := submission{Shots: 100}
	if err := r.Decode(jobShape, &body); err != nil {
		return nil, err
	}
	if err := s.check(&body); err != nil {
		return nil, err
	}
	j := job{
		Record:  &emulator.Record{Program: body.Type, Backend: body.Backend, Name: body.Name, Noise: s.Noise},
		details: details{PerCircuit: body.Shots, Model: body.Noise.Model, DryRun: body.DryRun, Metadata: body.Metadata, Debiased: body.debiased()},
	}
	if err := j.judge(body.Input); err != nil {
		return nil, err
	}
	j.SetDetails(j.details)
	j.Strike(r.Fault,
		emulator.Outcome{Status: emulator.Failed, Failure: "InternalError", Reason: "Internal error.", Seconds: j.Fate.Seconds / 2},
		emulator.Outcome{Status: emulator.Failed, Failure: "SystemCancel", Reason: "The job timed out.", Seconds: j.Fate.Seconds})
	return s.Transact(func(t *emulator.Tx) (any, error) {
		if err := t.Accept(j.Record, body.Input); err != nil {
			return nil, err
		}
		return emulator.JSON(http.StatusCreated, object{"id": j.ID, "status": "submitted", "session_id": nil}), nil
	})
}

var statusWords = map[emulator.Status]string{
	emulator.Queued: "ready", emulator.Running: "started",
	emulator.Completed: "completed", emulator.Failed: "failed", emulator.Cancelled: "canceled",
}

func timeOrNull(at time.Time) any {
	if at.IsZero() {
		return nil
	}
	return at
}

// view has the members that a job has in a listing.
func (s service) view(r *emulator.Request, j job) object {
	var gates size
	for _, z := range j.sizes() {
		gates.OneQubit += z.OneQubit
		gates.Pairs += z.Pairs
	}
	view := object{
		"id": j.id(), "name": j.Name, "type": j.Program, "backend": j.Backend, "status": r.StatusWord(statusWords[j.Status]),
		"shots": j.Delivered(j.PerCircuit), "dry_run": j.DryRun, "metadata": j.Metadata, "cost_model": "2QGE_operations",
		"submitter_id": "emulator", "project_id": syntheticID, "parent_job_id": nil, "session_id": nil,
		"submitted_at": j.Created, "started_at": timeOrNull(j.Started), "completed_at": timeOrNull(j.Ended),
		"predicted_wait_time_ms": nil, "predicted_execution_duration_ms": nil, "execution_duration_ms": nil,
		"settings": object{"error_mitigation": object{"debiasing": j.Debiased}},
		"output":   object{}, "failure": nil, "results": s.links(j),
	}
	stats := object{"qubits": j.Qubits, "circuits": j.Circuits, "gate_counts": gates}
	view["stats"] = stats
	seconds := j.Seconds
	if j.isChild() {
		view["type"], view["parent_job_id"] = single, j.ID
		stats["circuits"] = 1
		seconds /= float64(j.Circuits)
	}
	if !j.Pending() {
		view["execution_duration_ms"] = math.Round(seconds * 1000)
	}
	if !j.Pending() && s.Forms.New() {
		stats["billed_quantum_compute_time_us"] = math.Round(seconds * 1e6)
	}
	if j.Status == emulator.Failed {
		key := "message"
		if !s.Forms.New() {
			key = "error"
		}
		view["failure"] = object{"code": j.Failure, key: j.Reason}
	}
	return view
}

func (s service) getJob(r *emulator.Request, j job) (any, error) {
	view := s.view(r, j)
	view["child_job_ids"] = j.children()
	return view, nil
}

func (s service) listJobs(r *emulator.Request) (any, error) {
	limit := r.IntQuery("limit", 1, 100, 25)
	newest := r.IntQuery("next", 1, math.MaxInt32, math.MaxInt32)
	return s.Transact(func(t *emulator.Tx) (any, error) {
		page := []object{}
		for stored := range t.Tagged() {
			switch {
			case stored.Number > newest || !t.Listed(r, stored):
			case len(page) == limit:
				return object{"jobs": page, "next": strconv.Itoa(stored.Number)}, nil
			default:
				page = append(page, s.view(r, jobOf(stored)))
			}
		}
		return object{"jobs": page, "next": nil}, nil
	})
}

// cancelJob gives the same answer for a job that had ended.
func cancelJob(t *emulator.Tx, _ *emulator.Request, j *emulator.Record) (any, error) {
	if j.Pending() {
		j.End(t.Now, emulator.Outcome{Status: emulator.Cancelled})
	}
	return object{"id": j.ID, "status": "canceled"}, nil
}

func deleteJob(t *emulator.Tx, _ *emulator.Request, j *emulator.Record) (any, error) {
	return object{"id": j.ID, "status": "deleted"}, t.Delete(j)
}
