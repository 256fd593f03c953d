package vqe

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/fault"
)

// LatestRecipe returns the version of the training method that a new run takes.
//
// A resumed run computes all its angles again, and a journal answers only the
// requests that it has seen. So a recipe never changes, and a run keeps the one
// that began it. Recipe 1 has score steps on the hardware-efficient ansatz alone,
// and always spends a device's whole budget. Recipe 2 adds ladders, local steps
// and starts, stops when progress stops, and ends on a circuit that gives its best shot.
func LatestRecipe() int { return len(recipes) - 1 }

// A recipe is what differs between the versions of the method.
type recipe struct {
	// exactGates takes a circuit as hardware-efficient only if it is so gate for gate.
	exactGates bool
	// structured allows ladders, local steps and starts, and fits the schedule to progress.
	structured bool
	// climbsToAnswer ends by 40 steps towards the best shot, which may fall short of it.
	climbsToAnswer bool
	// sharesPins names its pins alike for every problem and seed.
	sharesPins bool
}

var recipes = [...]recipe{
	1: {exactGates: true, climbsToAnswer: true, sharesPins: true},
	2: {structured: true},
}

const recipePin = "recipe"

var errNoPin = errors.New("nothing is pinned")

// chooseRecipe reads the journal, and writes nothing to it.
func (t *task) chooseRecipe() error {
	var began int
	pinned, err := backend.Remember(t.Sampler, recipePin, func() ([]float64, error) { return nil, errNoPin })
	switch {
	case errors.Is(err, errNoPin):
		if backend.Resumed(t.Sampler) { // the first release pinned none
			began = 1
		}
	case err != nil:
		return err
	case len(pinned) != 1 || !(pinned[0] >= 1 && pinned[0] <= float64(LatestRecipe())):
		return fault.Badf("this run began with the training recipe %v, which this release does not have; go on with the release that began it", pinned)
	default:
		began = int(pinned[0])
	}
	if began != 0 && t.Recipe != 0 && t.Recipe != began {
		return fault.Badf("this run began with recipe %d, so %s cannot be %d; leave it out", began, recipeSetting, t.Recipe)
	}
	t.Recipe = cmp.Or(began, t.Recipe, LatestRecipe())
	t.recipe = recipes[t.Recipe]
	return nil
}

func (t *task) pinRecipe() error {
	_, err := backend.Remember(t.Sampler, recipePin, func() ([]float64, error) { return []float64{float64(t.Recipe)}, nil })
	return err
}

// lacks is the error for something that the task's recipe does not have.
func (t *task) lacks(what string) error {
	return fault.Badf("training recipe %d has no %s; begin a new run or study, without %s", t.Recipe, what, recipeSetting)
}

// remember returns what an earlier attempt at the same run computed, if the
// backend keeps a journal. Neither another processor nor the clock can then make
// a resumed run ask for other angles than those it has paid for.
func (t *task) remember(name string, compute func() ([]float64, error)) ([]float64, error) {
	if !t.recipe.sharesPins {
		name = fmt.Sprintf("%s of %016x", name, t.digest())
	}
	return backend.Remember(t.Sampler, name, compute)
}

// digest tells apart the solves of a program that runs several on one backend.
func (t *task) digest() uint64 {
	d := seed.Derive(t.Seed, uint64(len(t.circuit.Ops())))
	for _, c := range t.loss.Cost().Linear {
		d = seed.Derive(d, math.Float64bits(c))
	}
	for j := range t.problem.Rows() {
		row := &t.problem.Rows()[j]
		d = seed.Derive(d, uint64(row.Lower), uint64(row.Upper), uint64(row.Min), uint64(row.Max))
	}
	return d
}
