package ibm

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"

	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/fault"
)

// IBM's programs. The executor is replacing the other two.
const (
	executor  = "executor"
	sampler   = "sampler"
	estimator = "estimator"
)

// A job is one piece of a request.
type job struct {
	*work
	rows  [][]float64
	shots int
	twirl *twirl // for the executor; nil if there is no twirling
}

// programPin names the pin of the program that takes work of this kind.
func (w *work) programPin() string { return "program:" + w.program }

// programs returns the programs to offer a job to, in order.
func (t *target) programs(w *work) ([]string, error) {
	first, err := cloud.Pin(t.notes, w.programPin(), func() (string, error) {
		switch {
		case t.options.Program == executor:
		case t.options.Program == sampler, w.program == estimator, t.notes.FirstRelease():
			return w.program, nil
		}
		return executor, nil
	})
	switch {
	case t.options.Program == executor:
		return []string{executor}, err
	case t.options.Program == sampler:
		return []string{w.program}, err
	case first == executor:
		return []string{executor, w.program}, err
	}
	return []string{w.program, executor}, err
}

// Settings returns what the device is given beside the circuits, for a result's record.
func (t *target) Settings() map[string]any {
	o := t.options
	settings := object{"mode": o.Mode, "decoupling": o.Decoupling, "twirling": o.Twirling}
	if chip := t.Chip(); chip != nil {
		settings["calibrated"] = chip.Calibrated
	}
	for name, older := range map[string]string{"program": sampler, "observable_program": estimator} {
		w := &work{program: older}
		if used, _ := t.notes.Get(w.programPin(), new(string)); used {
			programs, _ := t.programs(w)
			settings[name] = programs[0]
		}
	}
	if settings["observable_program"] != nil {
		settings["resilience"] = o.level()
	}
	maps.DeleteFunc(settings, func(_ string, v any) bool { return v == "" })
	return settings
}

// submit offers a job to one program, and to the other if the service refuses it.
// A refusal makes no job, so at most one is made.
func (t *target) submit(ctx context.Context, j *job, s cloud.Submission) (string, error) {
	programs, err := t.programs(j.work)
	if err != nil {
		return "", &cloud.Error{Refused: true, Err: err}
	}
	id, refusal := t.post(ctx, programs[0], j, s)
	switch {
	case !refusesProgram(refusal):
		return id, refusal
	case len(programs) == 1:
		return "", fault.Errorf("%w; leave out %s, and IBM's other program is tried too", refusal, option("program", "Program"))
	}
	id, err = t.post(ctx, programs[1], j, s)
	if refusesProgram(err) {
		return "", refusal
	}
	t.notes.Notef("IBM refused the %s program (%v), so the run goes on with %s", programs[0], refusal, programs[1])
	_ = t.notes.Set(j.programPin(), programs[1]) // a string can always be pinned
	return id, err
}

// refusesProgram reports whether the other program might fare better.
func refusesProgram(err error) bool {
	e := cloud.ErrorOf(err)
	statuses := []int{http.StatusBadRequest, http.StatusForbidden, http.StatusNotFound, http.StatusGone, http.StatusUnprocessableEntity}
	return e.Refused && !e.Transient && !fault.IsBad(err) && slices.Contains(statuses, e.Status)
}

func (t *target) post(ctx context.Context, program string, j *job, s cloud.Submission) (string, error) {
	params := t.primitiveParams
	if program == executor {
		params = t.executorParams
	}
	payload := object{"program_id": program, "backend": t.Device().Name, "tags": []string{"slackfree", s.Tag}}
	var err error
	if payload["params"], err = params(j); err != nil {
		return "", &cloud.Error{Refused: true, Err: err}
	}
	if s.Seconds > 0 {
		payload["cost"] = min(s.Seconds, maxCost)
	}
	if session := cmp.Or(s.Session, t.batch); session != "" {
		payload["session_id"] = session
	}
	id, err := t.create(ctx, "/jobs", payload)
	switch e := cloud.ErrorOf(err); {
	case e.Status == http.StatusConflict && e.Refused:
		return "", fmt.Errorf("%w (%w); wait until it renews, or raise the instance's limit", ErrQuota, err)
	case e.Code == codeSessionClosed && e.Refused:
		e.Transient = true // the next attempt looks at its session first
	}
	return id, err
}

// primitiveParams describes a job to the Sampler or the Estimator, which twirl and
// decouple for themselves.
func (t *target) primitiveParams(j *job) (object, error) {
	options := object{}
	if t.options.Decoupling != "" {
		options["dynamical_decoupling"] = object{"enable": true, "sequence_type": t.options.Decoupling}
	}
	// A switch that is sent as false would override what the Estimator's level needs.
	twirling := object{}
	for _, what := range []string{"gates", "measure"} {
		if t.options.twirls(what) {
			twirling["enable_"+what] = true
			options["twirling"] = twirling
		}
	}
	params := object{"version": 2, "support_qiskit": false, "options": options}
	if j.program == sampler {
		params["pubs"] = [][]any{{j.source, ndarrayOf(j.rows), j.shots}}
		return params, nil
	}
	params["pubs"] = [][]any{{j.source, j.terms, ndarrayOf(j.rows), nil}} // with no precision, the shots decide
	params["resilience_level"] = t.options.level()
	options["default_shots"] = j.shots
	return params, nil
}

// executorParams describes a job to the executor, which only runs what it is sent.
func (t *target) executorParams(j *job) (object, error) {
	if j.program == estimator && t.options.level() == 2 {
		t.warnOnce("only IBM's Estimator extrapolates to zero noise, and these jobs go to its executor, so only the read-out is mitigated")
	}
	native := j.placed.Circuit
	sets, shots := j.rows, j.shots
	if j.twirl != nil {
		var err error
		if native, sets, err = j.twirl.apply(native, j.rows); err != nil {
			return nil, err
		}
		shots = (j.shots + j.twirl.Variants - 1) / j.twirl.Variants
	}
	source, err := t.executorSource(native)
	item := object{"item_type": "circuit", "shape": []int{len(sets)}, "circuit_arguments": tensorOf(sets)}
	program := object{"shots": shots, "circuits": object{"data": []string{source}}, "items": []object{item}}
	return object{"schema_version": "v2.0", "options": object{}, "quantum_program": program}, err
}

func (t *target) executorSource(native *circuit.Circuit) (string, error) {
	if t.options.Decoupling == "" {
		return wire(native, native.Measured())
	}
	if !isTimed(t.Chip()) {
		t.warnOnce("the device's calibration does not say how long its gates take, so nothing is decoupled")
	}
	return decouple(native, t.Chip(), sequences[t.options.Decoupling])
}
