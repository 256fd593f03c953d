package vqe

import (
	"cmp"
	"context"
	"math/bits"
	"slices"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/internal/loss"
	"github.com/slackfree/slackfree/penalty"
)

// A podium keeps the best distinct feasible strings that it is offered. A nil
// one takes nothing.
type podium struct {
	loss    *penalty.Loss
	repairs bool // the run does
	size    int
	places  []place // best first; of equals, the earlier
	batch   *loss.Batch
	x       []bool
}

// A place is a string on a podium, without slack bits.
type place struct {
	x        []bool
	cost     float64
	repaired bool // it has not been measured as it is
}

func (t *task) newPodium() *podium {
	if t.Top == 0 && !t.Repair {
		return nil
	}
	return &podium{loss: t.loss, repairs: t.Repair, size: max(t.Top, 1), x: make([]bool, t.problem.Bits())}
}

// mayAdmit reports whether a feasible string of the given cost could earn a place.
func (p *podium) mayAdmit(cost float64) bool {
	if p == nil || len(p.places) < p.size {
		return p != nil
	}
	last := p.places[p.size-1]
	return cost < last.cost || p.repairs && cost == last.cost // a repaired string may yet be measured
}

func (p *podium) add(entry place) {
	at, _ := slices.BinarySearchFunc(p.places, entry.cost, func(old place, cost float64) int { return cmp.Compare(old.cost, cost) })
	for ; at < len(p.places) && p.places[at].cost == entry.cost; at++ {
		if old := &p.places[at]; slices.Equal(old.x, entry.x) {
			old.repaired = old.repaired && entry.repaired
			return
		}
	}
	if at < p.size {
		entry.x = slices.Clone(entry.x)
		p.places = slices.Insert(p.places[:min(len(p.places), p.size-1)], at, entry)
	}
}

func (p *podium) offerCounts(ctx context.Context, counts *backend.Counts, repaired bool) error {
	if p == nil {
		return nil
	}
	p.open().Load(counts)
	return p.offerBatch(ctx, repaired)
}

// offerMasks takes shots as a learner draws them.
func (p *podium) offerMasks(ctx context.Context, masks []uint64, shots int) error {
	copy(p.open().Masks(shots), masks)
	return p.offerBatch(ctx, false)
}

func (p *podium) offerBatch(ctx context.Context, repaired bool) error {
	if err := p.batch.Evaluate(ctx); err != nil {
		return err
	}
	costs := p.batch.Costs()
	for block, feasible := range p.batch.Feasible() {
		for ; feasible != 0; feasible &= feasible - 1 {
			if shot := 64*block + bits.TrailingZeros64(feasible); p.mayAdmit(costs[shot]) {
				p.batch.Unpack(p.x, shot)
				p.add(place{x: p.x, cost: costs[shot], repaired: repaired})
			}
		}
	}
	return nil
}

func (p *podium) open() *loss.Batch {
	if p.batch == nil {
		p.batch = loss.NewBatch(p.loss.Problem(), p.loss.Qubits())
	}
	return p.batch
}

// take moves another podium's strings to p, and frees its memory.
func (p *podium) take(other *podium) {
	if other == nil {
		return
	}
	for _, place := range other.places {
		p.add(place)
	}
	other.places, other.batch = nil, nil
}

// A tap is a sampler that shows its shots to a podium.
type tap struct {
	inner  backend.Sampler
	podium *podium
}

func (t tap) Unwrap() backend.Sampler { return t.inner }

func (t tap) Sample(ctx context.Context, req backend.Request) ([]*backend.Counts, error) {
	all, err := t.inner.Sample(ctx, req)
	for _, counts := range all {
		// The estimator reports a reply that is ill-formed.
		if err == nil && counts != nil && counts.Bits() == t.podium.loss.Qubits() {
			err = t.podium.offerCounts(ctx, counts, false)
		}
	}
	return all, err
}
