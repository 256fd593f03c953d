package app

import (
	"context"
	"math"
	"slices"

	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/vqe"
)

// DefaultShots is the number for each circuit where shots are needed and none was given.
const DefaultShots = 4096

// fewestShots is the least that a run's automatic shots are cut to.
const fewestShots = 16

// fitShots cuts a run's automatic shots to suit its caps, and says so. The journal
// keeps the number, so that raising a cap goes on with the run for more steps.
func (r *Run) fitShots(ctx context.Context) error {
	o := r.options
	if r.run == nil || o.Shots > 0 || r.problem.Bits() == 0 {
		return nil
	}
	usual, err := vqe.Resolve(r.problem, o)
	if err != nil {
		return err
	}
	o.Shots, err = cloud.Pin(r.run.Notes(), shotsPin, func() (int, error) { return r.chooseShots(ctx, usual.Shots) })
	if err == nil && o.Shots > 0 {
		r.frontend.notef("to fit the caps, each circuit gets %d shots and not %d; %s sets another number", o.Shots, usual.Shots, setting("shots"))
	}
	return err
}

// chooseShots returns the shots for each circuit, or 0 for the usual number.
//
// Where shots are billed in dollars, fewer of them buy more steps, and the number
// that is worth most wins. Elsewhere it is the most with which a first request fits.
func (r *Run) chooseShots(ctx context.Context, usual int) (int, error) {
	priceAt := func(shots int) (Price, error) {
		o := *r.options
		o.Shots = shots
		return r.Price(ctx, func() ([]vqe.Batch, error) { return vqe.Plan(r.problem, &o) })
	}
	p, err := priceAt(0)
	billed := p.Uncapped.USD.Known > 0
	if err != nil || p.Cap == nil || r.run.Resumed() || !billed && !p.Refused() {
		return 0, err
	}
	r.probing.Store(true)
	defer r.probing.Store(false)
	best, most := 0, worth(p.Cost)
	for _, shots := range fewerThan(usual, billed) {
		p, err := priceAt(shots)
		if fault.IsBad(err) { // the device takes no job so small
			break
		} else if err != nil {
			return 0, err
		}
		if worth(p.Cost) > most {
			best, most = shots, worth(p.Cost)
		}
		if p.Cap == nil || !billed && !p.Refused() {
			break
		}
	}
	return best, nil
}

// worth rates what some steps of training achieve: as much from twice the steps as
// from four times the shots in each, since a step's error falls with their root.
func worth(c Cost) float64 { return math.Sqrt(float64(c.Circuits) * float64(c.Shots)) }

// fewerThan lists numbers of shots downwards: by halves or, if fine, in steps that
// include the round numbers which devices have as their least.
func fewerThan(usual int, fine bool) (ladder []int) {
	for shots := usual / 2; shots >= fewestShots; shots /= 2 {
		ladder = append(ladder, shots)
		if fine {
			ladder = append(ladder, shots*3/2)
		}
	}
	if fine && usual > 100 {
		ladder = append(ladder, 100)
	}
	slices.Sort(ladder)
	slices.Reverse(ladder)
	return ladder
}
