package study

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/problem/modelfile"
)

func smallPaper(t *testing.T, instances int) *Study {
	small := testkit.Must(generate(t.Context(), instances, 1, func(int) mkp.Options { return mkp.Options{Items: 3} }))(t)
	return testkit.Must(Paper(small, 1))(t)
}

func TestStepBeatsTheBaselines(t *testing.T) {
	if testing.Short() {
		t.Skip("the slack rows take some seconds")
	}
	dir := t.TempDir()
	run(t, dir, smallPaper(t, 20), Shard{}, 3*20)
	s := testkit.Must(Open(dir))(t).Summary(false)
	step := s.Groups[0].MostLikely
	for _, g := range s.Groups[1:] {
		if other := g.MostLikely; step.Feasible.Value <= other.Feasible.Value || step.Optimal.Value <= other.Optimal.Value {
			t.Errorf("step has %v and %s %v", paperCells(step), g.Label, paperCells(other))
		}
	}
	lines := strings.Split(string(s.CSV(s.Groups)), "\n")
	if !strings.HasSuffix(lines[0], "published_feasible,published_optimal,published_gap") || !strings.HasSuffix(lines[1], ",0.96,0.53,0.087") {
		t.Errorf("the CSV lacks the published values:\n%s\n%s", lines[0], lines[1])
	}
}

func TestThePapersSpecHasTheSameTasks(t *testing.T) {
	const bag = `{"values": [7, 4, 5], "weights": [4, 2, 3], "capacities": [5], "optimum": 12.5}`
	instances := testkit.Must(Load("it's \"a\".json", strings.NewReader(bag), new(modelfile.Options)))(t)
	s := testkit.Must(Paper(append(instances, smallPaper(t, 2).Instances()...), 5))(t)
	dir := t.TempDir()
	files := testkit.Must(s.PaperFiles())(t)
	testkit.Check(t, os.Mkdir(filepath.Join(dir, "instances"), 0o700))
	for name, data := range files {
		testkit.Check(t, os.WriteFile(filepath.Join(dir, name), data, 0o600))
	}
	saved := testkit.Must(Parse(t.Context(), filepath.Join(dir, PaperSpec), files[PaperSpec], 99))(t)
	ids := func(s *Study) (ids []string) {
		for _, task := range s.Tasks {
			ids = append(ids, task.ID)
		}
		return slices.Sorted(slices.Values(ids))
	}
	if !slices.Equal(ids(saved), ids(s)) || *saved.Tasks[0].Instance.file().Optimum != 12.5 {
		t.Errorf("this spec is another study:\n%s", files[PaperSpec])
	}
}
