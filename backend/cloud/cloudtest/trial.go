package cloudtest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/journal"
)

const (
	requests    = 4   // in a run
	maxAttempts = 300 // at one run
	maxKills    = 6   // in a trial
)

// noCaps lets a run finish.
var noCaps = backend.JobOptions{MaxJobs: -1, MaxQPUSeconds: -1, MaxUSD: -1}

// A trial is one run, with one service and one state directory.
type trial struct {
	*testing.T
	config  Config
	number  uint64
	met     *troubles
	service Service
	dir     string
	journal string // its path, once there is one

	network     sync.Mutex // a driver may make several requests at once
	random      *rand.Rand
	faultChance float64
	killsLeft   int

	answers map[int]string // what each request was first answered
}

func newTrial(t *testing.T, c Config, number uint64, met *troubles) *trial {
	tr := &trial{T: t, config: c, number: number, met: met, service: c.Service(t, number), dir: t.TempDir(),
		random: rand.New(rand.NewPCG(number, 0)), answers: map[int]string{}}
	if number > 0 {
		tr.faultChance = []float64{0, 0.03, 0.1}[number%3]
		tr.killsLeft = maxKills
	}
	return tr
}

func (tr *trial) failf(format string, args ...any) {
	tr.Helper()
	tr.Fatalf("trial %d: %s", tr.number, fmt.Sprintf(format, args...))
}

func (tr *trial) must(err error) {
	tr.Helper()
	if err != nil {
		tr.failf("%v", err)
	}
}

// check runs into a cap, has its journal damaged, and then finishes.
func (tr *trial) check(undisturbed backend.Usage) {
	tr.runIntoCap(undisturbed)
	if tr.number%2 == 0 {
		tr.survivesDamage()
	}
	u := tr.finish()
	var ids, tags []string
	completed := 0
	for _, job := range tr.service.Jobs() {
		if slices.Contains(tags, job.Tag) {
			tr.failf("%s was submitted twice", job.Tag)
		}
		ids = append(ids, job.ID)
		tags = append(tags, job.Tag)
		if job.Completed {
			completed++
		}
	}
	if completed > undisturbed.Jobs {
		tr.failf("%d jobs were completed and paid for, and an undisturbed run takes %d", completed, undisturbed.Jobs)
	}
	slices.Sort(ids)
	slices.Sort(u.JobIDs)
	if !slices.Equal(ids, u.JobIDs) {
		tr.failf("the service has the jobs %v, and the run knows of %v", ids, u.JobIDs)
	}
	stored, err := os.ReadFile(tr.journalPath())
	tr.must(err)
	tr.checkSecret(string(stored))
}

func (tr *trial) checkSecret(text string) {
	if tr.config.Secret != "" && strings.Contains(text, tr.config.Secret) {
		tr.failf("the key was given away")
	}
}

// runIntoCap sets one cap somewhat below what the run needs.
func (tr *trial) runIntoCap(undisturbed backend.Usage) {
	share := 0.3 + 0.7*tr.random.Float64()
	caps := noCaps
	switch kind := tr.random.IntN(4); {
	case tr.service.Charged != nil && kind > 1 && undisturbed.USD > 0:
		caps.MaxUSD = share * undisturbed.USD
	case tr.service.Charged != nil && kind > 0 && undisturbed.QPUSeconds > 0:
		caps.MaxQPUSeconds = share*undisturbed.QPUSeconds + 1
	default:
		caps.MaxJobs = int(share * float64(undisturbed.Jobs))
	}
	if _, err := tr.persist(caps, backend.ErrCap); err != nil {
		tr.met.Caps++
	}
	if jobs := len(tr.service.Jobs()); caps.MaxJobs > 0 && jobs > caps.MaxJobs {
		tr.failf("%d jobs were submitted under a cap of %d", jobs, caps.MaxJobs)
	}
	if caps.MaxJobs > 0 {
		return
	}
	const rounding = 1e-6
	paid := tr.service.Charged()
	if caps.MaxUSD > 0 && paid.USD > caps.MaxUSD+rounding || caps.MaxQPUSeconds > 0 && paid.QPUSeconds > caps.MaxQPUSeconds+rounding {
		tr.failf("%+v was paid under caps of $%g and %g seconds", paid, caps.MaxUSD, caps.MaxQPUSeconds)
	}
}

// survivesDamage spoils the journal. The run must either recover or refuse, and if
// it refuses, go on once the journal is restored.
func (tr *trial) survivesDamage() {
	path := tr.journalPath()
	sound, _ := os.ReadFile(path)
	if len(tr.service.Jobs()) == 0 {
		return
	}
	damaged := bytes.Clone(sound)
	at := tr.random.IntN(len(sound))
	switch tr.random.IntN(5) {
	case 0:
		damaged = nil
	case 1:
		clear(damaged)
	case 2:
		clear(damaged[at:])
	case 3:
		damaged = damaged[:at]
	default:
		damaged[at] ^= 1
	}
	tr.met.Damaged++
	tr.must(os.WriteFile(path, damaged, 0o600))
	if _, err := tr.persist(noCaps, cloud.ErrDamaged); err != nil {
		tr.met.Refused++
		tr.must(os.WriteFile(path, sound, 0o600))
	}
}

func (tr *trial) finish() backend.Usage {
	u, _ := tr.persist(noCaps, nil)
	return u
}

// persist starts the run again until it ends, or stops for the expected reason.
func (tr *trial) persist(o backend.JobOptions, expected error) (u backend.Usage, err error) {
	for range maxAttempts {
		if u, err = tr.attempt(o); err == nil || expected != nil && errors.Is(err, expected) {
			return u, err
		}
		tr.checkSecret(err.Error())
		if tr.number == 0 || errors.Is(err, cloud.ErrMismatch) || errors.Is(err, cloud.ErrDamaged) {
			break
		}
	}
	tr.failf("the run cannot finish: %v", err)
	return u, err
}

func (tr *trial) attempt(o backend.JobOptions) (u backend.Usage, err error) {
	ctx, stop := context.WithCancel(tr.Context())
	defer stop()
	p := &process{trial: tr, requestsLeft: math.MaxInt, stop: stop, settled: tr.journalSize()}
	if tr.killsLeft > 0 {
		tr.killsLeft--
		p.requestsLeft = 1 + tr.random.IntN(25)
	}
	defer func() {
		if p.killed() {
			p.die()
			err = context.Canceled
		}
	}()
	driver, err := tr.config.Driver(p)
	tr.must(err)
	o.Dir = tr.dir
	o.Events = func(e backend.Event) { tr.checkSecret(e.Text) }
	run, err := cloud.Open(ctx, driver, tr.config.Device, &o)
	if err != nil {
		return u, err
	}
	err = tr.work(ctx, run)
	if unresolved, ok := errors.AsType[*cloud.UnresolvedError](err); ok {
		tr.resolve(ctx, run, unresolved.Job.Tag)
	}
	_ = run.Close() // it can meet a fault too, and the next attempt makes up for that
	return run.Usage(), err
}

// resolve looks in the vendor's console, as the error asks.
func (tr *trial) resolve(ctx context.Context, run *cloud.Run, tag string) {
	id := ""
	for _, job := range tr.service.Jobs() {
		if job.Tag == tag {
			id = job.ID
		}
	}
	if ctx.Err() == nil && run.Resolve(ctx, tag, id) == nil {
		tr.met.Resolved++
	}
}

// work makes the run's requests. Each depends on the shots of the one before, as in
// training. Qubit 0 is turned by those, and the others spell out the row's number.
func (tr *trial) work(ctx context.Context, run *cloud.Run) error {
	c, err := circuit.HardwareEfficient(3, 0, circuit.Linear)
	tr.must(err)
	angle := math.Pi / 2
	for step := range requests {
		req := backend.Request{Circuit: c, Shots: tr.config.Shots}
		for row := range 1 + step%2*2 {
			req.Params = append(req.Params, []float64{angle, math.Pi * float64(row&1), math.Pi * float64(row>>1)})
		}
		counts, err := run.Sample(ctx, req)
		if err != nil {
			return err
		}
		tr.checkAnswer(step, counts)
		_, times := counts[0].At(0)
		angle = 1 + float64(times)/float64(req.Shots)
	}
	return nil
}

func (tr *trial) checkAnswer(step int, counts []*backend.Counts) {
	var answer strings.Builder
	for row, c := range counts {
		right := 0
		for k := range c.Len() {
			if outcome, times := c.At(k); int(outcome[0]>>1) == row {
				right += times
			}
		}
		if 2*right <= c.Shots() {
			tr.failf("request %d, row %d has another row's shots: %v", step, row, c.Map())
		}
		fmt.Fprintln(&answer, c.Map())
	}
	if first, ok := tr.answers[step]; ok && first != answer.String() {
		tr.failf("request %d was answered\n%sand then\n%s", step, first, &answer)
	}
	tr.answers[step] = answer.String()
}

func (tr *trial) journalPath() string {
	if tr.journal == "" {
		paths, _ := filepath.Glob(filepath.Join(journal.Folder(tr.dir), "*.journal"))
		tr.journal = strings.Join(paths, "") // there is at most one
	}
	return tr.journal
}

func (tr *trial) journalSize() int64 {
	info, err := os.Stat(tr.journalPath())
	if err != nil {
		return 0
	}
	return info.Size()
}
