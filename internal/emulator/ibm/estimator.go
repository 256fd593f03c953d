package ibm

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/emulator/qpu"
	"github.com/slackfree/slackfree/internal/emulator/schema"
	"github.com/slackfree/slackfree/internal/sim/sweep"
)

// An observable is a sum of Pauli strings, in groups that one circuit measures.
type observable []*group

type group struct {
	basis map[int]byte // the letter measured on each qubit
	terms []term
}

type term struct {
	qubits []int
	coef   float64
}

// add puts a string, whose rightmost letter is qubit 0, into the first group that fits.
func (o *observable) add(label string, coef float64) {
	t := term{coef: coef}
	letter := func(q int) byte { return label[len(label)-1-q] }
	for q := range len(label) {
		if letter(q) != 'I' {
			t.qubits = append(t.qubits, q)
		}
	}
	at := slices.IndexFunc(*o, func(g *group) bool {
		return !slices.ContainsFunc(t.qubits, func(q int) bool { return cmp.Or(g.basis[q], letter(q)) != letter(q) })
	})
	if at < 0 {
		at, *o = len(*o), append(*o, &group{basis: map[int]byte{}})
	}
	g := (*o)[at]
	for _, q := range t.qubits {
		g.basis[q] = letter(q)
	}
	g.terms = append(g.terms, t)
}

func readObservable(v any, width int) (o observable, why *failure) {
	sum, _ := v.(object)
	if label, ok := v.(string); ok {
		sum = object{label: 1.0}
	}
	for _, label := range slices.Sorted(maps.Keys(sum)) {
		coef, ok := sum[label].(float64)
		switch {
		case !ok || strings.Trim(label, "IXYZ") != "":
			return nil, failf(codeBadInput, "The term %q needs the letters IXYZ and a real coefficient.", label)
		case len(label) != width:
			return nil, failf(codeWidth, "The observable has %d qubits and the circuit %d.", len(label), width)
		}
		o.add(label, coef)
	}
	if len(o) == 0 {
		return nil, failf(codeBadInput, "An observable is empty.")
	}
	return o, nil
}

func (p *primitive) readEstimatorPub(u *pub, parts []json.RawMessage) *failure {
	var given any
	var precision float64
	if json.Unmarshal(parts[0], &given) != nil || !schema.IsNull(parts[2]) && (json.Unmarshal(parts[2], &precision) != nil || precision < 1e-4) {
		return failf(codeBadInput, "An Estimator PUB is [circuit, observables, values, precision], with a precision of at least 1e-4.")
	}
	leaves, shape, _ := flatten(given)
	for _, leaf := range leaves {
		o, why := readObservable(leaf, u.circuit.Circuit.Qubits())
		if why != nil {
			return why
		}
		u.observables = append(u.observables, o)
	}
	precision = cmp.Or(precision, p.Precision)
	if precision == 0 && p.Options.Shots > 0 {
		u.shots = p.Options.Shots
	} else {
		precision = cmp.Or(precision, p.Options.Precision, 1/math.Sqrt(defaultShots))
		u.shots = max(1, int(math.Ceil(1/(precision*precision))))
	}
	u.obsShape = shape
	if why := u.bind(parts[1]); why != nil {
		return why
	}
	if _, pairs := broadcast(u.obsShape, u.shape); len(pairs) == 0 || len(leaves) == 0 {
		return failf(codeBadInput, "Observables of shape %v do not broadcast with parameter sets of shape %v.", shape, u.shape)
	}
	return nil
}

// estimatorRuns counts the circuits of a PUB at one level of noise.
func (u *pub) estimatorRuns() (n int) {
	_, pairs := broadcast(u.obsShape, u.shape)
	for _, p := range pairs {
		n += len(u.observables[p[0]])
	}
	return n
}

// measured returns the qubit of each bit of a shot.
func (u *pub) measured() []int {
	if u.observables == nil {
		return u.circuit.Circuit.Measured()
	}
	read := map[int]byte{}
	for _, o := range u.observables {
		for _, g := range o {
			maps.Copy(read, g.basis)
		}
	}
	return slices.Sorted(maps.Keys(read))
}

// noiseFactors returns the amplifications of gate errors that a resilience
// level runs, each with its weight in the linear fit's value at zero noise.
func noiseFactors(level int) [][2]float64 {
	if level < 2 {
		return [][2]float64{{1, 1}}
	}
	return [][2]float64{{1, 13.0 / 12}, {3, 4.0 / 12}, {5, -5.0 / 12}}
}

// amplified is a device whose gates err, and whose qubits wait, some times as much.
type amplified struct {
	qpu.Device
	factor float64
}

func (a amplified) Gate(op qpu.Op) qpu.Gate {
	g := a.Device.Gate(op)
	return qpu.Gate{Error: a.factor * g.Error, Seconds: a.factor * g.Seconds}
}

func (p *primitive) estimate(ctx context.Context, u *pub, noise qpu.Device, s uint64) (dataBin, error) {
	shape, pairs := broadcast(u.obsShape, u.shape)
	values := make([]float64, len(pairs))
	errs := make([]float64, len(pairs))
	qubits := u.measured()
	for i, pair := range pairs {
		for k, g := range u.observables[pair[0]] {
			for _, factor := range noiseFactors(p.level()) {
				c, _ := qpu.Schedule(u.circuit.at(u.rows[pair[1]]), qubits, amplified{noise, factor[0]})
				mean, stderr, err := g.measure(ctx, c, u.shots, p.level() > 0, seed.Derive(s, uint64(i), uint64(k), uint64(factor[0])))
				if err != nil {
					return dataBin{}, err
				}
				values[i] += factor[1] * mean
				errs[i] = math.Hypot(errs[i], factor[1]*stderr)
			}
		}
	}
	bin := dataBin{shape: shape}
	bin.add("evs", realField(values, shape, p.Typed))
	bin.add("stds", realField(errs, shape, p.Typed))
	bin.add("ensemble_standard_error", realField(errs, shape, p.Typed))
	return bin, nil
}

// measure samples a group. To mitigate, it twirls the read-out and divides each
// term by the factor that such errors shrink it by.
func (g *group) measure(ctx context.Context, c sweep.Circuit, shots int, mitigate bool, s uint64) (mean, stderr float64, err error) {
	if mitigate {
		twirlReadout(c)
	}
	bitOf := map[int]int{}
	for bit, r := range c.Readouts {
		bitOf[r.Qubit] = bit
		for _, name := range map[byte][]string{'X': {"h"}, 'Y': {"si", "h"}}[g.basis[r.Qubit]] {
			c.Gates = append(c.Gates, sweep.Gate{A: r.Qubit, B: -1, Matrix: qpu.Matrix(name)})
		}
	}
	terms := make([]term, len(g.terms))
	for i, t := range g.terms {
		terms[i].coef = t.coef
		for _, q := range t.qubits {
			terms[i].qubits = append(terms[i].qubits, bitOf[q])
			if mitigate {
				terms[i].coef /= max(1-2*c.Readouts[bitOf[q]].Flip[0], 0.02)
			}
		}
	}
	drawn, err := qpu.Draw(ctx, c, shots, s)
	var squares float64
	for i := range drawn {
		step := valueAt(terms, drawn[i]) - mean
		mean += step / float64(i+1)
		squares += step * step * float64(i) / float64(i+1)
	}
	return mean, math.Sqrt(squares) / float64(shots), err
}

func valueAt(terms []term, shot qpu.Shot) (sum float64) {
	for _, t := range terms {
		var odd byte
		for _, bit := range t.qubits {
			odd ^= shot.Bit(bit)
		}
		sum += t.coef * (1 - 2*float64(odd))
	}
	return sum
}
