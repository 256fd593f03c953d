package ionq_test

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
)

func newCaller(tb testing.TB, o emulator.Options) *emulatortest.Caller {
	return &emulatortest.Caller{Service: emulatortest.New(tb, o), Prefix: "/v0.4", Header: map[string]string{"Authorization": "apiKey any"}}
}

// job turns qubit 0 of three to 1. With more circuits, circuit k turns qubit k.
func job(circuits, shots int, rest string) string {
	kind, input := "circuit", `"circuit": [{"gate": "x", "target": 0}]`
	if circuits > 1 {
		var list []string
		for k := range circuits {
			list = append(list, fmt.Sprintf(`{"circuit": [{"gate": "x", "target": %d}]}`, k))
		}
		kind, input = "multi-circuit", `"circuits": [`+strings.Join(list, ",")+"]"
	}
	return fmt.Sprintf(`{"type": "ionq.%s.v1", "backend": "qpu.forte-1", "shots": %d, "input": {"gateset": "qis", "qubits": 3, %s}%s}`, kind, shots, input, rest)
}

const raw = `, "settings": {"error_mitigation": {"debiasing": false}}`

func submit(t *testing.T, c *emulatortest.Caller, body string) emulatortest.Answer {
	t.Helper()
	return c.Must(t, "GET /jobs/"+c.Must(t, "POST /jobs", body).Get("id"), "")
}

func artifact(c *emulatortest.Caller, job emulatortest.Answer, format string) emulatortest.Answer {
	id := strings.Trim(job.Get("results/ionq.result."+format+"/id"), "<>")
	return c.Call("GET /jobs/"+job.Get("id")+"/artifacts/"+id, "")
}

func TestEachFormatHasItsOwnBitOrder(t *testing.T) {
	c := newCaller(t, emulator.Options{})
	parent := submit(t, c, job(2, 50, ""))
	child := c.Must(t, "GET /jobs/"+parent.Get("child_job_ids/1"), "")
	child.Want(t, "ionq.circuit.v1 "+parent.Get("id"), "type", "parent_job_id")
	artifact(c, parent, "probabilities-aggregate.json.v1").Want(t, "map[2:1]", child.Get("id"))
	single := submit(t, c, job(1, 50, ""))
	artifact(c, single, "probabilities.json.v1").Want(t, "map[1:1]", "")
	artifact(c, single, "probabilities.json.v2").Want(t, "map[100:1]", "probabilities/registers/output_all")
	artifact(c, child, "histogram.json.v2").Want(t, "map[010:50]", "histogram/registers/output_all")
}

func TestEachChoiceOfFormsServesItsOwn(t *testing.T) {
	for forms, want := range map[emulator.Forms]string{
		emulator.AllForms:    "200 200 200 1500",
		emulator.NewestForms: "404 404 200 1500",
		emulator.OldestForms: "200 404 404 1.5",
	} {
		c := newCaller(t, emulator.Options{Forms: forms})
		parent := submit(t, c, job(2, 50, ""))
		got := fmt.Sprintln(
			c.Call("GET /jobs/"+parent.Get("id")+"/results/probabilities/aggregated", "").Status,
			artifact(c, parent, "probabilities-aggregate.json.v1").Status,
			artifact(c, c.Call("GET /jobs/"+parent.Get("child_job_ids/0"), ""), "probabilities.json.v2").Status,
			c.Call("GET /jobs/estimate?backend=qpu.forte-1", "").Get("estimated_execution_time"))
		if got != want+"\n" {
			t.Errorf("forms %q gave %s, want %s", forms, got, want)
		}
	}
}

func TestPrices(t *testing.T) {
	c := newCaller(t, emulator.Options{})
	c.Must(t, "GET /jobs/estimate?backend=qpu.forte-1&shots=4096&1q_gates=24&2q_gates=11", "").
		Want(t, "66.63 usd 25.79", "estimated_total_cost", "estimated_unit", "rate_card/rates/0/job_cost_minimum")
	for body, want := range map[string]string{
		job(1, 499, ""):                  "25.79 25.79",
		job(1, 500, ""):                  "168.2 168.2", // debiased, since nothing said otherwise
		job(2, 500, raw):                 "51.58 51.58",
		job(1, 100, `, "dry_run": true`): "25.79 <nil>",
	} {
		c.Must(t, "GET /jobs/"+submit(t, c, body).Get("id")+"/cost", "").Want(t, want, "estimated_cost/value", "cost/value")
	}
}

func TestWhatTheServiceRefusesIsRefused(t *testing.T) {
	c := newCaller(t, emulator.Options{QueueDelay: time.Hour})
	good := job(1, 100, "")
	for _, body := range []string{
		job(1, 100, `, "settings": {"error_mitigation": {"debiasing": true}}`),
		job(1, 100, `, "noise": {"model": "forte-1"}`),
		job(1, 10_001, ""),
		strings.Replace(good, "forte-1", "aria-1", 1),
		strings.Replace(good, `"x"`, `"rx"`, 1),
		strings.Replace(good, `"x"`, `"cnot"`, 1),
		strings.Replace(good, `"target": 0`, `"target": 3`, 1),
		strings.Replace(good, `, "target": 0`, "", 1),
		strings.Replace(good, "circuit.v1", "multi-circuit.v1", 1),
	} {
		c.Call("POST /jobs", body).Want(t, "400", "statusCode")
	}
	c.Call("GET /jobs/"+submit(t, c, good).Get("id")+"/results/probabilities", "").Want(t, "404", "statusCode")
	c.Header = nil
	c.Must(t, "GET /backends", "")
	c.Call("GET /whoami", "").Want(t, "401", "statusCode")
}

func TestAFailureHasAMessage(t *testing.T) {
	wide := strings.Replace(job(1, 1, ""), `"qubits": 3`, `"qubits": 37`, 1)
	submit(t, newCaller(t, emulator.Options{}), wide).
		Want(t, "failed NotEnoughQubits The circuit has more qubits than the backend.", "status", "failure/code", "failure/message")
}

func TestWhatQiskitIonQWroteRuns(t *testing.T) {
	c := newCaller(t, emulator.Options{})
	sent := func(name string) emulatortest.Answer {
		return submit(t, c, string(testkit.Must(os.ReadFile(testkit.Path(t, "clouds", "clients", name)))(t)))
	}
	// The second circuit entangles qubits 0 and 1 by RY(0.6), and turns qubit 2 to 1.
	child := c.Must(t, "GET /jobs/"+sent("ionq_multi.request.json").Get("child_job_ids/1"), "")
	chance, _ := artifact(c, child, "probabilities.json.v2").Value("probabilities/registers/output_all/001").(float64)
	if math.Abs(chance-math.Pow(math.Cos(0.3), 2)) > 0.05 {
		t.Errorf("P(001) = %g", chance)
	}
	sent("ionq_no_debiasing.request.json").Want(t, "completed false", "status", "settings/error_mitigation/debiasing")
}

func FuzzSubmit(f *testing.F) {
	f.Add(job(2, 10, raw))
	f.Add(`{"type": "ionq.circuit.v1", "backend": "simulator", "input": {"gateset": "qis", "qubits": 2, "circuit": [{"gate": "ry", "target": 0, "controls": [1], "rotation": 1}]}}`)
	c := newCaller(f, emulator.Options{Noise: true})
	f.Fuzz(func(t *testing.T, body string) {
		a := c.Call("POST /jobs", body)
		if a.Status >= 500 {
			t.Fatal(a.Body)
		}
		c.Call("DELETE /jobs/"+strings.Trim(a.Get("id"), "<>"), "")
	})
}
