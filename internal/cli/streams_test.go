package cli

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
)

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left") }

func TestAFailedPrintFailsTheCommand(t *testing.T) {
	example := filepath.Join(testkit.Root(t), "examples", "knapsack.json")
	for _, args := range [][]string{{"solve", example}, {"inspect", example}, {"export", example}, {"version", "--json"}} {
		var stderr strings.Builder
		a := &invocation{stdout: fullDisk{}, stderr: &stderr}
		if code := a.run(t.Context(), args); code != exitFailed || !strings.Contains(stderr.String(), "no space left") {
			t.Errorf("%s: exit %d, and %q", args[0], code, stderr.String())
		}
	}
}

// A waitingUser presses Ctrl-C in place of typing.
type waitingUser struct {
	interrupt func()
	testEnded <-chan struct{}
}

func (u waitingUser) Read([]byte) (int, error) {
	u.interrupt()
	<-u.testEnded
	return 0, io.EOF
}

func TestCtrlCEndsAWaitForInput(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	a := &invocation{stdin: waitingUser{interrupt, t.Context().Done()}, stdout: io.Discard, stderr: io.Discard}
	if code := a.run(ctx, []string{"solve", "-"}); code != exitInterrupted {
		t.Errorf("exit %d", code)
	}
}

func TestTwoOutputsNeedTwoFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	a := new(invocation)
	if err := a.willWrite("out", "a"); err != nil {
		t.Fatal(err)
	}
	if err := a.willWrite("report", "./a"); err == nil {
		t.Error("a and ./a pass for two files")
	}
}
