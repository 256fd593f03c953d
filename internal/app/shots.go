package app

import (
	"context"

	"github.com/slackfree/slackfree/backend/cloud"
)

// DefaultShots is the number for each circuit where shots are needed and none was given.
const DefaultShots = 4096

// fitShots halves a run's automatic shots until its first request fits the caps.
// The journal keeps the number, so that raising a cap continues the run.
func (r *Run) fitShots(ctx context.Context) (err error) {
	const fewest = 16
	o := r.options
	if r.run == nil || o.Shots > 0 {
		return nil
	}
	o.Shots, err = cloud.Pin(r.run.Notes(), shotsPin, func() (int, error) {
		for next := DefaultShots / 2; o.Shots == 0 || o.Shots >= fewest; next /= 2 {
			if p, err := r.Price(ctx, r.Plan); err != nil || !p.Refused() {
				return o.Shots, err
			}
			o.Shots = next
		}
		return 0, nil
	})
	return err
}
