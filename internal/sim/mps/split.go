package mps

import (
	"context"
	"math"
)

// A splitter factors matrices by Gram–Schmidt with pivoting. That finds a rank
// nearly as low as a singular value decomposition would, for a tenth of the work,
// and measures what it leaves out just as exactly.
type splitter struct {
	// The result of factor: its matrix is sharesᵀ·basis, and the rows of basis are orthonormal.
	shares, basis matrix

	// The rows that are worked on, padded to whole vectors. The basis so far comes first.
	work, turned      matrix // turned is i times that basis
	origin            []int  // each row's number in the input
	weights, original []float64
	overlaps          []complex128

	transposed, adjoint, product matrix
}

// split writes m as left·right, with a bond of at most most. Left is an isometry if
// rightwards is set, and otherwise right is. Either may share m's memory. It returns
// the share of the squared norm that it dropped, which is above cutoff only at that bond.
func (s *splitter) split(ctx context.Context, m matrix, left, right *matrix, rightwards bool, cutoff float64, most int) (lost float64, err error) {
	const worthRefining = 1e-10
	if rightwards {
		s.transposed.setTransposed(m)
		m = s.transposed
	}
	if lost, err = s.factor(ctx, m, cutoff, most); err == nil && lost > worthRefining {
		lost, err = s.refine(ctx, m)
	}
	if err != nil {
		return 0, err
	}
	if rightwards {
		left.setTransposed(s.basis)
		right.set(s.shares)
	} else {
		left.setTransposed(s.shares)
		right.set(s.basis)
	}
	return lost, nil
}

// refine turns the basis of a truncated m towards its leading singular vectors,
// by two steps of subspace iteration.
func (s *splitter) refine(ctx context.Context, m matrix) (lost float64, err error) {
	for range 2 {
		s.shares.conjugate()
		s.product.setProduct(s.shares, m)
		if _, err := s.factor(ctx, s.product, 0, s.product.rows); err != nil {
			return 0, err
		}
		s.adjoint.setTransposed(s.basis)
		s.adjoint.conjugate()
		s.product.setProduct(m, s.adjoint)
		s.shares.setTransposed(s.product)
	}
	return 1 - weight(s.shares.data)/weight(m.data), nil
}

// factor takes the heaviest row of m into the basis, and its part out of the
// others, until those weigh no more than cutoff of the whole.
func (s *splitter) factor(ctx context.Context, m matrix, cutoff float64, most int) (lost float64, err error) {
	const worthALook = 1 << 12 // entries
	most = min(most, m.rows, m.cols)
	total := s.load(m, most)
	rank, rest := 0, total
	for rank < most && rest > cutoff*total {
		if len(m.data) >= worthALook && ctx.Err() != nil {
			return 0, ctx.Err()
		}
		s.pivot(rank)
		rest = s.extend(rank)
		rank++
	}
	s.shares = matrix{rank, m.rows, s.shares.data[:rank*m.rows]}
	s.basis.resize(rank, m.cols)
	for k := range rank {
		copy(s.basis.row(k), s.work.row(k))
	}
	if rank == m.cols {
		return 0, nil // the rest is rounding error
	}
	return rest / total, nil
}

func (s *splitter) load(m matrix, most int) (total float64) {
	padded := (m.cols + vectorSize - 1) / vectorSize * vectorSize
	s.work.resize(m.rows, padded)
	s.turned.resize(most, padded)
	s.shares.resize(most, m.rows)
	s.origin = resized(s.origin, m.rows)
	s.weights = resized(s.weights, m.rows)
	s.original = resized(s.original, m.rows)
	s.overlaps = resized(s.overlaps, m.rows)
	for i := range m.rows {
		row := s.work.row(i)
		clear(row[copy(row, m.row(i)):])
		s.origin[i] = i
		s.weights[i] = weight(row)
		s.original[i] = s.weights[i]
		total += s.weights[i]
	}
	return total
}

// pivot moves the heaviest of the rows from k on to k.
func (s *splitter) pivot(k int) {
	best := k
	for i := k + 1; i < len(s.weights); i++ {
		if s.weights[i] > s.weights[best] {
			best = i
		}
	}
	s.weights[k], s.weights[best] = s.weights[best], s.weights[k]
	s.origin[k], s.origin[best] = s.origin[best], s.origin[k]
	a, b := s.work.row(k), s.work.row(best)
	for j := range a {
		a[j], b[j] = b[j], a[j]
	}
}

// extend makes row k the next of the basis, and returns the weight that is left in the rows after it.
func (s *splitter) extend(k int) (rest float64) {
	// A row that has lost this much of its weight holds enough rounding error to lean on the basis.
	const shrunk = 1e-3
	unit, origin := s.work.row(k), s.origin[k]
	if s.weights[k] < shrunk*s.original[origin] {
		for j := range k {
			project(matrix{1, len(unit), unit}, s.work.row(j), s.turned.row(j), s.overlaps, s.weights[k:])
			s.shares.row(j)[origin] += s.overlaps[0]
		}
	}
	norm := math.Sqrt(s.weights[k])
	scale(unit, unit, 1/max(norm, math.SmallestNonzeroFloat32))
	turned, shares := s.turned.row(k), s.shares.row(k)
	for j, u := range unit {
		turned[j] = complex(-imag(u), real(u))
	}
	clear(shares)
	shares[origin] = complex(norm, 0)

	others := matrix{s.work.rows - k - 1, len(unit), s.work.data[(k+1)*len(unit):]}
	if others.rows == 0 {
		return 0
	}
	project(others, unit, turned, s.overlaps, s.weights[k+1:])
	for i, origin := range s.origin[k+1:] {
		shares[origin] = s.overlaps[i]
		rest += s.weights[k+1+i]
	}
	return rest
}
