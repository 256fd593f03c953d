package cloud_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/internal/checks/testkit"
)

func journalIn(t *testing.T, dir string) string {
	return testkit.Must(filepath.Glob(filepath.Join(dir, "jobs", "*.journal")))(t)[0]
}

func TestOtherAnglesStopBeforeSpending(t *testing.T) {
	f, o := new(fake), backend.JobOptions{Dir: t.TempDir()}
	for _, angle := range []float64{1, 1 + 1e-12} {
		testkit.Must(sample(t, f, o, angle))(t)
	}
	if _, err := sample(t, f, o, 1.001); !errors.Is(err, cloud.ErrMismatch) || !strings.Contains(err.Error(), "angles differ") || len(f.jobs) != 1 {
		t.Errorf("%d jobs, and %v", len(f.jobs), err)
	}
	o.Fresh = true
	if _, err := sample(t, f, o, 1.001); err != nil || len(f.jobs) != 2 {
		t.Errorf("afresh: %d jobs, and %v", len(f.jobs), err)
	}
}

func TestTwoProcessesCannotShareARun(t *testing.T) {
	f, o := new(fake), backend.JobOptions{Dir: t.TempDir()}
	open(t, f, o)
	if _, err := sample(t, f, o, 1); !errors.Is(err, cloud.ErrLocked) {
		t.Errorf("got %v", err)
	}
}

func TestAJournalThatLostItsEndIsMendedOrRefused(t *testing.T) {
	f, o := new(fake), backend.JobOptions{Dir: t.TempDir()}
	testkit.Must(sample(t, f, o, 1, 2, 3))(t)
	path := journalIn(t, o.Dir)
	lines := bytes.SplitAfter(testkit.Must(os.ReadFile(path))(t), []byte("\n"))
	testkit.Check(t, os.WriteFile(path, bytes.Join(lines[:4], nil), 0o600))
	if _, err := sample(t, f, o, 1, 2, 3); !errors.Is(err, cloud.ErrDamaged) || len(f.jobs) != 3 {
		t.Errorf("with no search: %d jobs, and %v", len(f.jobs), err)
	}
	if u, err := sample(t, searchable{f}, o, 1, 2, 3, 4); err != nil || u.ReplayedJobs != 3 || len(f.jobs) != 4 {
		t.Errorf("with a search: %d jobs, %+v, and %v", len(f.jobs), u, err)
	}
}

func TestASubmissionWithoutAClearAnswerMakesOneJob(t *testing.T) {
	plain := func(f *fake) cloud.Driver { return f }
	searching := func(f *fake) cloud.Driver { return searchable{f} }
	lag, token := cloud.Identity{ListingLag: time.Minute}, cloud.Identity{ResendWithin: time.Hour}
	for name, tc := range map[string]struct {
		driver   func(*fake) cloud.Driver
		identity cloud.Identity
		errors   []submitError
		attempts int
		want     error
	}{
		"refused, so sent again":     {plain, cloud.Identity{}, []submitError{{errRefused, false}}, 2, nil},
		"no way to tell":             {plain, cloud.Identity{}, []submitError{{errLost, true}}, 1, cloud.ErrUnknown},
		"found":                      {searching, lag, []submitError{{errLost, true}}, 1, nil},
		"absent, so sent again":      {searching, lag, []submitError{{errLost, false}}, 2, nil},
		"sent again under its token": {plain, token, []submitError{{errLost, true}, {errRefused, false}}, 3, nil},
	} {
		synctest.Test(t, func(t *testing.T) {
			f := &fake{identity: tc.identity, errors: tc.errors}
			if _, err := sample(t, tc.driver(f), backend.JobOptions{}, 1); !errors.Is(err, tc.want) || len(f.jobs) != 1 || f.attempts != tc.attempts {
				t.Errorf("%s: %d jobs from %d submissions, and %v", name, len(f.jobs), f.attempts, err)
			}
		})
	}
}

func TestOnlyTheRowsThatDidNotRunArePaidForAgain(t *testing.T) {
	f := &fake{fates: []fakeJob{{phase: cloud.Failed, lostRows: []int{0, 2}}, {}, {phase: cloud.Failed}}}
	o := backend.JobOptions{Dir: t.TempDir()}
	for attempt := range 3 {
		run := open(t, f, o)
		counts, err := run.Sample(t.Context(), request(t, 1, 2, 3, 4))
		testkit.Check(t, run.Close())
		if (err != nil) != (attempt == 0) { // the first job for the lost rows fails too
			t.Fatalf("attempt %d: %v", attempt, err)
		}
		for row, c := range counts {
			if outcome, times := c.At(0); outcome[0] != uint64(row+1) || times != 64 {
				t.Errorf("row %d has %v", row, c.Map())
			}
		}
	}
	var sent [][]float64
	for _, job := range f.jobs {
		sent = append(sent, job.angles)
	}
	if fmt.Sprint(sent) != "[[1 2 3] [4] [1 3] [1 3]]" {
		t.Errorf("the jobs had the angles %v", sent)
	}
}

func TestAShortResultIsUsedAndSaidToBeShort(t *testing.T) {
	f, o := &fake{fates: []fakeJob{{lostShots: 1}}}, backend.JobOptions{Dir: t.TempDir()}
	for range 2 {
		events := listen(&o)
		run := open(t, f, o)
		counts := testkit.Must(run.Sample(t.Context(), request(t, 1)))(t)
		testkit.Check(t, run.Close())
		last := (*events)[len(*events)-1]
		if counts[0].Shots() != 63 || len(f.jobs) != 1 || last.Kind != backend.Warning || !strings.Contains(last.Text, "63 of the 64 shots") {
			t.Errorf("%d jobs gave %d shots, and the last word was %+v", len(f.jobs), counts[0].Shots(), last)
		}
	}
}

func TestAReplaySaysThatItsShotsWereEmulated(t *testing.T) {
	o := backend.JobOptions{Dir: t.TempDir()}
	testkit.Must(sample(t, &fake{identity: cloud.Identity{Emulator: "first"}}, o, 1))(t)
	events := listen(&o)
	u := testkit.Must(sample(t, new(fake), o, 1))(t)
	if !u.Emulated || !strings.Contains((*events)[0].Text, "an emulator of chip") || (*events)[1].Kind != backend.JobReplayed {
		t.Errorf("got %+v after %+v", u, *events)
	}
	if u := testkit.Must(sample(t, &fake{identity: cloud.Identity{Site: "elsewhere"}}, o, 1))(t); u.Emulated || u.ReplayedJobs > 0 {
		t.Errorf("another service replayed them: %+v", u)
	}
}

func TestRememberMayUseTheBackend(t *testing.T) {
	f, o := new(fake), backend.JobOptions{Dir: t.TempDir()}
	for _, computed := range []float64{7, 8} {
		run := open(t, f, o)
		got := testkit.Must(run.Remember("start", func() ([]float64, error) {
			_, err := run.Quote(t.Context(), request(t, 1))
			return []float64{computed}, err
		}))(t)
		testkit.Must(run.Sample(t.Context(), request(t, got...)))(t)
		testkit.Check(t, run.Close())
	}
	if len(f.jobs) != 1 {
		t.Errorf("%d jobs were sent", len(f.jobs))
	}
}

func TestAJobIsLookedAfterWithoutOpeningItsRun(t *testing.T) {
	readout := []backend.Readout{{ZeroAsOne: 0.1}, {}, {}, {OneAsZero: 0.2}}
	f := &fake{readout: readout, fates: []fakeJob{{phase: cloud.Queued}, {phase: cloud.Queued}}}
	o := backend.JobOptions{Dir: t.TempDir(), NoWait: true}
	run := open(t, f, o)
	if _, err := run.Sample(t.Context(), request(t, 1, 2, 3, 4)); !errors.Is(err, backend.ErrWaiting) {
		t.Fatal(err)
	}
	path, jobs := journalIn(t, o.Dir), run.Pending()
	testkit.Check(t, cloud.Cancel(t.Context(), f, path, jobs[1].Tag))
	if err := cloud.Resolve(t.Context(), f, path, jobs[0].Tag, ""); !errors.Is(err, cloud.ErrLocked) {
		t.Errorf("resolving while the run is open: %v", err)
	}
	testkit.Check(t, run.Close())
	if err := cloud.Resolve(t.Context(), f, path, jobs[0].Tag, ""); !strings.Contains(fmt.Sprint(err), "has that job as job-0") {
		t.Errorf("denying a job that the service has: %v", err)
	}
	f.setPhase(t, cloud.Completed)
	for _, d := range []cloud.Driver{f, new(fake)} { // the second knows no job, so the result must be stored
		status, result, err := cloud.Collect(t.Context(), d, path, jobs[0].Tag)
		if err != nil || status.Phase != cloud.Completed || fmt.Sprint(result.Counts[2].Readout()) != fmt.Sprint(readout) {
			t.Errorf("got %+v, %+v, %v", status, result, err)
		}
	}
	if _, _, err := cloud.Collect(t.Context(), &fake{identity: cloud.Identity{Site: "elsewhere"}}, path, jobs[1].Tag); err == nil {
		t.Error("another service was asked about the job")
	}
}
