package baseline

import (
	"context"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/loss"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

// Random draws uniformly random strings, each of which is one evaluation.
type Random struct{}

// Name returns "random".
func (Random) Name() string { return "random" }

// Solve returns the best feasible string, or the one nearest to being so.
func (Random) Solve(ctx context.Context, p *problem.Problem, b Budget) (Result, error) {
	if err := check(p, b); err != nil {
		return Result{}, err
	}
	if p.Bits() == 0 {
		return judge(ctx, p, []bool{}, 1)
	}
	l, err := penalty.NewLoss(p, penalty.Adaptive)
	if err != nil {
		return Result{}, err
	}
	const batch = 1024
	ranker := loss.NewRanker(l, 1, 1)
	random := seed.Rand(b.Seed)
	for left := b.Evaluations; left > 0; left -= batch {
		if err := ctx.Err(); err != nil {
			return Result{}, err
		}
		masks := ranker.Masks(min(left, batch))
		for i := range masks {
			masks[i] = random.Uint64()
		}
		if _, err := ranker.Rank(ctx, 0); err != nil {
			return Result{}, err
		}
	}
	return judge(ctx, p, ranker.Best().X, b.Evaluations)
}
