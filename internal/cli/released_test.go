package cli

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
)

// The folder was written by the first release. If this test fails, a run's name,
// a pin or the first recipe has changed, and users would pay twice or be stranded.
func TestRunsOfTheFirstReleaseGoOnWithoutPayingAgain(t *testing.T) {
	fixture := filepath.Join("testdata", "v1-runs")
	chip := testkit.Must(os.ReadFile(filepath.Join(fixture, "line.json")))(t)
	u := newUser(t, emulator.Options{Configuration: chip})
	testkit.Check(t, os.CopyFS(u.dir, os.DirFS(fixture)))

	runs, allJobs := 0, 0
	for line := range strings.Lines(string(testkit.Must(os.ReadFile(filepath.Join(fixture, "runs.txt")))(t))) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		fields := strings.SplitN(strings.TrimSpace(line), " ", 3)
		paid := testkit.Must(strconv.Atoi(fields[0]))(t)
		total := testkit.Must(strconv.Atoi(fields[1]))(t)
		command := fields[2]
		got := u.run(command+" --json", 0)
		if got["replayed_jobs"] != float64(paid) || got["jobs"] != float64(total) {
			t.Errorf("%s: %v of %v jobs were replayed, want %d of %d", command, got["replayed_jobs"], got["jobs"], paid, total)
		}
		runs++
		allJobs += total
	}

	journals := testkit.Must(filepath.Glob(filepath.Join(u.dir, "state", "jobs", "*.journal")))(t)
	listed := u.run("jobs list --json", 0)["jobs"].([]any)
	if len(journals) != runs || len(listed) != allJobs {
		t.Errorf("%d journals hold %d jobs, want %d and %d", len(journals), len(listed), runs, allJobs)
	}
}
