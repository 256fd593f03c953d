package emulator

import (
	"context"
	"math/big"
	"slices"

	"github.com/slackfree/slackfree/internal/sim/sweep"
)

// runPrimitive simulates a Sampler or Estimator job, and returns its result body.
func (j *job) runPrimitive(ctx context.Context, d *device, sent []byte) (any, error) {
	p, why := readPrimitive(j.Program, d, sent)
	if why != nil {
		return nil, why
	}
	var noise *calibration
	var err error
	if j.Noise {
		if noise, err = d.calibration(j.Seed, j.Calibration); err != nil {
			return nil, err
		}
	}
	run := p.sample
	if j.Program == "estimator" {
		run = p.estimate
	}
	bins := make([]dataBin, len(p.pubs))
	for i, u := range p.pubs {
		if bins[i], err = run(ctx, u, noise, j.shotSeed(uint64(i))); err != nil {
			return nil, err
		}
	}
	return encodeResult(bins, j.Program, p.Typed), nil
}

// twirlReadout makes each bit as likely to be misread either way.
func twirlReadout(c sweep.Circuit) {
	for i, r := range c.Readouts {
		mean := (r.Flip[0] + r.Flip[1]) / 2
		c.Readouts[i].Flip = [2]float64{mean, mean}
	}
}

func (p *primitive) sample(ctx context.Context, u *pub, noise *calibration, s uint64) (dataBin, error) {
	var shots []big.Int
	for set, row := range u.rows {
		c := u.circuit.bound(row, u.measured(), noise, 1)
		if p.Options.Twirling.Measure {
			twirlReadout(c)
		}
		drawn, err := draw(ctx, c, u.shots, s+uint64(set))
		if err != nil {
			return dataBin{}, err
		}
		shots = append(shots, drawn...)
	}
	bin, first := dataBin{shape: u.shape}, 0
	for _, r := range u.circuit.Registers {
		if name := r.Name; !r.Lone {
			if name[0] == '_' || name[0] >= 'A' && name[0] <= 'Z' {
				name = "esc_" + name
			}
			bin.add(name, bitField(shots, first, r.Size, append(slices.Clone(u.shape), u.shots), p.Typed))
		}
		first += r.Size
	}
	return bin, nil
}
