package learn

import (
	"math"

	"github.com/slackfree/slackfree/internal/loss"
)

// The constants in this file were fitted to generated and public problems of many
// kinds. They are part of a training recipe: a change strands unfinished runs.

// fewSteps is the most steps of a restart that must hurry, as on a device.
const fewSteps = 60

// A scorePace holds the constants of score steps on chances.
type scorePace struct {
	tail int // how many of the best distinct strings a step follows
	// rate is the most that an angle turns in a step, in radians, and floor is how
	// many bits of a shot stray once all have settled. Ladders have their own of each.
	rate, floor             float64
	ladderRate, ladderFloor float64
	stir                    float64 // the first step's pull of a lone qubit towards an even chance
	prices                  loss.Pace
}

func (r Restart) scorePace() scorePace {
	switch {
	case r.Steps > fewSteps:
		return scorePace{tail: UsualTail, rate: 0.7, floor: 1, ladderRate: 0.7, ladderFloor: 0.5, stir: 0.025, prices: loss.UsualPace}
	case r.Prices != nil && r.Steps < fewSteps/4: // the relaxation is close, so search around it
		return scorePace{
			tail: 150, rate: 1.4, floor: 0.3, ladderRate: 1.3, ladderFloor: 0.6, stir: 0.2,
			prices: loss.Pace{FirstWeight: 0.4, Jump: 0.2, Lean: 0.04, TiltRate: 0.35, WeightRate: 2, Tolerance: 0.05},
		}
	}
	return scorePace{
		tail: 50, rate: 1.3, floor: 1.4, ladderRate: 1.1, ladderFloor: 1.2, stir: 0.025,
		prices: loss.Pace{FirstWeight: 0.65, Jump: 0.12, Lean: 0.24, TiltRate: 0.35, WeightRate: 3, Tolerance: 0.035, Harmonic: true},
	}
}

// UsualTail is how many strings a long restart follows.
const UsualTail = 20

// Tail returns how many strings to follow: a share of the shots or, for a share of 0, the usual number.
func Tail(usual, shots int, share float64) int {
	const longest = 1 << 12
	if share > 0 {
		return min(longest, int(math.Ceil(share*float64(shots))))
	}
	return min(usual, (shots+3)/4)
}

// A localPace holds the constants of local steps. Weights are in units of the
// cost's mean absolute coefficient, and violations in units of a row's.
type localPace struct {
	rate, floor float64 // as for score steps
	gain        float64 // an angle turns fully once 1/gain of the forces on it are unopposed
	heat        float64 // the first step's pull of a lone qubit towards an even chance
	jump        float64 // the size that any violation has, beside its own

	// A row's weight starts at firstWeight, and never falls below leastWeight. Each
	// is raised by a share of what the row would be worth if it were the only one.
	firstWeight, firstWorth float64
	leastWeight, leastWorth float64
	// A side that a share f of the shots broke has its weight multiplied by
	// exp(weightRate·(f^power − fall)). The fall is relief after a feasible shot, or else leak.
	weightRate, power, relief, leak float64
	tiltRate                        float64
}

func (r Restart) localPace() localPace {
	if r.Steps <= fewSteps {
		return localPace{
			rate: 1, floor: 1.15, gain: 5, heat: 0.09, jump: 0.1,
			firstWeight: 0.05, firstWorth: 0.35, leastWeight: 0.05, leastWorth: 0.47,
			weightRate: 0.35, power: 1, relief: 1.05, leak: 0.01, tiltRate: 0.2,
		}
	}
	pace := localPace{
		rate: 1.1, floor: 1, gain: 4.2, jump: 1,
		firstWeight: 0.1, leastWeight: 0.005,
		weightRate: 0.15, power: 2, relief: 1.1, leak: 0.003, tiltRate: 0.11,
	}
	// Every other restart raises a weight only when nearly all shots break its
	// row, which suits some problems much better and others worse.
	if r.Stream%2 == 0 {
		pace.power = 8
	}
	return pace
}
