//go:build platforms

package checks

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/slackfree/slackfree/internal/checks/testkit"
)

func lacksBody(d ast.Decl) bool {
	f, ok := d.(*ast.FuncDecl)
	return ok && f.Body == nil
}

// Compiling for another platform rebuilds every library, which takes over a
// minute each. Checking our code against their declarations takes seconds.
func TestEveryReleasedPlatformTypeChecks(t *testing.T) {
	root := testkit.Root(t)
	declarationsOfLibraries := func(positions *token.FileSet, name string, text []byte) (*ast.File, error) {
		file, err := parser.ParseFile(positions, name, text, parser.SkipObjectResolution)
		for _, d := range file.Decls {
			if f, ok := d.(*ast.FuncDecl); ok && !strings.HasPrefix(name, root) {
				f.Body = nil
			}
		}
		return file, err
	}
	for _, platform := range []string{"linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"} {
		system, arch, _ := strings.Cut(platform, "/")
		ours := testkit.Must(packages.Load(&packages.Config{
			Mode:      packages.LoadAllSyntax &^ packages.NeedTypesInfo,
			Dir:       root,
			Env:       append(os.Environ(), "GOOS="+system, "GOARCH="+arch, "CGO_ENABLED=0"),
			ParseFile: declarationsOfLibraries,
		}, "./..."))(t)
		for _, p := range ours {
			for _, err := range p.Errors {
				t.Errorf("%s: %v", platform, err)
			}
			for _, file := range p.Syntax {
				if len(p.OtherFiles) == 0 && slices.ContainsFunc(file.Decls, lacksBody) {
					t.Errorf("%s: a function of %s has neither a body nor assembly", platform, p.PkgPath)
				}
			}
		}
	}
}
