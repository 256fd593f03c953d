// Package resultfile writes what [vqe.Solve] found as the JSON document that
// "slackfree solve --out" writes. The command's report, eval, export and sample
// all open it.
package resultfile

import (
	"cmp"
	"context"
	"encoding/json"
	"io"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
	"github.com/slackfree/slackfree/qasm"
	"github.com/slackfree/slackfree/vqe"
)

// Options adds to a result. A nil *Options means a run on the local simulator.
type Options struct {
	// Sampler is the one that the run used. If it is a [backend.Remote], the file
	// gives its jobs and their price.
	Sampler backend.Sampler
	// Backend is the name to show for it. If it is empty, it is "sim" without a
	// Sampler, and "caller" with one.
	Backend string
	Seed    uint64 // the run's
}

// Write writes the result r of solving p.
//
// The file holds the circuit as OpenQASM, so any ansatz is kept. Of the penalty it
// holds only the kind: a command that reads it chooses the weights anew, and takes
// the step penalty for a custom one. No classical search is made, so the file calls
// no answer optimal.
func Write(w io.Writer, p *problem.Problem, r *vqe.Result, o *Options) error {
	if w == nil || p == nil || r == nil {
		return fault.Badf("a result needs a writer, the problem and what vqe.Solve returned; none may be nil")
	}
	if !belongsTo(r, p) {
		return fault.Badf("the result is not one of this problem; give the problem that vqe.Solve was given")
	}
	o = cmp.Or(o, &Options{})
	run := record.Run{File: &modelfile.File{Problem: p}, Solution: r, Sampler: o.Sampler, Backend: cmp.Or(o.Backend, "caller")}
	if o.Sampler == nil {
		run.Sampler, run.Backend = sim.New(nil), cmp.Or(o.Backend, "sim")
	}
	var err error
	if run.Method, err = methodOf(r, o.Seed); err != nil {
		return err
	}
	result, err := record.New(context.Background(), run)
	if err != nil {
		return err
	}
	if result.Settings.Optimizer == custom {
		result.Settings.Optimizer = ""
	}
	return json.NewEncoder(w).Encode(result)
}

func belongsTo(r *vqe.Result, p *problem.Problem) bool {
	for _, a := range append([]vqe.Answer{r.Answer, r.MostLikely}, r.Top...) {
		if len(a.X) != p.Bits() {
			return false
		}
	}
	return r.StopReason != "" && len(r.Rows) <= len(p.Rows()) && (r.Counts == nil || r.Counts.Bits() >= p.Bits())
}

// custom is what a run calls a penalty or an optimiser of the caller's own.
const custom = "custom"

// methodOf returns settings from which a reader rebuilds the run's circuit and loss.
func methodOf(r *vqe.Result, seed uint64) (m settings.Method, err error) {
	m.Seed = seed
	m.Penalty = r.Resolved.Penalty
	if m.Penalty == custom {
		m.Penalty = string(penalty.Step)
	}
	if r.Circuit != nil {
		m.Ansatz = "ansatz.qasm"
		m.QASM, err = qasm.Emit(r.Circuit, qasm.QASM3)
	}
	return m, err
}
