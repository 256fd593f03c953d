package study

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
)

const grid = `
instances:
  - generate: {count: 3, items: 3, knapsacks: 2}
penalties: [step, "-h*0 + 99*step(h)"]
layers: [0, 1]
optimizers: spsa
iterations: 20
shots: [exact, 32]
seeds: [1, 2]
`

func need[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// run does at most limit of a shard's missing tasks.
func run(t *testing.T, dir string, s *Study, shard Shard, limit int) {
	t.Helper()
	left, _ := need(Open(dir)).Left(s, shard)
	log := need(Begin(dir, s, shard))
	for _, task := range left[:min(limit, len(left))] {
		need(0, log.Append(need(task.Run(t.Context(), nil))))
	}
	need(0, log.Close())
}

func summary(dirs ...string) string {
	s := need(Open(dirs...)).Summary()
	return string(need(json.Marshal(s))) + string(s.CSV())
}

func TestKillsShardsAndMergesGiveOneSummary(t *testing.T) {
	s, whole := need(Parse("grid.yaml", []byte(grid), 1)), t.TempDir()
	if run(t, whole, s, Shard{}, math.MaxInt); len(s.Tasks) != 48 || need(Open(whole)).Summary().Done != 48 {
		t.Fatalf("%d tasks gave %s", len(s.Tasks), summary(whole))
	}
	killed, rng := t.TempDir(), seed.Rand(1)
	for range 12 {
		run(t, killed, s, Shard{}, 1+rng.IntN(5))
		path := filepath.Join(killed, "records.jsonl")
		need(0, os.Truncate(path, max(0, need(os.Stat(path)).Size()-int64(rng.IntN(900)))))
	}
	run(t, killed, s, Shard{}, math.MaxInt)

	var shards []string
	var joined []byte
	for _, i := range []int{3, 1, 4, 2} {
		dir := t.TempDir()
		run(t, dir, s, Shard{i, 4}, math.MaxInt)
		part := need(os.ReadFile(filepath.Join(dir, fmt.Sprintf("records-%d-of-4.jsonl", i))))
		shards, joined = append(shards, dir), slices.Concat(joined, part, part[:bytes.IndexByte(part, '\n')+50])
	}
	merged := t.TempDir()
	need(0, os.WriteFile(filepath.Join(merged, "all.jsonl"), joined, 0o600))
	run(t, merged, s, Shard{}, 0)
	for name, got := range map[string]string{"killed": summary(killed), "sharded": summary(shards...), "joined": summary(merged)} {
		if got != summary(whole) {
			t.Errorf("%s:\n%s\nwant\n%s", name, got, summary(whole))
		}
	}
	for _, row := range need(csv.NewReader(bytes.NewReader(need(Open(whole)).Summary().CSV())).ReadAll()) {
		if strings.HasPrefix(row[0], "-") || strings.HasPrefix(row[1], "-") {
			t.Errorf("a spreadsheet would compute %q", row[:2])
		}
	}
}

func TestASpecsFaultsNameTheirLine(t *testing.T) {
	for _, tc := range []struct {
		text, want string
		line       int
	}{
		{"instances: missing.json\npenaltys: [step]", `did you mean "penalty"`, 2},
		{"instances:\n  - generate:\n      itmes: 3", `did you mean "items"`, 3},
		{"instances: a.json\nshots:\n  - 64\n  - 1.5", "whole number", 4},
		{"instances: a.json\noptimizers: [adam]", "adam", 2},
		{"instances: a.json\npenalties: [stpe]", "stpe", 2},
		{"instances: a.json\nreps: 1\nlayers: 2", "twice", 3},
		{"instances: a.json\nseeds: []", "empty", 2},
		{"instances: a.json\nbackends: [ibm]", "ibm:NAME", 2},
		{"name: x\ninstances: missing.json", "missing.json", 2},
		{"instances:\n  - generate: {count: 99999999}", "at most", 2},
		{"version: 2", "version", 1},
	} {
		_, err := Parse("s.yaml", []byte(tc.text), 1)
		if e, ok := errors.AsType[*fault.Error](err); !ok || e.Line != tc.line || !strings.Contains(e.Msg, tc.want) {
			t.Errorf("%q\ngave %v, want %s at line %d", tc.text, err, tc.want, tc.line)
		}
	}
}

func TestTheMinimumAgreesWithEnumeration(t *testing.T) {
	for s := range uint64(10) {
		p := need(need(mkp.Generate(&mkp.Options{Items: 3, Knapsacks: 2, Seed: s})).Problem())
		for _, scheme := range []penalty.Scheme{penalty.Unbalanced, penalty.Slack.With(penalty.Weights{Lambda: new(2.0)})} {
			l := need(penalty.NewLoss(p, scheme))
			table, x := make([]float64, 1<<l.Qubits()), minimum(l)
			l.Fill(table)
			got := math.Inf(1)
			for k, loss := range table {
				if !slices.ContainsFunc([]int{0, 1, 2, 3, 4, 5}, func(i int) bool { return x[i] != (k>>i&1 == 1) }) {
					got = min(got, loss)
				}
			}
			if got > slices.Min(table)+1e-9 {
				t.Errorf("seed %d, %s: the loss is %g, and the least is %g", s, l.Kind(), got, slices.Min(table))
			}
		}
	}
}

func TestStepBeatsTheBaselines(t *testing.T) {
	if testing.Short() {
		t.Skip("the slack rows take some seconds")
	}
	s, dir := need(Paper(need(generate(20, 1, func(int) mkp.Options { return mkp.Options{Items: 3} })), 1)), t.TempDir()
	run(t, dir, s, Shard{}, 3*20)
	groups := need(Open(dir)).Summary().Groups
	for _, g := range groups[1:] {
		if step, other := groups[0].MostLikely, g.MostLikely; step.Feasible.Value <= other.Feasible.Value || step.Optimal.Value <= other.Optimal.Value {
			t.Errorf("step has %v and %s %v", step.cells(), g.Label, other.cells())
		}
	}
}

func TestVersion1OpensWhole(t *testing.T) {
	dir := filepath.Join("testdata", "v1")
	f := need(Open(dir))
	var want, got Summary
	need(0, json.Unmarshal(need(os.ReadFile(filepath.Join(dir, "summary.json"))), &want))
	need(0, json.Unmarshal(need(json.Marshal(f.Summary())), &got))
	if got.Done != 4 || !reflect.DeepEqual(got.Tables(), want.Tables()) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	spec := filepath.Join(dir, "spec.yaml")
	if left, _ := f.Left(need(Parse(spec, need(os.ReadFile(spec)), 1)), Shard{}); len(left) > 0 {
		t.Errorf("%d tasks would be run again", len(left))
	}
	if err := f.read("in", strings.NewReader(`{"version": 2}`)); !strings.Contains(fmt.Sprint(err), "upgrade") {
		t.Errorf("a later version gave %v", err)
	}
}

func FuzzSpec(f *testing.F) {
	f.Add(grid)
	f.Add("name: &a x\ninstances: [{file: *a, index: 2, capacity: 3}]\nlambda: [auto, 5, r=1]\nlambda2: 2\npenalty: exp\nbackends: [sim, 'ibm:x']")
	f.Fuzz(func(t *testing.T, text string) {
		if sp, err := parseSpec("in", []byte(text), 1); err != nil && !fault.IsBad(err) || err == nil && len(sp.settings) == 0 {
			t.Fatalf("got %+v, %v", sp, err)
		}
	})
}

func FuzzRecords(f *testing.F) {
	f.Add(need(os.ReadFile(filepath.Join("testdata", "v1", "records.jsonl"))))
	f.Fuzz(func(t *testing.T, text []byte) {
		folder := &Folder{records: map[string]*Record{}}
		if folder.Paper = len(text)%2 == 0; folder.read("in", bytes.NewReader(text)) == nil {
			if s := folder.Summary(); s.Done != len(folder.records) || len(s.Tables()) == 0 || len(s.Figures()) > 3 || len(s.CSV()) == 0 {
				t.Fatalf("got %+v", s)
			}
		}
	})
}

// BenchmarkSummary reads and summarises 100,000 records.
func BenchmarkSummary(b *testing.B) {
	dir := b.TempDir()
	log, r := need(Begin(dir, new(Study), Shard{})), *need(need(Parse("grid.yaml", []byte(grid), 1)).Tasks[0].Run(b.Context(), nil))
	need(0, os.Remove(filepath.Join(dir, manifestFile)))
	for i := range 100_000 {
		r.Task, r.Method.Iterations = fmt.Sprint(i), i%100
		need(0, log.Append(&r))
	}
	need(0, log.Close())
	for b.Loop() {
		need(Open(dir)).Summary().Tables()
	}
}
