package study

import (
	"context"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/vqe"
)

// Run is what bench/speed calls, until it moves to [Prepare].
func (t *Task) Run(ctx context.Context, _ backend.Sampler) (*Record, error) {
	r := &Run{recipe: vqe.LatestRecipe}
	record := r.newRecord(ctx, t)
	return record, r.train(ctx, t, r.request(t), record)
}
