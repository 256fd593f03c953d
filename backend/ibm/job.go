package ibm

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/qasm"
)

// The service's limits on one job, and what it charges.
const (
	maxExecutions = 10_000_000
	maxPayload    = 32 << 20 // bytes; the limit is not published, and 50 MB has been quoted
	maxCost       = 10800    // seconds
	jobSeconds    = 2
	usualRepDelay = 250e-6
)

func (o *Options) twirls(what string) bool { return o.Twirling == what || o.Twirling == "all" }

// A program is what the jobs of one request share.
type program struct {
	id      string // "sampler" or "estimator"
	source  string
	size    int     // bytes, without the rows
	seconds float64 // of one shot
	key     string
	reading reading
	// pub completes a job's params, given one circuit's values and shots.
	pub func(params map[string]any, rows [][]float64, shots int)
}

// wire writes a native circuit with its inputs renamed. The service binds values
// in the order of the names as strings, which these names make the declared one.
func wire(c *circuit.Circuit, measured []int, extra ...circuit.Op) (string, error) {
	b, digits := circuit.NewBuilder(c.Qubits()).Physical(), max(4, len(fmt.Sprint(len(c.Params()))))
	for i := range c.Params() {
		b.Param(fmt.Sprintf("p%0*d", digits, i))
	}
	renamed, err := b.Add(c.Ops()...).Add(extra...).Measure(measured...).Build()
	if err != nil {
		return "", err
	}
	return qasm.Emit(renamed, qasm.QASM3)
}

// Tasks implements [jobs.Driver].
func (d *driver) Tasks(ctx context.Context, req backend.Request, observe bool) ([]jobs.Task, error) {
	p, err := d.place(ctx, req.Circuit)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(p.Circuit.Measured(), func(q int) bool { return q >= 0 }) {
		return nil, fault.Badf("the circuit measures no qubit, so there is nothing to run; add a measurement")
	}
	g := &program{id: "sampler", seconds: d.shotSeconds(p, observe), key: p.key, reading: reading{Bits: len(p.Circuit.Measured())}}
	if g.source, err = wire(p.Circuit, p.Circuit.Measured()); err != nil {
		return nil, err
	}
	g.pub = func(params map[string]any, rows [][]float64, shots int) {
		params["pubs"] = [][]any{{g.source, rows, shots}}
	}
	return d.split(g, req)
}

func (d *driver) shotSeconds(p *placed, observe bool) float64 {
	seconds := cmp.Or(d.chip.Load().RepDelay, usualRepDelay) + p.Seconds
	if observe && d.level() == 2 {
		return 3 * seconds // one run for each of three noise factors
	}
	return seconds
}

// split divides a request at the limits on executions, time and bytes.
func (d *driver) split(g *program, req backend.Request) ([]jobs.Task, error) {
	const bytesPerValue = 25
	maxRows := (maxPayload - g.size - len(g.source)) / (3 + bytesPerValue*len(req.Circuit.Params()))
	if maxRows < 1 {
		return nil, fault.Badf("the job would pass the limit of %d MiB; use a smaller circuit or observable", maxPayload>>20)
	}
	for _, row := range req.Params {
		for _, op := range req.Circuit.Ops() {
			if a := op.Angle.At(row); math.IsNaN(a) || math.IsInf(a, 0) {
				return nil, fault.Badf("an angle overflows at these parameters; use smaller values")
			}
		}
	}
	encoded, err := json.Marshal(g.reading)
	if err != nil {
		return nil, err
	}
	most := max(1, int(min(maxExecutions, 0.9*maxCost/g.seconds)))
	var tasks []jobs.Task
	for _, piece := range jobs.Split(len(req.Params), req.Shots, maxRows, most, most) {
		rows := make([][]float64, piece.End-piece.First)
		for i := range rows {
			rows[i] = append([]float64{}, req.Params[piece.First+i]...)
		}
		tasks = append(tasks, jobs.Task{Piece: piece, Rows: rows, Reading: encoded,
			Key:     fmt.Sprint(g.key, " ", g.id, " ", d.Decoupling, "/", d.Twirling),
			Seconds: jobSeconds + float64(len(rows)*piece.Shots)*g.seconds,
			Payload: func(tag string, limit int) any { return d.payload(g, rows, piece.Shots, tag, limit) }})
	}
	return tasks, nil
}

func (d *driver) payload(g *program, rows [][]float64, shots int, tag string, limit int) any {
	options := map[string]any{}
	if d.Decoupling != "" {
		options["dynamical_decoupling"] = map[string]any{"enable": true, "sequence_type": d.Decoupling}
	}
	if d.Twirling != "" {
		options["twirling"] = map[string]any{"enable_gates": d.twirls("gates"), "enable_measure": d.twirls("measure")}
	}
	params := map[string]any{"version": 2, "support_qiskit": false, "options": options}
	g.pub(params, rows, shots)
	job := map[string]any{"program_id": g.id, "backend": d.chip.Load().Name, "params": params, "tags": []string{"slackfree", tag}}
	if limit > 0 {
		job["cost"] = min(limit, maxCost)
	}
	if d.session != "" {
		job["session_id"] = d.session
	}
	return job
}

// labels returns an operator as device-wide Pauli strings, and its constant,
// which needs no measuring. Z on a bit that nothing writes is 1.
func labels(o backend.Observation, native *circuit.Circuit) (terms map[string]float64, constant float64) {
	terms = map[string]float64{}
	width := native.Qubits()
	for _, t := range o.Observable.Terms {
		label := bytes.Repeat([]byte("I"), width)
		for _, bit := range t.Qubits {
			if q := native.Measured()[bit]; q >= 0 {
				label[width-1-q] ^= 'I' ^ 'Z'
			}
		}
		if bytes.IndexByte(label, 'Z') < 0 {
			constant += t.Coef
		} else if t.Coef != 0 {
			terms[string(label)] += t.Coef
		}
	}
	return terms, constant
}

func (d *driver) observe(ctx context.Context, o backend.Observation) ([]backend.Expectation, error) {
	p, err := d.place(ctx, o.Circuit)
	if err != nil {
		return nil, err
	}
	size := len(o.Observable.Terms) * (p.Circuit.Qubits() + 30)
	if size > maxPayload {
		return nil, fault.Badf("an observable of %d terms would pass the limit of %d MiB for a job; shrink it with Options.MaxOrder or Options.Tolerance", len(o.Observable.Terms), maxPayload>>20)
	}
	terms, constant := labels(o, p.Circuit)
	if len(terms) == 0 {
		return slices.Repeat([]backend.Expectation{{Value: constant}}, len(o.Params)), nil
	}
	var digest []string
	for _, t := range o.Observable.Terms {
		digest = append(digest, fmt.Sprintf("%v%.9g", t.Qubits, t.Coef))
	}
	g := &program{id: "estimator", size: size, seconds: d.shotSeconds(p, true), key: jobs.Fingerprint(p.Circuit, digest, d.level()), reading: reading{Offset: constant}}
	// An imported circuit ends at its highest qubit, and must be as wide as the strings.
	widen := circuit.Op{Gate: circuit.RZ, Qubits: []int{p.Circuit.Qubits() - 1}}
	if g.source, err = wire(p.Circuit, []int{}, widen); err != nil {
		return nil, err
	}
	g.pub = func(params map[string]any, rows [][]float64, shots int) {
		params["pubs"], params["resilience_level"] = [][]any{{g.source, terms, rows}}, d.level()
		params["options"].(map[string]any)["default_shots"] = shots
	}
	tasks, err := d.split(g, o.Request())
	if err != nil {
		return nil, err
	}
	results, err := d.run.Do(ctx, tasks)
	if err != nil {
		return nil, err
	}
	values := make([]backend.Expectation, len(o.Params))
	for i, task := range tasks {
		share := float64(task.Shots) / float64(o.Shots)
		for k, v := range results[i].Values {
			sum := &values[task.First+k]
			sum.Value, sum.StdErr = sum.Value+share*v.Value, math.Hypot(sum.StdErr, share*v.StdErr)
		}
	}
	return values, nil
}
