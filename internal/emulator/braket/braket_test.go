package braket_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"math"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
)

const (
	garnet  = "arn:aws:braket:eu-north-1::device/qpu/iqm/Garnet"
	forte   = "arn:aws:braket:us-east-1::device/qpu/ionq/Forte-1"
	cepheus = "arn:aws:braket:us-west-1::device/qpu/rigetti/Cepheus-1-108Q"
	sv1     = "arn:aws:braket:::device/quantum-simulator/amazon/sv1"

	flip = "qubit[2] q; bit[1] c; x q[1]; i q[0]; c[0] = measure q[1];"
)

// signed returns a caller of one service, in the region of a device.
func signed(server *emulator.Server, service, device string) *emulatortest.Caller {
	region := strings.Split(device, ":")[3]
	if region == "" {
		region = "us-east-1"
	}
	return &emulatortest.Caller{Service: server, Header: map[string]string{
		"Authorization":        "AWS4-HMAC-SHA256 Credential=KEY/20260101/" + region + "/" + service + "/aws4_request, SignedHeaders=host, Signature=0",
		"X-Amz-Date":           "20260101T000000Z",
		"X-Amz-Content-Sha256": "UNSIGNED-PAYLOAD",
	}}
}

func program(source, inputs string) string {
	return fmt.Sprintf(`{"braketSchemaHeader": {"name": "braket.ir.openqasm.program", "version": "1"}, "source": %q, "inputs": {%s}}`, source, inputs)
}

func set(programs ...string) string {
	return `{"braketSchemaHeader": {"name": "braket.ir.openqasm.program_set", "version": "1"}, "programs": [` + strings.Join(programs, ",") + "]}"
}

func boxed(gates string) string {
	return program("bit[1] c;\n#pragma braket verbatim\nbox{ "+gates+" }\nc[0] = measure $1;", "")
}

// task takes its token from its content.
func task(device, action string, shots int) string {
	return fmt.Sprintf(`{"clientToken": "%x", "deviceArn": %q, "action": %q, "shots": %d, "outputS3Bucket": "amazon-braket-b", "outputS3KeyPrefix": "p"}`,
		crc32.ChecksumIEEE(fmt.Append(nil, device, action, shots)), device, action, shots)
}

// run returns a function that reads the files of a new task's result.
func run(t *testing.T, server *emulator.Server, device, action string, shots int) func(string) emulatortest.Answer {
	t.Helper()
	c := signed(server, "braket", device)
	arn := c.Must(t, "POST /quantum-task", task(device, action, shots)).Get("quantumTaskArn")
	done := c.Must(t, "GET /quantum-task/"+url.QueryEscape(arn), "")
	return func(name string) emulatortest.Answer {
		return signed(server, "s3", device).Must(t, "GET /amazon-braket-b/"+done.Get("outputS3Directory")+"/"+name, "")
	}
}

func stored(t *testing.T, name string) []byte {
	t.Helper()
	return testkit.Must(os.ReadFile(testkit.Path(t, "clouds", "braket", name)))(t)
}

func TestWhatTheServiceRefusesIsRefused(t *testing.T) {
	server := emulatortest.New(t, emulator.Options{})
	for want, body := range map[string]string{
		"include statements":       task(garnet, program(`include "stdgates.inc"; `+flip, ""), 1),
		"support the gate cx":      task(garnet, program("qubit[2] q; cx q[0], q[1];", ""), 1),
		"support the gate cz":      task(forte, program("qubit[2] q; cz q[0], q[1];", ""), 100),
		`"for" is not supported`:   task(garnet, program("qubit[1] q; for int i in [0:1] { x q[0]; }", ""), 1),
		`input "a" has no value`:   task(garnet, program("input float a; qubit[1] q; rx(a) q[0];", ""), 1),
		"only the native gates":    task(garnet, boxed("x $1;"), 1),
		"are not coupled":          task(garnet, boxed("cz $1, $3;"), 1),
		"no qubit $0":              task(garnet, boxed("prx(1, 1) $0;"), 1),
		"after the verbatim box":   task(garnet, boxed("prx(1, 1) $2; c[0] = measure $2;"), 1),
		"not contiguous":           task(sv1, program("qubit[2] q; x q[1];", ""), 1),
		"from 100 to 5000 shots":   task(forte, program("qubit[1] q; x q[0];", ""), 99),
		"must divide":              task(garnet, set(program(flip, ""), program(flip, "")), 3),
		"not all of one length":    task(garnet, set(program(flip, `"a": [1], "b": [1, 2]`)), 2),
		"inputs.a must be":         task(garnet, set(program(flip, `"a": 1`)), 2),
		"not support the action":   task(forte, set(program(flip, "")), 100),
		"at most 100 executables":  task(garnet, set(program(flip, `"a": [1`+strings.Repeat(",1", 100)+"]")), 101),
		"cannot write to the buck": strings.Replace(task(garnet, program(flip, ""), 1), "amazon-braket-b", "mine", 1),
	} {
		var named struct{ DeviceArn string }
		testkit.Check(t, json.Unmarshal([]byte(body), &named))
		a := signed(server, "braket", named.DeviceArn).Call("POST /quantum-task", body)
		if !strings.Contains(a.Get("message"), want) || a.Header.Get("X-Amzn-Errortype") != "ValidationException:" {
			t.Errorf("got %d %s, want %q", a.Status, a.Body, want)
		}
	}
	for _, c := range []*emulatortest.Caller{{Service: server}, signed(server, "s3", garnet), signed(server, "braket", forte)} {
		if a := c.Call("POST /quantum-task", task(garnet, program(flip, ""), 1)); a.Status/100 != 4 {
			t.Errorf("%v gave %d", c.Header, a.Status)
		}
	}
	if server.Accepted() != 0 {
		t.Error("a refused task was stored")
	}
}

func TestRigettiTakesOnlyQuarterTurns(t *testing.T) {
	c := signed(emulatortest.New(t, emulator.Options{Configuration: stored(t, "device-cepheus-1-108q.json")}), "braket", cepheus)
	c.Must(t, "POST /quantum-task", task(cepheus, boxed("rx(-pi/2) $1;"), 10))
	if a := c.Call("POST /quantum-task", task(cepheus, boxed("rx(1.0) $1;"), 10)); !strings.Contains(a.Body, "cannot take the angle") {
		t.Error(a.Body)
	}
}

func TestADeviceIsReadFromAWholeAnswerOfGetDevice(t *testing.T) {
	answer := signed(emulatortest.New(t, emulator.Options{}), "braket", forte).Must(t, "GET /device/"+url.QueryEscape(forte), "")
	if name := emulatortest.New(t, emulator.Options{Configuration: []byte(answer.Body)}).Device("braket"); name != "forte-enterprise-1" {
		t.Errorf("the device is %s", name)
	}
}

func TestATokenMakesOneTask(t *testing.T) {
	server := emulatortest.New(t, emulator.Options{})
	c := signed(server, "braket", garnet)
	body := task(garnet, program(flip, ""), 1)
	first := c.Must(t, "POST /quantum-task", body)
	c.Must(t, "POST /quantum-task", body).Want(t, first.Get("quantumTaskArn"), "quantumTaskArn")
	if changed := c.Call("POST /quantum-task", strings.Replace(body, `"shots": 1`, `"shots": 2`, 1)); changed.Status != 400 || server.Accepted() != 1 {
		t.Errorf("a reused token gave %d, and there are %d tasks", changed.Status, server.Accepted())
	}
	for operator, want := range map[string]string{"GTE": first.Get("quantumTaskArn"), "LT": "<nil>"} {
		filter := `{"filters": [{"name": "createdAt", "operator": "` + operator + `", "values": ["2020-01-01T02:00:00+02:00"]}]}`
		c.Must(t, "POST /quantum-tasks", filter).Want(t, want, "quantumTasks/0/quantumTaskArn")
	}
}

func TestTheFormsOfAResult(t *testing.T) {
	server := emulatortest.New(t, emulator.Options{})
	run(t, server, garnet, program("qubit[3] q; bit[2] c; x q[0]; x q[1]; ccnot q[0], q[1], q[2]; x q[0]; c[0] = measure q[2]; c[1] = measure q[0];", ""), 2)("results.json").
		Want(t, "[2 0] [[1 0] [1 0]]", "measuredQubits", "measurements")
	run(t, server, forte, program("qubit[2] q; bit[1] c; x q[1]; z q[0]; c[0] = measure q[1];", ""), 100)("results.json").
		Want(t, "[0 1] map[01:1]", "measuredQubits", "measurementProbabilities")

	server.Inject(emulator.Submit, emulator.JobFails)
	read := run(t, server, garnet, set(program("input float a; qubit[1] q; rx(a) q[0];", `"a": [0, 3.141592653589793, 0, 0]`)), 4)
	read("results.json").Want(t, "[programs/0/results.json]", "programResults")
	read("programs/0/results.json").Want(t, "executables/1.json", "executableResults/1")
	read("programs/0/executables/1.json").Want(t, "1 [[1]]", "inputsIndex", "measurements")
	read("programs/0/executables/2.json").Want(t, "DEVICE", "failureMetadata/category")
	read("metadata.json").Want(t, "FAILED 2 2", "status", "successfulShots", "totalFailedExecutables")
}

func TestShotsFollowAmazonsSimulator(t *testing.T) {
	var vectors []struct {
		Name, Source   string
		Inputs         json.RawMessage
		MeasuredQubits []int
		Probabilities  map[string]float64
	}
	testkit.Check(t, json.Unmarshal(stored(t, "dialect-vectors.json"), &vectors))
	server := emulatortest.New(t, emulator.Options{Configuration: stored(t, "device-cepheus-1-108q.json")})
	for _, v := range vectors {
		device := map[string]string{"verbatim-rigetti": cepheus, "verbatim-ionq": forte, "verbatim-aqt": "none"}[v.Name]
		if device == "none" {
			continue
		}
		const shots = 5000
		var result struct {
			MeasuredQubits           []int
			Measurements             [][]byte
			MeasurementProbabilities map[string]float64
		}
		read := run(t, server, cmp.Or(device, garnet), program(v.Source, strings.Trim(string(v.Inputs), "{}")), shots)
		result.MeasurementProbabilities = map[string]float64{}
		testkit.Check(t, json.Unmarshal([]byte(read("results.json").Body), &result))
		for _, shot := range result.Measurements {
			result.MeasurementProbabilities[strings.NewReplacer("\x00", "0", "\x01", "1").Replace(string(shot))] += 1.0 / shots
		}
		for key, want := range v.Probabilities {
			own := make([]byte, len(key))
			for column, q := range result.MeasuredQubits {
				own[column] = key[slices.Index(v.MeasuredQubits, q)]
			}
			if got := result.MeasurementProbabilities[string(own)]; math.Abs(got-want) > 5*math.Sqrt(want/shots)+1e-3 {
				t.Errorf("%s: P(%s) = %.4f, want %.4f", v.Name, key, got, want)
			}
		}
	}
}

func FuzzAction(f *testing.F) {
	f.Add(boxed("prx(1, 2) $1; cz $1, $2; barrier;"))
	f.Add(set(program("input float a; qubit[3] q; rx(a) q[0]; cswap q[0], q[1], q[2];", `"a": [0, 1]`)))
	c := signed(emulatortest.New(f, emulator.Options{Noise: true}), "braket", garnet)
	f.Fuzz(func(t *testing.T, action string) {
		if a := c.Call("POST /quantum-task", task(garnet, action, 2)); a.Status >= 500 {
			t.Fatal(a.Body)
		}
	})
}
