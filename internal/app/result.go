package app

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/device"
	"github.com/slackfree/slackfree/internal/exact"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/vqe"
)

// Record measures what [Run.Train] found against the reference and the controls,
// and describes it.
func (r *Run) Record(ctx context.Context, solution *vqe.Result) (*record.Result, error) {
	req := r.request
	result, err := record.New(ctx, record.Run{
		File: req.File, Method: req.Settings, Version: req.Version, Backend: r.backend.name(), Sampler: r.options.Sampler,
		Solution: solution, Reference: Reference(ctx, r.problem, req.ReferenceTime),
	})
	if err != nil {
		return nil, err
	}
	if req.Top > 0 && result.Top == nil {
		result.Top = []*record.Answer{}
	}
	if r.run != nil {
		result.Provenance.Command = r.backend.Again.String()
		result.Provenance.Device = r.deviceSettings(solution)
	}
	if chip := r.chip(); chip != nil {
		draw(result.Device, chip)
		// A chip that counts from 1 has a place for qubit 0, but no such qubit.
		result.Device.Qubits = cmp.Or(r.run.Limits().Qubits, len(chip.Qubits))
	}
	result.TruncationError = r.TruncationError()
	r.addControls(ctx, result, solution)
	result.Warnings = append([]string{}, r.warnings...)
	return result, nil
}

// Reference searches classically for the optimum. It returns nil if limit is 0, if
// ctx has ended, or if rules given as code keep the search from establishing anything.
func Reference(ctx context.Context, p *problem.Problem, limit time.Duration) *record.Reference {
	if limit == 0 || ctx.Err() != nil || exact.Check(p) != nil {
		return nil
	}
	return record.NewReference(exact.Solve(ctx, p, limit))
}

// A configured target knows what its device is given, defaults included.
type configured interface{ Settings() map[string]any }

// deviceSettings returns every setting that the device was given.
func (r *Run) deviceSettings(solution *vqe.Result) map[string]any {
	v, _, _ := r.backend.vendor()
	used := r.run.Usage()
	all := map[string]any{"name": used.Device, "shots": solution.Resolved.Shots}
	for _, option := range v.options {
		if !option.observablesOnly || r.task.Observes {
			all[strings.ReplaceAll(option.Name, "-", "_")] = r.backend.Options.value(option)
		}
	}
	if used.Layout != nil {
		all[layout.Name] = used.Layout
	}
	if chip := r.chip(); chip != nil && chip.Calibrated != "" {
		all["calibrated"] = chip.Calibrated
	}
	if target, ok := r.run.Target().(configured); ok {
		maps.Copy(all, target.Settings())
	}
	return all
}

// A calibrated target knows its device's qubits and couplings.
type calibrated interface{ Chip() *device.Device }

// chip returns the device in use, or nil if the backend describes none.
func (s *Session) chip() *device.Device {
	if target, ok := s.run.Target().(calibrated); ok {
		return target.Chip()
	}
	return nil
}

// draw gives a result's device the map of its chip.
func draw(d *record.Device, chip *device.Device) {
	for _, q := range chip.Qubits {
		d.Coordinates = append(d.Coordinates, [2]float64{q.X, q.Y})
	}
	for _, c := range chip.Couplings {
		if pair := [2]int{min(c.Control, c.Target), max(c.Control, c.Target)}; !slices.Contains(d.Couplings, pair) {
			d.Couplings = append(d.Couplings, pair)
		}
	}
}
