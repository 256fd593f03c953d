//go:build slurm

package cli

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
)

// .ci/slurm starts a cluster of one node, and runs this test beside it.
func TestASlurmArrayGivesTheSummaryOfOneRun(t *testing.T) {
	const awkward = "it's-$HOME;%a"
	u := newUser(t, emulator.Options{})
	spec := filepath.Join(testkit.Root(t), "examples", "study.yaml")
	u.run("study "+spec+" --out whole", 0)
	u.run("study "+spec+" --slurm --shards 3 --out "+awkward, 0, "sbatch")
	if out, err := exec.CommandContext(t.Context(), "sbatch", "--wait", filepath.Join(u.dir, awkward, "study.sbatch")).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	summary := func(dir string) []byte {
		return testkit.Must(os.ReadFile(filepath.Join(u.dir, dir, "summary.json")))(t)
	}
	if !bytes.Equal(summary(awkward), summary("whole")) {
		t.Error("the array's summary differs from one run's")
	}
}
