package sim_test

import (
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/backendtest"
	"github.com/slackfree/slackfree/backend/sim"
)

func TestConformance(t *testing.T) {
	backendtest.Run(t, func(*testing.T) backend.Sampler { return sim.New(nil) }, nil)
}
