//go:build docs

package checks

import (
	"go/doc"
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
)

func TestEveryPublicPackageHasAnExampleInItsDocs(t *testing.T) {
	listing := goTool(t, nil, "list", "-f", `{{if ne .Name "main"}}{{.ImportPath}}/ {{.Dir}}{{end}}`, "./...")
	for line := range strings.Lines(string(listing)) {
		path, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
		if strings.Contains(path, "/internal/") || strings.HasPrefix(path, module+"bench/") {
			continue
		}
		var examples []*doc.Example
		for _, name := range testkit.Must(filepath.Glob(filepath.Join(dir, "*_test.go")))(t) {
			file := testkit.Must(parser.ParseFile(token.NewFileSet(), name, nil, parser.ParseComments))(t)
			examples = append(examples, doc.Examples(file)...)
		}
		if !slices.ContainsFunc(examples, func(e *doc.Example) bool { return e.Output != "" || e.EmptyOutput }) {
			t.Errorf("%s has no example that go test runs", path)
		}
	}
}
