package braket

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"

	"github.com/slackfree/slackfree/internal/checks/testkit"
)

func stored(t *testing.T, name string) []byte {
	t.Helper()
	return testkit.Must(os.ReadFile(testkit.Path(t, "clouds", "braket", name)))(t)
}

// holding returns a task's directory in which every file is the document.
func holding(document []byte) folder {
	return folder{fetch: func(_ context.Context, _ string, into any) error { return json.Unmarshal(document, into) }}
}

func TestRealResultsDecode(t *testing.T) {
	// Garnet measured [3 4 5 2 1], and had turned qubit 3 to 1.
	for want, qubits := range map[string][]int{
		"map[00000:1 10100:94 10101:2 10110:3]":         {1, 2, 3, -1, 3},
		"map[00000:1 00001:93 00101:1 01001:3 10001:2]": {7, 8, 9, 10, 11}, // five qubits, as its source has, so it was placed anew
	} {
		r := reading{Qubits: qubits, Sent: 100}
		got := testkit.Must(r.readResult(t.Context(), holding(stored(t, "result-garnet-verbatim.json")), 1, 100))(t)[0].Map()
		if fmt.Sprint(got) != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
	r := reading{Qubits: []int{7, 0}, Sent: 1}
	if got := testkit.Must(r.readResult(t.Context(), holding(stored(t, "result-garnet-virtual.json")), 1, 1))(t)[0].Map(); got["00"] != 1 {
		t.Errorf("got %v", got)
	}
}

// AWS's simulator wrote one program with two rows, and the driver sends two programs.
func TestAnInlineProgramSetDecodes(t *testing.T) {
	var doc struct {
		ProgramResults []struct{ ExecutableResults []json.RawMessage }
	}
	testkit.Check(t, json.Unmarshal(stored(t, "result-program-set-local.json"), &doc))
	rows := doc.ProgramResults[0].ExecutableResults
	set := fmt.Appendf(nil, `{"programResults": [{"executableResults": [%s]}, {"executableResults": [%s]}]}`, rows[0], rows[1])
	counts := testkit.Must(reading{Qubits: []int{0, 1}, Sent: 3}.readResult(t.Context(), holding(set), 2, 3))(t)
	if got := fmt.Sprint(counts[0].Map(), counts[1].Map()); got != "map[00:3] map[01:3]" {
		t.Errorf("got %s", got)
	}
}

func TestProbabilitiesBecomeExactlyTheShots(t *testing.T) {
	const thirds = `{"measuredQubits": [2, 0], "measurementProbabilities": {"10": 0.333, "01": 0.333, "11": 0.334}}`
	r := reading{Qubits: []int{0, 2}, Sent: 1000}
	if got := testkit.Must(r.readResult(t.Context(), holding([]byte(thirds)), 1, 1000))(t)[0].Map(); fmt.Sprint(got) != "map[01:333 10:333 11:334]" {
		t.Errorf("got %v", got)
	}
	if few := testkit.Must(r.readResult(t.Context(), holding([]byte(thirds)), 1, 90))(t)[0]; few.Shots() != 90 || few.Len() != 3 {
		t.Errorf("90 of the shots are %v", few.Map())
	}
}

var misshapen = map[string]string{
	`{"measuredQubits": [1], "measurements": [[1]]}`:                    "lacks qubit 0",
	`{"measuredQubits": [0], "measurements": [[2]]}`:                    "0 or 1",
	`{"measuredQubits": [0, 1], "measurements": [[1]]}`:                 "0 or 1",
	`{"measuredQubits": [0], "measurementProbabilities": {"1": 0.5}}`:   "add up to 0.5",
	`{"measuredQubits": [0], "measurementProbabilities": {"x": 1}}`:     "0 or 1",
	`{"programResults": ["../../another/results.json"]}`:                "outside",
	`{"programResults": [{"executableResults": []}]}`:                   "0 executables",
	`{"programResults": [{"executableResults": [{}]}, "results.json"]}`: "2 programs",
}

func TestMisshapenResultsAreRefused(t *testing.T) {
	for document, want := range misshapen {
		_, err := reading{Qubits: []int{0}, Sent: 4}.readResult(t.Context(), holding([]byte(document)), 1, 4)
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s gave %v, want %q", document, err, want)
		}
	}
}

func FuzzResult(f *testing.F) {
	for document := range misshapen {
		f.Add([]byte(document))
	}
	f.Add([]byte(`{"programResults": [{"executableResults": [{"measuredQubits": [0], "measurements": [[1], [0]]}]}]}`))
	f.Fuzz(func(t *testing.T, document []byte) {
		counts, err := reading{Qubits: []int{0, -1}, Sent: 8}.readResult(t.Context(), holding(document), 1, 4)
		if err == nil && counts[0] != nil && (counts[0].Shots() > 4 || counts[0].Bits() != 2) {
			t.Errorf("got %v", counts[0].Map())
		}
	})
}

func FuzzCapabilities(f *testing.F) {
	f.Add(`{"service": {"shotsRange": [1, 9]}, "action": {"braket.ir.openqasm.program": {"supportedOperations": ["x"], "supportedPragmas": ["verbatim"]}},
		"paradigm": {"qubitCount": 2, "nativeGateSet": ["prx", "cz"], "connectivity": {"connectivityGraph": {"1": ["2"]}}},
		"standardized": {"oneQubitProperties": {"1": {}, "2": {"oneQubitFidelity": [{"fidelity": 0.9, "fidelityType": {"name": "READOUT"}}]}}}}`)
	f.Fuzz(func(t *testing.T, document string) {
		if _, chip, err := readCapabilities(&report{Capabilities: document}); err == nil && chip != nil && chip.Check() != nil {
			t.Error(chip.Check())
		}
	})
}

func TestRigettisDeadPartsAreMarked(t *testing.T) {
	_, chip, err := readCapabilities(&report{Capabilities: string(stored(t, "device-cepheus-1-108q.json"))})
	testkit.Check(t, err)
	dead := 0
	for _, c := range chip.Couplings {
		if c.Dead {
			dead++
		}
	}
	if len(chip.Couplings) != 2*193 || dead != 2*25 || !chip.Qubits[8].Dead {
		t.Errorf("%d of %d couplings are dead, and qubit 8 is %+v", dead, len(chip.Couplings), chip.Qubits[8])
	}
}

func TestPathsAndSignaturesAreBotocores(t *testing.T) {
	var requests []struct {
		Method, Path, Body string
		Headers            map[string]string
	}
	testkit.Check(t, json.Unmarshal(stored(t, "requests-botocore.json"), &requests))
	if got := "/device/" + arn("arn:aws:braket:eu-north-1::device/qpu/iqm/Garnet").escaped(); got != requests[0].Path {
		t.Errorf("the path is %s, want %s", got, requests[0].Path)
	}
	keys := aws.Credentials{AccessKeyID: "AKIDEXAMPLE", SecretAccessKey: "dummysecret"}
	for _, want := range requests {
		r := testkit.Must(http.NewRequest(want.Method, "http://"+want.Headers["host"]+want.Path, nil))(t)
		if kind := want.Headers["content-type"]; kind != "" {
			r.Header.Set("Content-Type", kind)
		}
		at := testkit.Must(time.Parse("20060102T150405Z", want.Headers["x-amz-date"]))(t)
		testkit.Check(t, sign(r, []byte(want.Body), keys, braketService, "eu-north-1", at))
		if got := r.Header.Get("Authorization"); got != want.Headers["authorization"] {
			t.Errorf("%s %s is signed %s", want.Method, want.Path, got)
		}
	}
}

func TestAWSsOwnAddresses(t *testing.T) {
	c := testkit.Must(NewClient(Account{AccessKeyID: "id", SecretAccessKey: "secret"}))(t)
	for got, want := range map[string]string{
		c.base(braketService, "us-west-1"):          "https://braket.us-west-1.amazonaws.com",
		c.s3URL("eu-north-1", "mine", "a b/c.json"): "https://mine.s3.eu-north-1.amazonaws.com/a%20b/c.json",
		c.s3URL("us-east-1", "my.own", ""):          "https://s3.us-east-1.amazonaws.com/my.own",
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestTheNextWindow(t *testing.T) {
	windows := []window{{"Weekdays", "03:15:00", "15:29:59"}, {"Friday", "22:00", "02:00"}}
	for now, want := range map[string]string{
		"2026-12-23 15:29:59": "Wed 15:29 UTC",
		"2026-12-23 15:30:00": "Thu 03:15 UTC",
		"2026-12-26 01:00:00": "Sat 01:00 UTC",
		"2026-12-26 02:30:00": "Mon 03:15 UTC",
	} {
		if got := nextWindow(windows, testkit.Must(time.Parse(time.DateTime, now))(t)).Format(windowLayout); got != want {
			t.Errorf("from %s the device runs at %s, want %s", now, got, want)
		}
	}
}
