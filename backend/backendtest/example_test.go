package backendtest_test

import (
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/backendtest"
	"github.com/slackfree/slackfree/backend/sim"
)

// A backend's test makes one call. For hardware, give Options with a tolerance for noise.
func ExampleRun() {
	_ = func(t *testing.T) {
		backendtest.Run(t, func(*testing.T) backend.Sampler { return sim.New(nil) }, nil)
	}
	// Output:
}
