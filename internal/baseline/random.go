package baseline

import (
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/loss"
	"github.com/slackfree/slackfree/penalty"
	"github.com/slackfree/slackfree/problem"
)

// BestRandom returns the best of some uniformly random strings.
func BestRandom(p *problem.Problem, shots int, stream uint64) ([]bool, error) {
	l, err := penalty.NewLoss(p, penalty.Adaptive)
	if err != nil {
		return nil, err
	}
	ranker, random := loss.NewRanker(l, 1, 1), seed.Rand(stream)
	for ; shots > 0; shots -= 1024 {
		masks := ranker.Masks(min(shots, 1024))
		for i := range masks {
			masks[i] = random.Uint64()
		}
		ranker.Rank(0)
	}
	return ranker.Best().X, nil
}
