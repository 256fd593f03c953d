package app

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/device/transpile"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/vqe"
)

// An Offer is what a run would cost on one device.
type Offer struct {
	Listed
	*Price // nil if the device cannot do the run
	// ShotError is the chance of any gate or read-out error in a shot, by the
	// calibration. It is nil where the vendor gives no error rates.
	ShotError *float64 `json:"estimated_error"`
	// Remark says why the device cannot do the run now, which cap would cut it short,
	// and what an emulator stands in for.
	Remark string `json:"remark,omitempty"`
}

// Offers prices a run on each device that the user's keys reach or, if there are no
// keys, on the emulators. It submits nothing, and leaves no journal. It returns what
// it could learn even if there is an error.
func Offers(ctx context.Context, req Request, f Frontend) ([]Offer, error) {
	if err := req.check(); err != nil {
		return nil, err
	}
	list, listErr := List(ctx, f)
	isLocal := func(l Listed) bool { return l.Status == local }
	devices := slices.DeleteFunc(slices.Clone(list.Backends), isLocal)
	if len(devices) == 0 {
		devices = list.Backends[1:] // all but the simulator
	}
	devices = slices.DeleteFunc(devices, func(l Listed) bool { return strings.EqualFold(l.Status, "retired") })
	offers := make([]Offer, len(devices))
	const atOnce = 4
	err := parallel.For(ctx, len(devices), atOnce, func(_, i int) error {
		offers[i].Listed = devices[i]
		if err := offers[i].fill(ctx, req, f); err != nil {
			offers[i].Remark = f.word(err)
		}
		return nil
	})
	return offers, errors.Join(listErr, err)
}

func (o *Offer) fill(ctx context.Context, req Request, f Frontend) (err error) {
	req.Backend = req.Backend.On(o.Name)
	req.Backend.unfiled = true
	r, err := Begin(ctx, req, Frontend{})
	if err != nil {
		return err
	}
	defer func() { err = r.Finish(err) }()
	batches, err := r.Plan()
	if err != nil {
		return err
	}
	p, err := r.Price(ctx, func() ([]vqe.Batch, error) { return batches, nil })
	if err != nil {
		return err
	}
	o.Price = &p
	var remarks []string
	if o.Status == local { // an emulator, which the listing did not start
		o.Qubits = new(r.run.Limits().Qubits)
		remarks = append(remarks, "it stands in for "+p.Device)
	}
	if o.offline {
		remarks = append(remarks, "it runs no job now ("+strings.ToLower(o.Status)+")")
	}
	if p.Cap != nil {
		remarks = append(remarks, f.word(fault.Errorf("%s stops it; the whole run is %s", setting(fault.SettingOf(p.Cap)), p.Uncapped)))
	}
	o.Remark = strings.Join(remarks, "; ")
	if len(batches) > 0 {
		o.ShotError = r.shotError(batches[len(batches)-1].Request.Circuit)
	}
	return nil
}

// An errorEstimator is a target that has error rates, though it places no circuit.
type errorEstimator interface {
	ShotError(c *circuit.Circuit) (chance float64, known bool)
}

// shotError returns an [Offer.ShotError].
func (s *Session) shotError(c *circuit.Circuit) *float64 {
	if chip := s.chip(); chip != nil {
		if placed, err := transpile.Run(c, chip, &transpile.Options{Layout: get[[]int](s.backend.Options, layout)}); err == nil {
			return record.Number(placed.Error)
		}
	}
	if target, ok := s.run.Target().(errorEstimator); ok {
		if chance, known := target.ShotError(c); known {
			return record.Number(chance)
		}
	}
	return nil
}
