package jobs_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/ibm"
	"github.com/slackfree/slackfree/backend/ionq"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
	"github.com/slackfree/slackfree/mkp"
	"github.com/slackfree/slackfree/vqe"
)

const (
	key        = "a-secret-key"
	iterations = 3
)

// line is a small device, which keeps each run quick.
var line = emulator.Options{
	Configuration: []byte(`{"backend_name": "line", "n_qubits": 5, "basis_gates": ["cz", "rz", "sx", "x"],
		"coupling_map": [[0, 1], [1, 2], [2, 3], [3, 4]]}`),
	Properties: []byte(`{"qubits": [[{"name": "readout_error", "value": 0.02}], [{"name": "readout_error", "value": 0.01}],
		[{"name": "readout_error", "value": 0.01}], [{"name": "readout_error", "value": 0.01}], [{"name": "readout_error", "value": 0.019}]]}`),
}

type remote interface {
	backend.Remote
	Resolve(ctx context.Context, tag, id string) error
	Close() error
}

func open(ctx context.Context, vendor string, transport http.RoundTripper, o backend.JobOptions) (remote, error) {
	if vendor == "ionq" {
		c, err := ionq.NewClient(ionq.Account{APIKey: key, URL: emulatortest.URL, Transport: transport})
		if err != nil {
			return nil, err
		}
		return c.Open(ctx, "forte-1", &ionq.Options{JobOptions: o})
	}
	c, err := ibm.NewClient(ibm.Account{APIKey: key, CRN: emulator.CRN, URL: emulatortest.URL, Transport: transport})
	if err != nil {
		return nil, err
	}
	return c.Open(ctx, ibm.LeastBusy, &ibm.Options{JobOptions: o, JobsPerMinute: -1})
}

// A process is one attempt at a run, which may be killed at a request.
//
// The kill comes either just after the service has acted, or before the request
// leaves. In the second case it may fall on any byte that was written since the
// last request, which covers every step of the journal, and torn writes.
type process struct {
	service http.RoundTripper
	dir     string
	rng     *rand.Rand
	left    int // requests until the kill
	stop    context.CancelFunc

	settled, cut int64 // sizes of the journal: at the last answer, and at the kill
}

func (p *process) journal() (path string, size int64) {
	paths, _ := filepath.Glob(filepath.Join(p.dir, "jobs", "*.journal"))
	if len(paths) == 0 {
		return "", 0
	}
	info, _ := os.Stat(paths[0])
	return paths[0], info.Size()
}

func (p *process) RoundTrip(r *http.Request) (*http.Response, error) {
	_, size := p.journal()
	if p.left--; p.left > 0 {
		p.settled = size
		return p.service.RoundTrip(r)
	}
	if p.left == 0 {
		if p.cut = size; p.rng.IntN(2) == 0 {
			p.cut -= p.rng.Int64N(max(0, size-p.settled) + 1)
		} else if resp, err := p.service.RoundTrip(r); err == nil {
			_ = resp.Body.Close()
		}
		p.stop()
	}
	return nil, errors.New("killed")
}

func (p *process) solve(t *testing.T, vendor string, server *emulator.Server) (*vqe.Result, error) {
	problem, err := mkp.Instance{Values: []float64{7, 4, 5, 3}, Weights: []float64{4, 2, 3, 2}, Capacities: []float64{5}}.Problem()
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	p.stop = stop
	_, p.settled = p.journal()
	defer func() {
		if path, size := p.journal(); p.left <= 0 && size > p.cut {
			if err := os.Truncate(path, p.cut); err != nil {
				t.Fatal(err)
			}
		}
	}()
	b, err := open(ctx, vendor, p, backend.JobOptions{Dir: p.dir, Run: "faults"})
	if err != nil {
		return nil, err
	}
	defer func() { _ = b.Close() }()
	result, err := vqe.Solve(ctx, problem, &vqe.Options{Sampler: b, Iterations: iterations, Shots: 24})
	if errors.Is(err, jobs.ErrUnknown) && p.left > 0 {
		followInstructions(ctx, t, b, server, err)
	}
	if p.left <= 0 {
		return nil, context.Canceled
	}
	return result, err
}

// followInstructions does what the error asks of the user.
func followInstructions(ctx context.Context, t *testing.T, b remote, server *emulator.Server, unknown error) {
	_, rest, _ := strings.Cut(unknown.Error(), "jobs resolve ")
	tag, id := strings.Fields(rest)[0], ""
	for _, job := range accepted(t, server) {
		if tagOf(job) == tag {
			id = job.ID
		}
	}
	_ = b.Resolve(ctx, tag, id) // after a fault, the next attempt asks again
}

func accepted(t *testing.T, server *emulator.Server) []emulator.Job {
	list, err := server.Jobs()
	if err != nil {
		t.Fatal(err)
	}
	return list
}

func tagOf(job emulator.Job) string {
	if len(job.Tags) > 0 {
		return job.Tags[len(job.Tags)-1]
	}
	return job.Name
}

// disturbed runs the same command until it ends, and describes the answer.
func disturbed(t *testing.T, vendor string, trial uint64) (answer string, lost, kills int) {
	rng, o := seed.Rand(trial), line
	o.Rates = map[emulator.Fault]float64{}
	if trial > 0 {
		o.QueueDelay, o.ListLag = time.Duration(rng.IntN(40))*time.Second, time.Duration(rng.IntN(3)*20)*time.Second
		o.TokenLifetime = time.Duration(20+rng.IntN(100)) * time.Second
	}
	server, faults := emulatortest.New(t, o), emulator.Faults()
	chance := []float64{0, 0.05, 0.2}[trial%3]
	server.SetScript(func(c emulator.Call) emulator.Fault {
		if c.Route == emulator.Submit && rng.Float64() < 2*chance {
			return []emulator.Fault{emulator.StoreThen500, emulator.StoreThenDrop, emulator.CutOff, emulator.Error500, emulator.Drop,
				emulator.TooMany, emulator.Unauthorized, emulator.HTML502, emulator.JobFails, emulator.JobTimesOut}[rng.IntN(10)]
		}
		if f := faults[rng.IntN(len(faults))]; rng.Float64() < chance && (f != emulator.TooEarly || c.Route == emulator.Results) &&
			f != emulator.RefuseCancel && (f != emulator.Unauthorized || c.Route != emulator.Token) {
			return f
		}
		return emulator.None
	})
	dir := t.TempDir()
	for attempt := 0; ; attempt++ {
		p := &process{service: emulatortest.Transport{Handler: server}, dir: dir, rng: rng, left: 1 << 30}
		if trial > 0 && attempt < 6 {
			p.left = 1 + rng.IntN(30)
		}
		result, err := p.solve(t, vendor, server)
		if p.left <= 0 {
			kills++
		}
		if err == nil {
			return fmt.Sprint(result.X, result.Params, result.Counts.Map(), result.Shots), checkPaidOnce(t, server), kills
		}
		if attempt == 200 || strings.Contains(err.Error(), key) || strings.Contains(err.Error(), "no longer matches") {
			t.Fatalf("trial %d, attempt %d: %v", trial, attempt, err)
		}
		if err := server.Recalibrate(); err != nil {
			t.Fatal(err)
		}
	}
}

// checkPaidOnce requires one completed job for each request, and returns how many others failed.
func checkPaidOnce(t *testing.T, server *emulator.Server) (lost int) {
	var tags []string
	for _, job := range accepted(t, server) {
		if slices.Contains(tags, tagOf(job)) {
			t.Fatalf("%s was submitted twice", tagOf(job))
		}
		if tags = append(tags, tagOf(job)); job.Status != "Completed" {
			lost++
		}
	}
	if len(tags)-lost != iterations+1 {
		t.Fatalf("%d jobs were paid for, and %d more failed; want %d", len(tags)-lost, lost, iterations+1)
	}
	return lost
}

func TestNoFaultPaysTwiceOrLosesAResult(t *testing.T) {
	trials := uint64(240)
	if testing.Short() {
		trials = 30
	}
	for _, vendor := range []string{"ibm", "ionq"} {
		t.Run(vendor, func(t *testing.T) {
			t.Parallel()
			var undisturbed string
			var compared, failures, killed int
			for trial := range trials + 1 {
				synctest.Test(t, func(t *testing.T) {
					answer, lost, kills := disturbed(t, vendor, trial)
					if failures, killed = failures+lost, killed+kills; trial == 0 {
						undisturbed = answer
					} else if lost == 0 {
						if compared++; answer != undisturbed {
							t.Errorf("trial %d gave\n%s\nand an undisturbed run\n%s", trial, answer, undisturbed)
						}
					}
				})
			}
			t.Logf("%d runs, %d kills, %d failed jobs; %d answers compared", trials, killed, failures, compared)
			if compared < int(trials)/2 || failures == 0 || killed < int(trials) {
				t.Error("the trials do not cover what they should")
			}
		})
	}
}
