package ibm_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/backendtest"
	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/pauli"
	"github.com/slackfree/slackfree/vqe"
)

func programsOf(t *testing.T, server *emulator.Server) (programs []string) {
	for _, job := range testkit.Must(server.Jobs())(t) {
		programs = append(programs, job.Program)
	}
	return programs
}

func TestEachProgramKeepsTheContract(t *testing.T) {
	for name, tc := range map[string]struct {
		device  string
		forms   emulator.Forms
		options ibm.Options
	}{
		"newest":          {"synthetic_heron", emulator.NewestForms, ibm.Options{}},
		"oldest":          {"synthetic_heron", emulator.OldestForms, ibm.Options{Twirling: "all"}},
		"twirled CZ":      {"synthetic_heron", emulator.NewestForms, ibm.Options{Twirling: "all", Decoupling: "XY4"}},
		"twirled ECR":     {"synthetic_eagle", emulator.NewestForms, ibm.Options{Twirling: "gates", Decoupling: "XpXm"}},
		"twirled readout": {"synthetic_eagle", emulator.NewestForms, ibm.Options{Twirling: "measure", Decoupling: "XX"}},
	} {
		t.Run(name, func(t *testing.T) {
			tc.options.Resilience = new(0) // the service is ideal, though its calibration is not
			b := open(t, account(emulatortest.New(t, emulator.Options{Forms: tc.forms})), tc.device, tc.options)
			backendtest.Run(t, func(*testing.T) backend.Sampler { return b }, &backendtest.Options{IgnoresSeeds: true, Shots: 250})
		})
	}
}

func TestADefaultSolveWorksWithOnlyTheNewFormsOrTheOld(t *testing.T) {
	p := testkit.Must(mkp.Instance{Values: []float64{7, 4, 5}, Weights: []float64{4, 2, 3}, Capacities: []float64{5}}.Problem())(t)
	for forms, program := range map[emulator.Forms]string{emulator.NewestForms: "executor", emulator.AllForms: "executor", emulator.OldestForms: "sampler"} {
		server := emulatortest.New(t, line(forms))
		r := testkit.Must(vqe.Solve(t.Context(), p, &vqe.Options{Sampler: open(t, account(server), ibm.LeastBusy, ibm.Options{})}))(t)
		programs := programsOf(t, server)
		refused := server.Calls(emulator.Submit) - len(programs)
		if r.Objective != 9 || strings.Count(fmt.Sprint(programs), program) != len(programs) || refused > 1 {
			t.Errorf("%q forms: the objective is %g, from %v, with %d refusals", forms, r.Objective, programs, refused)
		}
	}
}

func TestAProgramThatIsAskedForIsNotReplaced(t *testing.T) {
	server := emulatortest.New(t, line(emulator.NewestForms))
	b := open(t, account(server), "line", ibm.Options{Program: "sampler"})
	_, err := b.Sample(t.Context(), chain(t, 2, 1))
	if !strings.Contains(fmt.Sprint(err), "leave out Options.Program") || server.Accepted() > 0 || len(b.Pending()) > 0 {
		t.Errorf("%d jobs, and %v", server.Accepted(), err)
	}
}

func TestAResumedRunKeepsItsProgram(t *testing.T) {
	server := emulatortest.New(t, line(emulator.AllForms))
	o := ibm.Options{Program: "sampler", JobOptions: backend.JobOptions{Dir: t.TempDir()}}
	for requests := 1; requests <= 2; requests++ {
		b := open(t, account(server), "line", o)
		for range requests {
			testkit.Must(b.Sample(t.Context(), chain(t, 2, 1)))(t)
		}
		testkit.Check(t, b.Close())
		o.Program = ""
	}
	if got := fmt.Sprint(programsOf(t, server)); got != "[sampler sampler]" {
		t.Errorf("got %s", got)
	}
}

func TestOnlyTheTwirlingThatIsAskedForIsSent(t *testing.T) {
	server := emulatortest.New(t, line(emulator.AllForms))
	testkit.Must(open(t, account(server), "line", ibm.Options{Program: "sampler", Twirling: "gates"}).Sample(t.Context(), chain(t, 2, 1)))(t)
	if sent := string(testkit.Must(server.Jobs())(t)[0].Request); !strings.Contains(sent, `"twirling":{"enable_gates":true}`) {
		t.Errorf("got %s", sent)
	}
}

// lopsided is one qubit that is read as 0 a fifth of the time when it is 1.
func lopsided() emulator.Options {
	return emulator.Options{
		Noise:         true,
		Forms:         emulator.NewestForms,
		Configuration: []byte(`{"backend_name": "one", "n_qubits": 1, "basis_gates": ["rz", "sx", "x"], "coupling_map": []}`),
		Properties:    []byte(`{"qubits": [[{"name": "prob_meas0_prep1", "value": 0.2}, {"name": "prob_meas1_prep0", "value": 0}]]}`),
	}
}

func TestTwirlingEvensOutTheReadOutAndItsErrorIsUndone(t *testing.T) {
	one := testkit.Must(circuit.NewBuilder(1).Gate(circuit.X, 0).Build())(t)
	z := backend.Observation{Circuit: one, Params: make([][]float64, 8), Shots: 4000,
		Observable: &pauli.Sum{Width: 1, Terms: []pauli.Term{{Qubits: []int{0}, Coef: 1}}}}
	for twirling, misread := range map[string]float64{"": 0.2, "measure": 0.1} {
		b := open(t, account(emulatortest.New(t, lopsided())), "one", ibm.Options{Twirling: twirling})
		var zeros, value float64
		counts := testkit.Must(b.Sample(t.Context(), z.Request()))(t)
		for row, e := range testkit.Must(b.Observe(t.Context(), z))(t) {
			zeros += float64(counts[row].Map()["0"]) / float64(len(counts)*z.Shots)
			value += e.Value / float64(len(counts))
		}
		if math.Abs(zeros-misread) > 0.025 || counts[0].Readout()[0].OneAsZero != misread || math.Abs(value+1) > 0.05 {
			t.Errorf("twirling %q: %.3f of the shots are misread, the calibration is %v, and the mitigated Z is %.3f", twirling, zeros, counts[0].Readout(), value)
		}
	}
}

// waiting has qubit 2 wait in a superposition while two others work.
func waiting(t *testing.T) backend.Request {
	b := circuit.NewBuilder(3).Gate(circuit.H, 2).Gate(circuit.Barrier)
	for range 40 {
		b.Gate(circuit.CX, 0, 1).Gate(circuit.Barrier, 0, 1)
	}
	return backend.Request{Circuit: testkit.Must(b.Gate(circuit.Barrier).Gate(circuit.H, 2).Build())(t), Params: [][]float64{{}}, Shots: 100}
}

func TestDecouplingFillsIdleTimeAndChangesNothing(t *testing.T) {
	for sequence, pulses := range map[string]int{"": 0, "XX": 2, "XpXm": 2, "XY4": 4} {
		server := emulatortest.New(t, emulator.Options{})
		counts := testkit.Must(open(t, account(server), "synthetic_heron", ibm.Options{Decoupling: sequence}).Sample(t.Context(), waiting(t)))(t)
		delays := strings.Count(string(testkit.Must(server.Jobs())(t)[0].Request), "delay[")
		if counts[0].Map()["000"] != 100 || delays != pulses+min(1, pulses) {
			t.Errorf("%q: %d delays, and the counts %v", sequence, delays, counts[0].Map())
		}
	}
}
