package study

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/experiment/figure"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/penalty"
)

const twoByTwo = `
instances:
  - generate: {count: 3, items: 3, knapsacks: 2}
penalties: [step, "-h*0 + 99*step(h)"]
layers: [0, 1]
optimizers: spsa
iterations: 20
shots: [exact, 32]
seeds: [1, 2]
baselines: random
`

func parse(t testing.TB, spec string) *Study {
	t.Helper()
	return testkit.Must(Parse(t.Context(), "s.yaml", []byte(spec), 1))(t)
}

// run does at most limit of a shard's missing tasks.
func run(t testing.TB, dir string, s *Study, shard Shard, limit int) {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	o := Options{Dir: dir, Shard: shard, Backend: app.Backend{Workers: 1}, Progress: func(done, _ int) {
		if done == limit {
			stop()
		}
	}}
	if err := testkit.Must(Prepare(s, o))(t).Do(ctx); ctx.Err() == nil {
		testkit.Check(t, err)
	}
}

// runAll does a whole study in a new folder.
func runAll(t testing.TB, s *Study) *Folder {
	t.Helper()
	dir := t.TempDir()
	run(t, dir, s, Shard{}, math.MaxInt)
	return testkit.Must(Open(dir))(t)
}

func csvOf(t testing.TB, dirs ...string) []byte {
	s := testkit.Must(Open(dirs...))(t).Summary(false)
	return s.CSV(s.Groups)
}

func summary(t testing.TB, dirs ...string) string {
	s := testkit.Must(Open(dirs...))(t).Summary(true)
	return string(testkit.Must(json.Marshal(s))(t)) + string(csvOf(t, dirs...))
}

func TestKillsShardsAndMergesGiveOneSummary(t *testing.T) {
	s, whole := parse(t, twoByTwo), t.TempDir()
	if run(t, whole, s, Shard{}, math.MaxInt); len(s.Tasks) != 96 || testkit.Must(Open(whole))(t).Summary(false).Done != 96 {
		t.Fatalf("%d tasks gave %s", len(s.Tasks), summary(t, whole))
	}
	killed, rng := t.TempDir(), seed.Rand(1)
	for range 12 {
		run(t, killed, s, Shard{}, 1+rng.IntN(5))
		path := filepath.Join(killed, "records.jsonl")
		testkit.Check(t, os.Truncate(path, max(0, testkit.Must(os.Stat(path))(t).Size()-int64(rng.IntN(900)))))
	}
	run(t, killed, s, Shard{}, math.MaxInt)

	var shards []string
	var joined []byte
	for _, i := range []int{3, 1, 4, 2} {
		dir := t.TempDir()
		run(t, dir, s, Shard{i, 4}, math.MaxInt)
		part := testkit.Must(os.ReadFile(filepath.Join(dir, fmt.Sprintf("records-%d-of-4.jsonl", i))))(t)
		shards, joined = append(shards, dir), slices.Concat(joined, part, part[:bytes.IndexByte(part, '\n')+50])
	}
	merged := t.TempDir()
	testkit.Check(t, os.WriteFile(filepath.Join(merged, "all.jsonl"), joined, 0o600))
	run(t, merged, s, Shard{}, 0)
	for name, got := range map[string]string{"killed": summary(t, killed), "sharded": summary(t, shards...), "joined": summary(t, merged)} {
		if got != summary(t, whole) {
			t.Errorf("%s:\n%s\nwant\n%s", name, got, summary(t, whole))
		}
	}
	for _, row := range testkit.Must(csv.NewReader(bytes.NewReader(csvOf(t, whole))).ReadAll())(t) {
		if strings.HasPrefix(row[0], "-") || strings.HasPrefix(row[1], "-") {
			t.Errorf("a spreadsheet would compute %q", row[:2])
		}
	}
}

func TestTheMinimumAgreesWithEnumeration(t *testing.T) {
	for s := range uint64(10) {
		p := testkit.Must(testkit.Must(mkp.Generate(&mkp.Options{Items: 3, Knapsacks: 2, Seed: s}))(t).Problem())(t)
		for _, scheme := range []penalty.Scheme{penalty.Unbalanced, penalty.Slack.With(penalty.Weights{Lambda: new(2.0)})} {
			l := testkit.Must(penalty.NewLoss(p, scheme))(t)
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

func TestARivalGetsAsManyEvaluationsAsItsRunTookShots(t *testing.T) {
	const spec = "instances: {generate: {items: 20}}\nshots: 64\niterations: 5\nrestarts: 1\n"
	dir := t.TempDir()
	run(t, dir, parse(t, spec), Shard{}, math.MaxInt)
	grown := parse(t, spec+"baselines: [random, annealing]")
	if done, left := testkit.Must(Prepare(grown, Options{Dir: dir}))(t).Counts(); done != 1 || left != 2 {
		t.Fatalf("adding baselines leaves %d tasks done and %d to do", done, left)
	}
	run(t, dir, grown, Shard{}, math.MaxInt)
	records := testkit.Must(Open(dir))(t).Summary(false).records
	ours := records[0]
	for _, rival := range records[1:] {
		if rival.Shots < ours.Shots || rival.Best == nil {
			t.Errorf("%s had %d evaluations against %d shots", rival.Baseline, rival.Shots, ours.Shots)
		}
	}
	p := grown.Tasks[0].Instance.file().Problem
	x := make([]bool, p.Bits())
	for i, bit := range ours.Best.X {
		x[i] = bit == 1
	}
	if p.Value(x) != ours.Best.Objective || ours.Seconds <= 0 || ours.Best.Feasible && (ours.ShotsToBest < 1 || ours.ShotsToBest > ours.Shots) {
		t.Errorf("the record does not describe its run: %+v", ours)
	}
}

func TestABaselineCanHaveABudgetOfItsOwn(t *testing.T) {
	s := runAll(t, parse(t, "instances: {generate: {count: 3, items: 6}}\nmethods: {baseline: [random, exact], evaluations: [1, 1000000]}")).Summary(false)
	if one, search := s.Groups[0], s.Groups[3]; one.Shots != 1 || one.Best.Optimal.Value != 0 || search.Best.Optimal.Value != 1 {
		t.Errorf("got %+v", s.Tables())
	}
}

func TestNoiseMakesAnswersWorse(t *testing.T) {
	s := runAll(t, parse(t, "instances: {generate: {count: 4, items: 8}}\nshots: 64\niterations: 30\nrestarts: 1\nnoise: [0, 0.5]")).Summary(false)
	clean, coin := s.Groups[0].MostLikely.Feasible.Value, s.Groups[1].MostLikely.Feasible.Value
	if clean != 1 || coin > 0.25 {
		t.Errorf("the most likely string is feasible %g of the time without noise, and %g from a coin", clean, coin)
	}
	if !slices.ContainsFunc(s.Figures(), func(f figure.Figure) bool { return f.Name == "optimal-against-noise" }) {
		t.Error("nothing is plotted against noise")
	}
}

func TestEveryStudyHasFiguresWithDistinctNames(t *testing.T) {
	s := runAll(t, parse(t, "instances: {generate: {items: 2, knapsacks: 1}}\npenalties: [step, hinge]\nlambda: [auto, 50, 60, 70, 80]\noptimizers: nft\nrestarts: 1\niterations: 2\nshots: [exact, 64]")).Summary(false)
	lines := 0
	for _, f := range s.Figures() {
		names := slices.Clone(f.Categories)
		for _, series := range f.Series {
			names = append(names, series.Name)
			if series.Level != nil {
				lines++
			}
		}
		if n := len(names); !IsFigure(f.Name+".svg") || len(slices.Compact(slices.Sorted(slices.Values(names)))) != n {
			t.Errorf("%s has the names %q", f.Name, names)
		}
	}
	if lines != 10 {
		t.Errorf("%d lines are set against exact values, want all 10", lines)
	}
}

func TestASettingThatSuitsNoInstance(t *testing.T) {
	const spec = "instances: {generate: {items: 2}}\npenalties: step\n"
	if _, err := Prepare(parse(t, spec+"lambda: nowhere=5"), Options{Dir: t.TempDir()}); !fault.IsBad(err) {
		t.Errorf("a study that can run nothing gave %v", err)
	}
	s := runAll(t, parse(t, spec+"lambda: [nowhere=5, 50]")).Summary(false)
	if s.Groups[0].Best.Feasible != nil || len(s.Warnings) == 0 || !strings.Contains(s.Warnings[0], "could not run at all") {
		t.Errorf("the setting has the rate %v, and the warnings are %q", s.Groups[0].Best.Feasible, s.Warnings)
	}
}
