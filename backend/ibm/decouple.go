package ibm

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/device"
)

// sequences gives, for each decoupling sequence, the axis of each of its half
// turns, as an angle from X.
var sequences = map[string][]float64{
	"XX":   {0, 0},
	"XpXm": {0, math.Pi},
	"XY4":  {0, math.Pi / 2, math.Pi, -math.Pi / 2},
}

// tick is the nanoseconds of which each delay is a multiple. It is a whole number
// of steps, and keeps pulses aligned, on every device that IBM has described.
const tick = 32

func isTimed(chip *device.Device) bool {
	return slices.ContainsFunc(chip.Couplings, func(c device.Coupling) bool { return c.Time > 0 })
}

// decouple writes a native circuit with pulses in its idle time, which undo the
// slow drift of a waiting qubit. They are evenly spaced, with half a gap at each end.
//
// A circuit has no delays, so each is first written as a barrier on its one qubit.
func decouple(native *circuit.Circuit, chip *device.Device, axes []float64) (string, error) {
	b := circuit.NewBuilder(native.Qubits()).Physical()
	for _, name := range native.Params() {
		b.Param(name)
	}
	var delays []int // for each barrier, its nanoseconds, or 0 if it is a barrier indeed
	idle := idleAfter(native, chip)
	for i, op := range native.Ops() {
		b.Add(op)
		if op.Gate == circuit.Barrier {
			delays = append(delays, 0)
		}
		for k, q := range op.Qubits {
			slack := 1e9 * (idle[i][k] - float64(len(axes))*chip.Qubits[q].PulseTime)
			if halfGap := int(slack) / (2 * len(axes) * tick) * tick; halfGap > 0 {
				delays = append(delays, addPulses(b, q, axes, halfGap)...)
			}
		}
	}
	padded, err := b.Build()
	if err != nil {
		return "", err
	}
	source, err := wire(padded, native.Measured())
	return withDelays(source, delays), err
}

// addPulses adds a sequence, and returns the delay for each barrier in it.
func addPulses(b *circuit.Builder, q int, axes []float64, halfGap int) (delays []int) {
	turn := func(angle float64) {
		if angle != 0 {
			b.Add(circuit.Op{Gate: circuit.RZ, Qubits: []int{q}, Angle: circuit.Angle{Const: angle}})
		}
	}
	gap := halfGap
	for _, axis := range axes {
		b.Gate(circuit.Barrier, q)
		delays = append(delays, gap)
		gap = 2 * halfGap
		turn(-axis)
		b.Gate(circuit.X, q)
		turn(axis)
	}
	b.Gate(circuit.Barrier, q)
	return append(delays, halfGap)
}

func withDelays(source string, delays []int) string {
	var text strings.Builder
	for line := range strings.Lines(source) {
		if operands, ok := strings.CutPrefix(line, "barrier"); ok {
			if delays[0] > 0 {
				line = fmt.Sprintf("delay[%dns]%s", delays[0], operands)
			}
			delays = delays[1:]
		}
		text.WriteString(line)
	}
	return text.String()
}

// idleAfter returns how long each qubit of each operation then waits, in seconds,
// if every operation runs as late as it can and all qubits are measured together.
// A qubit that has had no pulse yet, or will not be used again, is not counted.
func idleAfter(native *circuit.Circuit, chip *device.Device) [][]float64 {
	pairTime := map[[2]int]float64{}
	for _, c := range chip.Couplings {
		pairTime[[2]int{c.Control, c.Target}] = c.Time
	}
	// nextUse is how long before the measurement a qubit's next operation starts.
	nextUse := map[int]float64{}
	for _, q := range native.Measured() {
		nextUse[q] = 0
	}
	ops := native.Ops()
	idle := make([][]float64, len(ops))
	for i, op := range slices.Backward(ops) {
		end := 0.0
		for _, q := range op.Qubits {
			end = max(end, nextUse[q])
		}
		start := end
		switch {
		case op.Gate == circuit.Barrier || op.Gate == circuit.RZ:
		case len(op.Qubits) == 1:
			start += chip.Qubits[op.Qubits[0]].PulseTime
		default:
			start += pairTime[[2]int(op.Qubits)]
		}
		idle[i] = make([]float64, len(op.Qubits))
		for k, q := range op.Qubits {
			if next, used := nextUse[q]; used {
				idle[i][k] = end - next
			}
			nextUse[q] = start
		}
	}
	pulsed := map[int]bool{}
	for i, op := range ops {
		for k, q := range op.Qubits {
			pulsed[q] = pulsed[q] || op.Gate != circuit.Barrier && op.Gate != circuit.RZ
			if !pulsed[q] {
				idle[i][k] = 0
			}
		}
	}
	return idle
}
