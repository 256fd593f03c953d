package baseline

import (
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"

	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/problem"
)

// Annealing is simulated annealing, with nothing to tune.
//
// A move flips a bit, swaps two, or moves the 1 of a row that allows only one, and
// counts as one evaluation. The temperature is steered so that a falling share of
// the moves that make things worse is accepted. A row's weight in the penalty rises
// while the row stays broken, and all weights fall while the string is feasible.
// A large budget is split into several anneals, which run on all cores.
type Annealing struct{}

// Name returns "annealing".
func (Annealing) Name() string { return "annealing" }

// The schedule of one anneal. It has epochs, after each of which the weights and
// the temperature change.
const (
	firstAcceptance = 0.03 // of uphill moves
	lastAcceptance  = 0.0001
	mostEpochs      = 2000
	shortestEpoch   = 32   // in moves
	movesPerBit     = 5000 // an anneal longer than this gains less than a second one would
	mostAnneals     = 64
)

// Solve returns the best feasible string that it visited, or the last if none was.
func (Annealing) Solve(ctx context.Context, p *problem.Problem, b Budget) (Result, error) {
	if err := check(p, b); err != nil {
		return Result{}, err
	}
	if p.Bits() == 0 {
		return judge(ctx, p, []bool{}, 1)
	}
	l := newLandscape(p)
	results := make([]Result, min(1+b.Evaluations/(movesPerBit*max(p.Bits(), 20)), mostAnneals))
	err := parallel.For(ctx, len(results), runtime.GOMAXPROCS(0), func(_, k int) error {
		moves := b.Evaluations / len(results)
		if k < b.Evaluations%len(results) {
			moves++
		}
		x, err := anneal(ctx, l, moves, seed.Rand(b.Seed, uint64(k)))
		if err == nil {
			results[k], err = judge(ctx, p, x, b.Evaluations)
		}
		return err
	})
	if err != nil {
		return Result{}, err
	}
	best := results[0]
	for _, r := range results[1:] {
		if r.Feasible && (!best.Feasible || p.Compare(r.X, best.X) < 0) {
			best = r
		}
	}
	return best, nil
}

// An annealer is one anneal.
type annealer struct {
	*mover
	temperature float64
	pace        float64 // the factor by which an epoch changes a weight

	best     []bool
	bestCost float64
	since    []int // the bits in which x may differ from best, unless this is longer than x
}

func anneal(ctx context.Context, l *landscape, moves int, random *rand.Rand) ([]bool, error) {
	a := &annealer{mover: newMover(newWalker(l), random), temperature: l.typicalCost, bestCost: math.Inf(1)}
	a.best = make([]bool, len(a.x))
	if _, err := a.change(ctx); err != nil {
		return nil, err
	}
	a.accept()
	length := max(moves/mostEpochs, shortestEpoch, len(a.rows)/16)
	a.pace = 1 + min(22*float64(length)/float64(moves), 0.1) // so that the whole anneal can span nine decades
	for done := 1; done < moves; done += length {
		progress := float64(done) / float64(moves)
		target := firstAcceptance * math.Pow(lastAcceptance/firstAcceptance, progress)
		if err := a.epoch(ctx, min(length, moves-done), target); err != nil {
			return nil, err
		}
	}
	if math.IsInf(a.bestCost, 1) {
		return a.x, nil
	}
	return a.best, nil
}

// epoch makes some moves, and then steers towards a share of accepted uphill moves.
func (a *annealer) epoch(ctx context.Context, moves int, target float64) error {
	var uphill, taken float64
	wasFeasible := a.broken == 0
	for i := range moves {
		if i%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		a.propose()
		change, err := a.change(ctx)
		if err != nil {
			return err
		}
		if change > 0 {
			uphill++
			if change > 20*a.temperature || change > a.temperature*a.random.ExpFloat64() {
				a.consider()
				a.undo()
				continue
			}
			taken++
		}
		a.accept()
		wasFeasible = wasFeasible || a.broken == 0
	}
	if due := target * uphill; due > 0 {
		excess := min(taken/due-1, 1+1/due)
		a.temperature *= math.Pow(a.pace, -2*excess)
	}
	a.reweigh(wasFeasible)
	return nil
}

func (a *annealer) reweigh(wasFeasible bool) {
	for j := range a.rows {
		r := &a.rows[j]
		switch {
		case wasFeasible:
			r.weight = max(r.weight/a.pace, 1e-3*a.temperature)
		case r.violation > 0:
			r.weight = min(r.weight*a.pace, 1e6*a.typicalCost)
		}
	}
}

func (a *annealer) accept() {
	a.consider()
	if len(a.since) <= len(a.x) {
		a.since = append(a.since, a.flipped...)
	}
	a.keep()
}

// consider makes the string that the move leads to the best, if it is.
func (a *annealer) consider() {
	if a.broken > 0 || a.cost >= a.bestCost || a.rounded && !a.problem.Feasible(a.x) {
		return
	}
	if len(a.since) > len(a.x) {
		copy(a.best, a.x)
	} else {
		for _, bit := range slices.Concat(a.since, a.flipped) {
			a.best[bit] = a.x[bit]
		}
	}
	a.bestCost = a.cost
	a.since = append(a.since[:0], a.flipped...)
}
