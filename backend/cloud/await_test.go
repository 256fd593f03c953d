package cloud_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/internal/checks/testkit"
)

func TestAJobsCourseIsToldAsEventsAndLogged(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := &fake{fates: []fakeJob{{phase: cloud.Queued}}}
		var log strings.Builder
		o := backend.JobOptions{Logger: slog.New(slog.NewTextHandler(&log, nil))}
		events := listen(&o)
		run := open(t, f, o)
		go func() {
			for _, phase := range []cloud.Phase{cloud.Running, cloud.Completed} {
				time.Sleep(500 * time.Millisecond)
				if u := run.Usage(); u.Jobs != 1 || u.USD != 1 || len(run.Pending()) != 1 {
					t.Errorf("while the job waits, the usage is %+v", u)
				}
				f.setPhase(t, phase)
			}
		}()
		testkit.Must(run.Sample(t.Context(), request(t, 1)))(t)
		var told []string
		for _, e := range *events {
			told = append(told, fmt.Sprint(e.Kind, " ", e.JobID, " $", e.Cost.USD))
		}
		if got := strings.Join(told, ", "); got != "submitted job-0 $1, queued job-0 $1, running job-0 $1, finished job-0 $1" {
			t.Errorf("the events were %s", got)
		}
		if strings.Count(log.String(), "job=job-0") != 4 || !strings.Contains(log.String(), "usd=1") {
			t.Errorf("the log is\n%s", &log)
		}
	})
}

func TestAnEndedContextNamesOrCancelsTheQueuedJob(t *testing.T) {
	for cancelQueued, want := range map[bool]string{false: "job-0 may still be queued", true: "job-0 is cancelled"} {
		synctest.Test(t, func(t *testing.T) {
			f := &fake{fates: []fakeJob{{phase: cloud.Queued}}}
			run := open(t, f, backend.JobOptions{CancelQueued: cancelQueued})
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			_, err := run.Sample(ctx, request(t, 1))
			if !errors.Is(err, context.DeadlineExceeded) || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
			if cancelled := f.jobs[0].phase == cloud.Cancelled; cancelled != cancelQueued || (len(run.Pending()) == 0) != cancelQueued {
				t.Errorf("the job is %s, and %d are pending", f.jobs[0].phase, len(run.Pending()))
			}
		})
	}
}

func TestAnUnknownStatusIsShownAndWaitedForOnlyAWhile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f, o := &fake{fates: []fakeJob{{phase: "Paused"}}}, backend.JobOptions{Dir: t.TempDir()}
		events, start := listen(&o), time.Now()
		_, err := sample(t, f, o, 1)
		if !strings.Contains(fmt.Sprint(err), `"Paused"`) || !strings.Contains(fmt.Sprint(*events), "is Paused") || time.Since(start) > 11*time.Minute {
			t.Errorf("after %s and %+v: %v", time.Since(start), *events, err)
		}
		f.setPhase(t, cloud.Completed)
		if _, err := sample(t, f, o, 1); err != nil || len(f.jobs) != 1 {
			t.Errorf("%d jobs, and %v", len(f.jobs), err)
		}
	})
}

func TestNoWaitCollectsLater(t *testing.T) {
	f, o := &fake{fates: []fakeJob{{phase: cloud.Queued}}}, backend.JobOptions{Dir: t.TempDir(), NoWait: true}
	for range 2 {
		if _, err := sample(t, f, o, 1); !errors.Is(err, backend.ErrWaiting) {
			t.Fatalf("got %v", err)
		}
	}
	f.setPhase(t, cloud.Completed)
	if u, err := sample(t, f, o, 1); err != nil || u.ReplayedJobs != 1 || len(f.jobs) != 1 {
		t.Errorf("%+v, and %v", u, err)
	}
}

func TestRetriesAreBoundedAndNotInStep(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		took := map[time.Duration]bool{}
		for range 5 {
			start := time.Now()
			err := cloud.Retry(t.Context(), func() error { return errRefused })
			if took[time.Since(start)] = true; !errors.Is(err, errRefused) || time.Since(start) > 10*time.Second {
				t.Errorf("after %s: %v", time.Since(start), err)
			}
		}
		if len(took) < 5 {
			t.Errorf("five processes gave up after %v", took)
		}
	})
}

func TestThePaceIsSharedThroughTheStateDirectory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f, dir, start := &fake{identity: cloud.Identity{JobsPerMinute: 2}}, t.TempDir(), time.Now()
		for _, name := range []string{"a", "b", "c"} {
			testkit.Must(sample(t, f, backend.JobOptions{Dir: dir, Run: name}, 1))(t)
		}
		if took := time.Since(start); took < time.Minute || took > 2*time.Minute {
			t.Errorf("three jobs took %s", took)
		}
	})
}
