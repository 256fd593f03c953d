package checks

import (
	"go/doc"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
)

func TestEveryPublicPackageHasAnExampleThatRuns(t *testing.T) {
	root := testkit.Root(t)
	notPublic := []string{"bench", "cmd", "examples", "internal", "testdata"}
	hasExample := map[string]bool{}
	runs := func(e *doc.Example) bool { return e.Output != "" || e.EmptyOutput }
	testkit.Check(t, fs.WalkDir(os.DirFS(root), ".", func(name string, _ fs.DirEntry, err error) error {
		if slices.Contains(notPublic, path.Base(name)) {
			return fs.SkipDir
		}
		if strings.HasSuffix(name, ".go") {
			file := testkit.Must(parser.ParseFile(token.NewFileSet(), filepath.Join(root, name), nil, parser.ParseComments))(t)
			dir := path.Dir(name)
			hasExample[dir] = hasExample[dir] || slices.ContainsFunc(doc.Examples(file), runs)
		}
		return err
	}))
	for dir, ok := range hasExample {
		if !ok {
			t.Errorf("%s has no example that go test runs", dir)
		}
	}
}
