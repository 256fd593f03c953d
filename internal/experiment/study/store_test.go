package study

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/vqe"
)

// copyOf returns a fixture's study, and a copy of its folder.
func copyOf(t *testing.T, fixture string) (*Study, string) {
	dir := t.TempDir()
	testkit.Check(t, os.CopyFS(dir, os.DirFS(filepath.Join("testdata", fixture))))
	spec := filepath.Join(dir, "spec.yaml")
	return testkit.Must(Parse(t.Context(), spec, testkit.Must(os.ReadFile(spec))(t), 1))(t), dir
}

func TestStoredStudiesOpenWhole(t *testing.T) {
	for _, fixture := range []string{"v1", "v1-recipe2"} {
		s, dir := copyOf(t, fixture)
		var want Summary
		testkit.Check(t, json.Unmarshal(testkit.Must(os.ReadFile(filepath.Join(dir, "summary.json")))(t), &want))
		got := testkit.Must(Open(dir))(t).Summary(false)
		if got.Done != len(s.Tasks) || !reflect.DeepEqual(got.Groups, want.Groups) {
			t.Errorf("%s: got %+v, want %+v", fixture, got.Groups, want.Groups)
		}
		if _, left := testkit.Must(Prepare(s, Options{Dir: dir}))(t).Counts(); left > 0 {
			t.Errorf("%s: %d tasks would be run again", fixture, left)
		}
	}
	err := new(Folder).read("in", strings.NewReader(`{"version": 2}`))
	if !strings.Contains(fmt.Sprint(err), "upgrade") {
		t.Errorf("a later version gave %v", err)
	}
}

func TestAStudyKeepsItsRecipe(t *testing.T) {
	s, dir := copyOf(t, "v1")
	released := testkit.Must(Open(dir))(t)
	testkit.Check(t, os.Remove(filepath.Join(dir, "records.jsonl")))
	run(t, dir, s, Shard{}, 1)
	run(t, dir, s, Shard{}, math.MaxInt)
	resumed := testkit.Must(Open(dir))(t)
	for id, was := range released.records {
		now := resumed.records[id]
		if now.Recipe != 1 || now.Circuits != was.Circuits || now.MostLikely.Objective != was.MostLikely.Objective {
			t.Errorf("the first release recorded %+v, and now it is %+v", was, now)
		}
	}
	fresh := runAll(t, s)
	if fresh.Recipe != vqe.LatestRecipe() {
		t.Errorf("a new study has the recipe %d", fresh.Recipe)
	}
	fresh.records[s.Tasks[0].ID] = released.records[s.Tasks[0].ID]
	if groups := fresh.Summary(false).Groups; len(groups) != 3 || !strings.HasSuffix(groups[0].Label, "recipe=1") {
		t.Errorf("two recipes are averaged: %+v", groups)
	}
}

// The first release finished one task of four jobs, and paid for two of the next.
func TestAHalfPaidStudyOfTheFirstReleaseGoesOn(t *testing.T) {
	s, dir := copyOf(t, "v1-half-paid")
	b := app.Backend{StateDir: filepath.Join(dir, "state"), Seed: 1}
	b.Chip.Configuration = testkit.Must(os.ReadFile(filepath.Join("testdata", "line.json")))(t)
	r := testkit.Must(Prepare(s, Options{Dir: dir, Backend: b}))(t)
	if price := testkit.Must(r.Quote(t.Context()))(t); price.Jobs != 2 || price.Replayed != 2 {
		t.Errorf("going on would cost %+v", price)
	}
	testkit.Check(t, r.Do(t.Context()))
	if got := testkit.Must(Open(dir))(t).Summary(false); got.Done != 2 || got.Jobs != 8 || len(got.Groups) != 1 {
		t.Errorf("got %+v", got)
	}
}

// The first release called an answer optimal if it matched any reference, and gave a negative gap if it beat one.
func TestAStoredGradeIsHeldToTodaysRule(t *testing.T) {
	const line = `{"version":1,"task":"a","backend":"sim","optimum":380,"proved":false,"best":{"objective":377,"feasible":true,"optimal":true,"gap":-0.008}}`
	f := &Folder{records: map[string]*Record{}}
	testkit.Check(t, f.read("in", strings.NewReader(line)))
	s := f.Summary(false)
	if best := s.Groups[0].Best; best.Optimal != nil || best.Gap != nil || len(s.Warnings) != 1 {
		t.Errorf("got %+v and the warnings %q", best, s.Warnings)
	}
}

func TestTheSlurmScriptQuotesItsPaths(t *testing.T) {
	got := SlurmScript([]string{"/opt/slack free", "study", "it's-$HOME;%a.yaml"}, "/data/a b", 16)
	if want := testkit.Must(os.ReadFile(filepath.Join("testdata", "array.sbatch")))(t); !bytes.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func FuzzRecords(f *testing.F) {
	for _, fixture := range []string{"v1", "v1-recipe2"} {
		f.Add(testkit.Must(os.ReadFile(filepath.Join("testdata", fixture, "records.jsonl")))(f))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		folder := &Folder{records: map[string]*Record{}}
		folder.Paper = len(text)%2 == 0
		if folder.read("in", bytes.NewReader(text)) != nil {
			return
		}
		s := folder.Summary(true)
		s.Figures()
		if s.Done != len(folder.records) || len(s.Tables()) == 0 || len(s.CSV(s.Groups)) == 0 {
			t.Fatalf("got %+v", s)
		}
	})
}

// BenchmarkSummary reads and summarises 100,000 records.
func BenchmarkSummary(b *testing.B) {
	s := parse(b, twoByTwo)
	s.Tasks = s.Tasks[:1]
	r := runAll(b, s).records[s.Tasks[0].ID]
	dir := b.TempDir()
	var lines bytes.Buffer
	for i := range 100_000 {
		r.Task, r.Method.Iterations = fmt.Sprint(i), i%100
		testkit.Check(b, json.NewEncoder(&lines).Encode(r))
	}
	testkit.Check(b, os.WriteFile(filepath.Join(dir, "records.jsonl"), lines.Bytes(), 0o600))
	for b.Loop() {
		testkit.Must(Open(dir))(b).Summary(false).Tables()
	}
}
