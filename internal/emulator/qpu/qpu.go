// Package qpu is the hardware behind the emulated services. It schedules a
// circuit on a calibrated device, adds that device's errors, and draws shots.
//
// Errors are probabilities and times are seconds.
package qpu

import (
	"math"
	"slices"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/sim/sweep"
)

// An Op is a gate on one or two qubits. Without a matrix it is a barrier, after
// which its qubits wait for Delay.
type Op struct {
	Name   string
	Qubits []int
	Matrix []complex128
	Delay  float64
}

// A Gate holds the figures of a gate on given qubits.
type Gate struct{ Error, Seconds float64 }

// A Qubit holds a qubit's figures. Those that are 0 cause no error.
type Qubit struct {
	T1, T2  float64
	Flip    [2]float64 // the chances of misreading a 0 and a 1
	Seconds float64    // of its read-out
}

// A Device knows its calibration.
type Device interface {
	Gate(op Op) Gate
	Qubit(q int) Qubit
}

// Uniform is a device whose qubits are all alike. Its zero value has no errors.
type Uniform struct {
	Each       Qubit
	One, Other Gate // on one qubit, and on two
}

// Gate implements [Device].
func (u Uniform) Gate(op Op) Gate {
	if len(op.Qubits) == 1 {
		return u.One
	}
	return u.Other
}

// Qubit implements [Device].
func (u Uniform) Qubit(int) Qubit { return u.Each }

// Schedule returns a circuit with a device's errors, and how long one shot takes.
// Bit i of a shot reads measured[i], or stays 0 where that is −1.
//
// Each gate runs as late as it can, and all qubits are read together at the end.
// A qubit decays whenever it waits. A gate's own error covers the time it takes.
func Schedule(ops []Op, measured []int, d Device) (c sweep.Circuit, seconds float64) {
	// The circuit is built backwards, with times counted back from the read-out.
	busyUntil := map[int]float64{}
	for _, op := range slices.Backward(ops) {
		end := 0.0
		for _, q := range op.Qubits {
			end = max(end, busyUntil[q])
		}
		var figures Gate
		if op.Matrix != nil {
			figures = d.Gate(op)
		}
		for _, q := range op.Qubits {
			if decay := d.Qubit(q).decay(end - busyUntil[q] + op.Delay); decay != (sweep.Decay{}) {
				c.Gates = append(c.Gates, sweep.Gate{A: q, B: -1, Matrix: identity, Decay: decay})
			}
			busyUntil[q] = end + figures.Seconds + op.Delay
			seconds = max(seconds, busyUntil[q])
		}
		if op.Matrix != nil {
			c.Gates = append(c.Gates, op.withError(figures.Error))
		}
	}
	slices.Reverse(c.Gates)

	reading := 0.0
	for _, q := range measured {
		read := sweep.Readout{Qubit: q}
		if q >= 0 {
			read.Flip = d.Qubit(q).Flip
			reading = max(reading, d.Qubit(q).Seconds)
		}
		c.Readouts = append(c.Readouts, read)
	}
	return c, seconds + reading
}

// withError uses that a gate's average error is the share (d−1)/d of the chance
// that it depolarises its d levels.
func (op Op) withError(average float64) sweep.Gate {
	if len(op.Qubits) == 2 {
		return sweep.Gate{A: op.Qubits[0], B: op.Qubits[1], Matrix: op.Matrix, Noise: min(1, average*4/3)}
	}
	return sweep.Gate{A: op.Qubits[0], B: -1, Matrix: op.Matrix, Noise: min(1, average*2)}
}

// decay returns what a wait does. A 1 survives as exp(−t/T1), and a phase as
// exp(−t/T2), with T2 taken as at most T1.
func (q Qubit) decay(seconds float64) sweep.Decay {
	const rounding, never = 1e-12, 1e-9
	if seconds < rounding {
		return sweep.Decay{}
	}
	survival := func(lifetime float64) float64 {
		if lifetime <= 0 {
			return 1
		}
		return max(never, math.Exp(-seconds/lifetime))
	}
	energy, phase := survival(q.T1), survival(q.T2)
	return sweep.Decay{Relax: 1 - energy, Dephase: max(0, energy-phase) / 2}
}

// Drifted returns an error rate after a recalibration, which has a seed for the
// device and is 0 for the first. A working part's rate changes by a factor from
// a half to two.
func Drifted(rate float64, recalibration uint64, a, b int) float64 {
	const broken = 0.25
	if recalibration == 0 || rate >= broken {
		return rate
	}
	return rate * math.Exp2(2*seed.Rand(recalibration, uint64(a), uint64(b)).Float64()-1)
}

// Mock is a device that returns random bits.
var Mock = Uniform{Each: Qubit{Flip: [2]float64{0.5, 0.5}}}
