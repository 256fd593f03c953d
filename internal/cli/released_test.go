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

var releasedRuns = filepath.Join("testdata", "v1-runs")

// earlyUser has the state folder that the first release wrote.
func earlyUser(t *testing.T) *user {
	chip := testkit.Must(os.ReadFile(filepath.Join(releasedRuns, "line.json")))(t)
	u := newUser(t, emulator.Options{Configuration: chip})
	testkit.Check(t, os.CopyFS(u.dir, os.DirFS(releasedRuns)))
	return u
}

// If this test fails, a run's name, a pin or the first recipe has changed, and users
// would pay twice or be stranded.
func TestRunsOfTheFirstReleaseGoOnWithoutPayingAgain(t *testing.T) {
	u := earlyUser(t)
	runs, allJobs := 0, 0
	for line := range strings.Lines(string(testkit.Must(os.ReadFile(filepath.Join(releasedRuns, "runs.txt")))(t))) {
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

func TestARunOfTheFirstReleaseIsFoundUnderOtherWords(t *testing.T) {
	t.Parallel()
	u := earlyUser(t)
	const (
		chip = " --backend ibm:emulator --device line.json --shots 32"
		spsa = "solve bag.json --iterations 2 --optimizer spsa --seed 7 --twirling gates --decoupling XX --layout 1,2,3" + chip
	)
	for _, tc := range []struct {
		command  string
		replayed float64
	}{
		{spsa + " --reps 2", 0},
		{spsa + " --ansatz hea --engine auto", 2}, // it was begun with --reps 1
		{spsa, 3},
		{"solve bag.json --backend ionq:qpu.forte-1 --iterations 3 --shots 32 --optimizer score --penalty adaptive", 2},
		{"eval bag.json --params angles.json --estimator observable --resilience 0 --penalty step" + chip, 1},
	} {
		if got := u.run(tc.command+" --json", 0); got["replayed_jobs"] != tc.replayed {
			t.Errorf("%s: %v jobs were replayed, want %v", tc.command, got["replayed_jobs"], tc.replayed)
		}
	}
}
