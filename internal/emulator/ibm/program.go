package ibm

import (
	"context"
	"fmt"
	"math"

	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/qpu"
	"github.com/slackfree/slackfree/internal/emulator/schema"
)

// The programs that a job can name.
const (
	sampler   = "sampler"
	estimator = "estimator"
	executor  = "executor"
)

var programs = map[string]struct {
	served func(emulator.Forms) bool
	shape  schema.Shape // of its params
	read   func(program string, d *device, params []byte) (workload, *failure)
}{
	sampler:   {emulator.Forms.Old, samplerShape, readPrimitive},
	estimator: {emulator.Forms.Old, estimatorShape, readPrimitive},
	executor:  {emulator.Forms.New, executorShape, readExecution},
}

// A workload is a job's params, read.
type workload interface {
	demand() demand
	run(ctx context.Context, j *emulator.Record, noise qpu.Device) (result any, err error)
}

// A demand is what a job asks of the device.
type demand struct {
	pubs             []*pub
	calibrationShots int      // taken to mitigate read-out errors
	repDelay         *float64 // seconds between shots, if not the device's own
}

// A pub, which is IBM's word, is one circuit with its parameter sets.
type pub struct {
	circuit *isaCircuit
	rows    [][]float64 // in declared order
	shape   []int       // of rows
	shots   int
	runs    int // how many times the shots are taken

	observables []observable
	obsShape    []int
}

// The service's limits.
const (
	maxExecutions = 10_000_000
	maxPubs       = 10_000
)

// A job is charged whole seconds. The figures are a user's fit to real jobs.
const (
	jobOverhead  = 1.7
	shotOverhead = 9e-6
)

// IBM's reason codes.
const (
	codeSessionClosed = 1217
	codeRanTooLong    = 1305
	codeWidth         = 1501
	codeBadInput      = 1506
	codeNotISA        = 1517
	codeFractional    = 1519
	codeOverLimit     = 1520
	codeBadQASM       = 1603
	codeInternal      = 9999
)

// A failure is why an accepted job fails.
type failure struct {
	code   int
	reason string
}

func (f *failure) Error() string { return f.reason }

func failf(code int, format string, args ...any) *failure {
	return &failure{code, emulator.Clip(fmt.Sprintf(format, args...))}
}

var (
	errNoMeasurement     = failf(codeBadInput, "The circuit measures nothing.")
	errTooManyExecutions = failf(codeOverLimit, "The job has more than %d executions.", maxExecutions)
)

// judge settles a job's size, charge and fate.
func judge(j *emulator.Record, d *device, sent []byte, met emulator.Fault) {
	work, why := programs[j.Program].read(j.Program, d, sent)
	var seconds float64
	if why == nil {
		seconds, why = measure(j, d, work.demand())
	}
	if why != nil {
		j.Fate = emulator.Outcome{Status: emulator.Failed, Code: why.code, Reason: why.reason}
		return
	}
	fails := emulator.Outcome{Status: emulator.Failed, Code: codeInternal, Reason: "Internal error.", Seconds: seconds / 2}
	timesOut := emulator.Outcome{Status: emulator.Cancelled, Code: codeRanTooLong, Reason: "Ran too long.", Seconds: seconds}
	j.Fate = emulator.Outcome{Status: emulator.Completed, Seconds: seconds}
	if j.Cost > 0 && seconds > float64(j.Cost) {
		timesOut.Seconds = float64(j.Cost)
		j.Fate = timesOut
	}
	j.Strike(met, fails, timesOut)
}

// measure counts a job's circuits and shots, and returns its QPU time.
func measure(j *emulator.Record, d *device, need demand) (float64, *failure) {
	wait := d.repDelay() + shotOverhead
	if need.repDelay != nil {
		wait = *need.repDelay + shotOverhead
	}
	seconds := jobOverhead + float64(need.calibrationShots)*wait
	var budget qpu.Budget
	for _, u := range need.pubs {
		j.Circuits += len(u.rows)
		j.Shots += u.runs * u.shots
		if j.Program != estimator && j.Shots > maxExecutions {
			return 0, errTooManyExecutions
		}
		if why := u.circuit.checkAngles(u.rows); why != nil {
			return 0, why
		}
		ops := u.circuit.at(u.rows[0])
		c, length := qpu.Schedule(ops, u.measured(), d.first)
		if !j.Noise {
			c, _ = qpu.Schedule(ops, u.measured(), qpu.Uniform{})
		}
		if err := budget.Add(c, u.shots, u.runs); err != nil {
			return 0, failf(codeInternal, "%v", err)
		}
		seconds += float64(u.runs*u.shots) * (wait + length)
	}
	return math.Ceil(seconds), nil
}
