package mps

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/slackfree/slackfree/internal/base/bitstring"
	"github.com/slackfree/slackfree/internal/base/seed"
)

// ErrTooMany reports that a state has more outcomes than may be listed.
var ErrTooMany = errors.New("the outcomes are too many")

// A listing walks over the values of the measured qubits, and sums over the others.
//
// What the first sites leave is a mixture of vectors on the next bond, held as the
// rows of a matrix. Its weight is the chance of the values that were chosen there.
type listing struct {
	*State
	ctx      context.Context
	measured []bool
	end      int // the sites from here on are not measured

	extended []matrix // by site: the mixture before it, times its matrices
	chosen   matrix
	x        []uint64
}

// Enumerate calls visit with each packed string of the measured qubits whose chance
// is above floor. The string has 0 for the other qubits, and is valid only during the
// call. If there are more than limit, it returns [ErrTooMany] and visits none.
func (s *State) Enumerate(ctx context.Context, measured []bool, floor float64, limit int, visit func(x []uint64, p float64)) error {
	l := &listing{State: s, ctx: ctx, measured: measured, extended: make([]matrix, len(s.sites)), x: make([]uint64, s.Words())}
	for site, q := range s.qubitAt {
		if measured[q] {
			l.end = site + 1
		}
	}
	if floor*float64(limit) < 1 { // otherwise too many cannot be above it
		if err := l.probe(limit); err != nil {
			return err
		}
	}
	var strings []uint64
	var chances []float64
	err := l.walk(0, one(), floor, func(p float64) error {
		if len(chances) == limit {
			return ErrTooMany
		}
		strings, chances = append(strings, l.x...), append(chances, p)
		return nil
	})
	if err != nil {
		return err
	}
	for k, p := range chances {
		if err := ctx.Err(); err != nil {
			return err
		}
		visit(strings[k*len(l.x):][:len(l.x)], p)
	}
	return nil
}

func one() matrix { return matrix{1, 1, []complex128{1}} }

// probe refuses at once where the outcomes are far too many. Were they at most
// limit, a shot would have a chance below 1/(16·limit) only one time in 16, and
// this many shots in a row never.
func (l *listing) probe(limit int) error {
	const shots = 12
	random := seed.Rand(0)
	for range shots {
		p, err := l.chanceOfAShot(random)
		if err != nil || 16*float64(limit)*p >= 1 {
			return err
		}
	}
	return ErrTooMany
}

func (l *listing) chanceOfAShot(random *rand.Rand) (float64, error) {
	const certainlyRare = 1e-100
	mixture, p := one(), 1.0
	for site := 0; site < l.end && p > certainlyRare; site++ {
		var err error
		l.extended[site].setProduct(mixture, l.sites[site])
		if !l.measured[l.qubitAt[site]] {
			mixture, err = l.sumOver(site)
		} else if mixture = l.choose(site, 0); random.Float64()*p >= weight(mixture.data) {
			mixture = l.choose(site, 1)
		}
		if err != nil {
			return 0, err
		}
		p = weight(mixture.data)
	}
	return p, nil
}

func (l *listing) walk(site int, mixture matrix, floor float64, leaf func(p float64) error) error {
	p := weight(mixture.data)
	if err := l.ctx.Err(); err != nil || p <= floor {
		return err
	}
	if site == l.end {
		return leaf(p)
	}
	l.extended[site].setProduct(mixture, l.sites[site])
	q := l.qubitAt[site]
	if !l.measured[q] {
		both, err := l.sumOver(site)
		if err != nil {
			return err
		}
		return l.walk(site+1, both, floor, leaf)
	}
	for value := range 2 {
		if err := l.walk(site+1, l.choose(site, value), floor, leaf); err != nil {
			return err
		}
		bitstring.Flip(l.x, q)
	}
	return nil
}

// choose returns the mixture after a site whose qubit has the given value. Like
// that of sumOver, it is valid until the next call of either.
func (l *listing) choose(site, value int) matrix {
	both := l.extended[site].stacked()
	l.chosen.resize(both.rows/2, both.cols)
	for i := range l.chosen.rows {
		copy(l.chosen.row(i), both.row(2*i+value))
	}
	return l.chosen
}

// sumOver returns the mixture after a site that is not measured, in as few vectors as hold it.
func (l *listing) sumOver(site int) (matrix, error) {
	_, err := l.split(l.ctx, l.extended[site].stacked(), &l.carried, &l.chosen, true, l.limits.Cutoff, math.MaxInt)
	return l.chosen, err
}
