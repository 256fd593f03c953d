package ibm

import (
	"context"
	"iter"
	"slices"

	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/qpu"
	"github.com/slackfree/slackfree/internal/sim/sweep"
)

// run simulates a Sampler or Estimator job, and returns its result body.
func (p *primitive) run(ctx context.Context, j *emulator.Record, noise qpu.Device) (any, error) {
	simulate := p.sample
	if p.program == estimator {
		simulate = p.estimate
	}
	bins := make([]dataBin, len(p.pubs))
	for i, u := range p.pubs {
		u.shots = j.Delivered(u.shots)
		var err error
		if bins[i], err = simulate(ctx, u, noise, j.ShotSeed(i)); err != nil {
			return nil, err
		}
	}
	return encodeResult(bins, p.program, p.Typed), nil
}

// twirlReadout makes each bit as likely to be misread either way.
func twirlReadout(c sweep.Circuit) {
	for i, r := range c.Readouts {
		mean := (r.Flip[0] + r.Flip[1]) / 2
		c.Readouts[i].Flip = [2]float64{mean, mean}
	}
}

// draw returns the shots of every parameter set, one set after another.
func (u *pub) draw(ctx context.Context, noise qpu.Device, twirled bool, seed uint64) ([]qpu.Shot, error) {
	var shots []qpu.Shot
	for set, row := range u.rows {
		c, _ := qpu.Schedule(u.circuit.at(row), u.measured(), noise)
		if twirled {
			twirlReadout(c)
		}
		drawn, err := qpu.Draw(ctx, c, u.shots, seed+uint64(set))
		if err != nil {
			return nil, err
		}
		shots = append(shots, drawn...)
	}
	return shots, nil
}

// A register is a run of a shot's bits.
type register struct{ first, size int }

// registers yields the classical registers, under the names that results give them.
func (c *isaCircuit) registers() iter.Seq2[string, register] {
	return func(yield func(string, register) bool) {
		first := 0
		for _, r := range c.Registers {
			name := r.Name
			if name[0] == '_' || name[0] >= 'A' && name[0] <= 'Z' {
				name = "esc_" + name
			}
			if !r.Lone && !yield(name, register{first, r.Size}) {
				return
			}
			first += r.Size
		}
	}
}

func (p *primitive) sample(ctx context.Context, u *pub, noise qpu.Device, seed uint64) (dataBin, error) {
	shots, err := u.draw(ctx, noise, p.Options.Twirling.Measure, seed)
	if err != nil {
		return dataBin{}, err
	}
	bin := dataBin{shape: u.shape}
	for name, r := range u.circuit.registers() {
		bin.add(name, bitField(shots, r.first, r.size, append(slices.Clone(u.shape), u.shots), p.Typed))
	}
	return bin, nil
}
