package jobs_test

import (
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/slackfree/slackfree/backend"
	"github.com/slackfree/slackfree/circuit"
	"github.com/slackfree/slackfree/internal/cloud/jobs"
	"github.com/slackfree/slackfree/internal/emulator"
	"github.com/slackfree/slackfree/internal/emulator/emulatortest"
	"github.com/slackfree/slackfree/internal/journal"
)

// sample opens a run, makes one request for each angle, and closes it.
func sample(t *testing.T, vendor string, server *emulator.Server, o backend.JobOptions, angles ...float64) (backend.Usage, error) {
	t.Helper()
	c, err := circuit.HardwareEfficient(1, 0, circuit.Linear)
	if err != nil {
		t.Fatal(err)
	}
	b, err := open(t.Context(), vendor, emulatortest.Transport{Handler: server}, o)
	if err != nil {
		return backend.Usage{}, err
	}
	for _, angle := range angles {
		if err == nil {
			_, err = b.Sample(t.Context(), backend.Request{Circuit: c, Params: [][]float64{{angle}}, Shots: 1000})
		}
	}
	return b.Usage(), errors.Join(err, b.Close())
}

func TestCapsHoldAndRaisingOneGoesOn(t *testing.T) {
	for _, o := range []backend.JobOptions{{MaxJobs: 2}, {MaxShots: 2999}, {MaxQPUSeconds: 7}} {
		server := emulatortest.New(t, line)
		o.Dir = t.TempDir()
		if _, err := sample(t, "ibm", server, o, 1, 2, 3); !errors.Is(err, backend.ErrCap) || server.Accepted() != 2 {
			t.Errorf("%+v: %d jobs, and %v", o, server.Accepted(), err)
		}
		if list := accepted(t, server); o.MaxQPUSeconds > 0 && (list[0].Cost != 7 || list[1].Cost != 4) {
			t.Errorf("the jobs' limits are %d and %d, want what the cap had left: 7 and 4", list[0].Cost, list[1].Cost)
		}
		u, err := sample(t, "ibm", server, backend.JobOptions{Dir: o.Dir}, 1, 2, 3)
		if err != nil || u.Jobs != 3 || u.ReplayedJobs != 2 || server.Accepted() != 3 {
			t.Errorf("%+v, raised: %+v, and %v", o, u, err)
		}
	}
}

func TestOtherAnglesStopBeforeSpending(t *testing.T) {
	server, o := emulatortest.New(t, line), backend.JobOptions{Dir: t.TempDir()}
	for _, angle := range []float64{1, 1 + 1e-12} {
		if _, err := sample(t, "ibm", server, o, angle); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := sample(t, "ibm", server, o, 1.001); err == nil || !strings.Contains(err.Error(), "angles differ") || server.Accepted() != 1 {
		t.Errorf("%d jobs, and %v", server.Accepted(), err)
	}
	o.Fresh = true
	if _, err := sample(t, "ibm", server, o, 1.001); err != nil || server.Accepted() != 2 {
		t.Errorf("afresh: %d jobs, and %v", server.Accepted(), err)
	}
}

func TestTwoProcessesCannotShareARun(t *testing.T) {
	server, o := emulatortest.New(t, line), backend.JobOptions{Dir: t.TempDir()}
	first, err := open(t.Context(), "ibm", emulatortest.Transport{Handler: server}, o)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := sample(t, "ibm", server, o, 1); !errors.Is(err, journal.ErrBusy) {
		t.Errorf("got %v", err)
	}
	if err := first.Close(); err != nil {
		t.Error(err)
	}
}

func TestNoWaitCollectsLater(t *testing.T) {
	for _, vendor := range []string{"ibm", "ionq"} {
		synctest.Test(t, func(t *testing.T) {
			slow := line
			slow.QueueDelay = time.Hour
			server, o := emulatortest.New(t, slow), backend.JobOptions{Dir: t.TempDir(), NoWait: true}
			for range 2 {
				if _, err := sample(t, vendor, server, o, 1); !errors.Is(err, backend.ErrWaiting) {
					t.Fatalf("%s: got %v", vendor, err)
				}
			}
			time.Sleep(2 * time.Hour)
			if u, err := sample(t, vendor, server, o, 1); err != nil || u.ReplayedJobs != 1 || server.Accepted() != 1 {
				t.Errorf("%s: %+v, and %v", vendor, u, err)
			}
		})
	}
}

func TestIonQStopsWhereItCannotTell(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server, o := emulatortest.New(t, line), backend.JobOptions{Dir: t.TempDir()}
		server.Inject(emulator.Submit, emulator.Drop)
		for range 2 {
			if _, err := sample(t, "ionq", server, o, 1); !errors.Is(err, jobs.ErrUnknown) || !strings.Contains(err.Error(), "check IonQ's job list") {
				t.Fatalf("got %v", err)
			}
		}
		if n := server.Calls(emulator.Submit); n != 1 {
			t.Errorf("it was sent %d times", n)
		}
	})
}

func TestSplitKeepsEveryShotWithinTheLimits(t *testing.T) {
	for _, tc := range [][5]int{{1, 10, 5, 100, 100}, {7, 1001, 3, 400, 900}, {100, 3, 1000, 10, 20}, {2, 25, 1, 10, 7}} {
		shots := make([]int, tc[0])
		for _, p := range jobs.Split(tc[0], tc[1], tc[2], tc[3], tc[4]) {
			if rows := p.End - p.First; rows > tc[2] || p.Shots > tc[3] || rows*p.Shots > tc[4] {
				t.Errorf("%v: the piece %+v is too large", tc, p)
			}
			for row := p.First; row < p.End; row++ {
				shots[row] += p.Shots
			}
		}
		for row, n := range shots {
			if n != tc[1] {
				t.Errorf("%v: row %d has %d shots", tc, row, n)
			}
		}
	}
}
