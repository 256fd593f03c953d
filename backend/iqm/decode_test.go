package iqm

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
)

var crossed = reading{Keys: []string{"b", "", "a", "b"}}

const twoKeys = `[{"measurement_keys": ["a", "b"], "counts": {"01": 7, "10": 2}}]`

func TestCountsAreReadThroughTheAnswersOwnKeys(t *testing.T) {
	if got := testkit.Must(crossed.decode([]byte(twoKeys), 1, 10))(t)[0].Map(); fmt.Sprint(got) != "map[0100:2 1001:7]" {
		t.Errorf("got %v", got)
	}
	for _, body := range []string{
		`[]`, `{}`, `[null]`,
		`[{"measurement_keys": ["a"], "counts": {"0": 1}}]`,
		`[{"measurement_keys": ["a", "b"], "counts": {"012": 1}}]`,
		`[{"measurement_keys": ["a", "b"], "counts": {"02": 1}}]`,
		`[{"measurement_keys": ["a", "b"], "counts": {"01": -1}}]`,
		`[{"measurement_keys": ["a", "b"], "counts": {"01": 11}}]`,
	} {
		if _, err := crossed.decode([]byte(body), 1, 10); err == nil {
			t.Errorf("%s was accepted", body)
		}
	}
}

func FuzzCounts(f *testing.F) {
	f.Add([]byte(twoKeys))
	f.Fuzz(func(t *testing.T, body []byte) {
		if counts, err := crossed.decode(body, 1, 10); err == nil && (counts[0].Bits() != 4 || counts[0].Shots() > 10) {
			t.Errorf("got %v", counts[0].Map())
		}
	})
}

// QB3 has no prx, and one pair is calibrated only under a second implementation.
const (
	patchyArchitecture = `{"gates": {
		"prx": {"implementations": {"p": {"loci": [["QB1"], ["QB2"], ["QB4"]]}}},
		"measure": {"implementations": {"m": {"loci": [["QB1"], ["QB2"], ["QB3"], ["QB4"]]}}},
		"cz": {"default_implementation": "a", "implementations": {
			"a": {"loci": [["QB2", "QB1"], ["QB2", "QB3"], ["TC-1-2", "QB1"]]},
			"b": {"loci": [["QB2", "QB1"], ["QB2", "QB4"]]}}}}}`
	patchyMetrics = `{"observations": [
		{"dut_field": "metrics.irb.cz.a.QB1__QB2.fidelity:par=d2", "value": 0.875},
		{"dut_field": "metrics.irb.cz.b.QB2__QB1.fidelity:par=d2", "value": 0.99},
		{"dut_field": "metrics.irb.cz.a.QB2__QB3.fidelity:par=d2", "value": 0.25},
		{"dut_field": "metrics.irb.cz.b.QB2__QB4.fidelity:par=d2", "value": 0.999, "invalid": true},
		{"dut_field": "metrics.ssro.measure.m.QB1.error_0_to_1", "value": 0.01},
		{"dut_field": "metrics.ssro.measure.m.QB1.error_1_to_0", "value": 0.03},
		{"dut_field": "metrics.ssro.measure.m.QB2.fidelity", "value": [1, 2]}]}`
)

func TestOnlyWhatIsCalibratedIsUsed(t *testing.T) {
	var a architecture
	var m metrics
	testkit.Check(t, json.Unmarshal([]byte(patchyArchitecture), &a))
	testkit.Check(t, json.Unmarshal([]byte(patchyMetrics), &m))
	chip := testkit.Must(newChip(a, m))(t)
	if got := fmt.Sprint(chip.Couplings); got != "[{1 0 0.125 4e-08 false} {1 2 0.75 4e-08 true} {1 3 0.125 4e-08 false}]" {
		t.Errorf("the couplings are %s", got)
	}
	if q := chip.Qubits; q[0].Read1As0 != 0.03 || q[1].ReadoutKnown || !q[2].Dead || q[3].Dead {
		t.Errorf("the qubits are %+v", q)
	}
}

func FuzzCalibration(f *testing.F) {
	f.Add([]byte(patchyArchitecture), []byte(patchyMetrics))
	f.Fuzz(func(t *testing.T, architectureJSON, metricsJSON []byte) {
		var a architecture
		var m metrics
		if json.Unmarshal(architectureJSON, &a) != nil || json.Unmarshal(metricsJSON, &m) != nil {
			return
		}
		if chip, err := newChip(a, m); err == nil {
			testkit.Check(t, chip.Check())
			testkit.Must(json.Marshal(chip))(t) // a run must be able to pin it
		}
	})
}
