package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/slackfree/slackfree/internal/checks/testkit"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"slackfree": func() { os.Exit(Main()) }})
}

// scriptCommands are the transcripts' own commands. Test files may add to it.
var scriptCommands = map[string]func(ts *testscript.TestScript, neg bool, args []string){
	"status": statusCommand,
	"json":   jsonCommand,
}

// TestScripts runs the transcripts. $EXAMPLES is the examples folder.
func TestScripts(t *testing.T) {
	examples := filepath.Join(testkit.Root(t), "examples")
	testscript.Run(t, testscript.Params{
		Dir:                 filepath.Join("testdata", "script"),
		RequireExplicitExec: true,
		Cmds:                scriptCommands,
		Setup: func(env *testscript.Env) error {
			env.Setenv("EXAMPLES", examples)
			env.Setenv("SLACKFREE_STATE_DIR", filepath.Join(env.WorkDir, "state"))
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
	})
}

// statusCommand is "status CODE PROGRAM ARG...": exec with an exact exit code.
func statusCommand(ts *testscript.TestScript, _ bool, args []string) {
	got := 0
	if err := ts.Exec(args[1], args[2:]...); err != nil {
		var exit *exec.ExitError
		if !errors.As(err, &exit) {
			ts.Fatalf("%v", err)
		}
		got = exit.ExitCode()
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("exit code %d, want %s", got, args[0])
	}
}

// jsonCommand is "json FILE PATH WANT [TOLERANCE]". FILE may be stdout, PATH is
// like points.0.loss, and WANT is compact JSON or @FILE:PATH.
func jsonCommand(ts *testscript.TestScript, neg bool, args []string) {
	got, want := jsonAt(ts, args[0], args[1]), args[2]
	if ref, ok := strings.CutPrefix(want, "@"); ok {
		file, path, _ := strings.Cut(ref, ":")
		want = jsonAt(ts, file, path)
	}
	same := got == want
	if len(args) > 3 {
		var g, w, tolerance float64
		_, err := fmt.Sscan(got+" "+want+" "+args[3], &g, &w, &tolerance)
		ts.Check(err)
		same = math.Abs(g-w) <= tolerance
	}
	if same == neg {
		ts.Fatalf("%s is %s; compared with %s", args[1], got, want)
	}
}

func jsonAt(ts *testscript.TestScript, file, path string) string {
	var v any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(file)), &v))
	for key := range strings.SplitSeq(path, ".") {
		found := false
		switch node := v.(type) {
		case map[string]any:
			v, found = node[key]
		case []any:
			if i, err := strconv.Atoi(key); err == nil && i < len(node) {
				v, found = node[i], true
			}
		}
		if !found {
			ts.Fatalf("%s has no %s", file, path)
		}
	}
	text, err := json.Marshal(v)
	ts.Check(err)
	return string(text)
}
