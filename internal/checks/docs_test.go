//go:build docs

package checks

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
)

// A page's fenced blocks run in order, in a scratch folder with the examples:
//
//   - "sh" is run, and a line that ends in "# exits N" must do so.
//   - "file=NAME" is written to that file.
//   - "output" must be what the last "sh" block printed.
//   - "needs=peers", "needs=dimod" or "needs=shared" is left out without that.
//   - "ci" is a command that runs this very test, so .ci/run must hold it.
var (
	fence = regexp.MustCompile("(?ms)^```([^\n]*)\n(.*?)^```$")
	exits = regexp.MustCompile(`(?m)^(.*?)\s+# exits (\d+)$`)
	link  = regexp.MustCompile(`\]\(([^):#]+)(#[^)]*)?\)`)
)

// preamble makes go work in the checkout, and keeps benchmarks and fuzzing short.
const preamble = `set -e
trap 'kill $(jobs -p) 2>/dev/null || true' EXIT
go() {
	case "$*" in
	"run ./bench/"*) (cd "$CHECKOUT" && command go "$@" -quick) ;;
	"test "*-bench*) (cd "$CHECKOUT" && command go "$@" -benchtime 1x) ;;
	"test "*-fuzz*) (cd "$CHECKOUT" && command go "$@" -fuzztime 1x) ;;
	"test "* | *" ./cmd/"* | *" ./examples/"*) (cd "$CHECKOUT" && command go "$@") ;;
	*) command go "$@" ;;
	esac
}
`

func pages(t *testing.T) []string {
	return append(testkit.Must(filepath.Glob(filepath.Join(testkit.Root(t), "docs", "*.md")))(t), filepath.Join(testkit.Root(t), "README.md"))
}

func script(t *testing.T, page, dir string) string {
	root := testkit.Root(t)
	_, noData := os.Stat(filepath.Join(root, "..", "shared"))
	python := map[string]string{"needs=peers": os.Getenv("SLACKFREE_PEERS_PYTHON"), "needs=dimod": os.Getenv("SLACKFREE_DIMOD_PYTHON")}
	text := preamble
	for i, block := range fence.FindAllStringSubmatch(string(testkit.Must(os.ReadFile(page))(t)), -1) {
		words, body := append(strings.Fields(block[1]), "", ""), block[2]
		last := words[max(0, len(words)-3)]
		interpreter, optional := python[last]
		switch name, isFile := strings.CutPrefix(words[1], "file="); {
		case optional && interpreter == "", last == "needs=shared" && noData != nil:
		case isFile:
			text += fmt.Sprintf("cat >%s <<'END OF FILE'\n%sEND OF FILE\n", name, body)
		case slices.Contains(words, "output"):
			testkit.Check(t, os.WriteFile(filepath.Join(dir, fmt.Sprint(".want", i)), []byte(body), 0o600))
			text += fmt.Sprintf("diff \"$SCRATCH/.want%d\" \"$SCRATCH/.got\"\n", i)
		case words[0] != "sh":
		case slices.Contains(words, "ci"):
			if !strings.Contains(string(testkit.Must(os.ReadFile(filepath.Join(root, ".ci", "run")))(t)), strings.TrimSpace(body)) {
				t.Errorf(".ci/run does not run %s", body)
			}
		default:
			body = strings.ReplaceAll(body, "study paper --out", "study paper --instances examples/knapsack.json --out") // one problem, not 78
			body = exits.ReplaceAllString(body, `code=0; $1 || code=$$?; test "$$code" = $2`)
			text += fmt.Sprintf("python() { '%s' \"$@\"; }\nset -x\n{\n%s} >\"$SCRATCH/.got\"\nset +x\n", interpreter, body)
		}
	}
	return text
}

// rehearsal returns an environment in which every vendor's name reaches one
// emulator, and no key of the developer's is found.
func rehearsal(t *testing.T, dir string) []string {
	url := testkit.Must(emulatortest.New(t, emulator.Options{Noise: true}).Listen("127.0.0.1:0"))(t)
	personal := regexp.MustCompile(`^(SLACKFREE|AWS|IQM|IONQ|QISKIT)_`)
	return append(slices.DeleteFunc(os.Environ(), personal.MatchString),
		"SLACKFREE_STATE_DIR="+filepath.Join(dir, "state"),
		"SLACKFREE_PEERS_PYTHON="+os.Getenv("SLACKFREE_PEERS_PYTHON"),
		"SLACKFREE_IBM_URL="+url, "SLACKFREE_IBM_IAM_URL="+url, "SLACKFREE_IBM_API_KEY=any",
		"SLACKFREE_IBM_CRN="+emulator.CRN, "SLACKFREE_IBM_JOBS_PER_MINUTE=0",
		"SLACKFREE_IONQ_URL="+url, "SLACKFREE_IONQ_API_KEY=any",
		"SLACKFREE_IQM_URL="+url+"/iqm", "SLACKFREE_IQM_TOKEN=any",
		"AWS_ENDPOINT_URL="+url, "AWS_ACCESS_KEY_ID=any", "AWS_SECRET_ACCESS_KEY=any", "AWS_EC2_METADATA_DISABLED=true",
		"AWS_CONFIG_FILE="+os.DevNull, "AWS_SHARED_CREDENTIALS_FILE="+os.DevNull)
}

func TestEveryCommandInTheDocsRuns(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil || runtime.GOOS == "windows" || testing.Short() {
		t.Skip("it needs bash, and a minute")
	}
	root, bin := testkit.Root(t), t.TempDir()
	goTool(t, nil, "build", "-o", bin, "./cmd/slackfree")
	runScript := func(t *testing.T, dir, text string) {
		testkit.Check(t, os.CopyFS(filepath.Join(dir, "examples"), os.DirFS(filepath.Join(root, "examples"))))
		cmd := exec.CommandContext(t.Context(), "bash", "-c", text)
		cmd.Dir = dir
		cmd.Env = append(rehearsal(t, dir), "PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"),
			"CHECKOUT="+root, "SCRATCH="+dir, "GOBIN="+dir, "GOPROXY=off", "GOSUMDB=off",
			"PYTHONPATH="+filepath.Join(root, "python"), "PYTHONDONTWRITEBYTECODE=1", "SLACKFREE_BINARY="+filepath.Join(bin, "slackfree"))
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Errorf("%v\n%s", err, out[max(0, len(out)-3000):])
		}
	}
	for _, page := range pages(t) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			runScript(t, dir, script(t, page, dir))
		})
	}
	// The emulator's own example would serve for ever.
	t.Run("help", func(t *testing.T) {
		t.Parallel()
		runScript(t, t.TempDir(), `set -ex
for command in "" solve eval inspect export sample compare study report generate jobs backends doctor version; do
	slackfree $command --help | sed -n '/^Examples:/,/^$/p' | tail -n +2 >example.sh
	test -s example.sh
	bash -ex example.sh >/dev/null
done`)
	})
}

func TestLinksLeadSomewhere(t *testing.T) {
	readme := string(testkit.Must(os.ReadFile(filepath.Join(testkit.Root(t), "README.md")))(t))
	for _, page := range pages(t) {
		if name := filepath.Base(page); name != "README.md" && !strings.Contains(readme, "(docs/"+name+")") {
			t.Errorf("the README does not list %s", name)
		}
		for _, target := range link.FindAllStringSubmatch(fence.ReplaceAllString(string(testkit.Must(os.ReadFile(page))(t)), ""), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), target[1])); err != nil {
				t.Errorf("%s: %v", filepath.Base(page), err)
			}
		}
	}
}
