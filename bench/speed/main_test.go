package main

import (
	"math"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
)

func TestDisagreement(t *testing.T) {
	const half = generalShots / 2
	together := map[string]int{"00": half, "11": half}
	for name, c := range map[string]struct {
		theirs map[string]int
		z      float64
	}{
		"the same shots":             {together, 0},
		"shot noise":                 {map[string]int{"00": half + 16, "11": half - 16}, 0.7072},
		"another chance of each bit": {map[string]int{"00": generalShots}, 26.128},
		"only another correlation":   {map[string]int{"01": half, "10": half}, 45.255},
	} {
		z, err := disagreement(together, c.theirs)
		if math.Abs(z-c.z) > 1e-3 || (err != nil) != (c.z > 5) {
			t.Errorf("%s: got a z-score of %g and the error %v, want %g", name, z, err, c.z)
		}
	}
}

func TestTheGradientJobHasTheLossJobsValue(t *testing.T) {
	var values []float64
	for _, kind := range []string{loss, gradient} {
		w := testkit.Must(job{kind, 12, 1}.prepare(t.Context(), 1))(t)
		if err := w.call(); err != nil {
			t.Fatal(err)
		}
		values = append(values, w.value())
	}
	if values[0] == 0 || math.Abs(values[1]/values[0]-1) > 1e-12 {
		t.Errorf("the jobs give %v, so they do not time the same loss", values)
	}
}

func TestAnUnknownTableIsRefusedWithTheKnownOnes(t *testing.T) {
	err := run(t.Context(), config{}, []string{"dens"})
	if err == nil || !strings.Contains(err.Error(), "dense, wide") {
		t.Errorf("got %v", err)
	}
}
