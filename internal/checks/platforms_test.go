package checks

import (
	"bytes"
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
)

// listed is a package as go list describes it.
type listed struct {
	ImportPath, Dir string
	GoFiles, SFiles []string
	ImportMap       map[string]string
}

type importer func(path string) (*types.Package, error)

func (i importer) Import(path string) (*types.Package, error) { return i(path) }

// packagesFor lists our packages and all that they import, each after its imports.
func packagesFor(t *testing.T, system, arch string) (all []listed) {
	env := []string{"GOOS=" + system, "GOARCH=" + arch, "CGO_ENABLED=0"}
	out := goTool(t, env, "list", "-deps", "-json=ImportPath,Dir,GoFiles,SFiles,ImportMap", "./...")
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var p listed
		testkit.Check(t, decoder.Decode(&p))
		all = append(all, p)
	}
	return all
}

// Compiling for another platform rebuilds every library, which takes over a
// minute each. Checking our code against their declarations takes a second.
func TestEveryReleasedPlatformTypeChecks(t *testing.T) {
	if testing.Short() {
		t.Skip("it parses every library")
	}
	positions, parsed := token.NewFileSet(), map[string]*ast.File{}
	for _, platform := range []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"} {
		system, arch, _ := strings.Cut(platform, "/")
		checked := map[string]*types.Package{"unsafe": types.Unsafe}
		for _, p := range packagesFor(t, system, arch) {
			if checked[p.ImportPath] != nil {
				continue
			}
			ours := strings.HasPrefix(p.ImportPath, module)
			var files []*ast.File
			for _, name := range p.GoFiles {
				path := filepath.Join(p.Dir, name)
				if parsed[path] == nil {
					parsed[path] = testkit.Must(parser.ParseFile(positions, path, nil, parser.SkipObjectResolution))(t)
				}
				files = append(files, parsed[path])
				for _, declaration := range parsed[path].Decls {
					if f, ok := declaration.(*ast.FuncDecl); ok && ours && f.Body == nil && len(p.SFiles) == 0 {
						t.Errorf("%s: %s has neither a body nor assembly in %s", platform, f.Name, p.ImportPath)
					}
				}
			}
			config := types.Config{IgnoreFuncBodies: !ours, Sizes: types.SizesFor("gc", arch), Importer: importer(func(path string) (*types.Package, error) {
				if vendored, ok := p.ImportMap[path]; ok {
					path = vendored
				}
				return checked[path], nil
			})}
			var err error
			if checked[p.ImportPath], err = config.Check(p.ImportPath, positions, files, nil); err != nil {
				t.Fatalf("%s: %v", platform, err)
			}
		}
	}
}
