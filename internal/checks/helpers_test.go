package checks

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
)

// goTool runs go in the checkout, with env added, and returns what it prints.
func goTool(t *testing.T, env []string, args ...string) []byte {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Dir, cmd.Env, cmd.Stderr = testkit.Root(t), append(os.Environ(), env...), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &stderr)
	}
	return out
}
