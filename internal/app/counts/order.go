package counts

import (
	"fmt"
	"math"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/base/wording"
	"github.com/slackfree/slackfree/penalty"
)

// FavoursReversal says in a clause how counts fit far better with their bits
// reversed, or returns "". With an exact value, which may be nil, to fit is to
// agree with it. Without one, it is to look like the shots of a trained circuit.
func FavoursReversal(l *penalty.Loss, c *backend.Counts, exact *estimator.Estimate) string {
	mirrored := reversed(c)
	other, err := estimator.FromCounts(l, mirrored, nil)
	if err != nil {
		return ""
	}
	own, err := estimator.FromCounts(l, reversed(mirrored), nil) // without a calibration, which is costly to apply
	if err != nil {
		return ""
	}
	losses := fmt.Sprintf("the loss is %s and not %s", wording.Rough(other.Loss), wording.Rough(own.Loss))
	if exact != nil {
		miss := math.Abs(own.Loss - exact.Loss)
		if miss > 2*(own.Interval[1]-own.Interval[0]) && miss > 3*math.Abs(other.Loss-exact.Loss) {
			return losses + ", where the exact loss is " + wording.Rough(exact.Loss)
		}
		return ""
	}
	if other.PFeasible > own.PFeasible+0.25 && other.PFeasible > 2*own.PFeasible {
		return fmt.Sprintf("%s of the shots are feasible and not %s", wording.Percent(other.PFeasible), wording.Percent(own.PFeasible))
	}
	spreadOfOneShot := max(own.StdErr, other.StdErr) * math.Sqrt(float64(c.Shots()))
	if gain := own.Loss - other.Loss; gain > 2*spreadOfOneShot && gain > 0.2*math.Abs(own.Loss) {
		return losses
	}
	return ""
}
