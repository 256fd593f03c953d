package compare

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/slackfree/slackfree/estimator"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/base/config"
	"github.com/slackfree/slackfree/internal/base/numeric"
	"github.com/slackfree/slackfree/internal/base/wording"
)

// A Precision is the error to allow: in the loss's units, or as a share of the
// loss. The zero value is 1%. It can be a flag's value.
type Precision struct{ units, share float64 }

// Set reads a number such as 0.5, or a percentage such as 1%.
func (p *Precision) Set(text string) error {
	number, relative := strings.CutSuffix(strings.TrimSpace(text), "%")
	v, err := config.Real(number)
	if err != nil || v < 0 || v > math.MaxFloat64 || relative && v == 0 {
		return errors.New("give the error to allow, in the loss's units or as a percentage such as 1%")
	}
	*p = Precision{units: v}
	if relative {
		*p = Precision{share: v / 100}
	}
	return nil
}

// Type names the value in help.
func (*Precision) Type() string { return "error" }

func (p *Precision) String() string {
	if p.units > 0 {
		return wording.Exact(p.units)
	}
	return wording.Rough(100*cmp.Or(p.share, defaultShare)) + "%"
}

const defaultShare = 0.01

// Advice says how many shots keep the error within Precision, 95 times in 100.
type Advice struct {
	Precision float64 `json:"precision"`
	// Share is Precision as a share of the loss, if it was asked for so.
	Share float64 `json:"precision_share,omitempty"`
	// ShotsNeeded is nil if there is no such number to give. Obstacle then says why.
	ShotsNeeded *float64 `json:"shots_needed"`
	Obstacle    string   `json:"obstacle,omitempty"`
}

// The obstacles to a precision.
const (
	biased = "bias"          // the shots follow another distribution than the circuit's
	rare   = "rare_outcomes" // outcomes that no sample showed hold much of the loss
)

// advise takes the standard deviation of one shot's loss, and the bias of its mean.
func (p Precision) advise(loss, deviation, bias float64) Advice {
	a := Advice{Precision: p.units}
	switch {
	case p.units > 0:
	case loss == 0: // which has no percentage
		a.Precision = cmp.Or(p.share, defaultShare)
	default:
		a.Share = cmp.Or(p.share, defaultShare)
		a.Precision = min(a.Share*math.Abs(loss), math.MaxFloat64)
	}
	if math.Abs(bias) >= a.Precision {
		a.Obstacle = biased
		return a
	}
	ratio := deviation / a.Precision / allowedError(math.Abs(bias)/a.Precision)
	a.ShotsNeeded = record.Number(min(max(1, math.Ceil(ratio*ratio)), math.MaxFloat64))
	return a
}

// allowedError returns the largest standard error at which a normal estimate,
// whose bias is below 1, lies within 1 of the truth 95 times in 100.
func allowedError(bias float64) float64 {
	low, high := 0.0, 1/numeric.Z95
	for range 60 {
		estimate := distuv.Normal{Mu: bias, Sigma: (low + high) / 2}
		if estimate.CDF(1)-estimate.CDF(-1) >= 0.95 {
			low = estimate.Sigma
		} else {
			high = estimate.Sigma
		}
	}
	return high
}

// deviation returns the standard deviation of one noiseless shot's loss. The error
// from the exact value is the less precise measure, but it shows rare outcomes that
// the samples' own spread does not.
func (l Level) deviation(repeats int) float64 {
	spread := l.StdErr
	if chance := 3 / math.Sqrt(2*float64(repeats)); l.RMSE > l.StdErr*(1+chance) {
		spread = l.RMSE
	}
	return min(spread*math.Sqrt(float64(l.Shots)), math.MaxFloat64)
}

// adviseOnFresh extrapolates from a level of noiseless samples. They have no
// bias, so a mean that misses by more than chance has missed rare outcomes.
func (p Precision) adviseOnFresh(top Level, repeats int, loss float64) Advice {
	const beyondChance = 4 // standard errors
	missed := 0.0
	if math.Abs(top.Bias) > beyondChance*top.StdErr/math.Sqrt(float64(repeats)) && top.Shots > 1 {
		missed = top.Bias
	}
	a := p.advise(loss, top.deviation(repeats), missed)
	if a.ShotsNeeded == nil {
		a.Obstacle = rare
	}
	return a
}

// adviseOnShots judges an estimate from measured shots. Its miss counts as bias,
// unless chance explains it and the precision is finer than these shots can check.
func (p Precision) adviseOnShots(estimate, stdErr float64, shots int, loss float64) Advice {
	deviation := stdErr * math.Sqrt(float64(shots))
	chance := numeric.Z95 * stdErr
	if unbiased := p.advise(loss, deviation, 0); math.Abs(estimate-loss) <= chance && unbiased.Precision < 2*chance {
		return unbiased
	}
	return p.advise(loss, deviation, estimate-loss)
}

func (r *Result) adviseOnPool(pool *estimator.Estimate, loss float64, p Precision) {
	r.Pool, r.Subsampled = pool.Shots, true
	r.Advice = p.adviseOnShots(pool.Loss, pool.StdErr, pool.Shots, loss)
	m := pool.Mitigated
	if m == nil {
		return
	}
	if r.Exact == nil { // the raw mean is no measure of the mitigated one
		loss = m.Loss
		for i := range r.Levels {
			r.Levels[i].Mitigated.moveTruth(loss)
		}
	}
	r.Mitigated = &Mitigated{Loss: m.Loss, StdErr: m.StdErr, Advice: p.adviseOnShots(m.Loss, m.StdErr, pool.Shots, loss)}
}

// moveTruth measures the errors from another value.
func (e *Errors) moveTruth(truth float64) {
	spread := math.Sqrt(max(0, e.RMSE-math.Abs(e.Bias))) * math.Sqrt(e.RMSE+math.Abs(e.Bias))
	e.Bias = e.Mean - truth
	e.RMSE = math.Hypot(spread, e.Bias)
}

// target words the precision.
func (a Advice) target() string {
	units := "±" + wording.Digits(a.Precision, 3)
	if a.Share == 0 {
		return units
	}
	return fmt.Sprintf("%s%% of the loss (%s)", wording.Rough(100*a.Share), units)
}

// needed words the number of shots, or why there is none.
func (a Advice) needed() string {
	switch {
	case a.Obstacle == rare:
		return "too many to tell"
	case a.ShotsNeeded == nil:
		return "no number is enough"
	case *a.ShotsNeeded == 1:
		return "1 shot"
	}
	return wording.Digits(*a.ShotsNeeded, 2) + " shots"
}

func (a Advice) sentence() string {
	switch {
	case a.Obstacle == rare:
		return fmt.Sprintf("No level comes within %s. Outcomes too rare to be drawn hold much of the loss, so it takes far more shots than were tried, and they cannot tell how many.", a.target())
	case a.ShotsNeeded == nil:
		return fmt.Sprintf("No number of shots gives an error within %s: the bias is larger.", a.target())
	}
	return fmt.Sprintf("An error within %s, 95 times in 100, takes about %s.", a.target(), a.needed())
}
