//go:build docs

package checks

import (
	"cmp"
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
//   - "excerpt" must be lines that it printed, to either stream.
//   - "from=PATH" must be a passage of that file, which other tests compile and run.
//   - "needs=peers", "needs=dimod" or "needs=shared" is left out without that.
//   - "ci" is a command that runs this very test, so .ci/run must hold it.
//
// Any other block is an error, since nothing would check it.
var (
	fence = regexp.MustCompile("(?ms)^```([^\n]*)\n(.*?)^```$")
	exits = regexp.MustCompile(`(?m)^(.*?)\s+# exits (\d+)$`)
	link  = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	code  = regexp.MustCompile(fence.String() + "|`[^`\n]*`")
	title = regexp.MustCompile(`(?m)^#+ (.*)$`)
)

// preamble makes go work in the checkout, and keeps benchmarks and fuzzing short.
const preamble = `set -e
exec 3>&2
BASH_XTRACEFD=3
trap 'cat "$SCRATCH/.said" >&3; kill $(jobs -p) 2>/dev/null || true' EXIT
excerpt() {
	if grep -Fxv -f "$SCRATCH/.got" -f "$SCRATCH/.said" "$1" >"$SCRATCH/.absent"; then
		cat "$SCRATCH/.got" && sed 's/^/never printed: /' "$SCRATCH/.absent" && return 1
	fi
}
: >"$SCRATCH/.said"
go() {
	case "$*" in
	"run "*./bench/*) (cd "$CHECKOUT" && command go $(sed 's|\./bench/[a-z]*|& -quick|' <<<"$*")) ;;
	"test "*-bench*) (cd "$CHECKOUT" && command go "$@" -benchtime 1x) ;;
	"test "*-fuzz*) (cd "$CHECKOUT" && command go "$@" -fuzztime 1x) ;;
	"test ./"* | *" ./cmd/"* | *" ./examples/"*) (cd "$CHECKOUT" && command go "$@") ;;
	*) command go "$@" ;;
	esac
}
`

// withoutKeys is the shell of a reader who has no account anywhere.
const withoutKeys = `HOME=$SCRATCH
unset ${!SLACKFREE_IBM_*} ${!SLACKFREE_IONQ_*} ${!SLACKFREE_IQM_*} AWS_ACCESS_KEY_ID AWS_SECRET_ACCESS_KEY
`

func pages(t *testing.T) []string {
	return append(testkit.Must(filepath.Glob(filepath.Join(testkit.Root(t), "docs", "*.md")))(t), filepath.Join(testkit.Root(t), "README.md"))
}

func contents(t *testing.T, path string) string {
	return string(testkit.Must(os.ReadFile(path))(t))
}

// checkQuoted fails unless the passage is in a file of the checkout, however it is indented.
func checkQuoted(t *testing.T, path, passage string) {
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	if !strings.Contains(squeeze(contents(t, filepath.Join(testkit.Root(t), path))), squeeze(passage)) {
		t.Errorf("%s does not hold:\n%s", path, passage)
	}
}

func script(t *testing.T, page string) string {
	root := testkit.Root(t)
	_, noData := os.Stat(filepath.Join(root, "..", "shared"))
	python := map[string]string{"needs=peers": os.Getenv("SLACKFREE_PEERS_PYTHON"), "needs=dimod": os.Getenv("SLACKFREE_DIMOD_PYTHON")}
	text := preamble
	for _, block := range fence.FindAllStringSubmatch(contents(t, page), -1) {
		words, body := append(strings.Fields(block[1]), "", ""), block[2]
		last := words[max(0, len(words)-3)]
		interpreter, optional := python[last]
		switch name, isFile := strings.CutPrefix(words[1], "file="); {
		case optional && interpreter == "", last == "needs=shared" && noData != nil:
		case isFile:
			text += fmt.Sprintf("cat >%s <<'END OF FILE'\n%sEND OF FILE\n", name, body)
		case slices.Contains(words, "output"):
			text += fmt.Sprintf("diff - \"$SCRATCH/.got\" <<'END OF FILE'\n%sEND OF FILE\n", body)
		case slices.Contains(words, "excerpt"):
			text += fmt.Sprintf("excerpt - <<'END OF FILE'\n%sEND OF FILE\n", body)
		case strings.HasPrefix(words[1], "from="):
			checkQuoted(t, strings.TrimPrefix(words[1], "from="), body)
		case slices.Contains(words, "ci"):
			checkQuoted(t, ".ci/run", body)
		case words[0] != "sh":
			t.Errorf("nothing checks this block:\n%s", block[0])
		default:
			body = strings.ReplaceAll(body, "study paper --out", "study paper --instances examples/knapsack.json --out") // one problem, not 78
			body = exits.ReplaceAllString(body, `code=0; $1 || code=$$?; test "$$code" = $2`)
			text += fmt.Sprintf("python() { '%s' \"$@\"; }\nset -x\n{\n%s} >\"$SCRATCH/.got\" 2>\"$SCRATCH/.said\"\nset +x\n", interpreter, body)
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
			text := script(t, page)
			if strings.HasPrefix(filepath.Base(page), "tutorial-") {
				text = withoutKeys + text
			}
			runScript(t, t.TempDir(), text)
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

// anchors returns the names by which a link can reach each heading of a page.
func anchors(page string) (names []string) {
	dropped := regexp.MustCompile(`[^\w -]`)
	for _, heading := range title.FindAllStringSubmatch(fence.ReplaceAllString(page, ""), -1) {
		names = append(names, strings.ReplaceAll(dropped.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
	}
	return names
}

func TestLinksLeadSomewhere(t *testing.T) {
	readme := contents(t, filepath.Join(testkit.Root(t), "README.md"))
	for _, page := range pages(t) {
		name := filepath.Base(page)
		if name != "README.md" && !strings.Contains(readme, "(docs/"+name+")") {
			t.Errorf("the README does not list %s", name)
		}
		for _, match := range link.FindAllStringSubmatch(code.ReplaceAllString(contents(t, page), ""), -1) {
			target, anchor := filepath.Join(filepath.Dir(page), cmp.Or(match[1], name)), match[2]
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", name, err)
			} else if anchor != "" && !slices.Contains(anchors(contents(t, target)), anchor) {
				t.Errorf("%s: %s has no heading for #%s", name, filepath.Base(target), anchor)
			}
		}
	}
}
