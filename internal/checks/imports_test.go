package checks

import (
	"slices"
	"strings"
	"testing"
)

const module = "github.com/slackfree/slackfree/"

// A layer is a set of packages, which may import each other and the layers that
// it stands on. A path covers the packages below it, unless a longer one names them.
type layer struct{ packages, standsOn string }

// Backends know circuits and devices, never problems, and only training joins a
// loss to a backend. Training cannot see a classical search, so none can reach an
// answer. The emulator shares nothing with the drivers or the transpiler.
var layers = map[string]layer{
	"base":     {"internal/fault internal/base pauli", ""},
	"models":   {"problem mkp penalty internal/format internal/linprog", "base"},
	"circuits": {"circuit qasm internal/format/openqasm internal/sim/gates", "base"},
	"backend":  {"backend", "base circuits"},

	"engines":  {"internal/sim backend/sim", "base circuits backend"},
	"cloud":    {"backend/cloud internal/journal internal/device", "base circuits backend"},
	"drivers":  {"backend/ibm backend/ionq backend/braket backend/iqm", "base circuits backend cloud"},
	"emulator": {"internal/emulator", "base circuits engines"},
	"testing":  {"internal/checks internal/emulator/emulatortest backend/emulator", "base backend cloud emulator drivers"},

	"loss":      {"internal/loss", "base models backend"},
	"training":  {"estimator vqe internal/ansatz", "base models loss circuits backend engines"},
	"classical": {"baseline internal/exact", "base models loss"},

	"app":         {"internal/app vqe/resultfile", "base models loss circuits backend engines cloud drivers emulator training classical"},
	"experiments": {"internal/experiment", "base models loss circuits backend engines cloud training classical app"},
	"command":     {"cmd internal/cli", "base models loss circuits backend engines cloud emulator training classical app experiments"},
	"programs":    {". bench examples", "base models loss circuits backend engines cloud drivers emulator training classical app experiments"},
}

// homes gives the only packages that may import each library.
var homes = map[string]string{
	"github.com/spf13":    "internal/cli",
	"github.com/go-resty": "backend/cloud/rest",
	"github.com/aws":      "backend/braket internal/emulator",
	"gonum.org/v1/plot":   "internal/experiment",
}

func within(path, tree string) bool { return path == tree || strings.HasPrefix(path, tree+"/") }

// layerOf returns the name of a package's layer, or "" if it has none.
func layerOf(path string) (name string) {
	longest := 0
	for candidate, l := range layers {
		for tree := range strings.FieldsSeq(l.packages) {
			if within(path, tree) && len(tree) > longest {
				name, longest = candidate, len(tree)
			}
		}
	}
	return name
}

func mayImport(importer, imported string) bool {
	if own, ours := strings.CutPrefix(imported, module); ours {
		from, to := layerOf(importer), layerOf(own)
		return from == to || slices.Contains(strings.Fields(layers[from].standsOn), to)
	}
	for library, trees := range homes {
		if within(imported, library) {
			return slices.ContainsFunc(strings.Fields(trees), func(tree string) bool { return within(importer, tree) })
		}
	}
	return true
}

func TestImportRule(t *testing.T) {
	out := goTool(t, nil, "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")
	for line := range strings.Lines(string(out)) {
		paths := strings.Fields(line)
		importer, below := strings.CutPrefix(paths[0], module)
		if !below {
			importer = "."
		}
		if layerOf(importer) == "" {
			t.Errorf("%s is in no layer", importer)
		}
		for _, imported := range paths[1:] {
			if !mayImport(importer, imported) {
				t.Errorf("%s may not import %s", importer, imported)
			}
		}
	}
}
