package cloud_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/backend/cloud"
	"github.com/slackfree/slackfree/internal/checks/testkit"
	"github.com/slackfree/slackfree/internal/fault"
)

func TestCapsHoldAndRaisingOneGoesOn(t *testing.T) {
	for setting, o := range map[string]backend.JobOptions{
		"max-jobs": {MaxJobs: 2}, "max-shots": {MaxShots: 191}, "max-qpu-seconds": {MaxQPUSeconds: 5}, "max-usd": {MaxUSD: 2},
	} {
		f := new(fake)
		o.Dir = t.TempDir()
		for range 2 { // a resumed run has only what the first left
			if _, err := sample(t, f, o, 1, 2, 3); !errors.Is(err, backend.ErrCap) || fault.SettingOf(err) != setting || len(f.jobs) != 2 {
				t.Errorf("%s: %d jobs, and %v", setting, len(f.jobs), err)
			}
		}
		if o.MaxQPUSeconds > 0 && (f.jobs[0].seconds != 5 || f.jobs[1].seconds != 3) {
			t.Errorf("the jobs' limits are %d and %d, want what the cap had left: 5 and 3", f.jobs[0].seconds, f.jobs[1].seconds)
		}
		u, err := sample(t, f, backend.JobOptions{Dir: o.Dir}, 1, 2, 3)
		if err != nil || u.Jobs != 3 || u.ReplayedJobs != 2 || u.USD != 3 || len(f.jobs) != 3 {
			t.Errorf("%s, raised: %+v, and %v", setting, u, err)
		}
	}
}

// dear is a fake that charges more than it estimates.
type dear struct{ *fake }

func (dear) Charge(context.Context, cloud.Job) (backend.Cost, bool, error) {
	return backend.Cost{USD: 3, QPUSeconds: 6}, true, nil
}

func TestAChargeAboveTheEstimatePricesTheNextJob(t *testing.T) {
	for _, o := range []backend.JobOptions{{MaxUSD: 8}, {MaxQPUSeconds: 16}} {
		f := new(fake)
		o.Dir = t.TempDir()
		for range 2 {
			if u, err := sample(t, dear{f}, o, 1, 2, 3); !errors.Is(err, backend.ErrCap) || u.USD != 6 || len(f.jobs) != 2 {
				t.Errorf("%d jobs cost $%g and %g s, and %v", len(f.jobs), u.USD, u.QPUSeconds, err)
			}
		}
	}
}

func TestARequestIsSentWholeOrNotAtAll(t *testing.T) {
	f := new(fake)
	_, err := open(t, f, backend.JobOptions{MaxUSD: 3.5}).Sample(t.Context(), request(t, 1, 2, 3, 4))
	if !errors.Is(err, backend.ErrCap) || f.attempts > 0 {
		t.Errorf("%d submissions, and %v", f.attempts, err)
	}
}

func TestACapThatIsNoNumberIsRefused(t *testing.T) {
	for _, o := range []backend.JobOptions{{MaxUSD: math.NaN()}, {MaxQPUSeconds: math.NaN()}} {
		if _, err := cloud.Open(t.Context(), new(fake), "chip", &o); !fault.IsBad(err) {
			t.Errorf("got %v", err)
		}
	}
}

func TestAForecastGivesTheCappedPriceAndTheWholeOne(t *testing.T) {
	f, o := new(fake), backend.JobOptions{Dir: t.TempDir(), MaxUSD: 4}
	testkit.Must(sample(t, f, o, 1, 1))(t)
	run := open(t, f, o)
	wrapped := struct{ backend.Remote }{run}
	got := testkit.Must(backend.ForecastOf(t.Context(), wrapped, []backend.Batch{{Request: request(t, 1), Times: 9}}))(t)
	if got.Replayed != 2 || got.New.USD != 2 || got.Uncapped.USD != 7 || !errors.Is(got.Cap, backend.ErrCap) || len(f.jobs) != 2 {
		t.Errorf("got %+v", got)
	}
	if !run.Resumed() || run.Notes().FirstRelease() || run.Spent().USD != 2 || run.Usage().Jobs != 0 {
		t.Errorf("before any request, it has spent %+v and used %+v", run.Spent(), run.Usage())
	}
}

func TestConsentIsAskedOnceAndOnlyForNewJobs(t *testing.T) {
	f, o := new(fake), backend.JobOptions{Dir: t.TempDir()}
	testkit.Must(sample(t, f, o, 1))(t)
	errNo := errors.New("no")
	answer, asked := errNo, 0
	o.Approve = func(_ context.Context, next backend.Usage) error {
		if asked++; next.USD != 1 || next.Device != "chip" {
			t.Errorf("it was asked about %+v", next)
		}
		return answer
	}
	if _, err := sample(t, f, o, 1); err != nil || asked > 0 {
		t.Errorf("a replay asked %d times: %v", asked, err)
	}
	if _, err := sample(t, f, o, 1, 2); !errors.Is(err, errNo) || len(f.jobs) != 1 {
		t.Errorf("%d jobs, and %v", len(f.jobs), err)
	}
	answer = nil
	if _, err := sample(t, f, o, 1, 2, 3); err != nil || asked != 2 {
		t.Errorf("it asked %d times: %v", asked, err)
	}
}

func TestSplitKeepsEveryShotWithinTheLimits(t *testing.T) {
	for _, tc := range []struct{ rows, shots, maxRows, maxShots, maxTotal int }{
		{1, 10, 5, 100, 100}, {7, 1001, 3, 400, 900}, {100, 3, 1000, 10, 20}, {2, 25, 1, 10, 7}, {3, 5, 0, 0, 0},
	} {
		over := func(n, limit int) bool { return limit > 0 && n > limit }
		shots := make([]int, tc.rows)
		for _, p := range cloud.Split(tc.rows, tc.shots, tc.maxRows, tc.maxShots, tc.maxTotal) {
			if rows := p.End - p.First; over(rows, tc.maxRows) || over(p.Shots, tc.maxShots) || over(rows*p.Shots, tc.maxTotal) {
				t.Errorf("%v: the piece %+v is too large", tc, p)
			}
			for row := p.First; row < p.End; row++ {
				shots[row] += p.Shots
			}
		}
		for row, n := range shots {
			if n != tc.shots {
				t.Errorf("%v: row %d has %d shots", tc, row, n)
			}
		}
	}
}
