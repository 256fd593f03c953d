package study

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/fault"
)

func TestASpecsFaultsNameTheirLine(t *testing.T) {
	for _, tc := range []struct {
		text, want string
		line       int
	}{
		{"instances: missing.json\npenaltys: [step]", `did you mean "penalties"`, 2},
		{"instances:\n  - generate:\n      itmes: 3", `did you mean "items"`, 3},
		{"instances: a.json\nshots:\n  - 64\n  - 1.5", "whole number", 4},
		{"instances: a.json\nshots: 100000001", "100000000", 2},
		{"instances: a.json\nansatz: qaoa\noptimizers: nft", "under methods", 0},
		{"instances: a.json\noptimizers: [adam]", "adam", 2},
		{"instances: a.json\npenalties: [stpe]", "stpe", 2},
		{"instances: a.json\nreps: 1\nlayers: 2", "twice", 3},
		{"instances: a.json\n---\nreps: 1", "second document", 3},
		{"instances: a.json\nreps: [[1, 2]]", "plain value", 2},
		{"instances: a.json\nseeds: []", "empty", 2},
		{"instances: a.json\nbackends: [ibm]", "VENDOR:DEVICE", 2},
		{"instances: a.json\nnoise: 5", "0 to 0.5", 2},
		{"instances: a.json\nnoise: 0.1\nbackends: ibm:emulator", "backend sim", 0},
		{"instances: a.json\nbaselines: tabu", "annealing", 2},
		{"instances: a.json\nreps: 1\nmethods:\n  - {reps: 2}", "both", 4},
		{"instances: a.json\nmethods:\n  - {baseline: random}", "evaluations", 3},
		{"instances: a.json\nreps: 1\nmethods: {baseline: random, evaluations: 5}", "applies to none", 3},
		{"name: x\ninstances: missing.json", "missing.json", 2},
		{"instances:\n  - generate: {count: 99999999}", "at most", 2},
		{"instances:\n" + strings.Repeat("  - generate: {count: 300000}\n", 30), "at most", 3},
		{"instances: {generate: {count: 340000}}\nreps: [0, 1, 2]", "1020000 tasks", 0},
		{"version: 2", "version", 1},
	} {
		_, err := Parse(t.Context(), "s.yaml", []byte(tc.text), 1)
		if e, ok := errors.AsType[*fault.Error](err); !ok || e.Line != tc.line || !strings.Contains(e.Msg, tc.want) {
			t.Errorf("%.80q\ngave %v, want %s at line %d", tc.text, err, tc.want, tc.line)
		}
	}
}

func TestWhatASpecMeans(t *testing.T) {
	for text, want := range map[string][]string{
		"shots: 0100": {"default shots=100"},
		"penalty: step\nlambda: [{capacity_0: 400, item_0: 9}, auto]": {"step lambda=capacity_0=400 item_0=9", "step"},
		"shots: [exact, 8]\nnoise: [0, 0.1]":                          {"default estimator=exact", "default shots=8", "default shots=8 noise=0.1"},
		"reps: 2\nmethods:\n  - {penalty: [step, hinge]}\n  - {ansatz: qaoa}\n  - {baseline: annealing, evaluations: 9}": {
			"step reps=2", "hinge reps=2", "default ansatz=qaoa reps=2", "annealing with 9 evaluations"},
	} {
		var got []string
		for _, s := range testkit.Must(parseSpec("s.yaml", []byte("instances: a.json\n"+text), 1))(t).settings {
			got = append(got, s.label())
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q\nhas the settings %q, want %q", text, got, want)
		}
	}
}

func FuzzSpec(f *testing.F) {
	f.Add(twoByTwo)
	f.Add("name: &a x\ninstances: [{file: *a, index: 2, capacity: 3}]\nlambda: [auto, 5, r=1]\nlambda2: 2\npenalty: exp\nbackends: [sim, 'ibm:x']")
	f.Add("instances: a\nnoise: [0, 0.1]\nmethods: [{}, {reps: [1, 2]}, {baseline: exact, evaluations: 3}]")
	f.Fuzz(func(t *testing.T, text string) {
		if sp, err := parseSpec("in", []byte(text), 1); err != nil && !fault.IsBad(err) || err == nil && len(sp.settings) == 0 {
			t.Fatalf("got %+v, %v", sp, err)
		}
	})
}
