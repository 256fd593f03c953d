package statevec

import (
	"context"

	"github.com/slackfree/slackfree/internal/sim/statevec/kernel"
)

const (
	partRows       = 256 // fewer would make a part's own gradient costly to add up
	mostSplitParts = 64
	mostSlabRows   = 1024 // between two looks at the context
)

// A split method simulates the two sides of a [cut] and never holds the state.
// It forms amplitudes in registers, so a value, with or without its gradient,
// is one read of the table.
type split struct {
	*cut
	product kernel.Product
	parts   int
	pool    *pool
	sides   [2]side // low and high

	values []float64   // by part
	dLow   [][]float64 // by part
	dHigh  []float64
	work   [][]float64 // by worker

	ctx                  context.Context
	table                []float64
	expectTask, pullTask task
}

func newSplit(c *cut, workers int) *split {
	s := &split{cut: c, product: kernel.Product{Rank: c.rank(), Rows: 1 << (c.n - c.low), Cols: 1 << c.low}}
	s.parts = min(max(s.product.Rows/partRows, 1), mostSplitParts)
	s.pool = newPool(workers, s.parts)
	s.expectTask, s.pullTask = s.expectPart, s.pullPart
	return s
}

func (s *split) clone(workers int) method { return newSplit(s.cut, workers) }

func (s *split) layout() (blocks, blockSize int, p *pool) {
	return s.product.Rows / kernel.BandRows, kernel.BandRows * s.product.Cols, s.pool
}

func (s *split) bytes(gradient bool) int64 {
	p := &s.product
	numbers := (2*p.Rank + s.reps + s.branches()) * (p.Rows + p.Cols)
	if gradient {
		numbers += p.Rank*p.Rows + s.parts*(p.Rank*p.Cols+1<<10) + s.pool.workers*p.Work()
	}
	return 8*int64(numbers) + 1<<12*int64(s.reps+1)
}

func (s *split) prepare(ctx context.Context, angles []float64) error {
	if s.values == nil {
		s.sides = [2]side{newSide(s.cut, false), newSide(s.cut, true)}
		s.values = make([]float64, s.parts)
	}
	s.product.Low, s.product.High = s.sides[0].forward(angles, s.n), s.sides[1].forward(angles, s.n)
	return ctx.Err()
}

func (s *split) probabilities(dst []float64, block int) {
	s.product.Squares(dst, block*kernel.BandRows)
}

func (s *split) run(ctx context.Context, table []float64, t task) error {
	s.ctx, s.table = ctx, table
	err := s.pool.run(ctx, s.parts, t)
	s.ctx, s.table = nil, nil
	if err != nil {
		return err
	}
	return ctx.Err()
}

// slabs yields a part's rows of the table, with the number of the first.
func (s *split) slabs(part int) func(yield func([]float64, int) bool) {
	return func(yield func([]float64, int) bool) {
		rows, cols := s.product.Rows/s.parts, s.product.Cols
		step := min(rows, mostSlabRows)
		for r := part * rows; r < (part+1)*rows && s.ctx.Err() == nil; r += step {
			if !yield(s.table[r*cols:(r+step)*cols], r) {
				return
			}
		}
	}
}

func (s *split) expect(ctx context.Context, table []float64) (value float64, err error) {
	err = s.run(ctx, table, s.expectTask)
	for _, v := range s.values {
		value += v
	}
	return value, err
}

func (s *split) expectPart(_, part int) {
	value := 0.0
	for table, first := range s.slabs(part) {
		value += s.product.Expect(table, first)
	}
	s.values[part] = value
}

func (s *split) gradient(ctx context.Context, _, table, grad []float64) (float64, error) {
	p := &s.product
	if s.dHigh == nil {
		s.dHigh = kernel.Alloc(len(p.High), 2)
		for range s.parts {
			s.dLow = append(s.dLow, kernel.Alloc(len(p.Low), 2))
		}
		for range s.pool.workers {
			s.work = append(s.work, kernel.Alloc(p.Work(), 0))
		}
	}
	if err := s.run(ctx, table, s.pullTask); err != nil {
		return 0, err
	}
	for _, part := range s.dLow[1:] {
		kernel.AddScaled(s.dLow[0], part, 1)
	}
	value := kernel.Dot(p.High, s.dHigh)
	clear(grad)
	s.sides[0].backward(s.dLow[0], grad, s.n)
	s.sides[1].backward(s.dHigh, grad, s.n)
	return value, nil
}

func (s *split) pullPart(worker, part int) {
	clear(s.dLow[part])
	for table, first := range s.slabs(part) {
		s.product.Pull(table, first, s.dLow[part], s.dHigh, s.work[worker])
	}
}
