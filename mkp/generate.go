package mkp

import (
	"cmp"
	"fmt"
	"math"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/fault"
)

// Options shapes a random instance. The zero value gives the paper's shape:
// 4 items worth 10 to 49, 3 knapsacks, and weights and capacities of 1 to 9.
type Options struct {
	Items, Knapsacks   int
	MinValue, MaxValue int
	MaxWeight          int // weights are drawn from 1 to this
	// Tightness is the total capacity as a share of the total weight, split at
	// random between the knapsacks. At 0, capacities are drawn like weights
	// if there are at most two items per knapsack, and it is 0.5 otherwise.
	Tightness float64
	Seed      uint64
}

// Generate returns a random instance in which at least one item fits. The same
// options give the same instance. A nil *Options means all defaults.
func Generate(opts *Options) (Instance, error) {
	o, err := resolve(opts)
	if err != nil {
		return Instance{}, err
	}
	rng := seed.Rand(o.Seed)
	draw := func(n, lo, hi int) []float64 {
		list := make([]float64, n)
		for i := range list {
			list[i] = float64(lo + rng.IntN(hi-lo+1))
		}
		return list
	}
	in := Instance{
		Name:       fmt.Sprintf("mkp-%dx%d-%d", o.Knapsacks, o.Items, o.Seed),
		Values:     draw(o.Items, o.MinValue, o.MaxValue),
		Weights:    draw(o.Items, 1, o.MaxWeight),
		Capacities: draw(o.Knapsacks, 1, o.MaxWeight),
	}
	lightest, total := math.Inf(1), 0.0
	for _, w := range in.Weights {
		lightest, total = min(lightest, w), total+w
	}
	if o.Tightness > 0 {
		shares, sum := draw(o.Knapsacks, 80, 120), 0.0
		for _, s := range shares {
			sum += s
		}
		for k, s := range shares {
			in.Capacities[k] = math.Floor(o.Tightness * total * s / sum)
		}
	}
	roomiest := 0
	for k, c := range in.Capacities {
		if c > in.Capacities[roomiest] {
			roomiest = k
		}
	}
	in.Capacities[roomiest] = max(in.Capacities[roomiest], lightest)
	return in, nil
}

// The settings that errors name.
var (
	itemsSetting     = fault.Setting{Name: "items", Field: "Options.Items"}
	knapsacksSetting = fault.Setting{Name: "knapsacks", Field: "Options.Knapsacks"}
	minValueSetting  = fault.Setting{Name: "min-value", Field: "Options.MinValue"}
	maxValueSetting  = fault.Setting{Name: "max-value", Field: "Options.MaxValue"}
	maxWeightSetting = fault.Setting{Name: "max-weight", Field: "Options.MaxWeight"}
	tightnessSetting = fault.Setting{Name: "tightness", Field: "Options.Tightness"}
)

func resolve(opts *Options) (Options, error) {
	var o Options
	if opts != nil {
		o = *opts
	}
	o.Items = cmp.Or(o.Items, 4)
	o.Knapsacks = cmp.Or(o.Knapsacks, 3)
	o.MaxWeight = cmp.Or(o.MaxWeight, 9)
	o.MaxValue = cmp.Or(o.MaxValue, o.MinValue+49)
	if o.MinValue == 0 {
		o.MinValue = 1
		if o.MaxValue > 10 {
			o.MinValue = 10
		}
	}
	const largest = 1_000_000_000
	switch {
	case o.Items < 1 || o.Knapsacks < 1:
		return o, fault.Badf("%s and %s must be at least 1", itemsSetting, knapsacksSetting)
	case o.Items > maxBits/o.Knapsacks:
		return o, tooLarge(o.Items, o.Knapsacks)
	case o.MinValue < 1 || o.MaxValue < o.MinValue || o.MaxValue > largest:
		return o, fault.Badf("values from %d to %d cannot be drawn; keep 1 ≤ %s ≤ %s ≤ %d", o.MinValue, o.MaxValue, minValueSetting, maxValueSetting, largest)
	case o.MaxWeight < 1 || o.MaxWeight > largest:
		return o, fault.Badf("%s is %d; use 1 to %d", maxWeightSetting, o.MaxWeight, largest)
	case !(o.Tightness >= 0 && o.Tightness <= 1):
		return o, fault.Badf("%s is %g; use a share from 0 to 1", tightnessSetting, o.Tightness)
	}
	if o.Tightness == 0 && o.Items > 2*o.Knapsacks {
		o.Tightness = 0.5
	}
	return o, nil
}
