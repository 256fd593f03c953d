package study

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/slackfree/slackfree/internal/app"
	"github.com/slackfree/slackfree/internal/base/seed"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
)

const jobsPerTask = 3 // two steps and the final sample

// A lab runs a study against an emulator, with no network between them.
type lab struct {
	*testing.T
	server  *emulator.Server
	options Options
	backend string
	more    string // lines of the spec
}

func newLab(t *testing.T, backend string, o emulator.Options) *lab {
	o.Configuration = testkit.Must(os.ReadFile(filepath.Join("testdata", "line.json")))(t) // a small device opens quickly
	l := &lab{T: t, server: emulatortest.New(t, o), backend: backend}
	l.options = Options{Dir: t.TempDir(), Backend: app.Backend{StateDir: t.TempDir(), Yes: true}}
	network := http.DefaultTransport
	http.DefaultTransport = emulatortest.Transport{Handler: l.server}
	t.Cleanup(func() { http.DefaultTransport = network })
	for name, value := range map[string]string{
		"SLACKFREE_IBM_URL": emulatortest.URL + "/api/v1", "SLACKFREE_IBM_IAM_URL": emulatortest.URL,
		"SLACKFREE_IBM_API_KEY": "key", "SLACKFREE_IBM_CRN": emulator.CRN,
		"SLACKFREE_IONQ_URL": emulatortest.URL + "/v0.4", "SLACKFREE_IONQ_API_KEY": "key",
	} {
		t.Setenv(name, value)
	}
	return l
}

// prepare has the seeds from first to 9, so that a lower first grows the study at its front.
func (l *lab) prepare(first int) *Run {
	var seeds []string
	for s := first; s <= 9; s++ {
		seeds = append(seeds, fmt.Sprint(s))
	}
	spec := fmt.Sprintf("instances: {generate: {items: 3, knapsacks: 1}}\niterations: 2\nshots: 16\nbackends: %s\nseeds: [%s]", l.backend, strings.Join(seeds, ","))
	return testkit.Must(Prepare(parse(l, spec+l.more), l.options))(l)
}

func (l *lab) do(ctx context.Context, first int) error {
	r := l.prepare(first)
	if err := r.Approve(ctx); err != nil {
		return err
	}
	return r.Do(ctx)
}

func (l *lab) summary() *Summary { return testkit.Must(Open(l.options.Dir))(l).Summary(false) }

func TestUnfinishedTasksCountAgainstTheCaps(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := newLab(t, "ibm:least-busy", emulator.Options{})
		l.options.Backend.MaxJobs = 2
		for first := 9; first > 6; first-- {
			testkit.Check(t, l.do(t.Context(), first))
		}
		price := testkit.Must(l.prepare(7).Quote(t.Context()))(t)
		if l.server.Accepted() != 2 || price.Jobs != 0 || !price.Cut || price.Uncapped.Jobs != 3*jobsPerTask-2 {
			t.Errorf("%d jobs under a cap of 2, and then the price %+v", l.server.Accepted(), price)
		}
		l.options.Backend.MaxJobs = jobsPerTask
		testkit.Check(t, l.do(t.Context(), 7))
		if s := l.summary(); s.Done != 1 || s.records[0].Seed != 9 || !s.Emulated {
			t.Errorf("one more job should finish the task that had begun; got %+v", s)
		}
	})
}

func TestASpeltOutDefaultGoesOnWithTheSameTasks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := newLab(t, "ibm:least-busy", emulator.Options{})
		l.options.Backend.MaxJobs = jobsPerTask + 1
		testkit.Check(t, l.do(t.Context(), 8))
		l.more = "\nreps: 1"
		testkit.Check(t, l.do(t.Context(), 7))
		if done := l.summary().Done; done != 1 || l.server.Accepted() != jobsPerTask+1 {
			t.Errorf("%d tasks are done, for %d jobs", done, l.server.Accepted())
		}
	})
}

func TestDollarsAreCappedForTheWholeStudy(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := newLab(t, "ionq:qpu.forte-1", emulator.Options{})
		each := testkit.Must(l.prepare(9).Quote(t.Context()))(t).Uncapped.USD.Known
		l.options.Backend.MaxUSD = 1.5 * each
		testkit.Check(t, l.do(t.Context(), 7))
		var charged float64
		for _, job := range testkit.Must(l.server.Jobs())(t) {
			charged += job.Price
		}
		if s := l.summary(); each == 0 || s.Done != 1 || *s.USD == 0 || charged > 1.5*each {
			t.Errorf("at $%g a task and a cap of 1.5 tasks, %d are done for $%g", each, s.Done, charged)
		}
	})
}

func TestATaskThatWasNeverQuotedNeedsConsent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := newLab(t, "", emulator.Options{})
		l.options.Backend.Yes = false
		l.options.Backend.MaxJobs = 12 // which the first task may take, though it stops early
		s := parse(t, "instances: {generate: {items: 3, knapsacks: 1}}\nshots: 256\nbackends: [ionq:simulator, ionq:qpu.forte-1]")
		r := testkit.Must(Prepare(s, l.options))(t)
		testkit.Check(t, r.Approve(t.Context()))
		err := r.Do(t.Context())
		if s := l.summary(); s.Done != 1 || s.Jobs != l.server.Accepted() || !strings.Contains(fmt.Sprint(err), "consent") {
			t.Errorf("%d jobs for %d tasks, and the error %v", l.server.Accepted(), s.Done, err)
		}
	})
}

// interrupt ends a run at one of its next requests.
func (l *lab) interrupt(rng *rand.Rand) context.Context {
	ctx, stop := context.WithCancel(l.Context())
	l.Cleanup(stop)
	left := 1 + rng.IntN(60)
	l.server.SetScript(func(emulator.Call) emulator.Fault {
		if left--; left == 0 {
			stop()
		}
		return emulator.None
	})
	return ctx
}

func (l *lab) tearRecords(rng *rand.Rand) {
	path := filepath.Join(l.options.Dir, "records.jsonl")
	if info, err := os.Stat(path); err == nil {
		testkit.Check(l, os.Truncate(path, max(0, info.Size()-int64(rng.IntN(700)))))
	}
}

// A study is interrupted, grown and given more room, and loses the end of its
// records, while the service fails in every way that leaves a job sound.
func TestFaultsNeverMakeAStudyPayTwice(t *testing.T) {
	rates := map[emulator.Fault]float64{}
	for _, f := range []emulator.Fault{
		emulator.Error500, emulator.Drop, emulator.CutOff, emulator.TooMany, emulator.HTML502, emulator.TooEarly, emulator.ShortResult,
		emulator.StoreThen500, emulator.StoreThenDrop, emulator.StoreThenHTML401, emulator.StoreThenHTML429, emulator.StoreThenHTML502,
	} {
		rates[f] = 0.02
	}
	seeds := uint64(24)
	if testing.Short() {
		seeds = 2
	}
	for s := range seeds {
		synctest.Test(t, func(t *testing.T) {
			rng := seed.Rand(s)
			l := newLab(t, "ibm:least-busy", emulator.Options{Seed: s, Rates: rates})
			first := 9
			for range 6 {
				first = max(7, first-rng.IntN(2))
				l.options.Backend.MaxJobs += 1 + rng.IntN(2)
				_ = l.do(l.interrupt(rng), first) // it may fail in any way but by paying
				l.tearRecords(rng)
				if l.server.Accepted() > l.options.Backend.MaxJobs {
					t.Fatalf("seed %d: %d jobs under a cap of %d", s, l.server.Accepted(), l.options.Backend.MaxJobs)
				}
			}
			l.server.SetScript(nil)
			l.options.Backend.MaxJobs = 0
			err := l.do(t.Context(), 7)
			if done := l.summary().Done; err != nil || done != 3 || l.server.Accepted() != 3*jobsPerTask {
				t.Errorf("seed %d: %d tasks took %d jobs (%v)", s, done, l.server.Accepted(), err)
			}
		})
	}
}

func TestADamagedJournalStopsAStudy(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := newLab(t, "ibm:least-busy", emulator.Options{})
		l.options.Backend.MaxJobs = 2
		testkit.Check(t, l.do(t.Context(), 9))
		journals := testkit.Must(filepath.Glob(filepath.Join(l.options.Backend.StateDir, "*", "*.journal")))(t)
		testkit.Check(t, os.WriteFile(journals[0], make([]byte, 100), 0o600))
		if err := l.do(t.Context(), 8); err == nil || l.server.Accepted() != 2 {
			t.Errorf("%d jobs, and the error %v", l.server.Accepted(), err)
		}
	})
}
