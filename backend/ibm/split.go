package ibm

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/device/placement"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/qasm"
)

// The service's limits on one job.
const (
	maxExecutions = 10_000_000
	maxPayload    = 32 << 20 // bytes; the limit is not published, and 50 MB has been quoted
	maxCost       = 10800    // seconds
)

// What a job is charged, in seconds. The estimate follows users' measurements. The
// safe figure reaches IBM's own rule of thumb, 0.35 ms, at the usual delay.
const (
	jobSeconds    = 2
	usualRepDelay = 250e-6 // the wait between shots
	shotOverhead  = 9e-6
	safeFactor    = 1.1
	safeOverhead  = 75e-6
)

// A work is what the jobs of one request share.
type work struct {
	backend.Request
	placed  *placement.Placed
	readout []backend.Readout
	key     string

	// These are for the older program, should that take the jobs.
	program    string // sampler or estimator
	source     string
	terms      map[string]float64 // the Estimator's observable, without its constant
	offset     float64            // that constant
	extraBytes int                // of a payload, beside the source and the rows
}

func (t *target) Split(ctx context.Context, req backend.Request) ([]cloud.Task, error) {
	w, err := t.newWork(ctx, req)
	if err != nil {
		return nil, err
	}
	native := w.placed.Circuit
	if !slices.ContainsFunc(native.Measured(), func(q int) bool { return q >= 0 }) {
		return nil, fault.Badf("the circuit measures no qubit, so there is nothing to run; add a measurement")
	}
	if w.source, err = wire(native, native.Measured()); err != nil {
		return nil, err
	}
	return t.split(w)
}

func (t *target) newWork(ctx context.Context, req backend.Request) (*work, error) {
	p, err := t.place(ctx, req.Circuit)
	if err != nil {
		return nil, err
	}
	for _, row := range req.Params {
		for _, op := range req.Circuit.Ops() {
			if a := op.Angle.At(row); !numeric.Finite(a) {
				return nil, fault.Badf("an angle overflows at these parameters; use smaller values")
			}
		}
	}
	w := &work{Request: req, placed: p, readout: slices.Clone(p.Readout), key: p.Key, program: sampler}
	if t.options.twirls("measure") { // a bit is then misread as often one way as the other
		for i, r := range w.readout {
			mean := (r.ZeroAsOne + r.OneAsZero) / 2
			w.readout[i] = backend.Readout{ZeroAsOne: mean, OneAsZero: mean}
		}
	}
	return w, nil
}

// inputName names input i of n. The service binds values in the order of the names
// as strings, which these names make the declared one.
func inputName(i, n int) string { return fmt.Sprintf("p%0*d", max(4, len(fmt.Sprint(n))), i) }

// wire writes a native circuit with its inputs renamed.
func wire(c *circuit.Circuit, measured []int, extra ...circuit.Op) (string, error) {
	b := circuit.NewBuilder(c.Qubits()).Physical()
	for i := range c.Params() {
		b.Param(inputName(i, len(c.Params())))
	}
	renamed, err := b.Add(c.Ops()...).Add(extra...).Measure(measured...).Build()
	if err != nil {
		return "", err
	}
	return qasm.Emit(renamed, qasm.QASM3)
}

// split divides a request at the limits on executions, time and bytes. Neither the
// pieces nor their key depend on which program runs them, so a run can change over.
func (t *target) split(w *work) ([]cloud.Task, error) {
	const bytesPerValue = 25
	maxRows := (maxPayload - w.extraBytes - len(w.source)) / (3 + bytesPerValue*len(w.Circuit.Params()))
	if maxRows < 1 {
		return nil, fault.Badf("the job would pass the limit of %d MiB; use a smaller circuit or observable", maxPayload>>20)
	}
	if _, err := t.programs(w); err != nil { // pinned now, it is written with the first job
		return nil, err
	}
	most := max(1, int(min(maxExecutions, 0.9*maxCost/(t.passes(w)*t.shotSeconds(w)))))
	var tasks []cloud.Task
	for _, piece := range cloud.Split(len(w.Params), w.Shots, maxRows, most, most) {
		j := &job{work: w, rows: w.Params[piece.First:piece.End], shots: piece.Shots}
		j.twirl = t.newTwirl(j, seed.Derive(w.Seed(piece.First), uint64(piece.Round)))
		task := cloud.Task{
			Piece:   piece,
			Key:     fmt.Sprint(w.key, " ", w.program, " ", t.options.Decoupling, "/", t.options.Twirling),
			Reading: reading{Bits: len(w.placed.Circuit.Measured()), Observed: w.program == estimator, Offset: w.offset, Twirl: j.twirl},
			Layout:  w.placed.Layout,
			Readout: w.readout,
			Submit:  func(ctx context.Context, s cloud.Submission) (string, error) { return t.submit(ctx, j, s) },
		}
		task.Cost, task.SafeSeconds = t.estimate(j)
		tasks = append(tasks, task)
	}
	return tasks, nil
}

func (t *target) shotSeconds(w *work) float64 {
	return cmp.Or(t.Chip().RepDelay, usualRepDelay) + w.placed.Seconds
}

// passes returns how often each row is run: to extrapolate, at three levels of noise.
func (t *target) passes(w *work) float64 {
	if w.program == estimator && t.options.level() == 2 {
		return 3
	}
	return 1
}

func (t *target) estimate(j *job) (cost backend.Cost, safeSeconds float64) {
	if isMock(t.Chip().Name) {
		return backend.Cost{}, 0
	}
	circuits := t.passes(j.work) * float64(len(j.rows))
	if j.program == estimator && t.options.level() > 0 {
		circuits++ // the calibration of the read-out
	}
	shots := circuits * float64(j.shots)
	each := t.shotSeconds(j.work)
	cost = backend.Cost{QPUSeconds: jobSeconds + shots*(each+shotOverhead), Unpriced: true}
	return cost, min(maxCost, jobSeconds+shots*(safeFactor*each+safeOverhead))
}
