package serve

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/problem/modelfile"
)

// BenchmarkTheSolveItself is the work of the call that python/speed.py times,
// without Python, the pipe, the flags or any JSON.
func BenchmarkTheSolveItself(b *testing.B) {
	text := testkit.Must(os.Open(filepath.Join(testkit.Root(b), "examples", "knapsack.json")))(b)
	file := testkit.Must(modelfile.Read("knapsack.json", text, nil))(b)
	testkit.Check(b, text.Close())
	req := app.Request{File: file, ReferenceTime: app.DefaultReferenceTime}
	req.Settings = settings.Method{Model: settings.Model{Ansatz: settings.Auto}, Seed: 1}
	for b.Loop() {
		testkit.Must(app.Solve(b.Context(), req, app.Frontend{}))(b)
	}
}
