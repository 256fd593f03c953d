package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
)

var adviceLine = regexp.MustCompile(`run: slackfree ((?:solve|sample) .*)`)

// advice returns the last command that the user was told to run.
func (u *user) advice() string {
	u.Helper()
	all := adviceLine.FindAllStringSubmatch(u.seen.String(), -1)
	if len(all) == 0 {
		u.Fatalf("there is no advice in:\n%s", u.seen.String())
	}
	return all[len(all)-1][1]
}

func (u *user) write(name, text string) {
	u.Helper()
	testkit.Check(u, os.WriteFile(filepath.Join(u.dir, name), []byte(text), 0o600))
}

func (u *user) wantJobs(n int) {
	u.Helper()
	if got := u.server.Accepted(); got != n {
		u.Errorf("the service has %d jobs, want %d", got, n)
	}
}

const (
	bell       = "OPENQASM 3.0; qubit[2] q; h q[0]; cx q[0], q[1];"
	bag        = `{"values": [7, 4, 5], "weights": [4, 2, 3], "capacities": [5]}`
	shortSolve = "solve bag.json --backend ionq:simulator --iterations 3 --shots 32 "
)

func TestAdviceNeverPaysAgain(t *testing.T) {
	for name, fresh := range map[string]struct{ flag, variable string }{
		"flag":     {flag: " --fresh"},
		"variable": {variable: "SLACKFREE_FRESH=1"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			u := newUser(t, emulator.Options{})
			u.env = append(u.env, fresh.variable)
			u.write("bell.qasm", bell)
			u.write("bag.json", bag)
			u.run("sample bell.qasm --backend ionq:simulator --no-wait"+fresh.flag, exitWaiting)
			u.run(u.advice(), 0, "replaying 1 job")
			u.wantJobs(1)

			u.run(shortSolve+"--max-jobs 2"+fresh.flag, 0, "raise the cap")
			u.run(strings.Replace(u.advice(), "--max-jobs 2", "--max-jobs 9", 1), 0, "replaying 2 jobs")
			u.wantJobs(1 + 4)
		})
	}
}

func TestOtherWordsForARunDoNotPayAgain(t *testing.T) {
	t.Parallel()
	u := newUser(t, emulator.Options{})
	u.write("bag.json", bag)
	u.write("start.json", `{"x_0_1": 1}`)
	u.write("angles.json", "[1, 1, 1, 1, 1, 1]")
	const eval = "eval bag.json --params angles.json --backend ibm:least-busy"
	for first, second := range map[string]string{
		shortSolve + "--start start.json": shortSolve + "--start ./start.json",
		eval:                              eval + " --penalty step --shots 4096 --resilience 2",
	} {
		u.run(first, 0)
		u.run(second, 0, "resuming run")
	}
	u.wantJobs(4 + 1)
}

func TestAResultCannotReplaceThePaidRunsOwnStart(t *testing.T) {
	t.Parallel()
	u := newUser(t, emulator.Options{})
	u.write("bag.json", bag)
	u.run("solve bag.json -o r.json", 0)
	u.run(shortSolve+"--params r.json -o r.json --max-jobs 3", exitBadInput, "overwrite")
	u.wantJobs(0)
}

func TestJobsResumeGoesOnByTheRunsOwnCommand(t *testing.T) {
	t.Parallel()
	u := newUser(t, emulator.Options{})
	u.write("bag.json", bag)
	u.write("caps.yaml", "max-jobs: 2")
	u.run(shortSolve+"--config caps.yaml --fresh -o r.json", 0)
	job := u.run("jobs list --json", 0)["jobs"].([]any)[0].(map[string]any)
	run := job["run"].(string)
	u.run("jobs list", 0, run, "slackfree solve bag.json --shots 32 --iterations 3 --backend ionq:simulator --max-jobs 2")
	u.run("jobs show "+job["id"].(string), 0, job["command_line"].(string))
	u.run("jobs resume "+run, 0, "stopped at a cap")
	u.wantJobs(2)

	u.write("bag.json", strings.Replace(bag, "7", "8", 1))
	u.run("jobs resume "+run+" --max-jobs 9", exitBadInput, "no such run has begun")
	u.write("bag.json", bag)

	testkit.Check(t, os.Mkdir(filepath.Join(u.dir, "elsewhere"), 0o700))
	u.dir = filepath.Join(u.dir, "elsewhere")
	if r := u.run("jobs resume "+run+" --max-jobs 9 --state-dir ../state --json", 0); r["replayed_jobs"] != 2.0 {
		t.Errorf("%v jobs were replayed", r["replayed_jobs"])
	}
	u.wantJobs(4)
}

func TestJobsResumeTakesOnlyALowerCapFromAConfig(t *testing.T) {
	t.Parallel()
	u := newUser(t, emulator.Options{})
	u.write("bag.json", bag)
	u.run(shortSolve+"--max-jobs 3 --no-wait", exitWaiting)
	run := u.run("jobs list --json", 0)["jobs"].([]any)[0].(map[string]any)["run"].(string)
	u.dir = filepath.Join(u.dir, "elsewhere")
	testkit.Check(t, os.Mkdir(u.dir, 0o700))
	for _, offered := range []int{2, 9} {
		u.write("caps.yaml", fmt.Sprint("max-jobs: ", offered))
		u.run("jobs resume "+run+" --state-dir ../state --config caps.yaml", 0, "stopped at a cap")
		u.wantJobs(2)
	}
}

func TestDollarsAreQuotedCappedAndAskedFor(t *testing.T) {
	t.Parallel()
	u := newUser(t, emulator.Options{})
	const line = "solve EXAMPLE --backend ionq:forte-1 --iterations 20 --json "
	quote := u.run(line+"--dry-run", 0, "to fit the caps, each circuit gets", "to finish, it would take")
	usd, whole := quote["usd"].(float64), quote["uncapped"].(map[string]any)
	if usd < 50 || usd > 100 || quote["jobs"].(float64) < 3 || whole["jobs"] != 21.0 || whole["usd"].(float64) < 500 {
		t.Errorf("the quote is %v", quote)
	}
	u.run(line, exitBadInput, "over $5 needs consent")
	u.run(line+"--max-usd 5 --yes", exitBadInput, "--max-usd is 5")
	u.wantJobs(0)

	cut := u.run(line+"--yes", 0)
	more := u.run(line+"--yes --max-usd 150", 0)
	shotsEach := func(r map[string]any) float64 { return r["shots"].(float64) / r["jobs"].(float64) }
	if cut["usd"].(float64) > 100 || more["usd"].(float64) > 150 || more["usd"].(float64) <= 100 || more["replayed_jobs"] != cut["jobs"] || shotsEach(more) != shotsEach(cut) {
		t.Errorf("$%v for %v jobs, and then $%v for %v with %v replayed", cut["usd"], cut["jobs"], more["usd"], more["jobs"], more["replayed_jobs"])
	}
	if more["emulated"] != true {
		t.Error("the result does not say that it was a rehearsal")
	}
	if job := u.run("jobs list --json", 0)["jobs"].([]any)[0].(map[string]any); job["usd"].(float64) < 5 {
		t.Errorf("the job is listed as %v", job)
	}
}

func TestDoctorAndQuotesSpendNothingAndShowNoSecret(t *testing.T) {
	t.Parallel()
	u := newUser(t, emulator.Options{Quota: 90 * time.Second})
	u.run("doctor --backend ibm", 0, "accepted by our emulator", "is online", "are left", "not checked")
	u.run("doctor --backend ionq:forte-1", 0, "$", "dry run   ok")
	u.run("doctor --backend ibm:nowhere", exitFailed, "device    failed", "the device comes first")
	u.run("backends --quote EXAMPLE", 0, "ibm:synthetic_heron", "ionq:qpu.forte-1", "braket:garnet", "iqm:garnet", "credits", "%", "--max-usd stops it")
	u.run("doctor --backend braket:Garnet", 0, "$0.45")
	u.run("doctor --backend iqm:garnet", 0, "1 credit,")
	if listed := u.run("jobs list --json", 0)["jobs"].([]any); len(listed) > 0 {
		t.Errorf("the journal has %v", listed)
	}
	u.env = append(u.env, "IONQ_API_KEY=wrong-"+secret)
	if r := u.run("doctor --backend ionq:forte-1 --json", exitFailed, "SLACKFREE_IONQ_API_KEY"); r["ok"] != false {
		t.Errorf("with a wrong key the doctor says %v", r)
	}
	u.checkNoSecrets()
}

func TestADeviceThatMisreadsIsSaidToAddNothing(t *testing.T) {
	t.Parallel()
	u := newUser(t, emulator.Options{})
	u.write("line.json", string(testkit.Must(os.ReadFile(filepath.Join("testdata", "v1-runs", "line.json")))(t)))
	qubit := `[{"name": "readout_error", "value": 0.49}, {"name": "prob_meas1_prep0", "value": 0.49}, {"name": "prob_meas0_prep1", "value": 0.49}]`
	u.write("coin.json", `{"qubits": [`+strings.Repeat(qubit+",", 6)+qubit+`], "gates": []}`)
	u.write("bag.json", bag)
	const line = "solve bag.json --backend ibm:emulator --iterations 3 --json "
	r := u.run(line+"--device line.json --properties coin.json", 0)
	if warnings := fmt.Sprint(r["warnings"]); r["signal"].(float64) > 0.15 || !strings.Contains(warnings, "added nothing") || !strings.Contains(warnings, "read-out is wrong 49%") {
		t.Errorf("the signal is %v, with the warnings %s", r["signal"], warnings)
	}
	if r := u.run(line, 0); r["signal"].(float64) < 0.7 || len(r["warnings"].([]any)) > 0 {
		t.Errorf("a good device has the signal %v, with the warnings %v", r["signal"], r["warnings"])
	}
}

func TestABucketIsCreatedOnlyWithConsent(t *testing.T) {
	t.Parallel()
	u := newUser(t, emulator.Options{NoBucket: true})
	u.write("bell.qasm", bell)
	u.run("sample bell.qasm --shots 10 --backend braket:garnet", exitBadInput, "Create the bucket", "--yes")
	u.wantJobs(0)
	u.run("sample bell.qasm --shots 10 --backend braket:garnet --yes", 0, "created the S3 bucket")
	u.run("sample bell.qasm --shots 10 --backend braket:GARNET", 0, "replaying 1 job")
	u.wantJobs(1)
	u.checkNoSecrets()
}

func TestIQMsOwnVariablesServe(t *testing.T) {
	t.Parallel()
	u := newUser(t, emulator.Options{})
	u.env = append(u.env, "IQM_TOKEN=", "IQM_TOKENS_FILE=tokens.json", "IQM_QUANTUM_COMPUTER=garnet")
	u.write("tokens.json", `{"access_token": `+secret)
	u.run("doctor --backend iqm:default", exitFailed, "check IQM_TOKENS_FILE")
	u.write("tokens.json", `{"access_token": "`+secret+`"}`)
	u.run("doctor --backend iqm:default", 0, "garnet is online")
	u.write("tokens.json", "")
	u.checkNoSecrets()
}

func TestADamagedJournalIsNotPaidForAgain(t *testing.T) {
	t.Parallel()
	u := newUser(t, emulator.Options{})
	u.write("bag.json", bag)
	u.run(shortSolve+"--max-jobs 2", 0)
	path := u.run("jobs list --json", 0)["jobs"].([]any)[0].(map[string]any)["journal"].(string)
	for _, damage := range []string{strings.Repeat("\x00", 4096), ""} {
		u.write(path, damage)
		u.run(shortSolve, exitFailed, "damaged")
		u.run(shortSolve+"--reps 1 --dry-run", 0, "warning: a damaged journal")
		u.run("jobs list", 0, "warning", "damaged")
	}
	u.wantJobs(2)
}

func TestFilesAreWrittenThoughPrintingFails(t *testing.T) {
	t.Parallel()
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip("there is no /dev/full")
	}
	defer func() { testkit.Check(t, full.Close()) }()
	dir := t.TempDir()
	result, page := filepath.Join(dir, "r.json"), filepath.Join(dir, "r.html")
	for _, args := range [][]string{
		{"solve", filepath.Join(testkit.Root(t), "examples", "knapsack.json"), "--out", result, "--report", page},
		{"sample", result},
	} {
		if code := (&invocation{stdout: full, stderr: io.Discard}).run(t.Context(), args); code != exitFailed {
			t.Errorf("%s exits %d", args[0], code)
		}
	}
	testkit.Must(os.Stat(page))(t)
}

func TestAJobThatLacksAShotIsUsedAndSaidToBeShort(t *testing.T) {
	t.Parallel()
	u := newUser(t, emulator.Options{})
	u.write("bell.qasm", bell)
	u.server.Inject(emulator.Submit, emulator.ShortResult)
	for range 2 {
		r := u.run("sample bell.qasm --backend ibm:least-busy --shots 64 --json", 0)
		if !strings.Contains(fmt.Sprint(r["warnings"]), "63") {
			t.Errorf("the warnings are %v", r["warnings"])
		}
		u.run("jobs result "+r["job_ids"].([]any)[0].(string), 0, `"counts"`, `"readout"`)
	}
	u.wantJobs(1)
}

func TestAnOfflineDeviceIsSaidToBeSo(t *testing.T) {
	t.Parallel()
	u := newUser(t, emulator.Options{Offline: true})
	u.write("bag.json", bag)
	u.run("backends --quote bag.json", 0, "it runs no job now (offline)")
	u.run("doctor --backend braket:garnet", 0, "warning", "no job runs until it is back")
}
