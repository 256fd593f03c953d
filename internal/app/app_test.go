package app

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/sim"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/app/record"
	"github.com/slackfree/slackfree/internal/app/settings"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/fault"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/problem"
	"github.com/slackfree/slackfree/problem/modelfile"
	"github.com/slackfree/slackfree/vqe"
)

func knapsack(t testing.TB, items int) *modelfile.File {
	t.Helper()
	in := &mkp.Instance{Capacities: []float64{float64(2 * items)}}
	for i := range items {
		in.Values = append(in.Values, float64(7+i*i%23))
		in.Weights = append(in.Weights, float64(2+i*5%7))
	}
	return &modelfile.File{Problem: testkit.Must(in.Problem())(t), Knapsack: in}
}

// rehearsal is a short run on a vendor's emulator.
func rehearsal(t testing.TB, name string) Request {
	return Request{
		File:     knapsack(t, 4),
		Settings: settings.Method{Iterations: 3, Shots: 128, Seed: 1},
		Backend:  Backend{Name: name, StateDir: t.TempDir(), Yes: true},
	}
}

// A listener is a front end that keeps what it is told, and agrees to everything.
type listener struct{ notes, warnings, questions []string }

func (l *listener) frontend() Frontend {
	return Frontend{
		Note: func(text string) { l.notes = append(l.notes, text) },
		Warn: func(text string) { l.warnings = append(l.warnings, text) },
		Ask: func(_ context.Context, question string) (bool, error) {
			l.questions = append(l.questions, question)
			return true, nil
		},
	}
}

func mentions(lines []string, words string) bool {
	return strings.Contains(strings.Join(lines, "\n"), words)
}

func TestEveryVendorRunsResumesAndPassesTheDoctor(t *testing.T) {
	for _, v := range table {
		t.Run(v.name, func(t *testing.T) {
			t.Parallel()
			req := rehearsal(t, v.name+":emulator")
			req.Backend.MaxJobs = 2
			price := testkit.Must(Quote(t.Context(), req, Frontend{}))(t)
			if price.Jobs != 2 || price.Uncapped.Jobs != 4 || !price.Cut {
				t.Errorf("the price is %+v, want 2 jobs of 4", price)
			}
			if cut := testkit.Must(Solve(t.Context(), req, Frontend{}))(t); cut.StopReason != vqe.StopCap {
				t.Errorf("the capped run ended as %q", cut.StopReason)
			}
			req.Backend.MaxJobs = 0
			r := testkit.Must(Solve(t.Context(), req, Frontend{}))(t)
			if r.Jobs != 4 || r.ReplayedJobs != 2 || !r.Emulated || r.Provenance.Device["shots"] != 128 {
				t.Errorf("%d of %d jobs were replayed; emulated is %v; the device was given %v", r.ReplayedJobs, r.Jobs, r.Emulated, r.Provenance.Device)
			}
			jobs := testkit.Must(Jobs(req.Backend.StateDir, Frontend{}))(t)
			if got := testkit.Must(jobs[3].Result(t.Context()))(t); len(jobs) != 4 || got.Counts[0].Shots() != 128 {
				t.Errorf("%d jobs are filed, the last with %v", len(jobs), got.Counts)
			}
			for _, f := range testkit.Must(Doctor(t.Context(), req.Backend, Frontend{}))(t) {
				if f.Status == Failed || f.Detail == "" {
					t.Errorf("the doctor found %+v", f)
				}
			}
		})
	}
}

func TestAnEmulatorsOfferSaysWhatItStandsInFor(t *testing.T) {
	for name, want := range map[string]string{
		"braket": "20: it stands in for garnet", "ibm": "156: it stands in for synthetic_heron",
		"ionq": "29: it stands in for simulator", "iqm": "20: it stands in for garnet",
	} {
		offer := Offer{Listed: Listed{Name: name + ":emulator", Status: local}}
		testkit.Check(t, offer.fill(t.Context(), rehearsal(t, ""), Frontend{}))
		if got := fmt.Sprint(*offer.Qubits, ": ", offer.Remark); got != want {
			t.Errorf("%s has the qubits and the remark %q", offer.Name, got)
		}
	}
}

func TestANameGainsAPartOnlyWhenItIsSet(t *testing.T) {
	name := func(b Backend) string { return testkit.Must(runName(b, []any{"sample", 1}))(t) }
	released := fmt.Sprintf("%x", sha256.Sum256([]byte(`[["sample",1],"ibm:fez","","",1,null,""]`)))
	same := Backend{Name: "ibm:fez", Caps: Caps{MaxUSD: 3}, Yes: true, Options: Options{"mode": "batch", "resilience": 1, "debias": false}}
	if got := name(same); got != released {
		t.Errorf("the name is %s, and the first release's was %s", got, released)
	}
	for _, other := range []Backend{{Name: "ibm:fez", Run: "mine"}, {Name: "ibm:fez", Options: Options{"debias": true}}} {
		if name(other) == released {
			t.Errorf("%+v has the plain run's name", other)
		}
	}
}

func TestControlsAndTopLeaveTheRunAsItWas(t *testing.T) {
	req := rehearsal(t, "ionq:emulator")
	plain := testkit.Must(Solve(t.Context(), req, Frontend{}))(t)
	req.Baselines, req.Top, req.ReferenceTime = true, 3, time.Second
	r := testkit.Must(Solve(t.Context(), req, Frontend{}))(t)
	if r.ReplayedJobs != r.Jobs || !slices.Equal(r.Best.X, plain.Best.X) || len(r.Top) != 3 {
		t.Errorf("%d of %d jobs were replayed, for %v and %d of the best", r.ReplayedJobs, r.Jobs, r.Best.X, len(r.Top))
	}
	var names []string
	for _, b := range r.Baselines {
		if names = append(names, b.Name); b.Evaluations != r.Shots {
			t.Errorf("%s had %d evaluations, and the run %d shots", b.Name, b.Evaluations, r.Shots)
		}
	}
	if want := "random annealing untrained noiseless noise"; strings.Join(names, " ") != want || !strings.Contains(r.Contribution, "did as well") {
		t.Errorf("the baselines are %v, and the sentence %q", names, r.Contribution)
	}
}

func TestASpeltOutDefaultGoesOnWithTheSameRun(t *testing.T) {
	spelt := settings.Method{Model: settings.Model{Reps: new(1), Ansatz: "hea"}, Estimator: "shots", Restarts: 1, Iterations: 3, Shots: 128, Seed: 1}
	for _, speltFirst := range []bool{false, true} {
		first := rehearsal(t, "ionq:emulator")
		second := first
		if speltFirst {
			first.Settings = spelt
		} else {
			second.Settings = spelt
		}
		first.Backend.MaxJobs = 2
		testkit.Must(Solve(t.Context(), first, Frontend{}))(t)
		var heard listener
		if r := testkit.Must(Solve(t.Context(), second, heard.frontend()))(t); r.ReplayedJobs != 2 || !mentions(heard.notes, "differs only") {
			t.Errorf("%d jobs were replayed, with the notes %q", r.ReplayedJobs, heard.notes)
		}
		second.Settings.Reps = new(2)
		if r := testkit.Must(Solve(t.Context(), second, Frontend{}))(t); r.ReplayedJobs != 0 {
			t.Errorf("another circuit replayed %d jobs", r.ReplayedJobs)
		}
	}
}

func TestASessionHasOneSetOfCapsAndReplaysOnlyUnderAName(t *testing.T) {
	c := testkit.Must(circuit.HardwareEfficient(2, 0, circuit.Linear))(t)
	req := backend.Request{Circuit: c, Params: [][]float64{{1, 2}}, Shots: 50_000} // about 15 QPU seconds
	dir := t.TempDir()
	use := func(name string) (replayed, questions int) {
		var heard listener
		b := Backend{Name: "ibm:emulator", StateDir: dir, Run: name, Noiseless: true, Caps: Caps{MaxJobs: 3}}
		s := testkit.Must(Open(t.Context(), b, Task{}, heard.frontend()))(t)
		for range 3 {
			testkit.Must(s.SampleAll(t.Context(), []backend.Request{req}))(t)
		}
		if _, err := s.SampleAll(t.Context(), []backend.Request{req}); !errors.Is(err, backend.ErrCap) {
			t.Errorf("a fourth job gave %v", err)
		}
		testkit.Check(t, s.Finish(nil))
		return s.run.Usage().ReplayedJobs, len(heard.questions)
	}
	for i, step := range []struct {
		name                string
		replayed, questions int
	}{{"", 0, 1}, {"", 0, 1}, {"mine", 0, 1}, {"mine", 3, 0}} {
		if replayed, questions := use(step.name); replayed != step.replayed || questions != step.questions {
			t.Errorf("session %d replayed %d jobs and asked %d times, want %+v", i, replayed, questions, step)
		}
	}
}

func TestALedgerCountsAJobThatIsStillQueued(t *testing.T) {
	req := rehearsal(t, "ionq:emulator")
	req.Task = &Task{Command: "study", Identity: "task 1"}
	req.Backend.NoWait = true
	_, err := Solve(t.Context(), req, Frontend{})
	if left, ok := errors.AsType[*UnfinishedError](err); !ok || len(left.Jobs) != 1 {
		t.Fatalf("got %v", err)
	}
	ledger := testkit.Must(ReadLedger(req.Backend.StateDir))(t)
	other := req
	other.Task = &Task{Command: "study", Identity: "task 2"}
	other.Settings.Seed++
	for want, req := range []Request{other, req} {
		if spent := testkit.Must(ledger.Spent(t.Context(), req))(t); spent.Jobs != want {
			t.Errorf("%s has spent %v", req.Task.Identity, spent)
		}
	}
}

func TestConsentIsNeededForMuchOrForAnUnknownPrice(t *testing.T) {
	for want, c := range map[string]Cost{
		"":                    {QPUSeconds: 30, USD: Dollars{Known: 5}},
		"over $5":             {USD: Dollars{Known: 5.01}},
		"over 30 QPU seconds": {QPUSeconds: 31},
		"price is unknown":    {Jobs: 1, blind: true},
	} {
		err := Consent(t.Context(), Backend{}, c, Frontend{})
		if (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%+v gave %v, want %q", c, err, want)
		}
		testkit.Check(t, Consent(t.Context(), Backend{Yes: true}, c, Frontend{}))
	}
}

func TestOnlyAVendorThatBillsTimeMayGiveNoPrice(t *testing.T) {
	unpriced := backend.Usage{Jobs: 1, QPUSeconds: 1, Unpriced: true}
	for name, want := range map[string]bool{"ibm:fez": false, "iqm:garnet": false, "ionq:forte-1": true, "braket:garnet": true} {
		if c := (&Session{backend: Backend{Name: name}}).costOf(unpriced); c.needsConsent() != want || c.USD.Number() != nil {
			t.Errorf("%s: %+v, and needing consent is %v", name, c, c.needsConsent())
		}
	}
}

func TestACallersSamplerGivesTheShotsWithinTheCaps(t *testing.T) {
	req := rehearsal(t, "")
	req.Backend.Sampler = asDevice(sim.New(nil))
	req.Backend.MaxJobs = 2
	r := testkit.Must(Solve(t.Context(), req, Frontend{}))(t)
	if r.Backend != "caller" || r.Shots != 256 || r.StopReason != vqe.StopCap {
		t.Errorf("%d shots on %s ended as %s", r.Shots, r.Backend, r.StopReason)
	}
}

func TestAPaidRunWithRulesNeedsAName(t *testing.T) {
	req := rehearsal(t, "ionq:emulator")
	model := req.File.Problem.Model()
	notFirst := &problem.Rule{Name: "not first", Evaluate: func(_ context.Context, points [][]float64, dst []float64) error {
		for i, point := range points {
			dst[i] = point[0]
		}
		return nil
	}}
	model.Constraints = append(slices.Clip(model.Constraints), problem.AtMost("rule", problem.Expr{Rule: notFirst}, 0))
	req.File = &modelfile.File{Problem: testkit.Must(problem.New(model))(t)}
	if _, err := Solve(t.Context(), req, Frontend{}); fault.SettingOf(err) != "run" {
		t.Errorf("without a name: %v", err)
	}
	req.Backend.Run = "first draft"
	r := testkit.Must(Solve(t.Context(), req, Frontend{}))(t)
	stored := testkit.Must(record.Decode("r.json", testkit.Must(json.Marshal(r))(t)))(t)
	if rows := stored.Loads().Rows; !r.Best.Feasible || r.Best.X[0] != 0 || !slices.Equal(rows[len(rows)-1], []string{"rule", "0", "<= 0"}) {
		t.Errorf("the answer is %v, and its rows read back as %v", r.Best.X, rows)
	}
}
