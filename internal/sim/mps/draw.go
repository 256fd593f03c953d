package mps

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/slackfree/slackfree/internal/base/bitstring"
	"github.com/slackfree/slackfree/internal/base/parallel"
	"github.com/slackfree/slackfree/internal/base/seed"
)

// A drawer takes a batch of shots along the line together. Shots that have drawn
// the same values so far form a group, and share its arithmetic.
type drawer struct {
	groups   []int32 // by shot
	prefixes matrix  // by group: the product of the matrices that it has chosen, of norm 1
	extended matrix  // that times the next site
	forks    []fork  // by group
}

// A fork is what a group may draw at a site.
type fork struct {
	one     int64 // the chance of a 1, in units of 2^-62
	weights [2]float64
	groups  [2]int32 // that follow each value, or −1 while no shot has drawn it
}

// Words returns the length of a packed string, in which qubit q is bit q%64 of word q/64.
func (s *State) Words() int { return bitstring.Words(len(s.sites)) }

// Draw fills dst with packed strings, one after another.
func (s *State) Draw(ctx context.Context, stream uint64, dst []uint64) error {
	const cached, fewest = 1 << 12, 64 // entries of the prefixes; shots in a batch
	size := max(cached/max(s.Bond(), 2), fewest) * s.Words()
	clear(dst)
	return parallel.For(ctx, (len(dst)+size-1)/size, s.workers, func(worker, batch int) error {
		random := rand.NewPCG(seed.Derive(stream, uint64(batch)), stream)
		return s.drawBatch(ctx, &s.drawers[worker], random, dst[batch*size:min((batch+1)*size, len(dst))])
	})
}

func (s *State) drawBatch(ctx context.Context, d *drawer, random *rand.PCG, dst []uint64) error {
	words := s.Words()
	d.groups = resized(d.groups, len(dst)/words)
	for site, q := range s.qubitAt {
		if err := ctx.Err(); err != nil {
			return err
		}
		if s.sites[site].rows == 1 { // nothing that was drawn bears on what is left
			clear(d.groups)
			d.prefixes.resize(1, 1)
			d.prefixes.data[0] = 1
		}
		d.extend(s.sites[site])
		for shot, group := range d.groups {
			f := &d.forks[group]
			// The sign says which side the number falls on, without a branch to mispredict.
			value := uint64(int64(random.Uint64()>>2)-f.one) >> 63
			dst[shot*words+q>>6] |= value << (q & 63)
			if f.groups[value] < 0 {
				f.groups[value] = d.addGroup(2*int(group)+int(value), f.weights[value])
			}
			d.groups[shot] = f.groups[value]
		}
	}
	return nil
}

// extend sets up the forks at a site, and makes room for the groups that follow.
func (d *drawer) extend(site matrix) {
	d.extended.setProduct(d.prefixes, site)
	d.forks = resized(d.forks, d.extended.rows)
	for group := range d.forks {
		zero, one := d.extended.halves(group)
		weights := [2]float64{weight(zero), weight(one)}
		d.forks[group] = fork{int64(0x1p62 * (weights[1] / (weights[0] + weights[1]))), weights, [2]int32{-1, -1}}
	}
	d.prefixes.resize(len(d.groups), site.cols/2)
	d.prefixes.rows = 0
	d.prefixes.data = d.prefixes.data[:0]
}

// addGroup starts a group from one of the halves of extended, which has the given weight.
func (d *drawer) addGroup(half int, weight float64) int32 {
	p := &d.prefixes
	p.rows++
	p.data = p.data[:p.rows*p.cols]
	scale(p.row(p.rows-1), d.extended.data[half*p.cols:][:p.cols], 1/math.Sqrt(weight))
	return int32(p.rows - 1)
}
