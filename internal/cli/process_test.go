package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
)

const secret = "a-very-secret-key"

// A user runs real processes in a folder of their own, against an emulator.
type user struct {
	*testing.T
	dir    string
	env    []string
	server *emulator.Server
	seen   strings.Builder // all output so far
}

func newUser(t *testing.T, o emulator.Options) *user {
	o.Key = secret
	u := &user{T: t, dir: t.TempDir(), server: emulatortest.New(t, o)}
	url, err := u.server.Listen("127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	u.env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + u.dir, "USERPROFILE=" + u.dir, "GORACE=atexit_sleep_ms=0", "SLACKFREE_STATE_DIR=state",
		"SLACKFREE_IBM_URL=" + url + "/api/v1", "SLACKFREE_IBM_IAM_URL=" + url, "SLACKFREE_IBM_API_KEY=" + secret, "SLACKFREE_IBM_JOBS_PER_MINUTE=0",
		"SLACKFREE_IBM_LISTING_LAG=0.2", "SLACKFREE_IONQ_URL=" + url + "/v0.4", "IONQ_API_KEY=" + secret,
		"SLACKFREE_IQM_URL=" + url + "/iqm", "IQM_TOKEN=" + secret,
		"AWS_ENDPOINT_URL=" + url, "AWS_ACCESS_KEY_ID=" + secret, "AWS_SECRET_ACCESS_KEY=" + secret, "AWS_EC2_METADATA_DISABLED=true"}
	return u
}

type process struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

func (u *user) start(line string) *process {
	u.Helper()
	args := strings.Fields(line)
	if i := slices.Index(args, "EXAMPLE"); i >= 0 {
		args[i] = filepath.Join(testkit.Root(u), "examples", "knapsack.json")
	}
	p := &process{Cmd: exec.CommandContext(u.Context(), "slackfree", args...)}
	p.Dir, p.Env, p.Stdout, p.Stderr = u.dir, u.env, &p.stdout, &p.stderr
	if err := p.Start(); err != nil {
		u.Fatal(err)
	}
	return p
}

// wait requires an exit code, and words in the output.
func (u *user) wait(p *process, code int, words ...string) (result map[string]any) {
	u.Helper()
	_ = p.Wait()
	text := p.stdout.String() + p.stderr.String()
	u.seen.WriteString(text)
	if p.ProcessState.ExitCode() != code || slices.ContainsFunc(words, func(w string) bool { return !strings.Contains(text, w) }) {
		u.Fatalf("%v: exit %d, want %d and %q\n%s", p.Args, p.ProcessState.ExitCode(), code, words, text)
	}
	_ = json.Unmarshal(p.stdout.Bytes(), &result) // it is nil for other output
	return result
}

func (u *user) run(line string, code int, words ...string) map[string]any {
	u.Helper()
	return u.wait(u.start(line), code, words...)
}

// at signals a process when the service gets a request, before it is answered.
func (u *user) at(route emulator.Route, n int, signal os.Signal, line string) *process {
	started := make(chan *process, 1)
	u.server.SetScript(func(c emulator.Call) emulator.Fault {
		if c.Route == route && c.N == n {
			_ = (<-started).Process.Signal(signal)
		}
		return emulator.None
	})
	p := u.start(line)
	started <- p
	return p
}

func (u *user) checkNoSecrets() {
	err := filepath.WalkDir(u.dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			data, readErr := os.ReadFile(path)
			u.seen.Write(data)
			err = readErr
		}
		return err
	})
	if text := u.seen.String(); err != nil || strings.Contains(text, secret) || strings.Contains(text, "eyJhbGci") {
		u.Errorf("a key or token was printed or stored (%v)", err)
	}
}

func needSignals(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("there are no signals")
	}
}

func TestAKilledRunResumes(t *testing.T) {
	needSignals(t)
	for _, backend := range []string{"ibm:least-busy", "ionq:forte-1"} {
		line := "solve EXAMPLE --iterations 4 --shots 64 --yes --max-usd 200 --json --out r.json --report r.html --backend " + backend
		want := newUser(t, emulator.Options{Noise: true}).run(line, 0)
		u := newUser(t, emulator.Options{Noise: true})
		u.wait(u.at(emulator.Submit, 1, os.Kill, line), -1)
		u.wait(u.at(emulator.Results, 2, os.Kill, line), -1)
		got := u.run(line, 0, "replaying 3 jobs")
		if !slices.Equal(got["params"].([]any), want["params"].([]any)) || got["loss"] != want["loss"] || u.server.Accepted() != 5 {
			t.Errorf("%s: %d jobs and the loss %v, want 5 and %v", backend, u.server.Accepted(), got["loss"], want["loss"])
		}
		u.checkNoSecrets()
	}
}

func TestCtrlCNamesTheQueuedJob(t *testing.T) {
	needSignals(t)
	u := newUser(t, emulator.Options{QueueDelay: time.Hour})
	const line = "solve EXAMPLE --backend ibm:least-busy --yes"
	u.wait(u.at(emulator.Poll, 1, os.Interrupt, line), exitInterrupted, "slackfree jobs cancel", "run: slackfree solve")
	id := u.run("jobs list --json", 0)["jobs"].([]any)[0].(map[string]any)["id"].(string)
	u.run("jobs show "+id, 0, "queued")
	u.run("jobs result "+id, exitWaiting)
	u.server.Inject(emulator.Cancel, emulator.RefuseCancel)
	u.run("jobs cancel "+id, exitFailed, "cannot cancel")
	u.run("jobs cancel "+id, 0, "cancelled")
	u.run("jobs result "+id, exitFailed, "was cancelled")
	u.run(line+" --no-wait", exitWaiting)
	if u.server.Accepted() != 2 {
		t.Errorf("%d jobs, want the cancelled one and its replacement", u.server.Accepted())
	}
}

func TestCtrlCPrintsTheBestSoFar(t *testing.T) {
	needSignals(t)
	u := newUser(t, emulator.Options{})
	r := u.wait(u.at(emulator.Submit, 2, os.Interrupt, "solve EXAMPLE --backend ibm:least-busy --yes --json"), exitInterrupted)
	if r["stop_reason"] != "interrupted" || r["best"].(map[string]any)["feasible"] != true {
		t.Errorf("got %v", r)
	}
}

func TestAnUnclearJobIsSettledByTheUser(t *testing.T) {
	if testing.Short() {
		t.Skip("it waits for a listing")
	}
	u := newUser(t, emulator.Options{})
	const line = "solve EXAMPLE --backend ionq:simulator --iterations 1"
	u.server.Inject(emulator.Submit, emulator.Drop)
	u.run(line, exitFailed, "check IonQ's job list")
	tag := u.run("jobs list --json", 0)["jobs"].([]any)[0].(map[string]any)["tag"].(string)
	u.run("jobs resolve "+tag+" none", 0)
	u.run(line, 0)
	u.run("jobs result "+tag, 0, `"counts"`)
}

func TestTheQuotaIsCheckedBeforeAnyJob(t *testing.T) {
	u := newUser(t, emulator.Options{Quota: 20 * time.Second})
	u.run("solve EXAMPLE --backend ibm:least-busy --yes", exitFailed, "over the 20 left", "--max-qpu-seconds 20")
	if u.server.Accepted() != 0 {
		t.Error("a job was submitted")
	}
	u.run("solve EXAMPLE --backend ibm:least-busy --max-qpu-seconds 20 --iterations 37", 0, "stopped at a cap")
	u.run("backends", 0, "ibm:synthetic_heron", "ionq:qpu.forte-1", "2 are left")
	u.run("solve EXAMPLE --backend ibm:least-busy --yes --seed 2", exitFailed, "quota is exhausted")
}

func TestQiskitsSavedAccountServes(t *testing.T) {
	u := newUser(t, emulator.Options{})
	u.env = append(u.env, "SLACKFREE_IBM_API_KEY=wrong-key")
	u.run("backends", exitBadInput, "check SLACKFREE_IBM_API_KEY")
	u.env = append(u.env, "SLACKFREE_IBM_API_KEY=")
	saved := `{"another": {"token": "no"}, "mine": {"channel": "ibm_quantum_platform", "is_default_account": true, "token": "` + secret + `", "instance": "` + emulator.CRN + `"}}`
	folder := filepath.Join(u.dir, ".qiskit")
	if err := errors.Join(os.Mkdir(folder, 0o700), os.WriteFile(filepath.Join(folder, "qiskit-ibm.json"), []byte(saved), 0o600)); err != nil {
		t.Fatal(err)
	}
	u.run("backends", 0, "ibm:synthetic_heron")
}
