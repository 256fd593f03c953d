package checks

import (
	"slices"
	"strings"
	"testing"
)

const module = "github.com/slackfree/slackfree/"

// anywhere lists the helpers that import nothing but each other.
const anywhere = "internal/fault internal/seed internal/parallel internal/textio internal/atomicfile internal/show internal/walsh"

// allowed gives what each package, and any below it without an entry, may import
// besides. An import also covers the packages below it.
//
// Backends know circuits and devices, never problems, and only estimator joins a
// loss to a backend. The emulator shares nothing with the drivers or the transpiler.
var allowed = map[string]string{
	"pauli":             "",
	"problem":           "",
	"circuit":           "pauli",
	"mkp":               "problem",
	"penalty":           "problem pauli",
	"internal/format":   "internal/format problem mkp penalty",
	"problem/modelfile": "internal/format problem mkp",
	"internal/dense":    "internal/dense circuit",
	"internal/openqasm": "circuit internal/dense",
	"qasm":              "circuit internal/openqasm",

	"internal/sim":        "internal/sim",
	"backend":             "circuit pauli",
	"backend/backendtest": "backend circuit pauli",
	"internal/engine":     "backend circuit internal/sim internal/dense",
	"backend/sim":         "backend circuit pauli internal/engine",
	"internal/cloud":      "backend circuit internal/cloud",
	"backend/ibm":         "backend circuit qasm internal/cloud",
	"backend/ionq":        "backend circuit internal/cloud",
	"internal/emulator":   "internal/emulator internal/openqasm internal/sim/noisy internal/shared",

	"internal/score": "problem penalty circuit backend internal/score internal/sim",
	"estimator":      "problem penalty pauli circuit backend internal/engine internal/sim internal/score",
	"vqe":            "problem penalty pauli circuit backend estimator internal/score",

	"internal/exact":    "problem",
	"internal/stats":    "",
	"internal/figure":   "",
	"internal/shared":   "",
	"internal/checks":   "",
	"internal/baseline": "problem penalty backend internal/score",
	"internal/method":   "problem penalty pauli circuit qasm backend/sim vqe",
	"internal/record":   "problem penalty mkp backend estimator vqe internal/method internal/exact",
	"internal/compare":  "problem penalty backend estimator vqe internal/record internal/stats internal/figure",
	"internal/study":    "problem penalty mkp backend vqe internal/method internal/exact internal/baseline internal/stats internal/figure",
	"internal/report":   "penalty internal/record internal/compare internal/study internal/figure",
	"cmd":               "internal/cli",
	"examples":          "backend circuit estimator mkp penalty problem qasm vqe",
}

// homes gives the only package that may import each library.
var homes = map[string]string{"github.com/spf13": "internal/cli", "github.com/go-resty": "internal/cloud/rest", "gonum.org/v1/plot": "internal/report"}

func within(path, tree string) bool { return path == tree || strings.HasPrefix(path, tree+"/") }

func TestImportRule(t *testing.T) {
	out := goTool(t, nil, "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")
	for line := range strings.Lines(strings.ReplaceAll(string(out), module, "./")) {
		imports := strings.Fields(line)
		name, entry := imports[0][2:], ""
		for tree := range allowed {
			if within(name, tree) && len(tree) > len(entry) {
				entry = tree
			}
		}
		free := name == "internal/cli" || within(name, "bench")
		if entry == "" && !free && !slices.Contains(strings.Fields(anywhere), name) {
			t.Errorf("%s has no entry in the table", name)
		}
		for _, path := range imports[1:] {
			own, ours := strings.CutPrefix(path, "./")
			if ours && !free && !slices.ContainsFunc(strings.Fields(allowed[entry]+" "+anywhere), func(tree string) bool { return within(own, tree) }) {
				t.Errorf("%s imports %s", name, own)
			}
			for library, home := range homes {
				if within(path, library) && name != home {
					t.Errorf("%s imports %s, whose home is %s", name, path, home)
				}
			}
		}
	}
}
