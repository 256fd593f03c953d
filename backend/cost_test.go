package backend_test

import (
	"context"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/checks/testkit"
)

// quoting is a Remote that knows no more than its own price.
type quoting struct{ backend.Sampler }

func (quoting) Usage() backend.Usage { return backend.Usage{} }

func (quoting) Quote(_ context.Context, req backend.Request) (backend.Usage, error) {
	return backend.Usage{Jobs: 1, Shots: req.Shots, USD: 2, Unpriced: true, Units: 3, Unit: "credits"}, nil
}

func TestAnySamplerCanBeForecast(t *testing.T) {
	req := backend.Request{Circuit: testkit.Must(circuit.NewBuilder(1).Build())(t), Params: [][]float64{{}, {}}, Shots: 10}
	batches := []backend.Batch{{Request: req, Times: 4}}
	remote := testkit.Must(backend.ForecastOf(t.Context(), quoting{}, batches))(t)
	if want := (backend.Cost{USD: 8, Unpriced: true, Units: 12, Unit: "credits"}); remote.Uncapped.Cost() != want || remote.New.Jobs != 4 {
		t.Errorf("a remote's forecast is %+v", remote)
	}
	local := testkit.Must(backend.ForecastOf(t.Context(), struct{ backend.Sampler }{}, batches))(t)
	if local.New.Cost() != (backend.Cost{}) || local.New.Shots != 80 {
		t.Errorf("a local forecast is %+v", local)
	}
}
