package braket_test

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
)

type metered interface {
	Remaining(context.Context) (backend.Cost, error)
}

// A recorder notes the requests to Braket on their way to a service.
type recorder struct {
	service  http.Handler
	mu       sync.Mutex
	requests []struct{ Method, Path, Body string }
}

func (rec *recorder) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body) // it is in memory
	r.Body = io.NopCloser(bytes.NewReader(body))
	if strings.Contains(r.Header.Get("Authorization"), "/braket/") {
		rec.mu.Lock()
		rec.requests = append(rec.requests, struct{ Method, Path, Body string }{r.Method, r.URL.EscapedPath(), string(body)})
		rec.mu.Unlock()
	}
	rec.service.ServeHTTP(w, r)
}

// makeEveryCall sends a program set and single tasks, and uses every other route.
func makeEveryCall(t *testing.T, service http.Handler) {
	driver := testkit.Must(client(t, service).Driver(nil))(t)
	for _, device := range []string{"garnet", "forte-1", "sv1"} {
		run := testkit.Must(cloud.Open(t.Context(), driver, device, nil))(t)
		testkit.Must(run.Sample(t.Context(), flips(t, 2, 100)))(t)
		testkit.Must(driver.(metered).Remaining(t.Context()))(t)
		job := cloud.Job{ID: run.Usage().JobIDs[0], Tag: "tag", Reading: []byte(`{"device": "d", "region": "us-east-1", "sent": 1, "qubits": [0]}`)}
		testkit.Must(driver.(cloud.Finder).Find(t.Context(), job))(t)
		if err := driver.Cancel(t.Context(), job); cloud.ErrorOf(err).Code != "ConflictException" {
			t.Errorf("cancelling a task that has ended gave %v", err)
		}
		testkit.Check(t, run.Close())
	}
}

func TestBoto3AndBraketsSchemasAgree(t *testing.T) {
	python := testkit.Python(t)
	server := emulatortest.New(t, emulator.Options{SpendingLimit: 100})
	rec := &recorder{service: server}
	makeEveryCall(t, rec)
	dir := t.TempDir()
	requests := filepath.Join(dir, "requests.json")
	testkit.Check(t, os.WriteFile(requests, testkit.Must(json.Marshal(rec.requests))(t), 0o600))
	server.Inject(emulator.Submit, emulator.JobFails) // so that boto3's first task, the set, has a failed row

	args := []string{filepath.Join("testdata", "witness.py"), testkit.Must(server.Listen("127.0.0.1:0"))(t), requests}
	want := strings.Fields(`CancelQuantumTaskRequest CreateQuantumTaskRequest GetDeviceRequest GetQuantumTaskRequest SearchDevicesRequest
		SearchQuantumTasksRequest SearchSpendingLimitsRequest GetQuantumTaskResponse ConflictException`)
	schemas := filepath.Join(testkit.Root(t), "..", "shared", "clouds", "braket", "schema")
	if _, err := os.Stat(schemas); err == nil {
		args = append(args, schemas)
		want = append(want, "Program", "ProgramSet", "GateModelTaskResult", "ProgramSetTaskMetadata", "ProgramSetExecutableResult", "ProgramSetExecutableFailure")
	}
	cmd := exec.CommandContext(t.Context(), python, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "AWS_") })
	none := filepath.Join(dir, "none")
	cmd.Env = append(cmd.Env, "AWS_EC2_METADATA_DISABLED=true", "AWS_CONFIG_FILE="+none, "AWS_SHARED_CREDENTIALS_FILE="+none)
	out, err := cmd.CombinedOutput()
	for _, name := range want {
		if err != nil || !slices.Contains(strings.Fields(string(out)), name) {
			t.Fatalf("%s did not pass: %v\n%s", name, err, out)
		}
	}
}
